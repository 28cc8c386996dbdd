/** The built-in procedures, all of which are about tracing. */
import { errors } from '@atoll/contracts';
import type { Task } from '../common/task';
import { RECORD_POLICIES, type TraceRule } from '../context/peers';
import type { CallNode } from '../syntax/statement-nodes';
import type { Session, SessionInvocation } from './session';
import { reachSession } from './session-requests';
import { evaluateAsTexts } from './set-statement';
import { storeRule, type Application, type TraceTarget } from './trace-rules';

const NAME_LENGTH_MAX = 64;
const RULE = ['level', 'sample_pct', 'record_policy'];

/** By parameter. One that is NULL or left out is missing. */
type Given = Readonly<Partial<Record<string, string>>>;

interface Procedure {
  readonly parameters: readonly string[];
  readonly run: (session: Session, given: Given) => Task<void> | undefined;
}

function ruleOf({ level = '', sample_pct: share = '', record_policy: written = '' }: Given): TraceRule {
  if (!/^[123]$/.test(level)) throw errors.invalidArgument('level must be 1, 2 or 3');
  if (share.trim() === '' || !(Number(share) >= 0 && Number(share) <= 1))
    throw errors.invalidArgument('sample_pct must be from 0 to 1');
  const policy = RECORD_POLICIES.find((each) => each === written.toUpperCase());
  if (policy === undefined)
    throw errors.invalidArgument(`record_policy must be one of ${RECORD_POLICIES.join(', ')}`);
  return { level: Number(level), share: Number(share), policy };
}

function nameOf(given: Given, parameter: string, isRequired = false): string {
  const name = given[parameter] ?? '';
  if (name.length > NAME_LENGTH_MAX || (isRequired && name === ''))
    throw errors.invalidArgument(`${parameter} takes ${Number(isRequired)} to ${NAME_LENGTH_MAX} characters`);
  return name;
}

function describe(session: Session, change: Partial<Application>): undefined {
  session.application = { ...session.application, ...change };
  session.revision++;
}

/** As with KILL, a user's own sessions need no privilege. */
function* traceSession(session: Session, { session_id: id }: Given, rule?: TraceRule): Task<void> {
  const connectionId = id === undefined ? session.identity.connectionId : Number(id);
  if (!(yield* reachSession(session, connectionId, { kind: 'trace', rule })))
    session.authority.requireAny('SUPER');
}

/** The procedures `<prefix>_TRACE_ENABLE` and `<prefix>_TRACE_DISABLE`. */
function switches(
  prefix: string,
  parameters: readonly string[],
  set: (session: Session, given: Given, rule?: TraceRule) => Task<void> | undefined,
  disabling = parameters,
): [string, Procedure][] {
  const enable: Procedure['run'] = (session, given) => set(session, given, ruleOf(given));
  return [
    [`DBMS_MONITOR.${prefix}_TRACE_ENABLE`, { parameters: [...parameters, ...RULE], run: enable }],
    [`DBMS_MONITOR.${prefix}_TRACE_DISABLE`, { parameters: disabling, run: set }],
  ];
}

function stored(targetOf: (given: Given, session: Session) => TraceTarget) {
  return (session: Session, given: Given, rule?: TraceRule) => {
    session.authority.requireAny('SUPER');
    return storeRule(session, { target: targetOf(given, session), rule });
  };
}

function ownTenant({ tenant_name: name }: Given, { tenant }: Session): TraceTarget {
  if (name !== undefined && name !== tenant.host.settings.name)
    throw errors.notSupported("Changing another tenant's tracing");
  return { type: 'TENANT' };
}

/** `fields` says what each parameter sets. */
function setter(fields: Readonly<Record<string, Exclude<keyof Application, 'rule'>>>): Procedure {
  const changeOf = (given: Given) =>
    Object.fromEntries(Object.entries(fields).map(([name, field]) => [field, nameOf(given, name)]));
  return { parameters: Object.keys(fields), run: (session, given) => describe(session, changeOf(given)) };
}

export const PROCEDURES = new Map<string, Procedure>([
  ...switches('OB_SESSION', ['session_id'], traceSession),
  ...switches('OB_TENANT', [], stored(ownTenant), ['tenant_name']),
  ...switches(
    'OB_CLIENT_ID',
    ['client_id'],
    stored((given) => ({ type: 'CLIENT_ID', clientId: nameOf(given, 'client_id', true) })),
  ),
  ...switches(
    'OB_MOD_ACT',
    ['module_name', 'action_name'],
    stored((given) => ({
      type: 'MOD_ACT',
      module: nameOf(given, 'module_name', true),
      action: nameOf(given, 'action_name'),
    })),
  ),
  ['DBMS_APPLICATION_INFO.SET_MODULE', setter({ module_name: 'module', action_name: 'action' })],
  ['DBMS_APPLICATION_INFO.SET_ACTION', setter({ action_name: 'action' })],
  ['DBMS_APPLICATION_INFO.SET_CLIENT_INFO', setter({ client_info: 'clientInfo' })],
  ['DBMS_SESSION.SET_IDENTIFIER', setter({ client_id: 'clientId' })],
]);

/** Undefined for a stored procedure. A database hides no built-in package, but may have such a name. */
export function callBuiltIn(
  invocation: SessionInvocation,
  { procedure: called, operands }: CallNode,
): Task<void> | undefined {
  const { database = '' } = called;
  const name = `${database}.${called.name}`.toUpperCase();
  const procedure = PROCEDURES.get(name);
  if (procedure !== undefined) return call(invocation, name, procedure, operands);
  if (/^dbms_/i.test(database) && invocation.session.tenant.catalog.database(database) === undefined)
    throw errors.notSupported(`The procedure ${name}`);
  return undefined;
}

function* call(
  invocation: SessionInvocation,
  name: string,
  procedure: Procedure,
  operands: CallNode['operands'],
): Task<void> {
  const { parameters, run } = procedure;
  const names = operands.map((operand, position) => operand.name ?? parameters[position] ?? '');
  if (names.some((each) => !parameters.includes(each)) || new Set(names).size < names.length)
    throw errors.wrongArguments(`${name}(${parameters.join(', ')})`);
  const nodes = operands.map(({ value }) => value);
  const texts = yield* evaluateAsTexts(invocation, nodes);
  const task = run(
    invocation.session,
    Object.fromEntries(names.map((each, position) => [each, texts[position]])),
  );
  if (task !== undefined) yield* task;
}
