/** Walks one family's stored versions for a scan. Rows come in the scan's order, and within a row it always goes forward. */
import { AFTER_ALL, present, type Row, type Task } from '@atoll/sql';
import type { RangeReader } from '../rows/range-reader';
import { encodeBytes, rowAfter, type Family, type RowRange } from './family';

export interface FamilySelection {
  readonly family: Family;
  /** In order, and each once. Without them, all. */
  readonly qualifiers: readonly string[] | undefined;
}

export class FamilyCursor {
  /** The key of the row that it is at, or undefined at the end. */
  rowKey: string | undefined;
  private readonly rows: RangeReader;
  /** In a forward scan it is `rows`. */
  private versions: RangeReader;
  private head: Row | undefined;

  constructor(
    readonly selection: FamilySelection,
    range: RowRange,
    private readonly reverse: boolean,
  ) {
    const { family, qualifiers } = selection;
    const { low, high } = range;
    let start = encodeBytes(low);
    let end = high === undefined ? AFTER_ALL : encodeBytes(high);
    if (qualifiers !== undefined && high === rowAfter(low)) {
      end = start + encodeBytes(present(qualifiers.at(-1))) + AFTER_ALL;
      start += encodeBytes(present(qualifiers[0]));
    }
    this.versions = this.rows = family.read({ start, end, prefixes: family.prefixesIn(range) }, reverse);
  }

  /** The version that it is at, if that is of this row. */
  get version(): Row | undefined {
    const { head } = this;
    return head?.[this.selection.family.layout.key] === this.rowKey ? head : undefined;
  }

  *nextRow(): Task<void> {
    const { rowKey, rows } = this;
    if (rowKey === undefined) this.head = yield* rows.next();
    else if (this.reverse) {
      if (this.versions !== rows) this.versions.close();
      rows.skipTo(encodeBytes(rowKey));
      this.head = yield* rows.next();
    } else if (this.version !== undefined) {
      yield* this.nextVersion();
      yield* this.skipWithinRow(AFTER_ALL);
    }
    this.rowKey = this.head?.[this.selection.family.layout.key] as string | undefined;
  }

  /** Goes to the row's first version. */
  *enterRow(): Task<void> {
    if (!this.reverse) return;
    this.versions = this.selection.family.stored(present(this.rowKey));
    yield* this.nextVersion();
  }

  *nextVersion(): Task<void> {
    this.head = yield* this.versions.next();
  }

  /** Most cells have one version, so it looks before it seeks. */
  *nextCell(qualifier: string): Task<void> {
    yield* this.nextVersion();
    if (this.version?.[this.selection.family.layout.qualifier] === qualifier)
      yield* this.skipWithinRow(encodeBytes(qualifier) + AFTER_ALL);
  }

  /** `qualifier` must be greater than the one that it is at. */
  seek(qualifier: string): Task<void> {
    return this.skipWithinRow(encodeBytes(qualifier));
  }

  close(): void {
    this.rows.close();
    this.versions.close();
  }

  private *skipWithinRow(keyRest: string): Task<void> {
    if (this.version === undefined) return;
    this.versions.skipTo(encodeBytes(present(this.rowKey)) + keyRest);
    yield* this.nextVersion();
  }
}
