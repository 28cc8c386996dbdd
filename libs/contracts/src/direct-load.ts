/** What the SQL engine and the kernel say to each other during a direct load. `libs/native-storage/load` implements it. */

export interface SorterOptions {
  /** Sorted runs beyond this go to disk. */
  readonly memoryBytes: number;
  readonly indexCount: number;
  /** Whether records are kept as written, in one more index whose key is the ordinal (u32, big-endian). */
  readonly keepsText: boolean;
}

export interface ParsedChunk {
  readonly records: number;
  /** The records that are left to the SQL engine, as `Parsed` in `load/src/text/mod.rs` lays them out. */
  readonly handedBack: Buffer;
  /** The highest AUTO_INCREMENT value in the others. */
  readonly highestGiven: bigint;
  /** Where a record starts that is too long to be read. */
  readonly overlongLine?: number;
}

export interface CheckedLoad {
  /** The new rows that are refused, or replaced by later ones. */
  readonly dropped: number;
  /** The stored rows that have the primary key of a new one. */
  readonly overwritten: number;
  /** The ordinal of the first row that is not dropped. */
  readonly firstKept: number;
}

/** Stored rows of one partition, for which the kernel is to make entries. Columns are places in those rows. */
export interface StoredRowsRequest {
  readonly indexes: readonly IndexPlan[];
  readonly partition: number;
  readonly start: Buffer;
  readonly end: Buffer;
  readonly snapshot: bigint;
  readonly keysMax: number;
  readonly firstOrdinal: number;
}

export interface ScannedRows {
  /** Those that have entries now. */
  readonly rows: number;
  readonly handedBack: readonly Buffer[];
  /** The key at which to go on, if more may follow. */
  readonly next?: Buffer;
}

/** Each promise is the work of one thread. A buffer that is passed in must not change until it settles. */
export interface LoadSorter {
  startText(plan: TextPlan): void;
  /** Call this in file order. The parts may be cut anywhere. */
  parse(parts: readonly Buffer[], endsFile: boolean): Promise<ParsedChunk>;
  addEntries(entries: Buffer): Promise<void>;
  addStored(request: StoredRowsRequest): Promise<ScannedRows>;
  /** Under REPLACE, any `findingsMax` above 0 asks for all stored entries that are in the way. */
  check(isUnique: readonly boolean[], replaces: boolean, findingsMax: number): Promise<CheckedLoad>;
  /** Empty at the end. */
  nextFindings(): Promise<Buffer>;
  /** A batch for the log, whose versions carry `scn`; null at the end. */
  nextPiece(load: number, scn: bigint, bytesMax: number): Promise<Buffer | null>;
  /** How many different primary keys have had a deletion in the pieces so far. */
  deletedRows(): number;
  shareWritten(): number;
  /** Cancels what is running, and frees memory and files. */
  close(): void;
}

export type FieldTypePlan =
  | { readonly kind: 'integer'; readonly least: bigint; readonly most: bigint }
  | {
      readonly kind: 'decimal';
      readonly precision: number;
      readonly scale: number;
      readonly isUnsigned: boolean;
    }
  | { readonly kind: 'float'; readonly isSingle: boolean; readonly isUnsigned: boolean }
  | { readonly kind: 'date' }
  /** A timestamp has the offset of the session's time zone. */
  | { readonly kind: 'datetime'; readonly scale: number; readonly offsetSeconds?: number }
  | { readonly kind: 'time'; readonly scale: number }
  | {
      readonly kind: 'text';
      readonly length: number;
      readonly isFixed: boolean;
      readonly highestCode: number;
    }
  | {
      readonly kind: 'bytes';
      readonly length: number;
      readonly isFixed: boolean;
      readonly isAsciiOnly: boolean;
    }
  | { readonly kind: 'member'; readonly members: readonly Buffer[] };

export type ColumnPlan =
  | {
      readonly kind: 'field';
      readonly position: number;
      readonly isNullable: boolean;
      /** Whether it is the AUTO_INCREMENT column. */
      readonly isCounted: boolean;
      readonly type: FieldTypePlan;
    }
  /** One value of a stored row. */
  | { readonly kind: 'constant'; readonly encoded: Buffer }
  /** `base` plus the record's ordinal. */
  | { readonly kind: 'serial'; readonly base: bigint; readonly most: bigint };

export type OrderPlan =
  | { readonly kind: 'natural' }
  /** The weights of the printable ASCII characters, from the space on, and what ends a part. */
  | {
      readonly kind: 'text';
      readonly weights: readonly Buffer[];
      readonly end: Buffer;
      readonly pads: boolean;
    }
  | { readonly kind: 'member'; readonly members: readonly Buffer[] };

export interface KeyPartPlan {
  readonly column: number;
  readonly prefixLength?: number;
  readonly order: OrderPlan;
}

export interface IndexPlan {
  readonly tablets: readonly number[];
  readonly isUnique: boolean;
  readonly parts: readonly KeyPartPlan[];
  /** -1 stands for NULL. */
  readonly stored: readonly number[];
}

export const PLANNED_CALLS = ['YEAR', 'MONTH', 'TO_DAYS'] as const;

export interface PartitionLevelPlan {
  readonly method: 'HASH' | 'KEY' | 'RANGE' | 'LIST' | 'RANGE COLUMNS' | 'LIST COLUMNS';
  readonly isLinear: boolean;
  /** The function of the one column that counts, if it is not the columns themselves. */
  readonly call?: (typeof PLANNED_CALLS)[number];
  readonly parts: readonly KeyPartPlan[];
  readonly count: number;
  /** The upper bounds, or the listed values. */
  readonly keys: readonly { readonly key: Buffer; readonly position: number }[];
}

/** How to find the records and fields of delimited text. */
export interface FormatPlan {
  readonly fieldEnd: Buffer;
  readonly lineEnd: Buffer;
  readonly enclosure: Buffer;
  readonly escape: Buffer;
  /** Whether the file is in GBK. */
  readonly hasPairs: boolean;
  readonly skippedLines: number;
  readonly hasHeader: boolean;
  readonly skipsBlankLines: boolean;
  readonly trimsSpace: boolean;
  readonly nullTexts: readonly Buffer[];
}

/** How to make index entries of delimited text. */
export interface TextPlan {
  readonly format: FormatPlan;
  /** For a file that is not UTF-8: the character of each byte and pair beyond ASCII, or 0. */
  readonly characters?: Uint16Array;
  readonly fieldCount: number;
  /** Without the hidden row id. */
  readonly columns: readonly ColumnPlan[];
  /** A hidden row id is `(base + ordinal) * step`, plus its partition's tag. */
  readonly rowIds?: { readonly base: bigint; readonly step: bigint };
  readonly indexes: readonly IndexPlan[];
  readonly levels: readonly PartitionLevelPlan[];
  /** For each partition its tag, or null if the statement may not write it. A table without partitions has one. */
  readonly tags: readonly (number | null)[];
}

/** `libs/native-storage/load/src/text/fields.rs` describes these. */
export interface ReadFields {
  readonly text: Buffer;
  readonly places: Uint32Array;
  readonly hasHeader: boolean;
  readonly overlongLine?: number;
}

/** Finds the fields of an ordinary load's text. Each promise is the work of one thread. */
export interface FieldReader {
  /** Call this in file order. The bytes may be cut anywhere. */
  read(bytes: Buffer, endsFile: boolean): Promise<ReadFields>;
}
