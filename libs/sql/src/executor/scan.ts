/** Reads a table through one index. Entries come from storage in batches, and only wanted columns are decoded. */
import type { Index } from '../catalog/table';
import { partEncoderOf } from '../encoding/key';
import { SKIP } from '../encoding/row';
import type { Frame } from '../expression/frame';
import type { RowVisitor } from '../host';
import { present } from '../invariant';
import { numbersFrom, flatMap } from '../lists';
import type { PlanOf } from '../planner/plan';
import type { Value } from '../types/sql-type';
import { restoreSlots, type Cursor, type CursorFactory } from './cursor';
import type { KeyRange, ScanBounds } from './key-ranges';
import { ChainCursor, MergeCursor, type PartitionCursors } from './partition-scan';
import { pastReader, type Reader } from './past-snapshot';

const FIRST_BATCH_KEYS = 128;
const BATCH_KEYS_MAX = 1024;
/** What the partitions of a merged scan share, as each holds a batch at the same time. */
const MERGED_KEYS_MAX = 8192;
const GET_WORK = 5;

interface ScanLayout {
  readonly index: Index;
  readonly tableName: string;
  readonly isTableScan: boolean;
  readonly rangesOf: (frame: Frame) => KeyRange[];
  readonly readerOf: (frame: Frame) => Reader;
  readonly batchKeysMax: number;
  readonly reverse: boolean;
  /** The slots that an index entry fills, and where `Index.decode` finds their values. */
  readonly entrySlots: readonly number[];
  readonly entryTargets: readonly number[];
  /** Set when the entry only leads to the row. */
  readonly row:
    { readonly primary: Index; readonly base: number; readonly targets: readonly number[] } | undefined;
}

export function scanFactory(
  { relation, access }: PlanOf<'scan'>,
  needed: ReadonlySet<number>,
  { rangesOf, partitionsOf, snapshotOf }: ScanBounds,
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
  const targets = table.primary
    .targetsFor(columns)
    .map((target, column) => (target === SKIP ? SKIP : column));
  const layout: ScanLayout = {
    index: access.index,
    tableName: table.name,
    isTableScan: access.constraints.length === 0 && access.index === table.primary,
    rangesOf,
    readerOf: startReading
      ? (frame) => frame.stateOf(startReading, startReading)
      : (frame) => frame.transaction,
    batchKeysMax: BATCH_KEYS_MAX,
    reverse: access.reverse,
    entrySlots: entryColumns.map((column) => base + column),
    entryTargets: access.index.targetsFor(entryColumns),
    row: isCovered ? undefined : { primary: table.primary, base, targets },
  };
  if (partitionsOf === undefined) return (frame) => new ScanCursor(frame, layout);

  const cursorsIn =
    (frame: Frame): PartitionCursors =>
    () => {
      const [positions, ranges] = [partitionsOf(frame), rangesOf(frame)];
      const share = mergeKeys.length === 0 ? BATCH_KEYS_MAX : Math.ceil(MERGED_KEYS_MAX / positions.length);
      return positions.map(
        (position) => () =>
          new ScanCursor(frame, {
            ...layout,
            rangesOf: () => movedTo(present(access.index.prefixes[position]), ranges),
            batchKeysMax: Math.min(share, BATCH_KEYS_MAX),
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

class ScanCursor implements Cursor, RowVisitor {
  private ranges: KeyRange[] | undefined;
  private rangeAt = 0;
  private batchKeys = FIRST_BATCH_KEYS;
  /** The values of the batch's entries, one entry after another. */
  private readonly values: Value[] = [];
  private entries = 0;
  private entryAt = 0;
  private readonly rowVisitor: RowVisitor | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly layout: ScanLayout,
  ) {
    const { row } = layout;
    this.rowVisitor = row && {
      visitRow: (bytes, offset) => row.primary.decode(bytes, offset, row.targets, frame.slots, row.base),
    };
  }

  open(rowsWanted: number): void {
    this.ranges = undefined;
    this.rangeAt = this.entries = this.entryAt = 0;
    this.batchKeys = Math.max(1, Math.min(rowsWanted, FIRST_BATCH_KEYS, this.layout.batchKeysMax));
  }

  next(): boolean {
    const { frame, layout, rowVisitor } = this;
    while (this.entryAt === this.entries) if (!this.readBatch()) return false;
    frame.tick(rowVisitor === undefined ? 1 : GET_WORK);
    restoreSlots(frame.slots, layout.entrySlots, this.values, this.entryAt++ * layout.entrySlots.length);
    if (layout.row === undefined || rowVisitor === undefined) return true;
    if (layout.readerOf(frame).get(layout.row.primary.keyOf(frame.slots, layout.row.base), rowVisitor))
      return true;
    throw new Error('an index entry has no row');
  }

  visitRow(bytes: Buffer, offset: number): void {
    const { index, entrySlots, entryTargets } = this.layout;
    const base = this.entries++ * entrySlots.length;
    while (this.values.length < base + entrySlots.length) this.values.push(null);
    index.decode(bytes, offset, entryTargets, this.values, base);
  }

  private readBatch(): boolean {
    const { frame, layout } = this;
    const ranges = (this.ranges ??= layout.rangesOf(frame));
    const range = ranges[this.rangeAt];
    if (range === undefined) return false;
    frame.tick(range.isKey ? GET_WORK : 10 * GET_WORK);
    const { record } = frame.session;
    const startedAt = record.timesReads ? performance.now() : 0;
    this.readFrom(ranges, range);
    record.readRows += this.entries;
    if (layout.isTableScan) record.scansTable = true;
    if (record.timesReads) record.noteRead(layout.tableName, layout.index.name, startedAt, this.entries);
    return true;
  }

  private readFrom(ranges: KeyRange[], range: KeyRange): void {
    const { frame, layout } = this;
    const reader = layout.readerOf(frame);
    this.entries = this.entryAt = 0;
    if (range.isKey) {
      reader.get(range.start, this);
      this.rangeAt++;
      return;
    }
    const { start, end } = range;
    const last = reader.scan({ start, end, reverse: layout.reverse, keysMax: this.batchKeys }, this);
    if (last === undefined) this.rangeAt++;
    else
      ranges[this.rangeAt] = layout.reverse
        ? { start, end: last, isKey: false }
        : { start: `${last}\0`, end, isKey: false };
    if (last !== undefined) this.batchKeys = Math.min(4 * this.batchKeys, layout.batchKeysMax);
  }
}
