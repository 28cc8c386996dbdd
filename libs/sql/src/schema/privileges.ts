/** The privileges that there are, by the widest level at which each is granted. */
import type { RoutineType } from './programs';

const LATER_DATABASE_PRIVILEGES = ['CREATE ROUTINE', 'ALTER ROUTINE'] as const;
const LATER_GLOBAL_PRIVILEGES = [
  'SHUTDOWN',
  'REPLICATION SLAVE',
  'REPLICATION CLIENT',
  'CREATE TABLESPACE',
  'CREATE ROLE',
  'DROP ROLE',
] as const;
/** Those that release 0.1.0.0 lacks. */
export const LATER_PRIVILEGES: readonly Privilege[] = [
  ...LATER_DATABASE_PRIVILEGES,
  ...LATER_GLOBAL_PRIVILEGES,
];

export const TABLE_PRIVILEGES = [
  'SELECT',
  'INSERT',
  'UPDATE',
  'DELETE',
  'CREATE',
  'DROP',
  'REFERENCES',
  'INDEX',
  'ALTER',
  'CREATE VIEW',
  'SHOW VIEW',
  'TRIGGER',
  'GRANT OPTION',
] as const;
export const DATABASE_PRIVILEGES = [
  ...TABLE_PRIVILEGES,
  'CREATE TEMPORARY TABLES',
  'LOCK TABLES',
  'EXECUTE',
  'EVENT',
  ...LATER_DATABASE_PRIVILEGES,
] as const;
export const PRIVILEGES = [
  ...DATABASE_PRIVILEGES,
  'RELOAD',
  'PROCESS',
  'FILE',
  'SHOW DATABASES',
  'SUPER',
  'CREATE USER',
  'ALTER SYSTEM',
  ...LATER_GLOBAL_PRIVILEGES,
] as const;

export type Privilege = (typeof PRIVILEGES)[number];

/** Stands for every database, or every table. */
export const ALL = '*';

const ROUTINE_PRIVILEGES = ['EXECUTE', 'ALTER ROUTINE', 'GRANT OPTION'] as const;

/** What stands in a grant in place of a table's name, which cannot have a zero byte. */
export function routineObjectOf({ type, name }: { type: RoutineType; name: string }): string {
  return `${type}\0${name}`;
}

/** The reverse of `routineObjectOf`. Undefined for a table. */
export function routineIn(object: string): { type: RoutineType; name: string } | undefined {
  const at = object.indexOf('\0');
  return at < 0 ? undefined : { type: object.slice(0, at) as RoutineType, name: object.slice(at + 1) };
}

export function privilegesAt({ database, table }: { database: string; table: string }): readonly Privilege[] {
  if (routineIn(table) !== undefined) return ROUTINE_PRIVILEGES;
  return database === ALL ? PRIVILEGES : table === ALL ? DATABASE_PRIVILEGES : TABLE_PRIVILEGES;
}
