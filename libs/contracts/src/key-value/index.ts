export { RESULT_BYTES_MAX, type Bytes, type Cell, type Comparison } from './cells';
export * from './hbase-operations';
export * from './requests';
export * from './table-operations';
