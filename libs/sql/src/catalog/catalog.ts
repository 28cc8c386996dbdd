/** A tenant's committed definitions, in memory. */
import { errors } from '@atoll/contracts';
import { AFTER_ALL, tabletPrefix } from '../encoding/key';
import { decodeJsonRow, encodeJsonRow, type RowEncoder } from '../encoding/row';
import type { CatalogChanges } from '../host/sequencer';
import type { Storage } from '../host/shard';
import {
  CATALOG_FORMAT,
  catalogKeys,
  isScratchKey,
  keyOfDefinition,
  sameName,
  type AccountDefinition,
  type DatabaseDefinition,
  type Definition,
  type ForeignKeyDefinition,
  type VariableDefinition,
  type ViewDefinition,
  withLaterPrivileges,
} from '../schema/definitions';
import type { EventDefinition, RoutineDefinition, RoutineType } from '../schema/programs';
import { encodeUtf8 } from '../types/charset';
import { hasTabletsOf, Table, tabletsOf } from './table';

/** Ids up to this one are not handed out. */
export const CATALOG_TABLET = 1;
const PREFIX = tabletPrefix(CATALOG_TABLET);
/** Every change to the catalog also deletes this key, which no entry has. That is how a follower notices. */
export const CATALOG_STAMP_KEY = PREFIX;
/** Keys from here on are not entries. They hold the progress of the tenant's TTL task. */
export const BEYOND_CATALOG = PREFIX + AFTER_ALL;

/** The counter that every change to the catalog raises. No object has its id. */
export const SCHEMA_VERSION_COUNTER = CATALOG_TABLET;

export interface Reference {
  readonly child: Table;
  readonly foreignKey: ForeignKeyDefinition;
}

export function storageKeyOf(catalogKey: string): string {
  return PREFIX + encodeUtf8(catalogKey);
}

export function encodeDefinition(definition: Definition): RowEncoder {
  return encodeJsonRow({ format: CATALOG_FORMAT, definition });
}

function decodeDefinition(bytes: Buffer, offset: number): Definition {
  const { format, definition } = decodeJsonRow(bytes, offset) as { format: number; definition: Definition };
  if (format !== CATALOG_FORMAT)
    throw new Error(`the catalog has format ${format}, which this release cannot read`);
  return definition.kind === 'account' ? withLaterPrivileges(definition) : definition;
}

/** What the catalog held at a snapshot. */
export function readDefinition(storage: Storage, key: string, snapshot: bigint): Definition | undefined {
  const found: Definition[] = [];
  storage.get(0, snapshot, storageKeyOf(key), {
    visitRow: (bytes, offset) => found.push(decodeDefinition(bytes, offset)),
  });
  return found[0];
}

export class Catalog {
  /** Rises with every change, which tells plans that they are out of date. */
  version = 0;
  private readonly definitions = new Map<string, Definition>();
  private readonly tablesByKey = new Map<string, Table>();
  private references: Map<string, Reference[]> | undefined;
  /** It has every commit up to this one. */
  private scn = 0n;

  constructor(storage: Storage, snapshot: bigint) {
    this.reload(storage, snapshot, 0n);
  }

  /**
   * Replaces everything with what storage has at `snapshot`. Followers and standbys learn of changes in no other way.
   * Tables that are new count as built at `builtAt`.
   */
  reload(storage: Storage, snapshot: bigint, builtAt: bigint): void {
    const stored = new Map<string, Definition | undefined>(
      [...this.definitions.keys()].map((key) => [key, undefined]),
    );
    const visitRow = (bytes: Buffer, offset: number) => {
      const definition = decodeDefinition(bytes, offset);
      stored.set(keyOfDefinition(definition), definition);
    };
    for (let last: string | undefined = PREFIX; last !== undefined;) {
      last = storage.scan(
        0,
        snapshot,
        { start: `${last}\0`, end: BEYOND_CATALOG, reverse: false, keysMax: 1000 },
        { visitRow },
      );
    }
    this.replace(stored, builtAt);
    this.scn = snapshot;
  }

  /** Takes in what the transaction at `scn` committed, unless it has that already. Commits must come in their order. */
  install(changes: CatalogChanges, scn: bigint): void {
    if (scn <= this.scn) return;
    this.replace(changes, scn);
    this.scn = scn;
  }

  private replace(changes: CatalogChanges, builtAt: bigint): void {
    // By id, as a table may have been renamed.
    const replaced = new Map(
      [...changes.keys()].map((key) => this.tablesByKey.get(key)).map((table) => [table?.id, table]),
    );
    for (const [key, definition] of changes) {
      if (definition === undefined) this.definitions.delete(key);
      else this.definitions.set(key, definition);
      this.tablesByKey.delete(key);
      if (definition?.kind !== 'table') continue;
      const before = replaced.get(definition.id);
      const hadTablets = before !== undefined && hasTabletsOf(before.definition, definition);
      this.tablesByKey.set(key, new Table(definition, hadTablets ? before.builtAt : builtAt));
    }
    // No plan depends on scratch tablets, which come and go with every temporary table.
    if (changes.size > 0 && [...changes.keys()].every(isScratchKey)) return;
    this.references = undefined;
    this.version++;
  }

  all<Kind extends Definition['kind']>(kind: Kind): Extract<Definition, { kind: Kind }>[] {
    return [...this.definitions.values()].filter(
      (each): each is Extract<Definition, { kind: Kind }> => each.kind === kind,
    );
  }

  database(name: string): DatabaseDefinition | undefined {
    const definition = this.definitions.get(catalogKeys.database(name));
    return definition?.kind === 'database' ? definition : undefined;
  }

  requireDatabase(name: string): DatabaseDefinition {
    const database = this.database(name);
    if (database === undefined) throw errors.unknownDatabase(name);
    return database;
  }

  account(user: string, host: string): AccountDefinition | undefined {
    const definition = this.definitions.get(catalogKeys.account(user, host));
    return definition?.kind === 'account' ? definition : undefined;
  }

  /** The global value of a system variable, if one was set. */
  variable(name: string): VariableDefinition['value'] | undefined {
    const definition = this.definitions.get(catalogKeys.variable(name));
    return definition?.kind === 'variable' ? definition.value : undefined;
  }

  table(database: string, name: string): Table | undefined {
    return this.tablesByKey.get(catalogKeys.table(database, name));
  }

  view(database: string, name: string): ViewDefinition | undefined {
    const definition = this.definitions.get(catalogKeys.table(database, name));
    return definition?.kind === 'view' ? definition : undefined;
  }

  routine(type: RoutineType, database: string, name: string): RoutineDefinition | undefined {
    const definition = this.definitions.get(catalogKeys.routine(type, database, name));
    return definition?.kind === 'routine' ? definition : undefined;
  }

  requireRoutine(type: RoutineType, database: string, name: string): RoutineDefinition {
    const routine = this.routine(type, database, name);
    if (routine === undefined) throw errors.doesNotExist(type, `${database}.${name}`);
    return routine;
  }

  event(database: string, name: string): EventDefinition | undefined {
    const definition = this.definitions.get(catalogKeys.event(database, name));
    return definition?.kind === 'event' ? definition : undefined;
  }

  /** A trigger's name is unique in its database. */
  tableWithTrigger(database: string, name: string): Table | undefined {
    return this.tablesIn(database).find(({ definition }) =>
      definition.triggers?.some((trigger) => sameName(trigger.name, name)),
    );
  }

  requireTable(database: string, name: string): Table {
    const table = this.table(database, name);
    if (table === undefined) throw errors.noSuchTable(database, name);
    return table;
  }

  tableWithTablet(tablet: number): Table | undefined {
    return [...this.tablesByKey.values()].find(({ definition }) => tabletsOf(definition).includes(tablet));
  }

  tablesIn(database: string): Table[] {
    const prefix = catalogKeys.table(database, '');
    return [...this.tablesByKey].filter(([key]) => key.startsWith(prefix)).map(([, table]) => table);
  }

  /** The foreign keys that name this table as their parent. */
  referencesTo({
    database,
    name,
    temporary,
  }: {
    readonly database: string;
    readonly name: string;
    readonly temporary?: boolean;
  }): readonly Reference[] {
    if (temporary) return [];
    if (this.references === undefined) {
      this.references = new Map();
      for (const child of this.tablesByKey.values()) {
        for (const foreignKey of child.definition.foreignKeys) {
          const key = catalogKeys.table(foreignKey.parentDatabase, foreignKey.parentTable);
          this.references.set(key, [...(this.references.get(key) ?? []), { child, foreignKey }]);
        }
      }
    }
    return this.references.get(catalogKeys.table(database, name)) ?? [];
  }
}
