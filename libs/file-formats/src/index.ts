export { compressing, decompress } from './compression';
export { openColumnar } from './columnar/reader-process';
