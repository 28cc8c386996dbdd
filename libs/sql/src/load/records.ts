/** What a load, or FILES() in a query, reads: records, each of which knows where it came from. */
import { errors, type AtollError } from '@atoll/contracts';
import type { Charset } from '../types/charset';
import type { SqlType, Value } from '../types/sql-type';
import type { SourceFile } from './input-file';

export interface SourceRecord {
  readonly file: SourceFile;
  /** In a Parquet or ORC file, the number of the row. */
  readonly line: number;
  readonly fields: readonly Value[];
  /** The bytes of a record of text. */
  readonly raw?: string;
  readonly isUnclosed?: boolean;
  /** Set if a field is NULL because SQL has no value for it, as for NaN. */
  readonly problem?: AtollError;
}

/** What is wrong with a record, whatever it is read into. */
export function problemOf({ isUnclosed, problem }: SourceRecord): AtollError | undefined {
  return isUnclosed ? errors.unclosedField() : problem;
}

/** Fields are either strings of bytes in a character set, or values of known types. */
export type FieldShape = { readonly charset: Charset } | { readonly types: readonly SqlType[] };

/** Call `next` until it gives nothing, then `refill`, and so on until that says that all is read. */
export interface RecordSource {
  readonly files: readonly SourceFile[];
  /** How much of the files' sizes the records so far stand for. */
  readonly bytesDone: number;
  next(): SourceRecord | undefined;
  refill(): Promise<boolean>;
  close(): void;
}
