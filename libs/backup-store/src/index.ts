export * from './destinations/claim';
export * from './destinations/destination';
export * from './destinations/patience';
export * from './destinations/permission';
export * from './destinations/secrets';
export { entriesOf, joinPath, uriOf, type Medium, type MediumEntry, type Range } from './media/medium';
export { MemoryMedium } from './media/memory-medium';
export * from './metadata';
export * from './retention/holds';
export * from './retention/restorable';
export * from './sets';
export * from './faults';
export * from './inspection';
export { ArchiveReader } from './pieces/archive-reader';
export { readFrames } from './pieces/frames';
export * from './pieces/log-file';
export { pieceName, type PieceKey } from './pieces/layout';
export * from './pieces/piece-inspection';
export {
  listPieces,
  locatePieces,
  readPiece,
  spansOf,
  type LogSpan,
  type PieceList,
  type StoredPiece,
} from './pieces/piece-list';
export * from './pieces/piece-writer';
