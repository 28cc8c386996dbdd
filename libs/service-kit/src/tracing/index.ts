export * from './context';
export * from './span-recorder';
export { readSpans } from './span-stream';
