/** EXPLAIN, as a listing. */
import { errors } from '@atoll/contracts';
import type { VirtualTable } from '../catalog/virtual-table';
import type { Executable } from '../executor/executable';
import type { Measure } from '../executor/measured';
import { Frame } from '../expression/frame';
import type { Client } from '../host';
import { explainPlan } from '../planner/explain';
import { EXPLAIN_COLUMNS, tabulatePlan } from '../planner/explain-table';
import type { Plan } from '../planner/plan';
import { runTask } from '../task';
import type { Value } from '../types/sql-type';
import { listing } from './listing';

/** Takes the rows of an analysed query, and drops them. */
const NOBODY: Pick<Client, 'beginRows' | 'sendRow'> = {
  beginRows: () => undefined,
  sendRow: () => undefined,
};

export function explanationOf(
  { format }: { readonly format: 'table' | 'tree' | 'analyze' },
  compile: () => Executable,
  parameterCount = 0,
): VirtualTable {
  const executable = compile();
  const { plan } = executable;
  if (format === 'table') return listing(EXPLAIN_COLUMNS, (frame) => tabulatePlan(frame, plan));
  if (format === 'tree')
    return listing({ EXPLAIN: 'text' }, () => [
      [plan === undefined ? '-> Insert the given rows\n' : explainPlan(plan)],
    ]);
  if (plan === undefined || executable.columns === undefined || executable.tablesLocked.length > 0) {
    throw errors.notSupported('EXPLAIN ANALYZE of a statement that changes or locks rows');
  }
  return listing({ EXPLAIN: 'text' }, async (outer) => [
    [explainPlan(plan, await analyze(outer, executable, parameterCount))],
  ]);
}

async function analyze(
  { session, transaction, slots }: Frame,
  executable: Executable,
  parameterCount: number,
): Promise<ReadonlyMap<Plan, Measure>> {
  const frame = new Frame(
    session,
    transaction,
    Array.from({ length: executable.slotCount }, (_, slot): Value =>
      slot < parameterCount ? (slots[slot] ?? null) : null,
    ),
  );
  const measures = (frame.measures = new Map<Plan, Measure>());
  transaction.takeSnapshot();
  try {
    await runTask(executable.run(frame, NOBODY as Client));
  } finally {
    frame.close();
  }
  return measures;
}
