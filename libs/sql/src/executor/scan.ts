/** Reads a table through one index. Entries come from storage in batches, and only wanted columns are decoded. */
import type { EntryVisitor, Recipe } from '@atoll/contracts';
import type { Index } from '../catalog/table';
import { present } from '../common/invariant';
import { flatMap, numbersFrom } from '../common/lists';
import type { Cursor } from '../context/cursor';
import type { Frame } from '../context/frame';
import { partEncoderOf } from '../encoding/key';
import { decodeRow } from '../encoding/row';
import type { BoundLock } from '../expression/bound-query';
import { coveredBy } from '../transaction/read-set';
import type { RowVisitor } from '../host/shard';
import type { PlanOf } from '../planner/plan';
import type { Value } from '../types/sql-type';
import { restoreSlots, type CursorFactory } from './cursor';
import type { KeyRange, ScanBounds } from './key-ranges';
import { ChainCursor, MergeCursor, type PartitionCursors } from './partition-scan';
import { pastReader, type Reader } from './past-snapshot';
import { lockKey, lockRange, rangeLockOf, type RangeLock } from './range-locks';
import type { Reduction } from './reduction';

const FIRST_BATCH_KEYS = 128;
const BATCH_KEYS_MAX = 1024;
/** Storage limits what comes out of a reduced batch, so it may read more: about what fits in one time slice. */
const REDUCED_KEYS_MAX = 16_384;
/** A long batch that gives less than this for each row read has left the work to storage, so the next may go to several threads. */
const SPARSE_BYTES_PER_ROW = 2;
/** What the partitions of a merged scan share, as each holds a batch at the same time. */
const MERGED_KEYS_MAX = 8192;
const GET_WORK = 5;
/** A batch that storage has cut short may have been a few huge rows, so the clock is looked at after it. */
const FULL_BATCH_WORK = 1000;

interface ScanLayout {
  readonly index: Index;
  readonly tableName: string;
  readonly isTableScan: boolean;
  readonly rangesOf: (frame: Frame) => KeyRange[];
  readonly readerOf: (frame: Frame) => Reader;
  readonly batchKeysMax: number;
  readonly reverse: boolean;
  readonly reduction: Reduction | undefined;
  /** How its ranges are locked, if the statement locks them. Undefined where they never are. */
  readonly rangeLock: RangeLock | undefined;
  /** The slots that an index entry fills, and where `Index.decode` finds their values. Subtotals come last. */
  readonly entrySlots: readonly number[];
  readonly entryTargets: readonly number[];
  readonly subtotalTargets: readonly number[];
  /** Set when the entry only leads to the row. */
  readonly row:
    { readonly primary: Index; readonly base: number; readonly targets: readonly number[] } | undefined;
}

export function scanFactory(
  { relation, access }: PlanOf<'scan'>,
  needed: ReadonlySet<number>,
  { rangesOf, partitionsOf, snapshotOf }: ScanBounds,
  reduction: Reduction | undefined,
  lock: BoundLock | undefined,
): CursorFactory {
  const { table, base } = relation;
  const mergeKeys = partitionsOf
    ? flatMap(access.order ?? [], ({ expression }) => (expression.kind === 'slot' ? [expression] : []))
    : [];
  const isRead = (slot: number) => needed.has(slot) || mergeKeys.some((key) => key.slot === slot);
  const columns = numbersFrom(0, table.columns.length).filter((column) => isRead(base + column));
  const startReading = snapshotOf && ((frame: Frame) => pastReader(frame, table, snapshotOf));
  const isCovered = columns.every((column) => access.index.stored.includes(column));
  const entryColumns = isCovered ? columns : table.primary.parts.map(({ column }) => column);
  const targets = table.primary.rowTargetsFor(columns);
  const subtotalSlots = reduction?.subtotalSlots ?? [];
  const layout: ScanLayout = {
    index: access.index,
    tableName: table.name,
    isTableScan: access.constraints.length === 0 && access.index === table.primary,
    rangesOf,
    readerOf: startReading
      ? (frame) => frame.stateOf(startReading, startReading)
      : (frame) => frame.transaction,
    batchKeysMax: reduction && mergeKeys.length === 0 ? REDUCED_KEYS_MAX : BATCH_KEYS_MAX,
    reverse: access.reverse,
    reduction,
    rangeLock: snapshotOf === undefined && !table.temporary ? rangeLockOf(lock) : undefined,
    entrySlots: [...entryColumns.map((column) => base + column), ...subtotalSlots],
    subtotalTargets: numbersFrom(entryColumns.length, subtotalSlots.length),
    entryTargets: access.index.targetsFor(entryColumns),
    row: isCovered ? undefined : { primary: table.primary, base, targets },
  };
  if (partitionsOf === undefined) return (frame) => new ScanCursor(frame, layout);

  const cursorsIn =
    (frame: Frame): PartitionCursors =>
    () => {
      const positions = partitionsOf(frame);
      const ranges = rangesOf(frame);
      const share = mergeKeys.length === 0 ? Infinity : Math.ceil(MERGED_KEYS_MAX / positions.length);
      return positions.map(
        (position) => () =>
          new ScanCursor(frame, {
            ...layout,
            rangesOf: () => movedTo(present(access.index.prefixes[position]), ranges),
            batchKeysMax: Math.min(share, layout.batchKeysMax),
          }),
      );
    };
  if (mergeKeys.length === 0) return (frame) => new ChainCursor(cursorsIn(frame));
  const encoders = mergeKeys.map(({ slot, type }) => ({ slot, encode: partEncoderOf(type) }));
  const merge = {
    keyOf: (slots: readonly Value[]) =>
      encoders.reduce((key, { slot, encode }) => key + encode(slots[slot] ?? null), ''),
    reverse: access.reverse,
    saved: columns.map((column) => base + column),
  };
  return (frame) => new MergeCursor(frame, cursorsIn(frame), merge);
}

function movedTo(prefix: string, ranges: readonly KeyRange[]): KeyRange[] {
  return ranges.map(({ start, end, isKey }) => ({
    start: prefix + start.slice(prefix.length),
    end: prefix + end.slice(prefix.length),
    isKey,
  }));
}

class ScanCursor implements Cursor, RowVisitor, EntryVisitor {
  private ranges: KeyRange[] | undefined;
  private rangeAt = 0;
  private batchKeys = FIRST_BATCH_KEYS;
  /** The values of the batch's entries, one entry after another. */
  private readonly values: Value[] = [];
  private entries = 0;
  private entryAt = 0;
  private recipe: Recipe | undefined;
  private inParts = false;
  private operands: Uint8Array | undefined;
  private readonly rowVisitor: RowVisitor | undefined;
  private readonly rangeLock: RangeLock | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly layout: ScanLayout,
  ) {
    const { row, rangeLock } = layout;
    const { lockedRanges } = frame.transaction;
    if (lockedRanges === 'all' || (lockedRanges === 'targets' && rangeLock?.isTarget))
      this.rangeLock = rangeLock;
    this.recipe = layout.reduction?.recipe;
    this.rowVisitor = row && {
      visitRow: (bytes, offset) => row.primary.decode(bytes, offset, row.targets, frame.slots, row.base),
    };
  }

  open(rowsWanted: number): void {
    this.ranges = undefined;
    this.inParts = false;
    this.rangeAt = this.entries = this.entryAt = 0;
    this.batchKeys = Math.max(1, Math.min(rowsWanted, FIRST_BATCH_KEYS, this.layout.batchKeysMax));
  }

  next(): boolean {
    const { frame, layout, rowVisitor } = this;
    while (this.entryAt === this.entries) if (!this.readBatch()) return false;
    frame.tick(rowVisitor === undefined ? 1 : GET_WORK);
    restoreSlots(frame.slots, layout.entrySlots, this.values, this.entryAt * layout.entrySlots.length);
    if (layout.row !== undefined && rowVisitor !== undefined) {
      const key = layout.row.primary.keyOf(frame.slots, layout.row.base);
      if (this.rangeLock !== undefined) lockKey(frame, this.rangeLock, key);
      if (!layout.readerOf(frame).get(key, rowVisitor)) throw new Error('an index entry has no row');
    }
    this.entryAt++;
    return true;
  }

  visitRow(bytes: Buffer, offset: number): void {
    this.visitEntry(bytes, offset, undefined);
  }

  visitEntry(bytes: Buffer, offset: number, totalsOffset: number | undefined): void {
    const { index, entrySlots, entryTargets, subtotalTargets } = this.layout;
    const base = this.entries++ * entrySlots.length;
    while (this.values.length < base + entrySlots.length) this.values.push(null);
    index.decode(bytes, offset, entryTargets, this.values, base);
    if (totalsOffset !== undefined) decodeRow(bytes, totalsOffset, subtotalTargets, this.values, base);
    else for (const target of subtotalTargets) this.values[base + target] = null;
  }

  private readBatch(): boolean {
    const { frame, layout } = this;
    const ranges = (this.ranges ??= layout.rangesOf(frame));
    const range = ranges[this.rangeAt];
    if (range === undefined) return false;
    // Both may suspend in a subquery, so they come before the tick.
    const reader = layout.readerOf(frame);
    if (!range.isKey) this.operands ??= layout.reduction?.operandsOf(frame);
    frame.tick(range.isKey ? GET_WORK : 10 * GET_WORK);
    const { record } = frame.session;
    const startedAt = record.timesReads ? frame.clock.now() : 0;
    const rowsRead = this.readFrom(reader, ranges, range);
    record.readRows += rowsRead;
    if (layout.isTableScan) record.scansTable = true;
    if (record.timesReads) record.noteRead(layout.tableName, layout.index.name, startedAt, rowsRead);
    return true;
  }

  /** Returns how many rows storage has read. */
  private readFrom(reader: Reader, ranges: KeyRange[], range: KeyRange): number {
    const { frame, layout, recipe, operands, inParts, batchKeys: keysMax } = this;
    this.entries = this.entryAt = 0;
    if (range.isKey) {
      if (this.rangeLock !== undefined) lockKey(frame, this.rangeLock, range.start);
      reader.get(range.start, this);
      this.rangeAt++;
      return this.entries;
    }
    const { start, end } = range;
    const { reduction, reverse } = layout;
    if (recipe === undefined || reduction === undefined || operands === undefined) {
      const last = reader.scan({ start, end, reverse, keysMax }, this);
      this.advance(ranges, range, last, this.entries);
      return this.entries;
    }
    const { rowsRead, entryBytes, last } = reader.reduce(
      { start, end, keysMax, inParts, recipe, operands },
      this,
    );
    this.inParts =
      last !== undefined && rowsRead > REDUCED_KEYS_MAX / 2 && entryBytes < SPARSE_BYTES_PER_ROW * rowsRead;
    frame.account(rowsRead - this.entries);
    // With so many groups, the totals cost more than they save.
    if (keysMax === REDUCED_KEYS_MAX && this.entries > rowsRead / 2) this.recipe = reduction.withoutSummary;
    this.advance(ranges, range, last, rowsRead);
    return rowsRead;
  }

  private advance(
    ranges: KeyRange[],
    { start, end }: KeyRange,
    last: string | undefined,
    rowsRead: number,
  ): void {
    const { layout, rangeLock, entries } = this;
    if (rangeLock !== undefined) {
      // After a wait, the batch is read again.
      this.entries = 0;
      lockRange(
        this.frame,
        rangeLock,
        coveredBy({ start, end, reverse: layout.reverse }, last),
        rowsRead > 0,
      );
      this.entries = entries;
    }
    if (last === undefined) this.rangeAt++;
    else
      ranges[this.rangeAt] = layout.reverse
        ? { start, end: last, isKey: false }
        : { start: `${last}\0`, end, isKey: false };
    if (last === undefined) return;
    this.batchKeys = Math.min(4 * this.batchKeys, layout.batchKeysMax);
    this.frame.account(FULL_BATCH_WORK);
  }
}
