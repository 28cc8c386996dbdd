/** EXPLAIN, as a listing. */
import { errors } from '@atoll/contracts';
import { runTask } from '../common/task';
import { SilentClient } from '../context/client';
import { Frame } from '../context/frame';
import type { VirtualTable } from '../context/virtual-table';
import type { Executable } from '../executor/executable';
import { startMeasuring } from '../executor/measured';
import { explainPlan, type Measure } from '../planner/explain';
import { EXPLAIN_COLUMNS, tabulatePlan } from '../planner/explain-table';
import type { Plan } from '../planner/plan';
import type { Value } from '../types/sql-type';
import { listing } from './listing';

export function explanationOf(
  { format }: { readonly format: 'table' | 'tree' | 'analyze' },
  executable: Executable,
  parameterCount = 0,
): VirtualTable {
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
  const measures = startMeasuring(frame);
  transaction.takeSnapshot();
  try {
    await runTask(executable.run(frame, new SilentClient()));
  } finally {
    frame.close();
  }
  return measures;
}
