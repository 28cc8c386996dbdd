export * from './archive-progress';
export * from './assembler';
export * from './reader';
export * from './record';
export * from './scn';
export * from './writer';
export { SpilledBatches, type BatchFile } from './spilled-batches';
