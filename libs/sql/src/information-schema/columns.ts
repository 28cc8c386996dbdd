/** The columns of tables and views. */
import { geometryOf } from '../types/sql-type';
import { WGS_84 } from '../geometry/shape';
import { currentTimestampOf, listDefault } from '../catalog/describe-table';
import { isOpenDatabase } from '../catalog/system-databases';
import type { ExecutionContext } from '../context/contexts';
import type { ColumnDefinition, TableDefinition } from '../schema/definitions';
import { collations } from '../types/collation';
import { describeType, typeNameOf } from '../types/display';
import type { SqlType, StringType } from '../types/sql-type';
import { visibleRelations, type Relation } from './relations';
import {
  bigint,
  CATALOG,
  identifier,
  longText,
  systemTable,
  text,
  unsigned,
  unsignedBigint,
  yesOrNo,
  type Columns,
} from './system-table';

const COLUMN_PRIVILEGES = ['SELECT', 'INSERT', 'UPDATE', 'REFERENCES'] as const;

export interface ColumnItem extends ColumnDefinition {
  readonly relation: Relation;
  readonly position: number;
}

export function columnItemsOf(relation: Relation): ColumnItem[] {
  return relation.columns.flatMap((column, position) =>
    column.hidden ? [] : [{ ...column, relation, position }],
  );
}

export function keyRoleOf(table: TableDefinition, position: number): string {
  if (table.indexes[0]?.parts.some(({ column }) => column === position)) return 'PRI';
  const led = table.indexes.filter(({ parts }) => parts[0]?.column === position);
  return led.some(({ unique, parts }) => unique && parts.length === 1) ? 'UNI' : led.length > 0 ? 'MUL' : '';
}

function extraOf(column: ColumnDefinition): string {
  const notes = [
    column.autoIncrement && 'auto_increment',
    (column.default?.kind === 'now' || column.defaultSql !== undefined) && 'DEFAULT_GENERATED',
    column.onUpdateNow && `on update ${currentTimestampOf(column)}`,
    column.generated && `${column.generated.stored ? 'STORED' : 'VIRTUAL'} GENERATED`,
    column.invisible && 'INVISIBLE',
  ];
  return notes.filter(Boolean).join(' ');
}

/** For a column that is NULL unless the type has a length and a collation. */
function ofString<Result>(read: (type: StringType) => Result) {
  return ({ type }: { readonly type: SqlType }) =>
    type.kind === 'string' && type.geometry === undefined ? read(type) : null;
}

function precisionOf(type: SqlType): number | null {
  if (type.kind === 'decimal') return type.precision;
  if (type.kind === 'float') return type.precision ?? (type.bytes === 4 ? 12 : 22);
  if (type.kind !== 'integer' || type.flavor === 'year') return null;
  return type.flavor === 'bit'
    ? type.width
    : { 1: 3, 2: 5, 3: 7, 4: 10, 8: type.unsigned ? 20 : 19 }[type.bytes];
}

function numericScaleOf(type: SqlType): number | undefined {
  if (type.kind === 'decimal' || type.kind === 'float') return type.scale;
  return type.kind === 'integer' && type.flavor === undefined ? 0 : undefined;
}

export const typeColumns = {
  DATA_TYPE: identifier(({ type }) => typeNameOf(type)),
  CHARACTER_MAXIMUM_LENGTH: bigint(ofString(({ length }) => length)),
  CHARACTER_OCTET_LENGTH: bigint(
    ofString(({ form, length, collation }) =>
      form === 'large' ? length : length * collations[collation].charset.bytesPerCharacter,
    ),
  ),
  NUMERIC_PRECISION: unsignedBigint(({ type }) => precisionOf(type)),
  NUMERIC_SCALE: unsignedBigint(({ type }) => numericScaleOf(type)),
  DATETIME_PRECISION: unsigned(({ type }) =>
    type.kind === 'datetime' || type.kind === 'timestamp' || type.kind === 'time' ? type.scale : null,
  ),
  CHARACTER_SET_NAME: identifier(
    ofString(({ collation }) => (collation === 'binary' ? null : collations[collation].charset.name)),
  ),
  COLLATION_NAME: identifier(ofString(({ collation }) => (collation === 'binary' ? null : collation))),
} satisfies Columns<{ readonly type: SqlType }>;

export const columnColumns = {
  TABLE_CATALOG: CATALOG,
  TABLE_SCHEMA: identifier(({ relation }) => relation.database),
  TABLE_NAME: identifier(({ relation }) => relation.name),
  COLUMN_NAME: identifier(({ name }) => name),
  ORDINAL_POSITION: unsigned(({ position }) => position + 1),
  COLUMN_DEFAULT: longText((column, { settings }) => listDefault(column, settings.timeZone)),
  IS_NULLABLE: identifier(({ nullable }) => yesOrNo(nullable)),
  ...typeColumns,
  COLUMN_TYPE: longText(({ type }) => describeType(type)),
  COLUMN_KEY: identifier(({ relation, position }) =>
    relation.kind === 'table' ? keyRoleOf(relation, position) : '',
  ),
  EXTRA: text(extraOf),
  PRIVILEGES: text(({ relation: { database, name } }, { authority }) =>
    isOpenDatabase(database)
      ? 'select'
      : COLUMN_PRIVILEGES.filter((each) => authority.has(each, database, name))
          .join()
          .toLowerCase(),
  ),
  COLUMN_COMMENT: text(({ comment }) => comment ?? ''),
  GENERATION_EXPRESSION: longText(({ generated }) => generated?.sql ?? ''),
  SRS_ID: unsigned(({ type }) => geometryOf(type)?.srid),
} satisfies Columns<ColumnItem>;

export const COLUMNS = systemTable(
  'COLUMNS',
  (session: ExecutionContext) => visibleRelations(session).flatMap(columnItemsOf),
  columnColumns,
);

export const ST_GEOMETRY_COLUMNS = systemTable(
  'ST_GEOMETRY_COLUMNS',
  (session: ExecutionContext) =>
    visibleRelations(session)
      .flatMap(columnItemsOf)
      .filter(({ type }) => geometryOf(type) !== undefined),
  {
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: columnColumns.TABLE_SCHEMA,
    TABLE_NAME: columnColumns.TABLE_NAME,
    COLUMN_NAME: columnColumns.COLUMN_NAME,
    SRS_NAME: identifier(({ type }) => {
      const srid = geometryOf(type)?.srid;
      return srid === undefined ? null : srid === WGS_84 ? 'WGS 84' : '';
    }),
    SRS_ID: columnColumns.SRS_ID,
    GEOMETRY_TYPE_NAME: columnColumns.DATA_TYPE,
  },
);
