/** Reads a FULLTEXT or SPATIAL index and the rows that it leads to, with the locks that any scan would take. */
import type { FullTextIndex } from '../catalog/search-index';
import type { RowId } from '../fulltext/ranking';
import { numbersFrom } from '../common/lists';
import type { SearchIndex } from '../catalog/search-index';
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Evaluate, Frame } from '../context/frame';
import { decodeRow } from '../encoding/row';
import type { BoundLock } from '../expression/bound-query';
import type { RowVisitor, Span } from '../host/shard';
import { coveredBy } from '../transaction/read-set';
import type { Value } from '../types/sql-type';
import { pastReader, type Reader } from './past-snapshot';
import { lockKey, lockRange, rangeLockOf, type RangeLock } from './range-locks';

const SEEK_WORK = 50;
const GET_WORK = 5;

export interface SearchSource {
  readonly table: Table;
  readonly snapshotOf: Evaluate | undefined;
  readonly lock: BoundLock | undefined;
}

export interface Batch {
  /** The values of the entries, one entry after another. */
  readonly values: readonly Value[];
  /** Where to go on, if more may follow. */
  readonly next: string | undefined;
}

export class SearchReader {
  private readonly reader: Reader;
  private readonly rangeLock: RangeLock | undefined;

  constructor(
    readonly frame: Frame,
    private readonly source: SearchSource,
  ) {
    const { table, snapshotOf, lock } = source;
    const { lockedRanges } = frame.transaction;
    const rangeLock = snapshotOf === undefined && !table.temporary ? rangeLockOf(lock) : undefined;
    if (lockedRanges === 'all' || (lockedRanges === 'targets' && rangeLock?.isTarget))
      this.rangeLock = rangeLock;
    this.reader = snapshotOf === undefined ? frame.transaction : pastReader(frame, table, snapshotOf);
  }

  /** Gives the first `width` values of each entry. */
  *scan(index: SearchIndex, span: Span, keysMax: number, width: number): Task<Batch> {
    const { frame, rangeLock } = this;
    const request = { ...span, reverse: false, keysMax };
    const targets = numbersFrom(0, width);
    const batch = yield* frame.resume((): Batch => {
      const { record } = frame.session;
      const startedAt = record.timesReads ? frame.clock.now() : 0;
      const values: Value[] = [];
      const last = this.reader.scan(request, {
        visitRow: (bytes, offset) => decodeRow(bytes, offset, targets, values, values.length),
      });
      if (rangeLock !== undefined) lockRange(frame, rangeLock, coveredBy(request, last), values.length > 0);
      record.readRows += values.length / width;
      if (record.timesReads)
        record.noteRead(this.source.table.name, index.name, startedAt, values.length / width);
      return { values, next: last === undefined ? undefined : `${last}\0` };
    });
    const turn = frame.takeTurn(SEEK_WORK + batch.values.length);
    if (turn !== undefined) yield turn;
    return batch;
  }

  /** It may suspend, before the visit. False if the statement itself has removed the row since it was found. */
  get(key: string, visitor: RowVisitor | undefined): boolean {
    this.frame.tick(GET_WORK);
    if (this.rangeLock !== undefined) lockKey(this.frame, this.rangeLock, key);
    return visitor === undefined || this.reader.get(key, visitor);
  }

  /** A row that has only the index's columns. */
  *read(index: FullTextIndex, rowId: RowId): Task<Row> {
    const { primary } = this.source.table;
    const targets = primary.rowTargetsFor(index.columns);
    const row: Row = [];
    yield* this.frame.resume(() =>
      this.get(index.rowKeyOf(rowId), {
        visitRow: (bytes, offset) => primary.decode(bytes, offset, targets, row, 0),
      }),
    );
    return row;
  }
}

/** Runs a task for an operator or an expression, which is suspended while the task waits. */
export function advance<Result>(frame: Frame, task: Task<Result>): Result {
  const step = task.next();
  return step.done ? step.value : frame.suspend(step.value);
}
