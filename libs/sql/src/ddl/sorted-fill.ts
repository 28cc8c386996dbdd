/** Fills empty indexes as a direct load does: the kernel sorts the entries, and they go straight into files. */
import { forEachEntry } from '../dml/search-entries';
import type { SearchIndex } from '../catalog/search-index';
import { errors, type IndexPlan, type LoadSorter, type ScannedRows } from '@atoll/contracts';
import { RowCollector, type Index, type Row, type Table } from '../catalog/table';
import { present } from '../common/invariant';
import { waitFor, type Task } from '../common/task';
import type { Frame } from '../context/frame';
import { interruptible } from '../context/interruptible';
import { duplicateError } from '../dml/row-writer';
import { writeSorted } from '../dml/sorted-write';
import { EntryWriter, forEachFinding, ORDINAL_MAX } from '../dml/sorter-entries';
import { partPlansOf } from '../dml/key-plans';
import { AFTER_ALL } from '../encoding/key';
import { toBuffer } from '../types/bytes';

const KEYS_PER_SCAN = 131_072;

export type FilledIndexes = Pick<Table, 'indexes' | 'searchIndexes'>;

export class SortedFill {
  private readonly indexes: readonly Index[];
  private readonly searchIndexes: readonly SearchIndex[];
  private readonly areaBytes: number;
  private readonly sorter: LoadSorter;
  private readonly entries: EntryWriter;
  private rows = 0;

  /** Call `close` in the end. */
  constructor(
    private readonly frame: Frame,
    private readonly table: Table,
    { indexes, searchIndexes }: FilledIndexes,
  ) {
    this.indexes = indexes;
    this.searchIndexes = searchIndexes;
    const { shard, memory } = frame.session.tenant;
    this.areaBytes = memory.reserveForLoad();
    try {
      this.sorter = shard.createSorter({
        memoryBytes: this.areaBytes / 2,
        indexCount: indexes.length + searchIndexes.length,
        keepsText: false,
      });
    } catch (error) {
      memory.releaseLoad(this.areaBytes);
      throw error;
    }
    this.entries = new EntryWriter(frame, indexes, this.sorter);
  }

  *add(row: Row): Task<void> {
    const { frame, entries } = this;
    const ordinal = this.takeOrdinals(1);
    entries.addRow(row, ordinal, 0);
    for (const [position, index] of this.searchIndexes.entries())
      yield* forEachEntry(frame, yield* frame.inTurns(index.entriesOf(row)), (key, values) => {
        entries.add(this.indexes.length + position, key, ordinal, 0, index.encodeEntry(values));
        return entries.isFull ? entries.send() : undefined;
      });
    if (this.entries.isFull) yield* this.entries.send();
  }

  /** Has the kernel add the entries of all stored rows, for secondary indexes. Undefined if it cannot make their keys. */
  addStored(snapshot: bigint, onProgress: (rows: number) => void): Task<number> | undefined {
    const { table } = this;
    if (this.searchIndexes.length > 0) return undefined;
    const placeOf = (column: number) => table.primary.stored.indexOf(column);
    const plans = this.indexes.flatMap((index): IndexPlan[] => {
      const { tablets, unique, parts } = index.definition;
      const planned = partPlansOf(table, parts)?.map((part) => ({ ...part, column: placeOf(part.column) }));
      return planned
        ? [{ tablets, isUnique: unique, parts: planned, stored: index.stored.map(placeOf) }]
        : [];
    });
    return plans.length === this.indexes.length ? this.scanInKernel(plans, snapshot, onProgress) : undefined;
  }

  /** `snapshot` is where the rows were read. */
  *commit(snapshot: bigint): Task<void> {
    const { frame, table, indexes, sorter } = this;
    yield* this.entries.finish();
    const isUnique = indexes.map(
      ({ unique, parts }) => unique && !parts.some(({ column }) => table.columns[column]?.hidden),
    );
    yield* waitFor(
      interruptible(frame, sorter.check([...isUnique, ...this.searchIndexes.map(() => false)], false, 1)),
    );
    yield* forEachFinding(frame, sorter, ({ index = 0, value }) => {
      throw duplicateError(table, present(indexes[index]), this.rowOf(value, snapshot));
    });
    yield* writeSorted(frame, sorter);
  }

  close(): void {
    this.frame.session.tenant.memory.releaseLoad(this.areaBytes);
    this.sorter.close();
  }

  private *scanInKernel(
    indexes: IndexPlan[],
    snapshot: bigint,
    onProgress: (rows: number) => void,
  ): Task<number> {
    const { frame, table, sorter } = this;
    let rows = 0;
    for (const [partition, prefix] of table.primary.prefixes.entries()) {
      for (let start: Buffer | undefined = toBuffer(prefix); start !== undefined;) {
        const end = toBuffer(prefix + AFTER_ALL);
        const request = {
          indexes,
          partition,
          start,
          end,
          snapshot,
          keysMax: KEYS_PER_SCAN,
          firstOrdinal: this.rows + 1,
        };
        const scanned: ScannedRows = yield* waitFor(interruptible(frame, sorter.addStored(request)));
        this.takeOrdinals(scanned.rows);
        const handedBack = new RowCollector(table);
        for (const row of scanned.handedBack) handedBack.visitRow(row, 0);
        for (const row of handedBack.rows) yield* this.add(row);
        rows += scanned.rows + handedBack.rows.length;
        onProgress(scanned.rows + handedBack.rows.length);
        start = scanned.next;
      }
    }
    return rows;
  }

  /** Returns the last of them. */
  private takeOrdinals(count: number): number {
    if ((this.rows += count) > ORDINAL_MAX)
      throw errors.notSupported(`Altering a table of over ${ORDINAL_MAX} rows`);
    return this.rows;
  }

  /** A finding holds the row's entry in the first index. */
  private rowOf(entry: Buffer, snapshot: bigint): Row {
    const { table } = this;
    const [first] = this.indexes;
    const found = new RowCollector(table, first);
    found.visitRow(entry, 0);
    const partial = present(found.rows[0]);
    if (first === table.primary) return partial;
    return table.read(this.frame.transaction, table.primary.keyOf(partial), snapshot) ?? partial;
  }
}
