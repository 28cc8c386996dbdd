/**
 * Decides whether ALTER TABLE can leave the stored rows as they are, and how they are then read.
 *
 * A column keeps its place in the stored rows for as long as they are not copied. A new one takes the next place,
 * and older rows are too short to have it. A dropped one leaves its place empty.
 */
import { geometryOf } from '../types/sql-type';
import { VERSION_0_2 } from '@atoll/contracts';
import { defaultOf } from '../binder/column-defaults';
import type { Table } from '../catalog/table';
import { present } from '../common/invariant';
import { SKIP } from '../encoding/row';
import type { ColumnDefinition, IndexDefinition, TableDefinition } from '../schema/definitions';
import { zeroValueOf } from '../types/assign';
import { hasDate } from '../types/sql-type';
import { holdsAsItIs, type AlteredColumns } from './alter-columns';
import type { SchemaChange } from './schema-change';

/** Each empty place costs a byte in every new row. Past this, the rows are copied. */
const DROPPED_COLUMNS_MAX = 64;

export type RowLayout = Pick<TableDefinition, 'storedColumns' | 'initialValues'>;

/** That of rows that are written anew. */
export const PLAIN_LAYOUT: RowLayout = { storedColumns: undefined, initialValues: undefined };

/** `sources`, with the hidden row id, which is the last column wherever there is one. */
function sourcesOf(old: Table, { columns }: TableDefinition, sources: AlteredColumns['sources']) {
  const oldRowId = old.columns.at(-1)?.hidden ? old.columns.length - 1 : undefined;
  return columns.map(({ hidden }, position) => (hidden ? oldRowId : sources[position]));
}

/** Whether the index has the same entries as `before` had. */
export function hasSameEntries(
  old: Table,
  before: IndexDefinition,
  table: TableDefinition,
  index: IndexDefinition,
  sources: AlteredColumns['sources'],
): boolean {
  const from = sourcesOf(old, table, sources);
  return (
    before.unique === index.unique &&
    before.parts.length === index.parts.length &&
    index.parts.every(({ column, prefixLength }, at) => {
      return before.parts[at]?.column === from[column] && before.parts[at]?.prefixLength === prefixLength;
    })
  );
}

/** Whether each column is an old one as it was, or a new one for which `mayAdd`, under the same primary key. */
export function keepsRows(
  old: Table,
  table: TableDefinition,
  sources: AlteredColumns['sources'],
  mayAdd: (column: ColumnDefinition) => boolean,
): boolean {
  const from = sourcesOf(old, table, sources);
  const isKept = (column: ColumnDefinition, position: number) => {
    const before = old.columns[from[position] ?? -1];
    return before === undefined ? mayAdd(column) : column.hidden === true || holdsAsItIs(before, column);
  };
  return (
    table.columns.every(isKept) &&
    hasSameEntries(old, old.primary.definition, table, present(table.indexes[0]), sources)
  );
}

/** Whether a new column has the same value in all existing rows, which then need not be written. */
export function startsConstant(column: ColumnDefinition): boolean {
  if (column.hidden ?? column.autoIncrement ?? column.generated ?? column.defaultSql) return false;
  // Whether a zero date, or the lack of a geometry, is refused depends on there being rows.
  return (
    column.default !== undefined || column.nullable || !(hasDate(column.type) || geometryOf(column.type))
  );
}

/** Undefined if the rows must be copied. */
export function keptLayoutOf(
  change: SchemaChange,
  old: Table,
  table: TableDefinition,
  sources: AlteredColumns['sources'],
): RowLayout | undefined {
  if (!keepsRows(old, table, sources, startsConstant)) return undefined;
  const from = sourcesOf(old, table, sources);
  const added = [...table.columns.keys()].filter((position) => from[position] === undefined);
  const stored = [
    ...old.primary.stored.map((column) => (column === SKIP ? SKIP : from.indexOf(column))),
    ...added,
  ];
  const isInOrder = stored.every((column, position) => column === position);
  // Release 0.1.0.0 reads a row's values in the order of the columns.
  if (!isInOrder && !change.isUpgradedTo(VERSION_0_2)) return undefined;
  if (stored.length - table.columns.length > DROPPED_COLUMNS_MAX) return undefined;

  const earlier = (old.definition.initialValues ?? [])
    .map(({ column, text }) => ({ column: from.indexOf(column), text }))
    .filter(({ column }) => column >= 0);
  const initialValues = added.flatMap((position) => {
    const column = present(table.columns[position]);
    if (column.default === undefined)
      return column.nullable ? [] : { column: position, text: String(zeroValueOf(column.type)) };
    return { column: position, text: String(defaultOf(column)(change.frame)) };
  });
  return {
    storedColumns: isInOrder ? undefined : stored,
    initialValues: earlier.length + initialValues.length > 0 ? [...earlier, ...initialValues] : undefined,
  };
}
