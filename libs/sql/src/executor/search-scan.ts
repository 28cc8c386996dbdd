/** The cursor over a FULLTEXT or SPATIAL index, and the value of MATCH. */
import { SpatialIndex } from '../catalog/search-index';
import type { Table } from '../catalog/table';
import { numbersFrom } from '../common/lists';
import type { Task } from '../common/task';
import type { Cursor } from '../context/cursor';
import type { Evaluate, Frame } from '../context/frame';
import type { TextSearchCall } from '../expression/expression';
import { readGeometry, requireSameSrid } from '../functions/geometry-definition';
import type { RowVisitor } from '../host/shard';
import type { PlanOf } from '../planner/plan';
import type { SearchAccess } from '../planner/search-path';
import { geometryOf, type Value } from '../types/sql-type';
import type { CursorFactory } from './cursor';
import { advance, SearchReader, type SearchSource } from './search-reader';
import { SpatialSearch } from './spatial-search';
import { TextSearch, type Relevances } from './text-search';

/** A smaller table is counted for each search. A larger one is ranked by the planner's estimate, as InnoDB does with any. */
const COUNTED_ROWS_MAX = 1000;
const COUNTED_KEYS_MAX = 50_000;

function rowCountOf({ session: { tenant } }: Frame, table: Table): number {
  const estimate = tenant.statistics.rowsIn(table);
  return estimate > COUNTED_ROWS_MAX
    ? estimate
    : tenant.shard.storage.count(table.primary.prefix, table.primary.end, COUNTED_KEYS_MAX);
}

interface SearchRun {
  readonly task: Task<Relevances>;
  result?: Relevances;
}

const newRuns = () => new Map<string, SearchRun>();

/** It may suspend. A statement runs each search of a table once, however often it names it. */
function relevancesOf(
  frame: Frame,
  { relation, index, mode }: TextSearchCall,
  source: SearchSource,
  text: Value,
): Relevances {
  const runs = frame.stateOf(relation, newRuns);
  const key = `${index.prefix}${mode} ${String(text ?? '')}`;
  const run = runs.get(key) ?? {
    task: new TextSearch(new SearchReader(frame, source), index).run(
      String(text ?? ''),
      mode,
      rowCountOf(frame, relation.table),
    ),
  };
  runs.set(key, run);
  return (run.result ??= advance(frame, run.task));
}

export function compileMatch(
  call: TextSearchCall,
  source: SearchSource,
  [against, ...key]: readonly Evaluate[],
): Evaluate {
  const { parts } = source.table.primary;
  const newMemo = (): { text?: Value; relevances?: Relevances } => ({});
  return (frame) => {
    const memo = frame.stateOf(newMemo, newMemo);
    const text = against?.(frame) ?? null;
    if (memo.relevances === undefined || memo.text !== text) {
      memo.relevances = relevancesOf(frame, call, source, text);
      memo.text = text;
    }
    return (
      memo.relevances.get(
        parts.reduce((rowId, { encode }, at) => rowId + encode(key[at]?.(frame) ?? null), ''),
      ) ?? 0
    );
  };
}

/** Gives the ids of some more rows, or undefined at the end. It may suspend. */
type RowIds = () => readonly string[] | undefined;

function byRelevance(frame: Frame, call: TextSearchCall, source: SearchSource, text: Value): RowIds {
  let isDone = false;
  return () => {
    if (isDone) return undefined;
    // Many rows share a relevance, so sorting the distinct ones is quicker than sorting the rows.
    const ties = new Map<number, string[]>();
    for (const [rowId, relevance] of relevancesOf(frame, call, source, text))
      if (ties.get(relevance)?.push(rowId) === undefined) ties.set(relevance, [rowId]);
    isDone = true;
    return [...ties].sort(([left], [right]) => right - left).flatMap(([, rowIds]) => rowIds.sort());
  };
}

function inWindow(
  reader: SearchReader,
  index: SpatialIndex,
  { columns }: Table,
  value: Value,
  caller: string,
): RowIds {
  if (value === null) return () => undefined;
  const window = readGeometry(value as string, caller);
  const column = columns[index.columns[0] ?? -1];
  requireSameSrid(
    { ...window, srid: (column && geometryOf(column.type)?.srid) ?? window.srid },
    window,
    caller,
  );
  const search = new SpatialSearch(reader, index, SpatialIndex.boxOf(window));
  let task: Task<string[] | undefined> | undefined;
  return () => {
    const rowIds = advance(reader.frame, (task ??= search.next()));
    task = undefined;
    return rowIds;
  };
}

export function searchFactory(
  { relation }: PlanOf<'scan'>,
  search: SearchAccess,
  needed: ReadonlySet<number>,
  source: SearchSource,
  probe: Evaluate,
): CursorFactory {
  const { table, base } = relation;
  const columns = numbersFrom(0, table.columns.length).filter((column) => needed.has(base + column));
  const targets = table.primary.rowTargetsFor(columns);
  return (frame) => {
    const start = (reader: SearchReader) =>
      search.kind === 'fulltext'
        ? byRelevance(frame, search.call, source, probe(frame))
        : inWindow(reader, search.index, table, probe(frame), search.caller);
    const visitor: RowVisitor = {
      visitRow: (bytes, offset) => table.primary.decode(bytes, offset, targets, frame.slots, base),
    };
    return new SearchCursor(frame, source, start, columns.length > 0 ? visitor : undefined);
  };
}

class SearchCursor implements Cursor {
  private reader: SearchReader | undefined;
  private more: RowIds | undefined;
  private rowIds: readonly string[] = [];
  private at = 0;

  constructor(
    private readonly frame: Frame,
    private readonly source: SearchSource,
    private readonly start: (reader: SearchReader) => RowIds,
    /** Undefined if no column is read. */
    private readonly visitor: RowVisitor | undefined,
  ) {}

  open(): void {
    this.more = undefined;
    this.rowIds = [];
    this.at = 0;
  }

  next(): boolean {
    const reader = (this.reader ??= new SearchReader(this.frame, this.source));
    for (;;) {
      const rowId = this.rowIds[this.at];
      if (rowId !== undefined) {
        const isFound = reader.get(rowId, this.visitor);
        this.at++;
        if (isFound) return true;
        continue;
      }
      const rowIds = (this.more ??= this.start(reader))();
      if (rowIds === undefined) return false;
      this.rowIds = rowIds;
      this.at = 0;
    }
  }
}
