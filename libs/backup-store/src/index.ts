export * from './destinations/claim';
export * from './destinations/destination';
export * from './destinations/permission';
export * from './destinations/secrets';
export { entriesOf, joinPath, uriOf, type Medium, type MediumEntry, type Range } from './media/medium';
export * from './metadata';
export * from './retention/holds';
export * from './retention/restorable';
export * from './sets';
