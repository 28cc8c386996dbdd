/**
 * Enforces foreign keys, row by row.
 *
 * Writing a child takes a shared lock on its parent row. So whoever holds a parent's exclusive lock
 * sees every child that it has, by reading the newest commit.
 */
import { errors, limits, type AtollError } from '@atoll/contracts';
import type { Catalog } from '../catalog/catalog';
import { describeForeignKey } from '../catalog/describe-table';
import { RowCollector, type Index, type Row, type Table } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { AFTER_ALL } from '../encoding/key';
import { LATEST } from '../host/shard';
import { refersTo, type ForeignKeyDefinition } from '../schema/definitions';
import type { Transaction } from '../transaction/transaction';
import { assignerOf } from '../types/assign';
import { quoteName } from '../types/display';
import type { Value } from '../types/sql-type';
import type { RowWriter } from './row-writer';

const CASCADE_DEPTH_MAX = limits.cascadeDepth.most;
const BATCH_KEYS = 64;

/** The tables whose definitions must stand still while this one is written. */
export function tablesAround(catalog: Catalog, table: Table, changesRows: boolean): Set<Table> {
  const written = new Set([table]);
  if (changesRows)
    for (const each of written) for (const { child } of catalog.referencesTo(each)) written.add(child);
  const foreignKeys = [...written].flatMap((each) => each.definition.foreignKeys);
  return new Set([
    ...written,
    ...foreignKeys.flatMap((key) => catalog.table(key.parentDatabase, key.parentTable) ?? []),
  ]);
}

function valuesOf(row: Row, columns: readonly number[]): Value[] {
  return columns.map((column) => row[column] ?? null);
}

function prefixOf(index: Index, values: readonly Value[]): string {
  return values.reduce<string>(
    (prefix, value, position) => prefix + present(index.parts[position]).encode(value),
    index.prefix,
  );
}

function describe(child: Table, foreignKey: ForeignKeyDefinition): string {
  return `${quoteName(child.database)}.${quoteName(child.name)}, ${describeForeignKey(child.definition, foreignKey)}`;
}

export function missingParentError(child: Table, foreignKey: ForeignKeyDefinition): AtollError {
  return errors.noReferencedRow(describe(child, foreignKey));
}

/** Whether a row has `values` in `columns`, which an index must start with. It locks nothing. */
export function hasRowWith(
  transaction: Transaction,
  table: Table,
  columns: readonly number[],
  values: readonly Value[],
  snapshot: bigint,
): boolean {
  const index = present(table.findIndexOn(columns));
  const prefix = prefixOf(index, values);
  const search = { isFound: false, visitRow: () => void (search.isFound = true) };
  if (index.unique && columns.length === index.parts.length) return transaction.get(prefix, search, snapshot);
  for (let start: string | undefined = prefix; start !== undefined && !search.isFound;) {
    const last = transaction.scan(
      { start, end: prefix + AFTER_ALL, reverse: false, keysMax: BATCH_KEYS },
      search,
      snapshot,
    );
    start = last && `${last}\0`;
  }
  return search.isFound;
}

/** Locks each row whose `columns` hold `values`, and hands it to `visit` until that returns false. */
function* visitMatches(
  writer: RowWriter,
  table: Table,
  columns: readonly number[],
  values: readonly Value[],
  exclusive: boolean,
  visit: (row: Row) => Task<boolean> | boolean,
): Task<void> {
  const index = present(table.findIndexOn(columns));
  const prefix = prefixOf(index, values);
  const isRowKey = index === table.primary && columns.length === index.parts.length;
  for (let start: string | undefined = prefix; start !== undefined;) {
    const collector = new RowCollector(table, index);
    const last: string | undefined = isRowKey
      ? undefined
      : writer.frame.transaction.scan(
          { start, end: prefix + AFTER_ALL, reverse: false, keysMax: BATCH_KEYS },
          collector,
          LATEST,
        );
    start = last && `${last}\0`;
    for (const key of isRowKey ? [prefix] : collector.rows.map((entry) => table.primary.keyOf(entry))) {
      // The row may have changed while we waited for it.
      const row = yield* writer.lockAndRead(table, key, exclusive);
      if (row === undefined || prefixOf(index, valuesOf(row, columns)) !== prefix) continue;
      const visited = visit(row);
      if (!(typeof visited === 'boolean' ? visited : yield* visited)) return;
    }
  }
}

/** Checks the keys of `row` that `before` did not have. */
export function* checkParents(
  writer: RowWriter,
  table: Table,
  row: Row,
  before: Row | undefined,
  only?: ForeignKeyDefinition,
): Task<void> {
  for (const foreignKey of only ? [only] : table.definition.foreignKeys) {
    const values = valuesOf(row, foreignKey.columns);
    if (values.includes(null) || foreignKey.columns.every((column) => before?.[column] === row[column]))
      continue;
    const { parentDatabase, parentTable } = foreignKey;
    // During a schema change the catalog has the table's old self, or none.
    const parent = refersTo(foreignKey, table)
      ? table
      : writer.frame.session.tenant.catalog.table(parentDatabase, parentTable);
    const search = { isFound: false };
    if (parent !== undefined) {
      const columns = foreignKey.parentColumns.map((name) => parent.findColumn(name));
      yield* visitMatches(writer, parent, columns, values, false, () => !(search.isFound = true));
    }
    if (!search.isFound) throw missingParentError(table, foreignKey);
  }
}

/** Carries out what each foreign key says for a parent row that has become `after`, or is gone. */
export function* updateChildren(
  writer: RowWriter,
  table: Table,
  before: Row,
  after: Row | undefined,
  depth: number,
): Task<void> {
  for (const { child, foreignKey } of writer.frame.session.tenant.catalog.referencesTo(table)) {
    const columns = foreignKey.parentColumns.map((name) => table.findColumn(name));
    const oldValues = valuesOf(before, columns);
    const newValues = after && valuesOf(after, columns);
    if (
      oldValues.includes(null) ||
      newValues?.every((value, position) => value?.toString() === oldValues[position]?.toString())
    )
      continue;
    const action = after === undefined ? foreignKey.onDelete : foreignKey.onUpdate;

    yield* visitMatches(writer, child, foreignKey.columns, oldValues, true, function* (row) {
      if (action !== 'CASCADE' && action !== 'SET NULL')
        throw errors.rowIsReferenced(describe(child, foreignKey));
      if (depth >= CASCADE_DEPTH_MAX) throw errors.cascadeTooDeep(CASCADE_DEPTH_MAX);
      // A statement around this one has read its rows already, and would write them back.
      for (let outer = writer.frame.enclosing; outer !== undefined; outer = outer.enclosing)
        if (outer.tablesWritten.some(({ id }) => id === child.id)) throw errors.tableInUse(child.name);
      if (action === 'CASCADE' && newValues === undefined) yield* writer.delete(child, row, depth + 1);
      else
        yield* writer.update(
          child,
          row,
          follow(writer, child, foreignKey, row, action === 'CASCADE' ? newValues : undefined),
          depth + 1,
        );
      return true;
    });
  }
}

/** The child row with new key values, or with NULLs. A value that its column cannot hold stops the parent's change. */
function follow(
  { frame }: RowWriter,
  child: Table,
  foreignKey: ForeignKeyDefinition,
  row: Row,
  values: readonly Value[] | undefined,
): Row {
  const refuse = () => {
    throw errors.rowIsReferenced(describe(child, foreignKey));
  };
  const context = {
    mode: frame.mode,
    timeZone: frame.timeZone,
    now: frame.now,
    rowNumber: 1,
    strict: true,
    warn: refuse,
    note: refuse,
  };
  const changed = [...row];
  for (const [position, column] of foreignKey.columns.entries()) {
    const { type, name, nullable } = present(child.columns[column]);
    const value = values?.[position] ?? null;
    changed[column] =
      value !== null ? assignerOf(type, type, name)(value, context) : nullable ? null : refuse();
  }
  return changed;
}
