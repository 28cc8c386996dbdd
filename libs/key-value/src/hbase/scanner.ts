/**
 * Reads the rows of an HBase table, over its families. A get is a scan of one row.
 *
 * As in HBase, a version must pass, in this order: the family's TTL and MaxVersions, the time range, the filter,
 * the number of versions that is asked for, and the offset and limit for each family.
 */
import { errors, RESULT_BYTES_MAX } from '@atoll/contracts';
import { sizeOfValue, type Frame, type Task } from '@atoll/sql';
import { Skip, type CellFilter } from './cell-filter';
import { rowAfter, type RowRange, type TimeRange, type Version } from './family';
import { FamilyCursor, type FamilySelection } from './family-cursor';

export interface CellSelection extends TimeRange {
  /** In the order of their names. */
  readonly families: readonly FamilySelection[];
  readonly versions: number;
  readonly filter: CellFilter | undefined;
  readonly cellOffset: number;
  readonly cellsPerFamily: number;
}

/** For a row that is read in parts. A filter, an offset or a limit for each family needs the whole row. */
export interface RowPart {
  readonly from: Pick<Version, 'family' | 'qualifier'> | undefined;
  readonly cellsMax: number;
}

const WHOLE_ROW: RowPart = { from: undefined, cellsMax: Infinity };

export class Scanner {
  private readonly cursors: readonly FamilyCursor[];
  private rowKey: string | undefined;
  private hasStarted = false;
  private rowBytes = 0;

  constructor(
    private readonly frame: Frame,
    private readonly selection: CellSelection,
    private readonly range: RowRange,
    private readonly reverse: boolean,
  ) {
    this.cursors = selection.families.map((each) => new FamilyCursor(each, range, reverse));
  }

  /** Goes to the next stored row whose key the filter takes, and gives that key. */
  *nextRow(): Task<string | undefined> {
    const { filter } = this.selection;
    for (;;) {
      const isLast = this.hasStarted && this.range.high === rowAfter(this.range.low);
      if (isLast || filter?.isDone) return undefined;
      let next: string | undefined;
      for (const cursor of this.cursors) {
        if (!this.hasStarted || (cursor.rowKey !== undefined && cursor.rowKey === this.rowKey))
          yield* cursor.nextRow();
        const { rowKey } = cursor;
        if (rowKey !== undefined && (next === undefined || rowKey < next !== this.reverse)) next = rowKey;
      }
      this.hasStarted = true;
      this.rowKey = next;
      if (next === undefined || (filter?.startRow(next) ?? true)) return next;
    }
  }

  /** The row's cells: by family, by qualifier, and then newest first. None if the row is not to be shown. */
  *readRow(part = WHOLE_ROW): Task<Version[]> {
    const { filter } = this.selection;
    let cells: Version[] = [];
    for (const cursor of this.cursors) {
      const { name } = cursor.selection.family;
      if (cursor.rowKey !== this.rowKey || name < (part.from?.family ?? '')) continue;
      yield* cursor.enterRow();
      yield* this.readFamily(
        cursor,
        cells,
        name === part.from?.family ? part.from.qualifier : '',
        part.cellsMax,
      );
    }
    this.frame.holdValues(-this.rowBytes);
    this.rowBytes = 0;
    if (filter === undefined) return cells;
    cells = filter.finishRow(cells);
    return cells.length > 0 && filter.keepsRow() ? cells : [];
  }

  /** Gives its memory back. */
  close(): void {
    for (const cursor of this.cursors) cursor.close();
  }

  private *readFamily(cursor: FamilyCursor, cells: Version[], least: string, cellsMax: number): Task<void> {
    const { family, qualifiers } = cursor.selection;
    const { minTimestamp, maxTimestamp, versions, filter, cellOffset, cellsPerFamily } = this.selection;
    const isExpired = family.expiryTest();
    const isExpiryByAge = !family.table.definition.hbase?.hasCellTtl;
    let current: string | undefined;
    let [wantedAt, stored, taken, ofFamily] = [0, 0, 0, 0];
    for (let row; (row = cursor.version) && cells.length < cellsMax && !filter?.isDone;) {
      const version = family.versionOf(row);
      const { qualifier, timestamp } = version;
      if (qualifier !== current) {
        let wanted: string | undefined = qualifier < least ? least : qualifier;
        if (qualifiers !== undefined) {
          while ((qualifiers[wantedAt] ?? wanted) < wanted) wantedAt++;
          wanted = qualifiers[wantedAt];
        }
        if (wanted === undefined) return;
        if (wanted !== qualifier) {
          yield* cursor.seek(wanted);
          continue;
        }
        current = qualifier;
        stored = taken = 0;
      }
      const hasExpired = isExpired(row);
      let skip: Skip = timestamp < minTimestamp || (hasExpired && isExpiryByAge) ? Skip.cell : Skip.version;
      if (skip === Skip.version && !hasExpired && timestamp < maxTimestamp) {
        const verdict = filter?.test(version);
        skip = verdict?.skip ?? skip;
        if (verdict?.includes ?? true) {
          taken++;
          if (++ofFamily > cellOffset)
            cells.push(this.hold(filter ? { ...version, value: filter.transform(version.value) } : version));
        }
      }
      if (skip === Skip.family || ofFamily >= cellOffset + cellsPerFamily) return;
      const isCellDone = skip === Skip.cell || ++stored >= family.versionsMax || taken >= versions;
      if (isCellDone && qualifier === qualifiers?.at(-1)) return;
      yield* isCellDone ? cursor.nextCell(qualifier) : cursor.nextVersion();
    }
  }

  private hold(cell: Version): Version {
    const bytes = sizeOfValue(cell.qualifier) + sizeOfValue(cell.value);
    this.rowBytes += bytes;
    this.frame.holdValues(bytes);
    if (this.rowBytes > 2 * RESULT_BYTES_MAX)
      throw errors.notSupported(`A result of over ${RESULT_BYTES_MAX} bytes`);
    return cell;
  }
}
