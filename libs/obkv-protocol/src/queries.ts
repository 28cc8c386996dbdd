/** The query of a request. Names and filters are strings of bytes. */
import { errors } from '@atoll/contracts';
import { readString, type Reader } from './reader';
import type { Int64 } from './serialization';
import { readCompactValue, readValue, type WireValue } from './values';

const INCLUDES_START = 1;
const INCLUDES_END = 2;
const DESCENDING = 2;
const HBASE_PARAMETERS = 0;
const EXISTENCE_ONLY = 4;
const FUNCTIONS = [undefined, 'max', 'min', 'count', 'sum', 'avg'] as const;

export interface Range {
  readonly start: readonly WireValue[];
  readonly end: readonly WireValue[];
  readonly includesStart: boolean;
  readonly includesEnd: boolean;
}

export interface WireAggregate {
  readonly function: NonNullable<(typeof FUNCTIONS)[number]>;
  readonly column: string;
}

/** What an HBase call reads of each row. */
export interface CellQuery {
  readonly qualifiers: readonly string[];
  readonly minTimestamp: Int64;
  /** Excluded. */
  readonly maxTimestamp: Int64;
  readonly versions: number;
  readonly cellsPerFamily: number;
  readonly cellOffset: number;
  readonly filter: string;
}

export interface ScannerOptions {
  readonly rowsPerPage: number;
  readonly idleTimeoutMs: number;
  readonly isExistenceOnly: boolean;
}

/** A count that the client leaves open is Infinity. */
export interface Query {
  readonly ranges: readonly Range[];
  readonly rangeColumns: readonly string[];
  readonly index: string;
  readonly columns: readonly string[];
  readonly filter: string;
  readonly limit: number;
  readonly offset: number;
  readonly isReversed: boolean;
  readonly batchSize: number;
  readonly bytesMax: number;
  readonly aggregates: readonly WireAggregate[];
  readonly cells: CellQuery | undefined;
  readonly scanner: ScannerOptions;
}

const NO_OPTIONS: ScannerOptions = { rowsPerPage: Infinity, idleTimeoutMs: Infinity, isExistenceOnly: false };

const positiveOrOpen = (count: number) => (count > 0 ? count : Infinity);

export function readQuery(reader: Reader): Query {
  const ranges = reader.list(() => readRange(reader, readValue));
  const columns = reader.list(readString);
  const filter = reader.string();
  const limit = reader.int32();
  const offset = reader.int32();
  if (offset < 0) throw errors.invalidArgument("a query's offset is below 0");
  return {
    ranges,
    columns,
    filter,
    limit: limit < 0 ? Infinity : limit,
    offset,
    isReversed: reader.byte() === DESCENDING,
    index: reader.string(),
    batchSize: positiveOrOpen(reader.int32()),
    bytesMax: positiveOrOpen(reader.number()),
    cells: reader.hasMore ? reader.structure(readCellQuery) : undefined,
    rangeColumns: reader.hasMore ? reader.list(readString) : [],
    aggregates: reader.hasMore ? reader.list(() => reader.structure(readAggregate)) : [],
    scanner: reader.hasMore ? reader.structure(readScannerOptions) : NO_OPTIONS,
  };
}

/** That of one operation in a log stream's batch. Its ranges are always of the whole primary key. */
export function readCompactQuery(reader: Reader, isHbase: boolean): Query {
  const index = reader.string();
  reader.skip(Math.ceil(reader.number() / 8));
  return {
    index,
    ranges: reader.list(() => readRange(reader, readCompactValue)),
    filter: reader.string(),
    columns: isHbase ? reader.list(readString) : [],
    isReversed: isHbase && reader.byte() === DESCENDING,
    cells: isHbase ? reader.structure(readCellQuery) : undefined,
    scanner: isHbase ? reader.structure(readScannerOptions) : NO_OPTIONS,
    rangeColumns: [],
    limit: Infinity,
    offset: 0,
    batchSize: Infinity,
    bytesMax: Infinity,
    aggregates: [],
  };
}

function readRange(reader: Reader, read: (reader: Reader) => WireValue): Range {
  // The table's id and the flags at the end are for a client that routes.
  reader.int64();
  const borders = reader.byte();
  const start = reader.list(read);
  const end = reader.list(read);
  reader.int64();
  return {
    start,
    end,
    includesStart: (borders & INCLUDES_START) !== 0,
    includesEnd: (borders & INCLUDES_END) !== 0,
  };
}

function readCellQuery(reader: Reader): CellQuery | undefined {
  if (!reader.hasMore || reader.byte() === 0) return undefined;
  return {
    qualifiers: reader.list(readString),
    minTimestamp: reader.int64(),
    maxTimestamp: reader.int64(),
    versions: reader.int32(),
    cellsPerFamily: positiveOrOpen(reader.int32()),
    cellOffset: reader.int32(),
    filter: reader.string(),
  };
}

function readAggregate(reader: Reader): WireAggregate {
  const code = reader.byte();
  const name = FUNCTIONS[code];
  if (name === undefined) throw errors.notSupported(`The aggregate function ${code}`);
  return { function: name, column: reader.string() };
}

function readScannerOptions(reader: Reader): ScannerOptions {
  if (!reader.hasMore) return NO_OPTIONS;
  if (reader.byte() !== HBASE_PARAMETERS) throw errors.notSupported('A full-text query through OBKV');
  return {
    rowsPerPage: positiveOrOpen(reader.int32()),
    idleTimeoutMs: positiveOrOpen(reader.int32()),
    isExistenceOnly: (reader.byte() & EXISTENCE_ONLY) !== 0,
  };
}
