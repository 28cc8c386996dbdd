/** A key-value request and its outcome, whatever carries them. */
import { errors, type AtollError } from '../errors';
import {
  hbaseOperationSchema,
  type CellResult,
  type HbaseOperation,
  type ScanResult,
} from './hbase-operations';
import {
  tableOperationSchema,
  type QueryResult,
  type RowResult,
  type TableOperation,
} from './table-operations';

export const KEY_VALUE_MODELS = { tables: tableOperationSchema, hbase: hbaseOperationSchema };

export type KeyValueRequest = { readonly database: string; readonly table: string } & (
  | { readonly model: 'tables'; readonly operation: TableOperation }
  | { readonly model: 'hbase'; readonly operation: HbaseOperation }
);

export type KeyValueResult =
  | RowResult
  | QueryResult
  | CellResult
  | ScanResult
  | { readonly results: readonly (RowResult | CellResult)[] };

const INTERNAL_CODES = new Map([
  [errors.duplicateEntry.errno, 5024],
  [errors.lockWaitTimeout.errno, 6005],
  [errors.notSupported.errno, 4007],
  // As release 0.1.0.0 has it.
  [errors.notCounter.errno, errors.invalidArgument.errno],
]);

/** OBKV's numbers are negative. An error that it has no number of its own for keeps that of SQL. */
export function keyValueErrnoOf({ errno }: Pick<AtollError, 'errno'>): number {
  return -(INTERNAL_CODES.get(errno) ?? errno);
}

export function isReadOperation(name: string): boolean {
  return name === 'get' || name === 'query' || name === 'scan';
}
