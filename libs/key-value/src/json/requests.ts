/** Key-value requests in the form that JSON gives them. */
import {
  errors,
  isReadOperation,
  type HbaseOperation,
  type KeyValueRequest,
  type KeyValueResult,
  type TableOperation,
} from '@atoll/contracts';
import { encodeUtf8, LATEST, present, type Task } from '@atoll/sql';
import { Family } from '../hbase/family';
import type { KeyValueSession } from '../session/key-value-session';
import { NEEDS, SELECT } from '../session/privileges';
import type { TableDirectory } from '../session/table-directory';
import { runOnFamily } from './hbase-requests';
import { runOnTable } from './table-requests';

type Step = Exclude<TableOperation | HbaseOperation, { operation: 'batch' }>;

export function performJson(session: KeyValueSession, request: KeyValueRequest): Task<KeyValueResult> {
  const { operation, table: name, model } = request;
  const steps: readonly Step[] = operation.operation === 'batch' ? operation.operations : [operation];
  const writes = steps.some((step) => !isReadOperation(step.operation));
  const needs = steps.reduce((all, step) => all | needsOf(step, model), 0);
  return session.perform<KeyValueResult>({
    text: encodeUtf8(`/* key-value */ ${operation.operation} ${request.database}.${name}`),
    writes,
    timeoutMs: Infinity,
    findTables: (directory) => [
      request.model === 'tables'
        ? directory.requireKeyed(name, needs)
        : directory.require(`${name}$${familyOf(directory, name, request.operation)}`, needs),
    ],
    run(frame, [found], tally) {
      const table = present(found);
      const snapshot = writes ? LATEST : frame.transaction.snapshot;
      if (request.model === 'tables') return runOnTable(frame, table, request.operation, snapshot, tally);
      const familyName = encodeUtf8(table.name.slice(name.length + 1));
      const family = new Family(frame, table, familyName, snapshot);
      return runOnFamily(family, request.operation, tally);
    },
  });
}

/** An only family need not be named. */
function familyOf(directory: TableDirectory, table: string, operation: HbaseOperation): string {
  const all = [operation, ...(operation.operation === 'batch' ? operation.operations : [])];
  const named = [...new Set(all.flatMap(({ family }) => family ?? []))];
  const [first, second] = named.length > 0 ? named : directory.familiesOf(table);
  if (second !== undefined) throw errors.notSupported(`A request to several families of '${table}'`);
  return present(first);
}

function needsOf(step: Step, model: KeyValueRequest['model']): number {
  const reveals =
    model === 'hbase'
      ? step.operation === 'append' || step.operation === 'increment'
      : ('filter' in step && step.filter !== undefined) ||
        ('returning' in step && step.returning !== undefined);
  return NEEDS[step.operation] | (reveals ? SELECT : 0);
}
