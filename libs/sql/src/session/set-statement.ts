/** SET and DO. As in MySQL, every value of a SET is computed and checked before any variable changes. */
import { errors } from '@atoll/contracts';
import { bindExpression } from '../binder/bind-expression';
import { userVariableTypeOf } from '../binder/bind-variable';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import type { Task } from '../common/task';
import { NOTHING_CHANGED } from '../context/client';
import type { UserVariable } from '../context/contexts';
import type { Frame } from '../context/frame';
import { SchemaChange } from '../ddl/schema-change';
import { runSetters } from '../dml/column-setter';
import { Compiler } from '../executor/compiler';
import { executableOf, type Executable } from '../executor/executable';
import { convert } from '../expression/expression';
import { catalogKeys } from '../schema/definitions';
import { characteristicsOf } from '../state/settings';
import { parseAssignment, requireVariable, type VariableName, type VariableValue } from '../state/variables';
import type { ExpressionNode } from '../syntax/expression-nodes';
import type { SettingNode } from '../syntax/statement-nodes';
import { requireCharset } from '../types/charset';
import { chooseCollation, DEFAULT_COLLATION } from '../types/collation';
import { systemText, type SqlType } from '../types/sql-type';
import type { SessionInvocation } from './session';
import type { SessionState } from './session-state';

type Assignments = [VariableName, VariableValue][];

export function* runSet(invocation: SessionInvocation, settings: readonly SettingNode[]): Task<void> {
  const { session } = invocation;
  const { transactions } = session;
  const evaluated = yield* evaluateAll(invocation, settings);

  const changes = {
    session: [] as Assignments,
    global: [] as Assignments,
    'next-transaction': [] as Assignments,
  };
  for (const setting of settings) {
    if (setting.kind === 'names') changes.session.push(...assignNames(setting.charset, setting.collation));
    if (setting.kind === 'system')
      changes[setting.scope].push(...assignSystem(session, setting, evaluated.get(setting)));
  }
  const next = new Map(changes['next-transaction']);
  if (next.size > 0 && transactions.isOpen) throw errors.transactionInProgress();
  if (changes.global.length > 0) {
    session.authority.requireAny('SUPER');
    yield* storeGlobals(session, changes.global);
  }
  if (next.size > 0) {
    const { level, readOnly } = characteristicsOf((name) => next.get(name) ?? null);
    transactions.next = {
      ...transactions.next,
      ...(next.has('transaction_isolation') && { level }),
      ...(next.has('transaction_read_only') && { readOnly }),
    };
  }
  for (const [setting, variable] of evaluated)
    if (setting.kind === 'user') session.assignUserVariable(setting.name, variable);
  const wasAutocommit = session.settings.autocommit;
  if (changes.session.length > 0) session.setVariables(changes.session);
  if (session.settings.autocommit && !wasAutocommit) yield* transactions.commit();
}

export function* runDo(invocation: SessionInvocation, values: readonly ExpressionNode[]): Task<void> {
  yield* evaluateAll(
    invocation,
    values.map((value) => ({ kind: 'user', name: '', value })),
  );
}

/** Undefined stands for NULL. */
export function* evaluateAsTexts(
  invocation: SessionInvocation,
  values: readonly ExpressionNode[],
): Task<(string | undefined)[]> {
  const unnamed = values.map((value) => ({ kind: 'system', name: '', scope: 'session', value }) as const);
  const evaluated = yield* evaluateAll(invocation, unnamed);
  return unnamed.map((each) => evaluated.get(each)?.value?.toString());
}

function* evaluateAll(
  { session, runner, given, client }: SessionInvocation,
  settings: readonly SettingNode[],
): Task<Map<SettingNode, UserVariable>> {
  const evaluated = new Map<SettingNode, UserVariable>();
  yield* runner.run(() => compileValues(session, settings, given.types, evaluated), given.values, client);
  return evaluated;
}

/** Global values live in the tenant's log, and apply to sessions that start later. */
export function* storeGlobals(session: SessionState, assignments: Assignments): Task<void> {
  yield* SchemaChange.run(session, function* (change) {
    for (const [name, value] of assignments) {
      yield* change.lockName(catalogKeys.variable(name));
      change.put({ kind: 'variable', name, value });
    }
  });
}

/** Evaluates every value but DEFAULT into `evaluated`. */
function compileValues(
  session: SessionState,
  settings: readonly SettingNode[],
  types: readonly SqlType[],
  evaluated: Map<SettingNode, UserVariable>,
): Executable {
  const binder = new Binder(session, { types });
  const values = settings.flatMap((setting) => {
    if (setting.kind === 'names' || (setting.kind === 'system' && setting.value.kind === 'default'))
      return [];
    const value = bindExpression(rootScope(binder), setting.value);
    const type = setting.kind === 'user' ? userVariableTypeOf(value.type) : systemText(0);
    return [{ setting, type, value: convert(value, type) }];
  });
  const compiler = new Compiler(binder);
  const setters = values.map(({ setting, type, value }) => {
    const evaluate = compiler.pausable(value);
    return (frame: Frame) => void evaluated.set(setting, { type, value: evaluate(frame) });
  });
  function* run(frame: Frame) {
    yield* runSetters(frame, setters);
    return NOTHING_CHANGED;
  }
  return executableOf(binder, { columns: undefined, plan: undefined, run }, false);
}

export function assignNames(charsetName: string | undefined, collationName: string | undefined): Assignments {
  const charset = requireCharset(charsetName ?? 'utf8mb4');
  const collation = chooseCollation(charset, collationName, DEFAULT_COLLATION);
  return [
    ['character_set_client', charset.name],
    ['character_set_results', charset.name],
    ...parseAssignment('collation_connection', collation),
  ];
}

/** Without a value, this is SET ... = DEFAULT. */
function assignSystem(
  session: SessionState,
  setting: Extract<SettingNode, { kind: 'system' }>,
  given: UserVariable | undefined,
): Assignments {
  const { name, variable } = requireVariable(setting.name);
  const isGlobal = setting.scope === 'global';
  if (variable.parse !== undefined && variable.scope === (isGlobal ? 'session' : 'global'))
    throw (isGlobal ? errors.sessionVariable : errors.globalVariable)(name);
  if (variable.needsSocket && !session.identity.isOnSocket) throw errors.socketNeeded(name);
  if (name === 'max_allowed_packet' && !isGlobal) throw errors.globalVariable(name);
  if (variable.ignoredBecause !== undefined)
    session.diagnostics.add('Warning', errors.clauseIgnored(`The variable ${name}`, variable.ignoredBecause));
  const value =
    given === undefined
      ? isGlobal || variable.scope === 'session'
        ? variable.value
        : session.readVariable(name, 'global')
      : given.value;
  return parseAssignment(name, value === null ? null : typeof value === 'function' ? '' : value.toString());
}
