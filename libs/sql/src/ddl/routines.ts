/** CREATE, ALTER and DROP of procedures and functions. */
import { errors } from '@atoll/contracts';
import { variableTypesOf } from '../binder/program-variables';
import type { Task } from '../common/task';
import { resolveType } from '../expression/resolve-type';
import { isNativeFunction } from '../functions/registry';
import { catalogKeys } from '../schema/definitions';
import { ALL, routineObjectOf } from '../schema/privileges';
import type { RoutineDefinition, RoutineTraits, RoutineType } from '../schema/programs';
import type { ExpressionNode, TableName } from '../syntax/expression-nodes';
import type { CreateRoutineNode, ProgramBody, ProgramNode } from '../syntax/program-nodes';
import { nodesIn } from '../syntax/stored-sql';
import { applyGrant, lockAccount } from './account-statements';
import { checkProgramName, dropProgram, lockDatabase, programOf } from './programs';
import type { SchemaChange } from './schema-change';

const DEFAULT_TRAITS: RoutineTraits = {
  isDeterministic: false,
  dataAccess: 'CONTAINS SQL',
  security: 'DEFINER',
  comment: '',
};
const CREATORS_PRIVILEGES = ['EXECUTE', 'ALTER ROUTINE'] as const;

export function* createRoutine(change: SchemaChange, node: CreateRoutineNode): Task<void> {
  const { session, catalog } = change;
  const { type, body } = node;
  const { name } = node.name;
  session.authority.require({
    privilege: 'CREATE ROUTINE',
    database: session.databaseOf(node.name),
    table: ALL,
  });
  const database = yield* lockDatabase(change, session.databaseOf(node.name));
  const program = programOf(change, database, { ...node, name });
  const parameters = node.parameters.map((each) => ({
    ...each,
    type: resolveType(each.type, each.name, database.collation),
  }));
  const returns = node.returns && resolveType(node.returns, '', database.collation);
  variableTypesOf(body, database.collation, []);
  yield* change.lockName(catalogKeys.routine(type, database.name, name));
  if (catalog.routine(type, database.name, name) !== undefined)
    return change.failUnless(node.ifNotExists, errors.routineExists(type, name));
  if (type === 'FUNCTION' && isNativeFunction(name.toUpperCase()))
    change.frame.note(errors.nativeFunctionName(name));
  const routine: RoutineDefinition = {
    kind: 'routine',
    type,
    database: database.name,
    ...program,
    ...DEFAULT_TRAITS,
    ...node.traits,
    parameters,
    parametersSql: node.parametersSql,
    returns,
    hasEffects: hasEffects(body),
    alteredAt: program.createdAt,
  };
  change.put(routine);
  yield* grantToCreator(change, routine);
}

/** Another routine can be replaced later, so any call counts. */
function hasEffects({ steps }: ProgramBody): boolean {
  return (nodesIn(steps) as (ProgramNode | ExpressionNode)[]).some((node) => {
    if (node.kind === 'user-variable') return node.assigned !== undefined;
    if (node.kind === 'call') return node.written !== undefined && !isNativeFunction(node.name);
    if (node.kind !== 'statement') return false;
    const { kind } = node.statement.node;
    return kind === 'query'
      ? !node.into?.every((target) => typeof target === 'number')
      : !/signal|diagnostics/.test(kind);
  });
}

function* grantToCreator(change: SchemaChange, routine: RoutineDefinition): Task<void> {
  const { authority, identity } = change.session;
  const grant = {
    database: routine.database,
    table: routineObjectOf(routine),
    privileges: CREATORS_PRIVILEGES,
  };
  if (CREATORS_PRIVILEGES.every((privilege) => authority.has(privilege, grant.database, grant.table))) return;
  const account = yield* lockAccount(change, identity);
  if (account !== undefined) change.put({ ...account, grants: applyGrant(account, grant, 'grant') });
}

export function* alterRoutine(
  change: SchemaChange,
  type: RoutineType,
  name: TableName,
  traits: Partial<RoutineTraits>,
): Task<void> {
  const routine = change.catalog.requireRoutine(type, yield* lockRoutine(change, type, name), name.name);
  change.put({ ...routine, ...traits, alteredAt: change.frame.clock.unixMicroseconds() });
}

export function* dropRoutine(
  change: SchemaChange,
  type: RoutineType,
  name: TableName,
  ifExists: boolean,
): Task<void> {
  const database = yield* lockRoutine(change, type, name);
  const routine = change.catalog.routine(type, database, name.name);
  if (routine !== undefined) yield* dropProgram(change, routine);
  else change.failUnless(ifExists, errors.doesNotExist(type, `${database}.${name.name}`));
}

/** Returns its database. */
function* lockRoutine(change: SchemaChange, type: RoutineType, name: TableName): Task<string> {
  const database = change.session.databaseOf(name);
  checkProgramName(name.name);
  change.session.authority.require({
    privilege: 'ALTER ROUTINE',
    database,
    table: routineObjectOf({ type, name: name.name }),
  });
  yield* change.lockName(catalogKeys.database(database), false);
  yield* change.lockName(catalogKeys.routine(type, database, name.name));
  return database;
}
