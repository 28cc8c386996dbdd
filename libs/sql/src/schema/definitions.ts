/**
 * What the catalog stores, as JSON, in the tenant's own log like any row.
 * A stored format: add optional fields and new kinds, and change none.
 */
import { addIfNew } from '../common/lists';
import type { CollationName } from '../types/collation';
import type { SqlType } from '../types/sql-type';
import { LATER_PRIVILEGES, privilegesAt, type Privilege } from './privileges';
import type { EventDefinition, RoutineDefinition, RoutineType, TriggerDefinition } from './programs';

export const CATALOG_FORMAT = 1;

export interface DatabaseDefinition {
  readonly kind: 'database';
  readonly name: string;
  readonly collation: CollationName;
}

/** A literal is the text of the column's own value, with a timestamp in UTC. */
export type ColumnDefault = { readonly kind: 'literal'; readonly text: string } | { readonly kind: 'now' };

export interface ColumnDefinition {
  readonly name: string;
  readonly type: SqlType;
  readonly nullable: boolean;
  readonly default?: ColumnDefault;
  /** DEFAULT (expression), as SQL. A column with this has no `default`. */
  readonly defaultSql?: string;
  readonly generated?: { readonly sql: string; readonly stored: boolean };
  readonly onUpdateNow?: boolean;
  readonly autoIncrement?: boolean;
  /** The row id that keys a table without a primary key. It is the last column, and no statement can name it. */
  readonly hidden?: boolean;
  /** A statement gets it only by naming it. */
  readonly invisible?: true;
  readonly comment?: string;
}

export interface IndexPart {
  /** A position among the table's columns. */
  readonly column: number;
  readonly prefixLength?: number;
  /** Shown, but not stored differently: an index is read in either direction. */
  readonly descending?: boolean;
}

export interface IndexDefinition {
  readonly name: string;
  /** Absent for an ordered index. See `catalog/search-index.ts`. */
  readonly kind?: 'fulltext' | 'spatial';
  /** These two say how a FULLTEXT index cuts text into words. */
  readonly parser?: 'ngram';
  readonly keepsStopWords?: true;
  readonly unique: boolean;
  readonly parts: readonly IndexPart[];
  /** One for each partition; a table without partitions has one. */
  readonly tablets: readonly number[];
  /** Made for a foreign key, and dropped once another index can serve it. */
  readonly implicit?: boolean;
  /** It is kept up and enforced, but no plan reads it. */
  readonly invisible?: true;
  readonly comment?: string;
}

export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL';

/** The parent goes by name, as it may be created later or replaced while checks are off. */
export interface ForeignKeyDefinition {
  readonly name: string;
  readonly columns: readonly number[];
  readonly parentDatabase: string;
  readonly parentTable: string;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

export interface CheckDefinition {
  readonly name: string;
  readonly sql: string;
  readonly enforced: boolean;
}

export interface PartitionScheme {
  readonly method: 'HASH' | 'KEY' | 'RANGE' | 'LIST' | 'RANGE COLUMNS' | 'LIST COLUMNS';
  readonly linear?: boolean;
  /** The expression, or the list of columns, as SQL. */
  readonly sql: string;
}

export interface PartitionDefinition {
  readonly name: string;
  /** What stands between the parentheses of VALUES LESS THAN or VALUES IN, as SQL. */
  readonly valuesSql?: string;
  /** The same as tuples of texts, like a default's. Null is MAXVALUE in a range, and NULL in a list. */
  readonly values?: readonly (readonly (string | null)[])[];
  /** Only a partition without subpartitions has one. See `partition/router.ts`. */
  readonly tag?: number;
  readonly comment?: string;
  readonly subpartitions?: readonly PartitionDefinition[];
}

/** The partitions without subpartitions, in order, match each index's `tablets`. */
export interface Partitioning extends PartitionScheme {
  readonly subpartitionedBy?: PartitionScheme;
  readonly partitions: readonly PartitionDefinition[];
}

export interface ViewDefinition {
  readonly kind: 'view';
  readonly database: string;
  readonly name: string;
  /** The query, as SQL. */
  readonly sql: string;
  /** As they were when the view was made. */
  readonly columns: readonly ColumnDefinition[];
  readonly definer: { readonly user: string; readonly host: string };
  readonly security: 'DEFINER' | 'INVOKER';
  readonly algorithm?: 'UNDEFINED' | 'MERGE' | 'TEMPTABLE';
  readonly checkOption?: 'CASCADED' | 'LOCAL';
  /** That of its string literals. */
  readonly collation?: CollationName;
  /** Whether its columns have other names than its query gives them. */
  readonly listsColumns?: boolean;
}

export const TTL_UNITS = ['SECOND', 'MINUTE', 'HOUR', 'DAY', 'MONTH', 'YEAR'] as const;

/** A row expires this long after the time in its `column`. */
export interface TtlRule {
  readonly column: string;
  readonly amount: number;
  readonly unit: (typeof TTL_UNITS)[number];
}

/** What KV_ATTRIBUTES says of an HBase table. */
export interface HbaseAttributes {
  readonly timeToLiveSeconds?: number;
  readonly versionsMax?: number;
  /** Whether the column TTL holds each cell's own time to live. No table of release 0.1.0.0 has it. */
  readonly hasCellTtl?: true;
}

export interface TableDefinition {
  readonly kind: 'table';
  readonly id: number;
  readonly database: string;
  readonly name: string;
  readonly collation: CollationName;
  readonly comment?: string;
  readonly columns: readonly ColumnDefinition[];
  /** The first is the primary key, whose entries are the rows. */
  readonly indexes: readonly IndexDefinition[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
  readonly checks?: readonly CheckDefinition[];
  /** In the order in which they fire. Never empty. */
  readonly triggers?: readonly TriggerDefinition[];
  readonly partitioning?: Partitioning;
  readonly tableGroup?: string;
  /** Any one of them expires a row. Never empty. */
  readonly ttl?: readonly TtlRule[];
  readonly hbase?: HbaseAttributes;
  /** TTL_ENABLE = 'OFF': no row expires, whatever those two say. */
  readonly isTtlPaused?: true;
  /** For each value of a stored row, the position of its column, or -1 if that was dropped. Without this they are in order. */
  readonly storedColumns?: readonly number[];
  /** Rows from before a column was added are shorter. This is what they hold there, as a literal's text; otherwise NULL. */
  readonly initialValues?: readonly { readonly column: number; readonly text: string }[];
  /** Such a definition is kept by its session, and never stored. */
  readonly temporary?: boolean;
  /** InnoDB's options, such as ROW_FORMAT, as SQL. They are shown, and change nothing. */
  readonly storageOptions?: Readonly<Record<string, string>>;
  /** The RECOVER TABLE step that made it, which so knows that it is done. */
  readonly importedBy?: string;
  /** The ids of the storage counters behind AUTO_INCREMENT and the hidden row id. */
  readonly autoIncrementCounter: number;
  readonly rowIdCounter: number;
}

export interface TableGroupDefinition {
  readonly kind: 'table-group';
  readonly name: string;
  readonly sharding: 'NONE' | 'PARTITION' | 'ADAPTIVE';
}

export interface Grant {
  /** `*` for all; otherwise, when `table` is `*`, a LIKE pattern. */
  readonly database: string;
  /** Or a routine, by `routineObjectOf`. */
  readonly table: string;
  readonly privileges: readonly Privilege[];
}

export interface AccountDefinition {
  readonly kind: 'account';
  readonly user: string;
  readonly host: string;
  readonly plugin: 'mysql_native_password' | 'caching_sha2_password';
  /** The hash of the hash of the password, in hexadecimal; empty for no password. */
  readonly doubleHash: string;
  readonly locked: boolean;
  readonly grants: readonly Grant[];
  /** REQUIRE SSL. */
  readonly requiresTls?: true;
  /** Absent if the account was stored by a release that lacked some privileges. */
  readonly knowsLaterPrivileges?: true;
}

/** A grant is stored as a list, so one of ALL PRIVILEGES must be widened by those that have come since. */
export function withLaterPrivileges(account: AccountDefinition): AccountDefinition {
  if (account.knowsLaterPrivileges) return account;
  const grants = account.grants.map((grant) => {
    const privileges = privilegesAt(grant).filter(
      (each) => each !== 'GRANT OPTION' || grant.privileges.includes(each),
    );
    const wasAll = privileges.every(
      (each) => grant.privileges.includes(each) || LATER_PRIVILEGES.includes(each),
    );
    return wasAll ? { ...grant, privileges } : grant;
  });
  return { ...account, grants, knowsLaterPrivileges: true };
}

export interface VariableDefinition {
  readonly kind: 'variable';
  readonly name: string;
  readonly value: string | number | null;
}

/** A tablet that is being filled for a schema change. One that is found at start-up is left over, and is dropped. */
export interface ScratchDefinition {
  readonly kind: 'scratch';
  readonly tablet: number;
}

/** What is in the recycle bin. A table there keeps its tablets, and no statement can name it. */
export interface RecycledDefinition {
  readonly kind: 'recycled';
  readonly objectName: string;
  /** In microseconds of Unix time. */
  readonly droppedAt: number;
  /** A routine or an event comes here only with its database. */
  readonly content:
    DatabaseDefinition | TableDefinition | ViewDefinition | RoutineDefinition | EventDefinition;
  /** The `objectName` of the database with which it was dropped. */
  readonly droppedWith?: string;
}

export type Definition =
  | RecycledDefinition
  | DatabaseDefinition
  | TableDefinition
  | ViewDefinition
  | RoutineDefinition
  | EventDefinition
  | TableGroupDefinition
  | AccountDefinition
  | VariableDefinition
  | ScratchDefinition;

/** Database and table names keep their case, and match in any case. */
export const catalogKeys = {
  database: (name: string) => `database\0${name.toLowerCase()}`,
  table: (database: string, name: string) => `table\0${database.toLowerCase()}\0${name.toLowerCase()}`,
  routine: (type: RoutineType, database: string, name: string) =>
    `routine\0${type}\0${database.toLowerCase()}\0${name.toLowerCase()}`,
  event: (database: string, name: string) => `event\0${database.toLowerCase()}\0${name.toLowerCase()}`,
  /** Never stored. Triggers are in their tables' definitions, and this is locked to keep their names unique. */
  triggers: (database: string) => `triggers\0${database.toLowerCase()}`,
  tableGroup: (name: string) => `table-group\0${name.toLowerCase()}`,
  account: (user: string, host: string) => `account\0${user}\0${host}`,
  variable: (name: string) => `variable\0${name}`,
  /** Never stored. It is locked while a schema change follows the table's commits, which miss a direct load's rows. */
  capture: (table: number) => `capture\0${table}`,
  recycled: (objectName: string) => `recycled\0${objectName}`,
  scratch: (tablet: number) => `scratch\0${tablet}`,
};

export function isScratchKey(key: string): boolean {
  return key.startsWith('scratch\0');
}

export function keyOfDefinition(definition: Definition): string {
  switch (definition.kind) {
    case 'database':
    case 'variable':
      return catalogKeys[definition.kind](definition.name);
    case 'table':
    case 'view':
      return catalogKeys.table(definition.database, definition.name);
    case 'routine':
      return catalogKeys.routine(definition.type, definition.database, definition.name);
    case 'event':
      return catalogKeys.event(definition.database, definition.name);
    case 'table-group':
      return catalogKeys.tableGroup(definition.name);
    case 'account':
      return catalogKeys.account(definition.user, definition.host);
    case 'recycled':
      return catalogKeys.recycled(definition.objectName);
    case 'scratch':
      return catalogKeys.scratch(definition.tablet);
  }
}

export function sameName(left: string, right: string): boolean {
  if (left === right) return true;
  // Most names differ in some ASCII character, and are told apart without making their lower case.
  for (let at = 0; at < left.length && at < right.length; at++) {
    const first = left.charCodeAt(at);
    const second = right.charCodeAt(at);
    if ((first | second) >= 0x80) break;
    if ((first | 0x20) !== (second | 0x20)) return false;
  }
  return left.toLowerCase() === right.toLowerCase();
}

/** The first name that comes twice, in any case, or that is `taken`. */
export function findRepeat(
  named: readonly { readonly name: string }[],
  taken: readonly { readonly name: string }[] = [],
): string | undefined {
  const seen = new Set(taken.map(({ name }) => name.toLowerCase()));
  return named.find(({ name }) => !addIfNew(seen, name.toLowerCase()))?.name;
}

/** The position of a column that statements can name, or -1. */
export function positionOfColumn(columns: readonly ColumnDefinition[], name: string): number {
  return columns.findIndex((column) => !column.hidden && sameName(column.name, name));
}

export function refersTo(
  key: ForeignKeyDefinition,
  parent: Pick<TableDefinition, 'database' | 'name'>,
): boolean {
  return sameName(key.parentTable, parent.name) && sameName(key.parentDatabase, parent.database);
}
