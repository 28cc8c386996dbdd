/** The value of MATCH, and the cursor over the rows that it finds. */
import { seek, type RowId } from '../fulltext/ranking';
import type { FullTextIndex } from '../catalog/search-index';
import type { Table } from '../catalog/table';
import { numbersFrom } from '../common/lists';
import type { Task } from '../common/task';
import type { Cursor } from '../context/cursor';
import type { Evaluate, Frame } from '../context/frame';
import type { TextSearchCall } from '../expression/expression';
import type { RowVisitor } from '../host/shard';
import { type Value } from '../types/sql-type';
import type { CursorFactory } from './cursor';
import { advance, SearchReader, type SearchSource } from './search-reader';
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
  const newMemo = (): { text?: Value; relevances?: Relevances } => ({});
  return (frame) => {
    const memo = frame.stateOf(newMemo, newMemo);
    const text = against?.(frame) ?? null;
    if (memo.relevances === undefined || memo.text !== text) {
      memo.relevances = relevancesOf(frame, call, source, text);
      memo.text = text;
    }
    const values = key.map((evaluate) => evaluate(frame));
    // An outer join has found no row.
    if (values[0] === null) return 0;
    const rowId = call.index.rowIdOf(values);
    const position = seek(memo.relevances.rowIds, rowId);
    return memo.relevances.rowIds[position] === rowId ? (memo.relevances.values[position] ?? 0) : 0;
  };
}

/** Many rows share a relevance, so sorting the distinct ones is quicker than sorting the rows. The least relevant come first. */
function tiesOf({ rowIds, values }: Relevances): RowId[][] {
  // A map finds an integer much sooner than a fraction.
  const bits = new Int32Array(new Float32Array(values).buffer);
  const ties = new Map<number | undefined, { readonly relevance: number; readonly rowIds: RowId[] }>();
  rowIds.forEach((rowId, at) => {
    if (ties.get(bits[at])?.rowIds.push(rowId) === undefined)
      ties.set(bits[at], { relevance: values[at] ?? 0, rowIds: [rowId] });
  });
  return [...ties.values()].sort((left, right) => left.relevance - right.relevance).map((tie) => tie.rowIds);
}

export function matchFactory(
  call: TextSearchCall,
  source: SearchSource,
  needed: ReadonlySet<number>,
  against: Evaluate,
): CursorFactory {
  const { table, base } = call.relation;
  const columns = numbersFrom(0, table.columns.length).filter((column) => needed.has(base + column));
  const targets = table.primary.rowTargetsFor(columns);
  return (frame) => {
    const search = () => relevancesOf(frame, call, source, against(frame));
    const visitor: RowVisitor = {
      visitRow: (bytes, offset) => table.primary.decode(bytes, offset, targets, frame.slots, base),
    };
    return new MatchCursor(frame, source, call.index, search, columns.length > 0 ? visitor : undefined);
  };
}

/** Gives the rows by relevance, and then by primary key. */
class MatchCursor implements Cursor {
  private reader: SearchReader | undefined;
  private ties: RowId[][] | undefined;
  private rowIds: readonly RowId[] = [];
  private at = 0;

  constructor(
    private readonly frame: Frame,
    private readonly source: SearchSource,
    private readonly index: FullTextIndex,
    private readonly search: () => Relevances,
    /** Undefined if no column is read. */
    private readonly visitor: RowVisitor | undefined,
  ) {}

  open(): void {
    this.ties = undefined;
    this.rowIds = [];
    this.at = 0;
  }

  next(): boolean {
    const reader = (this.reader ??= new SearchReader(this.frame, this.source));
    for (;;) {
      const rowId = this.rowIds[this.at];
      if (rowId !== undefined) {
        const isFound = reader.get(this.index.rowKeyOf(rowId), this.visitor);
        this.at++;
        if (isFound) return true;
        continue;
      }
      const rowIds = (this.ties ??= tiesOf(this.search())).pop();
      if (rowIds === undefined) return false;
      this.rowIds = rowIds;
      this.at = 0;
    }
  }
}
