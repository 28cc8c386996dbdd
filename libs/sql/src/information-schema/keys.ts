/** Indexes and constraints. */
import { describeCondition, visibleIndexesOf } from '../catalog/describe-table';
import { present } from '../common/invariant';
import type { ExecutionContext } from '../context/contexts';
import type { VirtualTable } from '../context/virtual-table';
import {
  sameName,
  type ForeignKeyDefinition,
  type IndexDefinition,
  type IndexPart,
  type TableDefinition,
} from '../schema/definitions';
import { visibleTables } from './relations';
import {
  bigint,
  CATALOG,
  identifier,
  integer,
  longText,
  systemTable,
  text,
  unsigned,
  yesOrNo,
  type Columns,
} from './system-table';

const BOX_BYTES = 32;

interface PartItem extends IndexPart {
  readonly table: TableDefinition;
  readonly index: IndexDefinition;
  readonly position: number;
}

interface Constraint {
  readonly table: TableDefinition;
  readonly name: string;
  readonly type: 'PRIMARY KEY' | 'UNIQUE' | 'FOREIGN KEY' | 'CHECK';
  readonly columns: readonly number[];
  readonly enforced?: boolean;
  readonly foreignKey?: ForeignKeyDefinition;
}

export function partItemsOf(table: TableDefinition): PartItem[] {
  return visibleIndexesOf(table).flatMap((index) =>
    index.parts.map((part, position) => ({ ...part, table, index, position })),
  );
}

/** The planner's estimate. A temporary table is not in the catalog, and has none. */
function cardinalityOf(
  { table: definition, index, position }: PartItem,
  { tenant }: ExecutionContext,
): number | null {
  const table = tenant.catalog.table(definition.database, definition.name);
  if (table !== undefined && index.kind !== undefined) return tenant.statistics.rowsIn(table);
  const stored = table?.indexes.find((each) => each.definition === index);
  if (table === undefined || stored === undefined) return null;
  const { statistics } = tenant;
  const keys = Math.round(statistics.rowsIn(table) / statistics.rowsPerKey(table, stored, position + 1));
  return statistics.isGuessed(table) ? null : keys;
}

export const indexColumns = {
  TABLE_CATALOG: CATALOG,
  TABLE_SCHEMA: identifier(({ table }) => table.database),
  TABLE_NAME: identifier(({ table }) => table.name),
  NON_UNIQUE: integer(({ index }) => Number(!index.unique)),
  INDEX_SCHEMA: identifier(({ table }) => table.database),
  INDEX_NAME: identifier(({ index }) => index.name),
  SEQ_IN_INDEX: unsigned(({ position }) => position + 1),
  COLUMN_NAME: identifier(({ table, column }) => table.columns[column]?.name),
  COLLATION: identifier(({ index, descending }) =>
    index.kind === 'fulltext' ? null : descending ? 'D' : 'A',
  ),
  CARDINALITY: bigint(cardinalityOf),
  SUB_PART: bigint(({ index, prefixLength }) => (index.kind === 'spatial' ? BOX_BYTES : prefixLength)),
  PACKED: text(),
  NULLABLE: identifier(({ table, column }) => (table.columns[column]?.nullable ? 'YES' : '')),
  INDEX_TYPE: identifier(({ index }) => index.kind?.toUpperCase() ?? 'BTREE'),
  COMMENT: identifier(''),
  INDEX_COMMENT: text(({ index }) => index.comment ?? ''),
  IS_VISIBLE: identifier(({ index }) => (index.invisible ? 'NO' : 'YES')),
  EXPRESSION: longText(),
} satisfies Columns<PartItem>;

function constraintsOf(table: TableDefinition): Constraint[] {
  const keys = visibleIndexesOf(table)
    .filter(({ unique }) => unique)
    .map((index): Constraint => ({
      table,
      name: index.name,
      type: index === table.indexes[0] ? 'PRIMARY KEY' : 'UNIQUE',
      columns: index.parts.map(({ column }) => column),
    }));
  return [
    ...keys,
    ...table.foreignKeys.map((foreignKey): Constraint => ({
      ...foreignKey,
      table,
      type: 'FOREIGN KEY',
      foreignKey,
    })),
    ...(table.checks ?? []).map((check): Constraint => ({ ...check, table, type: 'CHECK', columns: [] })),
  ];
}

/** The index of the parent that a foreign key refers to. */
function parentKeyOf(foreignKey: ForeignKeyDefinition, { tenant }: ExecutionContext): string | undefined {
  const parent = tenant.catalog.table(foreignKey.parentDatabase, foreignKey.parentTable)?.definition;
  return parent?.indexes.find(
    ({ kind, parts }) =>
      kind === undefined &&
      foreignKey.parentColumns.every((name, at) =>
        sameName(name, parent.columns[parts[at]?.column ?? -1]?.name ?? ''),
      ),
  )?.name;
}

/** Lists what `itemsOf` finds in each visible table. */
function inTables<Item>(itemsOf: (table: TableDefinition) => readonly Item[]) {
  return (session: ExecutionContext) =>
    visibleTables(session).flatMap((table) => itemsOf(table).map((item) => ({ ...item, table })));
}

const constraintName = {
  CONSTRAINT_CATALOG: CATALOG,
  CONSTRAINT_SCHEMA: identifier(({ table }) => table.database),
  CONSTRAINT_NAME: identifier(({ name }) => name),
} satisfies Columns<Pick<Constraint, 'table' | 'name'>>;

const indexParts = inTables(partItemsOf);
const constraints = inTables(constraintsOf);
const keyColumns = inTables((table) =>
  constraintsOf(table).flatMap((constraint) =>
    constraint.columns.map((column, position) => ({ ...constraint, column, position })),
  ),
);
const foreignKeys = inTables((table) => table.foreignKeys);
const checks = inTables((table) => table.checks ?? []);

export const KEY_TABLES: readonly VirtualTable[] = [
  systemTable('STATISTICS', indexParts, indexColumns),
  systemTable('TABLE_CONSTRAINTS', constraints, {
    ...constraintName,
    TABLE_SCHEMA: identifier(({ table }) => table.database),
    TABLE_NAME: identifier(({ table }) => table.name),
    CONSTRAINT_TYPE: identifier(({ type }) => type),
    ENFORCED: identifier(({ enforced = true }) => yesOrNo(enforced)),
  }),
  systemTable('KEY_COLUMN_USAGE', keyColumns, {
    ...constraintName,
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: identifier(({ table }) => table.database),
    TABLE_NAME: identifier(({ table }) => table.name),
    COLUMN_NAME: identifier(({ table, column }) => present(table.columns[column]).name),
    ORDINAL_POSITION: unsigned(({ position }) => position + 1),
    POSITION_IN_UNIQUE_CONSTRAINT: unsigned(({ foreignKey, position }) => foreignKey && position + 1),
    REFERENCED_TABLE_SCHEMA: identifier(({ foreignKey }) => foreignKey?.parentDatabase),
    REFERENCED_TABLE_NAME: identifier(({ foreignKey }) => foreignKey?.parentTable),
    REFERENCED_COLUMN_NAME: identifier(({ foreignKey, position }) => foreignKey?.parentColumns[position]),
  }),
  systemTable('REFERENTIAL_CONSTRAINTS', foreignKeys, {
    ...constraintName,
    UNIQUE_CONSTRAINT_CATALOG: CATALOG,
    UNIQUE_CONSTRAINT_SCHEMA: identifier(({ parentDatabase }) => parentDatabase),
    UNIQUE_CONSTRAINT_NAME: identifier(parentKeyOf),
    MATCH_OPTION: identifier('NONE'),
    UPDATE_RULE: identifier(({ onUpdate }) => onUpdate),
    DELETE_RULE: identifier(({ onDelete }) => onDelete),
    TABLE_NAME: identifier(({ table }) => table.name),
    REFERENCED_TABLE_NAME: identifier(({ parentTable }) => parentTable),
  }),
  systemTable('CHECK_CONSTRAINTS', checks, {
    ...constraintName,
    CHECK_CLAUSE: longText(({ sql }) => describeCondition(sql)),
  }),
];
