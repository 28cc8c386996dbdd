/** A plan in the columns of MySQL's traditional EXPLAIN: one row for each table that is read, in join order. */
import type { Row } from '../catalog/table';
import { addIfNew } from '../common/lists';
import type { Frame } from '../context/frame';
import { describeExpression, slotsOf } from '../expression/analysis';
import { keyPartsOf } from './access-path';
import { pointCountOf, probesOf } from './constraint';
import { subqueriesAt } from './explain';
import { keyLengthOf } from './key-length';
import { inputsOf, type Plan, type PlanOf } from './plan';
import { partitionsReadBy } from './pruning';

export const EXPLAIN_COLUMNS = {
  id: 'integer',
  select_type: 'text',
  table: 'text',
  partitions: 'text',
  type: 'text',
  possible_keys: 'text',
  key: 'text',
  key_len: 'text',
  ref: 'text',
  rows: 'integer',
  filtered: 'text',
  Extra: 'text',
} as const;

const NOTES: Partial<Record<Plan['kind'], string>> = {
  filter: 'Using where',
  lookup: 'Using join buffer (hash join)',
  aggregate: 'Using temporary',
  distinct: 'Using temporary',
  sort: 'Using filesort',
};

export function tabulatePlan(frame: Frame, root: Plan | undefined): Row[] {
  if (root === undefined) return [[1, 'INSERT', ...Array<null>(10).fill(null)]];
  const rows: Row[] = [];
  // Subqueries join this list while it is being walked.
  const selects = [root];
  const shared = new Set<Plan>();
  for (const [position, select] of selects.entries()) {
    const count = rows.length;
    const head = [position + 1, position === 0 ? 'SIMPLE' : shared.has(select) ? 'DERIVED' : 'SUBQUERY'];
    const visit = (plan: Plan, notes: readonly string[], keptRows: number | undefined): void => {
      selects.push(...subqueriesAt(plan));
      if (plan.kind === 'shared' && addIfNew(shared, plan.source)) selects.push(plan.source);
      if (plan.kind === 'scan')
        rows.push([
          ...head,
          ...describeScan(plan, partitionsReadBy(frame, plan), notes, keptRows ?? plan.rows),
        ]);
      if (plan.kind === 'virtual' || plan.kind === 'shared')
        rows.push([
          ...head,
          plan.relation.table.name,
          null,
          'ALL',
          ...Array<null>(6).fill(null),
          notes.join('; ') || null,
        ]);
      const note = plan.kind === 'aggregate' && plan.keys.length === 0 ? undefined : NOTES[plan.kind];
      // What is done to a join's rows is noted on its first table, as MySQL does.
      for (const [side, input] of inputsOf(plan).entries()) {
        visit(
          input,
          side > 0 ? [] : note ? [note, ...notes] : notes,
          plan.kind === 'filter' ? plan.rows : undefined,
        );
      }
    };
    visit(select, [], undefined);
    if (rows.length === count) rows.push([...head, ...Array<null>(9).fill(null), 'No tables used']);
  }
  return rows.map((row) => (selects.length > 1 && row[0] === 1 ? row.with(1, 'PRIMARY') : row));
}

function describeScan(
  { relation: { table, alias }, access, rows }: PlanOf<'scan'>,
  partitions: readonly string[] | undefined,
  notes: readonly string[],
  keptRows: number,
): Row {
  const { index, constraints, covering, reverse, search } = access;
  const probes = constraints.flatMap(probesOf);
  const isLookup =
    constraints.length > 0 && constraints.every((constraint) => pointCountOf(constraint) === 1);
  const isJoined = probes.some((probe) => slotsOf(probe).size > 0);
  const isUnique = index.unique && constraints.length === keyPartsOf(index).length;
  const scanType = constraints.length > 0 ? 'range' : index === table.primary && !reverse ? 'ALL' : 'index';
  const searchType = search && (search.kind === 'fulltext' ? 'fulltext' : 'range');
  const type = !isLookup ? (searchType ?? scanType) : !isUnique ? 'ref' : isJoined ? 'eq_ref' : 'const';
  const key = type === 'ALL' ? null : (search?.index ?? index).name;
  const usedParts = constraints.length > 0 ? keyPartsOf(index).slice(0, constraints.length) : index.parts;
  const references = probes.map((probe) => (slotsOf(probe).size > 0 ? describeExpression(probe) : 'const'));
  const extra = new Set([
    ...notes,
    ...(reverse ? ['Backward index scan'] : []),
    ...(covering && index !== table.primary ? ['Using index'] : []),
  ]);
  const filtered = ((100 * keptRows) / Math.max(rows, keptRows, Number.MIN_VALUE)).toFixed(2);
  return [
    alias,
    partitions?.join() ?? null,
    type,
    constraints.length > 0 || search ? key : null,
    key,
    key === null || search ? null : String(keyLengthOf(table, usedParts)),
    isLookup ? references.join() || 'const' : null,
    Math.ceil(rows),
    filtered,
    [...extra].join('; ') || null,
  ];
}
