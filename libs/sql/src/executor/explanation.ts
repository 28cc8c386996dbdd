import { errors } from '@atoll/contracts';
import type { VirtualTable } from '../catalog/virtual-table';
import { explainPlan } from '../planner/explain';
import { listing } from '../show/listing';
import type { Statement } from '../syntax/statement-nodes';
import type { Executable } from './executable';

export function explanationOf(
  { format }: Extract<Statement, { kind: 'explain' }>,
  compile: () => Executable,
): VirtualTable {
  if (format === 'analyze') throw errors.notSupported('EXPLAIN ANALYZE');
  const { plan } = compile();
  return listing({ EXPLAIN: 'text' }, () => [
    [plan === undefined ? '-> Insert the given rows\n' : explainPlan(plan)],
  ]);
}
