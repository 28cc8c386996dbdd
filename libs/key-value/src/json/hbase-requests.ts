/** HBase operations, from JSON and back. */
import {
  errors,
  type CellCheck,
  type CellOperation,
  type CellResult,
  type CellSelection,
  type HbaseCell,
  type HbaseOperation,
  type HbaseScan,
  type KeyValueResult,
  type ScanResult,
} from '@atoll/contracts';
import type { Integer, Task } from '@atoll/sql';
import { rangeOfRow, rowAfter, rowBeyond, type Family, type RowRange, type Version } from '../hbase/family';
import { compileCellFilter } from '../hbase/filters';
import { counterBytesOf, counterOf, RowOfCells } from '../hbase/row-of-cells';
import { Scanner } from '../hbase/scanner';
import { COMPARE } from '../rows/row-filter';
import { Tally } from '../rows/tally';
import { runBatch } from './batch';
import { fromBytes, toBytes } from './cells';

type Named<Names> = Extract<CellOperation, { operation: Names }>;

export function runOnFamily(family: Family, operation: HbaseOperation, tally: Tally): Task<KeyValueResult> {
  if (operation.operation === 'scan') return scan(family, operation, tally);
  const run = (step: CellOperation) => runOnRow(family, step, tally);
  return operation.operation === 'batch' ? runBatch(operation.operations, run, tally) : run(operation);
}

function* runOnRow(family: Family, operation: CellOperation, tally: Tally): Task<CellResult> {
  const key = fromBytes(operation.row);
  if (operation.operation === 'get') {
    const scanner = scannerOf(family, operation, rangeOfRow(key), false);
    const versions = (yield* scanner.nextRow()) === undefined ? [] : yield* scanner.readRow();
    scanner.close();
    tally.returnedRows += versions.length;
    return { cells: versions.map((version) => show(version, tally)) };
  }
  const row = new RowOfCells(family, key);
  yield* RowOfCells.lock([row]);
  const result = yield* write(row, operation, tally);
  tally.affectedRows += result.affectedRows ?? 0;
  return result;
}

function* write(
  row: RowOfCells,
  operation: Exclude<CellOperation, Named<'get'>>,
  tally: Tally,
): Task<CellResult> {
  switch (operation.operation) {
    case 'put':
      return { affectedRows: yield* put(row, operation) };
    case 'delete':
      return { affectedRows: yield* remove(row, operation) };
    case 'append':
    case 'increment': {
      const cells = yield* extend(row, operation, tally);
      return { affectedRows: cells.length, cells };
    }
    default: {
      if (!(yield* holds(row.family, row.key, operation.check))) return { applied: false, affectedRows: 0 };
      const change = operation.operation === 'checkAndPut' ? put(row, operation) : remove(row, operation);
      return { applied: true, affectedRows: yield* change };
    }
  }
}

function* put(row: RowOfCells, { operation, cells, ttl }: Named<'put' | 'checkAndPut'>): Task<number> {
  const now = operation === 'put' ? row.family.frame.clock.unixMs() : undefined;
  for (const { qualifier, value, timestamp = now } of cells) {
    const cell = { qualifier: fromBytes(qualifier), value: fromBytes(value), ttlMs: ttl };
    yield* timestamp === undefined ? row.putAsNewest(cell) : row.put(cell, timestamp);
  }
  return cells.length;
}

function* extend(row: RowOfCells, given: Named<'append' | 'increment'>, tally: Tally): Task<HbaseCell[]> {
  const results: HbaseCell[] = [];
  for (const cell of given.cells) {
    const qualifier = fromBytes(cell.qualifier);
    const value = 'amount' in cell ? counterBytesOf(BigInt(cell.amount), qualifier) : fromBytes(cell.value);
    const version = yield* row.extend(given.operation, { qualifier, value, ttlMs: given.ttl });
    const shown = show(version, tally);
    results.push(
      'amount' in cell ? { ...shown, value: numberOf(counterOf(version.value, qualifier)) } : shown,
    );
  }
  return results;
}

function* remove(
  row: RowOfCells,
  { cells, upTo = Infinity }: Named<'delete' | 'checkAndDelete'>,
): Task<number> {
  let deleted = 0;
  for (const { qualifier, timestamp } of cells ?? [{ qualifier: undefined, timestamp: undefined }]) {
    const isWanted = (each: Integer) => each <= upTo && (timestamp === undefined || each === timestamp);
    deleted += yield* row.delete(qualifier === undefined ? undefined : fromBytes(qualifier), isWanted);
  }
  return deleted;
}

function* holds(family: Family, key: string, { qualifier, operator, value }: CellCheck): Task<boolean> {
  const version = yield* family.newest(key, fromBytes(qualifier));
  if (value !== null) return version !== undefined && COMPARE[operator](version.value, fromBytes(value));
  if (operator !== '=' && operator !== '!=') throw errors.invalidArgument('a check for null takes = or !=');
  return (version === undefined) === (operator === '=');
}

/** It never cuts a row in two. */
function* scan(family: Family, given: HbaseScan, tally: Tally): Task<ScanResult> {
  const { limit = Infinity, maxResultBytes } = given;
  const scanner = scannerOf(family, given, rangeOf(given), given.reverse);
  const rows: ScanResult['rows'][number][] = [];
  for (let key; (key = yield* scanner.nextRow()) !== undefined;) {
    let passes = true;
    for (const check of given.checks ?? []) passes &&= yield* holds(family, key, check);
    const ofRow = new Tally();
    const cells = (passes ? yield* scanner.readRow() : []).map((version) => show(version, ofRow));
    if (cells.length === 0) continue;
    ofRow.add(key);
    tally.bytes += ofRow.bytes;
    if (rows.length >= limit || (rows.length > 0 && tally.bytes > maxResultBytes))
      return { rows, nextRow: toBytes(key) };
    rows.push({ row: toBytes(key), cells });
    tally.returnedRows += cells.length;
  }
  return { rows };
}

function rangeOf({ startRow = '', stopRow = '', prefix = '', reverse }: HbaseScan): RowRange {
  const [start = '', stop = '', first = ''] = [startRow, stopRow, prefix].map(fromBytes);
  // As in HBase, an empty bound is none.
  const [low, high] = reverse ? [stop && rowAfter(stop), start && rowAfter(start)] : [start, stop];
  const beyond = rowBeyond(first);
  return {
    low: low > first ? low : first,
    high: high !== '' && (beyond === undefined || high < beyond) ? high : beyond,
  };
}

function scannerOf(family: Family, given: CellSelection, range: RowRange, reverse: boolean): Scanner {
  const { minTimestamp = -Infinity, maxTimestamp = Infinity, maxVersions: versions, filter } = given;
  const qualifiers = given.qualifiers && [...new Set(given.qualifiers.map(fromBytes))].sort();
  const selection = {
    families: [{ family, qualifiers }],
    filter:
      filter === undefined ? undefined : compileCellFilter(fromBytes(filter), family.frame, reverse).filter,
    minTimestamp,
    maxTimestamp,
    versions,
    cellOffset: 0,
    cellsPerFamily: Infinity,
  };
  return new Scanner(family.frame, selection, range, reverse);
}

function show({ qualifier, timestamp, value }: Version, tally: Tally): HbaseCell {
  tally.add(qualifier);
  tally.add(value);
  tally.check();
  return { qualifier: toBytes(qualifier), timestamp: numberOf(timestamp), value: toBytes(value) };
}

function numberOf(value: Integer): number | string {
  return typeof value === 'number' ? value : String(value);
}
