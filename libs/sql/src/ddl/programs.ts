/** What the statements about procedures, functions, triggers and events share. */
import { errors, VERSION_0_2 } from '@atoll/contracts';
import { accountOf } from '../binder/bind-view';
import { isSystemDatabase } from '../catalog/system-databases';
import type { Task } from '../common/task';
import {
  catalogKeys,
  keyOfDefinition,
  sameName,
  type DatabaseDefinition,
  type Grant,
} from '../schema/definitions';
import { routineObjectOf } from '../schema/privileges';
import type { EventDefinition, RoutineDefinition, StoredProgram } from '../schema/programs';
import { requireVariable } from '../state/variables';
import type { ProgramBody } from '../syntax/program-nodes';
import type { AccountName, AccountNode, SettingNode } from '../syntax/statement-nodes';
import { nodesIn } from '../syntax/stored-sql';
import { checkAccountName, lockAccount } from './account-statements';
import { isValidName } from './names';
import type { SchemaChange } from './schema-change';

const NAME_LENGTH_MAX = 64;

/** Only SUPER may name another account. Without a name it is the session's. */
export function checkDefiner({ session, frame }: SchemaChange, named: AccountNode): AccountName {
  const { user, host } = session.identity;
  const definer = named ?? { user, host };
  checkAccountName(definer);
  if (definer.user !== user || definer.host !== host) session.authority.requireAny('SUPER');
  if (accountOf(session, definer) === undefined) frame.note(errors.noSuchDefiner(definer.user, definer.host));
  return definer;
}

export function checkProgramName(name: string): void {
  if (name.length > NAME_LENGTH_MAX) throw errors.nameTooLong(name);
  if (!isValidName(name)) throw errors.badRoutineName(name);
}

/** Keeps the database from being dropped. */
export function* lockDatabase(change: SchemaChange, name: string): Task<DatabaseDefinition> {
  const { user, clientHost } = change.session.identity;
  if (isSystemDatabase(name)) throw errors.databaseAccessDenied(user, clientHost, name);
  yield* change.lockName(catalogKeys.database(name), false);
  return change.catalog.requireDatabase(name);
}

/** A new body, with the session's settings under which it has been read. */
export function programOf(
  change: SchemaChange,
  database: DatabaseDefinition,
  { name, definer, body }: { name: string; definer: AccountNode; body: ProgramBody },
): StoredProgram {
  const { settings, tenant } = change.session;
  change.requireUpgradeTo(VERSION_0_2, 'A stored program');
  checkProgramName(name);
  for (const node of nodesIn(body.steps))
    if (node.kind === 'system' || node.kind === 'system-variable')
      requireVariable((node as SettingNode & { name: string }).name);
  return {
    name,
    body: body.source,
    definer: checkDefiner(change, definer),
    sqlMode: settings.mode.text,
    clientCharset: settings.charset.name,
    collation: settings.collation,
    databaseCollation: database.collation,
    createdAt: tenant.host.clock.unixMicroseconds(),
  };
}

/** The grants on a routine go with it. */
export function* dropProgram(change: SchemaChange, program: RoutineDefinition | EventDefinition): Task<void> {
  change.remove(keyOfDefinition(program));
  if (program.kind === 'event') return;
  const isOnIt = (grant: Grant) =>
    sameName(grant.database, program.database) && sameName(grant.table, routineObjectOf(program));
  for (const name of change.catalog.all('account').filter(({ grants }) => grants.some(isOnIt))) {
    const account = yield* lockAccount(change, name);
    if (account !== undefined)
      change.put({ ...account, grants: account.grants.filter((grant) => !isOnIt(grant)) });
  }
}
