/** OBKV's HBase gets and scans. An answer has a row of K, Q, T and V for each cell. */
import { errors } from '@atoll/contracts';
import { MAX, MIN, valueWriterOf, type CellQuery, type Query, type Range } from '@atoll/obkv-protocol';
import type { Frame, Task } from '@atoll/sql';
import { rowAfter, type RowRange, type TimeRange, type Version } from '../hbase/family';
import { compileCellFilter } from '../hbase/filters';
import { Scanner } from '../hbase/scanner';
import type { Tally } from '../rows/tally';
import { SELECT } from '../session/privileges';
import type { HbaseTable } from './hbase-table';
import { PageWriter, type Page, type PageRequest, type Position } from './pages';

export const CELL_NAMES = ['K', 'Q', 'T', 'V'];
/** The timestamp that stands for "now", or for no bound. */
export const LATEST_TIMESTAMP = 2n ** 63n - 1n;

const [FULL, COMPACT] = [false, true].map((isCompact) => ({
  bytes: valueWriterOf('bytes', isCompact),
  time: valueWriterOf('bigint', isCompact),
})) as [Writers, Writers];
type Writers = Record<'bytes' | 'time', ReturnType<typeof valueWriterOf>>;

/** In a batch, and for several families, a qualifier follows its family and a zero. */
export function writeCell(
  key: string,
  cell: Version,
  hasFamily: boolean,
  isCompact: boolean,
  tally: Tally,
): string[] {
  const { bytes, time } = isCompact ? COMPACT : FULL;
  const qualifier = hasFamily ? `${cell.family}\0${cell.qualifier}` : cell.qualifier;
  tally.add(key, qualifier);
  tally.add(cell.value);
  tally.check();
  return [bytes(key), bytes(qualifier), time(cell.timestamp), bytes(cell.value)];
}

export function timeRangeOf({ minTimestamp, maxTimestamp }: CellQuery): TimeRange {
  return { minTimestamp, maxTimestamp: maxTimestamp === LATEST_TIMESTAMP ? Infinity : maxTimestamp };
}

export function requireCells({ cells, filter, aggregates, offset }: Query): CellQuery {
  if (cells === undefined || filter !== '' || aggregates.length > 0 || offset > 0)
    throw errors.notSupported("An HBase query with a table query's options");
  if (cells.versions < 1 || cells.cellOffset < 0)
    throw errors.invalidArgument("a query's number of versions, or its offset, is too low");
  return cells;
}

/** One get or scan. Make it before the request's tables are looked for. */
export class CellReader {
  private readonly cells: CellQuery;
  private readonly range: RowRange;
  /** By family. An empty list stands for all of it. */
  private readonly qualifiers = new Map<string, string[]>();

  constructor(
    private readonly table: HbaseTable,
    private readonly query: Query,
    isBatched: boolean,
  ) {
    this.cells = requireCells(query);
    this.range = rowRangeOf(query.ranges);
    const whole = new Set<string>();
    for (const given of this.cells.qualifiers) {
      const { family, qualifier } = table.columnOf(given, isBatched);
      const ofFamily = this.qualifiers.get(family) ?? [];
      this.qualifiers.set(family, ofFamily);
      if (qualifier === '' && given !== '') whole.add(family);
      else ofFamily.push(qualifier);
    }
    for (const [family, all] of this.qualifiers) {
      this.qualifiers.set(family, whole.has(family) ? [] : [...new Set(all)].sort());
      table.use(family, SELECT);
    }
    if (this.qualifiers.size === 0) table.use(undefined, SELECT);
  }

  /** For a get in a batch: the cells' values, one after the other. */
  *readBatched(frame: Frame, tally: Tally): Task<string[]> {
    const { scanner } = this.open(frame, undefined);
    const [values, bytes] = [[] as string[], tally.bytes];
    for (let key; (key = yield* scanner.nextRow()) !== undefined;)
      for (const cell of yield* scanner.readRow()) values.push(...writeCell(key, cell, true, true, tally));
    scanner.close();
    tally.returnedRows += values.length / CELL_NAMES.length;
    frame.holdValues(tally.bytes - bytes);
    return values;
  }

  /** Java joins the cells of a row within one page, so a page ends within a row only where the scan's batch size asks for it. */
  *readPage(frame: Frame, request: PageRequest, tally: Tally): Task<Page> {
    const { query, table } = this;
    const { from } = request;
    const { scanner, counters } = this.open(frame, from);
    const page = new PageWriter(frame, tally, CELL_NAMES, request, query.scanner.rowsPerPage);
    const cellsMax = request.isPaged ? query.batchSize : Infinity;
    for (let taken = from?.taken ?? 0; taken < query.limit;) {
      const counts = counters.map(({ value }) => value);
      const key = yield* scanner.nextRow();
      if (key === undefined) break;
      if (page.isFull) return page.cutAt({ key, taken, counts });
      const part = key === from?.key ? from.part : undefined;
      const sent = part?.sent ?? 0;
      const end = sent + cellsMax;
      const cells = yield* scanner.readRow({
        from: part?.from,
        cellsMax: this.cells.filter ? Infinity : end + 1,
      });
      if (cells.length <= sent) continue;
      if (query.scanner.isExistenceOnly) return { rows: { names: [], count: 1, values: '' } };
      for (const cell of cells.slice(sent, end))
        page.add(writeCell(key, cell, table.onlyFamily === undefined, false, tally).join(''));
      if (cells.length > end) return page.cutAt({ key, taken, counts, part: this.partAt(cells, end) });
      page.endGroup();
      taken++;
    }
    return { rows: page.rows };
  }

  /** Where nothing depends on a row's earlier cells, the next page need not read them again. */
  private partAt(cells: readonly Version[], at: number): Position['part'] {
    const { filter, cellOffset, cellsPerFamily } = this.cells;
    const next = cells[at];
    if (next === undefined || filter !== '' || cellOffset > 0 || cellsPerFamily !== Infinity)
      return { sent: at };
    const { family, qualifier } = next;
    const first = cells.findIndex((cell) => cell.family === family && cell.qualifier === qualifier);
    return { from: { family, qualifier }, sent: at - first };
  }

  private open(frame: Frame, from: Position | undefined) {
    const { table, cells, qualifiers } = this;
    const reverse = this.query.isReversed;
    const compiled =
      cells.filter === '' ? undefined : compileCellFilter(cells.filter, frame, reverse, from?.counts);
    const families =
      qualifiers.size === 0
        ? table.families
        : [...qualifiers.keys()].sort().map((name) => table.family(name));
    const { minTimestamp, maxTimestamp } = timeRangeOf(cells);
    const selection = {
      families: families.map((family) => {
        const named = qualifiers.get(family.name);
        return { family, qualifiers: named?.length ? named : undefined };
      }),
      minTimestamp,
      maxTimestamp,
      versions: cells.versions,
      filter: compiled?.filter,
      cellOffset: cells.cellOffset,
      cellsPerFamily: cells.cellsPerFamily,
    };
    let { range } = this;
    if (from !== undefined)
      range = reverse ? { ...range, high: rowAfter(from.key) } : { ...range, low: from.key };
    return { scanner: new Scanner(frame, selection, range, reverse), counters: compiled?.counters ?? [] };
  }
}

/** A bound is a row key, and then MIN or MAX to say on which side of that row it lies. */
export function rowRangeOf(ranges: readonly Range[]): RowRange {
  const [range] = ranges;
  if (range === undefined || ranges.length > 1)
    throw errors.notSupported('An HBase query without exactly one range');
  const boundOf = ([key, side]: Range['start']) => {
    if (key === MIN) return '';
    if (key === MAX) return undefined;
    if (typeof key !== 'string' || (side !== MIN && side !== MAX))
      throw errors.notSupported('An HBase range that is not of whole rows');
    return side === MIN ? key : rowAfter(key);
  };
  const low = boundOf(range.start);
  return low === undefined ? { low: '', high: '' } : { low, high: boundOf(range.end) };
}
