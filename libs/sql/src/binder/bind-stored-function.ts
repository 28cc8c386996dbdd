/** A call of a stored function. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import { runInnerTask } from '../common/task';
import { call, Volatility, type Expression } from '../expression/expression';
import { suspendable } from '../functions/effects';
import { routineObjectOf } from '../schema/privileges';
import type { RoutineDefinition } from '../schema/programs';
import type { TableName } from '../syntax/expression-nodes';
import { assignerOf } from '../types/assign';
import { quoteName } from '../types/display';
import type { Binder } from './binder';

export function bindStoredFunction(
  binder: Binder,
  name: TableName,
  bindOperands: () => Expression[],
): Expression {
  const database = binder.session.databaseOf(name);
  binder.require('EXECUTE', database, routineObjectOf({ type: 'FUNCTION', name: name.name }));
  const routine = binder.session.tenant.catalog.requireRoutine('FUNCTION', database, name.name);
  const operands = bindOperands();
  checkArgumentCount(routine, operands.length);
  const assigners = routine.parameters.map((each, at) =>
    assignerOf(present(operands[at]).type, each.type, each.name),
  );
  // The body runs to its end before the statement goes on, so that it is never left half done.
  const build = suspendable((given, frame) => {
    const values = frame.withStrictness(frame.mode.strict, () =>
      given.map((value, at) => (value === null ? null : present(assigners[at])(value, frame))),
    );
    const { programs, tenant } = frame.session;
    return runInnerTask(programs.callFunction(routine, values), tenant.host.scheduler.meter);
  });
  const steady = routine.isDeterministic ? Volatility.statement : Volatility.row;
  return call(
    `${quoteName(routine.database)}.${quoteName(routine.name)}`,
    present(routine.returns),
    operands,
    build,
    {
      maySuspend: true,
      volatility: routine.hasEffects ? Volatility.volatile : steady,
    },
  );
}

export function checkArgumentCount(
  { type, database, name, parameters }: RoutineDefinition,
  count: number,
): void {
  if (count !== parameters.length)
    throw errors.argumentCount(type, `${database}.${name}`, parameters.length, count);
}
