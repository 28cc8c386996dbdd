/** CALL of a stored procedure. */
import { errors } from '@atoll/contracts';
import { checkArgumentCount } from '../binder/bind-stored-function';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Client, type Completion } from '../context/client';
import type { UserVariable } from '../context/contexts';
import type { Arguments } from '../executor/invocation';
import { routineObjectOf } from '../schema/privileges';
import type { CallNode } from '../syntax/statement-nodes';
import { evaluate, setterOf } from './expressions';
import type { ProgramCalls } from './program-calls';
import type { ProgramContext } from './program-context';
import { ResultSets } from './result-sets';

export function* callProcedure(
  session: ProgramContext & { readonly programs: ProgramCalls },
  { procedure, operands }: CallNode,
  given: Arguments,
  client: Client,
): Task<Completion> {
  const database = session.databaseOf(procedure);
  session.authority.require({
    privilege: 'EXECUTE',
    database,
    table: routineObjectOf({ type: 'PROCEDURE', name: procedure.name }),
  });
  const routine = session.tenant.catalog.requireRoutine('PROCEDURE', database, procedure.name);
  const fullName = `${routine.database}.${routine.name}`;
  if (operands.some(({ name }) => name !== undefined))
    throw errors.notSupported('An operand by name for a stored procedure');
  checkArgumentCount(routine, operands.length);
  /** The `?` marks of the binary protocol get their values back as a row. */
  const outputs: (UserVariable & { readonly name: string })[] = [];
  const setters = routine.parameters.map(({ mode, name }, position) => {
    const { value: node } = present(operands[position]);
    if (mode === 'IN') return undefined;
    if (node.kind === 'placeholder' && given.setterOf === undefined)
      return (value: UserVariable) => void outputs.push({ ...value, name });
    const setter = setterOf(session, node, given);
    if (setter === undefined) throw errors.outputNotVariable(position + 1, fullName);
    return setter;
  });
  const inputs: (UserVariable | undefined)[] = [];
  for (const [position, { mode }] of routine.parameters.entries())
    inputs.push(
      mode === 'OUT'
        ? undefined
        : yield* evaluate(session, present(operands[position]).value, 'assigned', given),
    );
  const refusal = client.takesOneResult ? () => errors.resultNotTaken(fullName) : undefined;
  const results = client instanceof ResultSets ? client : new ResultSets(client, refusal);
  const { values, affectedRows } = yield* session.programs.callProcedure(routine, inputs, results);
  for (const [position, { type }] of routine.parameters.entries())
    setters[position]?.({ type, value: values[position] ?? null });
  if (outputs.length > 0 && !client.takesOneResult) sendOutputs(session, client, outputs);
  return { ...NOTHING_CHANGED, affectedRows };
}

function sendOutputs(
  { settings }: ProgramContext,
  client: Client,
  outputs: readonly (UserVariable & { readonly name: string })[],
): void {
  client.beginRows(
    outputs.map(({ name, type }, slot) => ({ name, type, slot, nullable: true, origin: undefined })),
    true,
  );
  void client.sendRow(
    outputs.map(({ type, value }) =>
      type.kind === 'timestamp' && value !== null ? settings.timeZone.fromUtc(value as string) : value,
    ),
  );
  client.finish(NOTHING_CHANGED, true);
}
