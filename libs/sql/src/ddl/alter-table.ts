/** ALTER TABLE. It makes the new definition, and then does no more to the rows than the difference asks for. */
import { errors } from '@atoll/contracts';
import { Binder } from '../binder/binder';
import { Table } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { rulesOf } from '../dml/row-rules';
import {
  sameName,
  type ColumnDefinition,
  type IndexDefinition,
  type TableDefinition,
} from '../schema/definitions';
import type { AlterTableNode, TableChange, TableOptions } from '../syntax/schema-nodes';
import { isBinary } from '../types/sql-type';
import { alterColumns, holdsAsItIs, type AlteredColumns } from './alter-columns';
import { alterRows } from './alter-rows';
import { checkReference } from './check-reference';
import { withCellTtl, checkExpiry, keepTtlColumns } from './define-expiry';
import { checkPartitioning, definePartitioning } from './define-partitions';
import { checkName } from './names';
import { renameTable } from './rename-table';
import { hasSameEntries, keepsRows, keptLayoutOf, PLAIN_LAYOUT, startsConstant } from './row-layout';
import type { SchemaChange } from './schema-change';
import { TableDraft } from './table-draft';
import { checkTableGroup } from './table-groups';
import { restartNumbering, withOptions } from './table-options';
import { replaceTable, withNewTablets } from './tables';

/** Returns the rows that MySQL would report: none where InnoDB makes the change in place. */
export function* alterTable(change: SchemaChange, { table: name, changes }: AlterTableNode): Task<number> {
  const { session, frame } = change;
  const database = session.databaseOf(name);
  const has = (kind: TableChange['kind']) => changes.some((each) => each.kind === kind);
  if (has('switch-keys')) frame.note(errors.optionNotInEngine(name.name));
  if (changes.every(({ kind }) => kind === 'switch-keys')) {
    // Dumps send this while they hold the table's lock, and it changes nothing.
    new Binder(session).findTable(name, 'ALTER');
    return 0;
  }
  const isAboutIndexes = changes.every((each) =>
    each.kind === 'index'
      ? each.role !== 'primary'
      : each.kind === 'drop-index'
        ? !sameName(each.name, 'PRIMARY')
        : each.kind === 'method',
  );
  const table = yield* change.requireTable(
    name,
    isAboutIndexes && session.authority.has('INDEX', database, name.name) ? 'INDEX' : 'ALTER',
  );

  const options: TableOptions[] = changes.flatMap((each) =>
    each.kind === 'options' || each.kind === 'convert' ? [each.options] : [],
  );
  const { definition: base, sources } = alterColumns(
    frame,
    options.reduce((definition, each) => withOptions(change, definition, each), table.definition),
    changes,
  );
  const keyed = withPartitioning(change, table, yield* draftKeys(change, base, changes), sources, changes);
  const drafted = withCellTtl(change, keyed, table.definition);
  checkPartitioning(change, drafted);
  keepTtlColumns(table.definition, drafted, changes);
  checkExpiry(drafted);
  yield* checkTableGroup(change, drafted);
  const isForced =
    has('rebuild') || has('partition-by') || options.some(({ engine }) => engine !== undefined);
  const layout = isForced ? undefined : keptLayoutOf(change, table, drafted, sources);
  const copies = layout === undefined;
  let altered = new Table(
    withNewTablets(change, { ...drafted, ...(layout ?? PLAIN_LAYOUT) }, (index) =>
      copies ? undefined : findTablets(table, drafted, index, sources),
    ),
  );
  yield* followInChildren(change, table, altered, sources);
  rulesOf(session, altered);

  const converts = copies && convertsRows(table, altered, sources);
  const isVirtual = (column: ColumnDefinition) =>
    startsConstant(column) || column.generated?.stored === false;
  const isInstantInMysql = copies && !isForced && keepsRows(table, drafted, sources, isVirtual);
  const alteration = { old: table, table: altered, sources, copies, converts, isInstantInMysql };
  const copied = yield* alterRows(change, alteration, changes);
  const affected = has('partition-by') || converts ? copied : 0;
  const next = options.findLast((each) => each.autoIncrement !== undefined)?.autoIncrement;
  if (next !== undefined) altered = new Table(yield* restartNumbering(change, altered, next));
  const to = changes.findLast((each) => each.kind === 'rename-table')?.to;
  if (to !== undefined && table.temporary) {
    checkName('table', to.name);
    const { name: target } = change.catalog.requireDatabase(session.databaseOf(to));
    replaceTable(change, table, { ...altered.definition, database: target, name: to.name });
    return affected;
  }
  replaceTable(change, table, altered.definition);
  if (to !== undefined) yield* renameTable(change, name, to, true);
  return affected;
}

function* draftKeys(
  change: SchemaChange,
  base: TableDefinition,
  changes: readonly TableChange[],
): Task<TableDefinition> {
  const draft = new TableDraft(change, base);
  for (const each of changes) {
    if (each.kind === 'drop-index') draft.dropIndex(each.name);
    else if (each.kind === 'drop-foreign-key') draft.dropForeignKey(each.name);
    else if (each.kind === 'drop-check') draft.dropCheck(each.name);
    else if (each.kind === 'drop-constraint') draft.dropConstraint(each.name);
  }
  draft.renameIndexes(changes.flatMap((each) => (each.kind === 'rename-index' ? [each] : [])));
  yield* draft.addAll(changes);
  for (const each of changes) {
    if (each.kind === 'enforce-check') draft.enforceCheck(each.name, each.enforced);
    if (each.kind === 'index-visibility') draft.setIndexVisibility(each.name, each.invisible);
  }
  return draft.finish();
}

function withPartitioning(
  change: SchemaChange,
  old: Table,
  table: TableDefinition,
  sources: AlteredColumns['sources'],
  changes: readonly TableChange[],
): TableDefinition {
  const given = changes.find((each) => each.kind === 'partition-by');
  if (given !== undefined) {
    if (given.partitioning === undefined && old.router === undefined) throw errors.notPartitioned();
    return {
      ...table,
      partitioning: given.partitioning && definePartitioning(change, table, given.partitioning),
    };
  }
  for (const position of old.router?.columns ?? []) {
    const before = present(old.columns[position]);
    const after = table.columns[sources.indexOf(position)];
    if (after === undefined || !sameName(before.name, after.name))
      throw errors.partitionDependency(before.name);
    // The bounds are stored as values of the column's type.
    const isSameKind = before.type.kind === after.type.kind && isBinary(before.type) === isBinary(after.type);
    if (!isSameKind && table.partitioning?.method.endsWith('COLUMNS')) throw errors.partitionValueType();
  }
  return table;
}

/** Whether a column changes its type, or the table loses its primary key. */
function convertsRows(old: Table, { columns }: Table, sources: AlteredColumns['sources']): boolean {
  return columns.some((column, position) => {
    const before = old.columns[sources[position] ?? -1];
    return column.hidden
      ? !old.columns.at(-1)?.hidden
      : before !== undefined && !holdsAsItIs(before, { ...column, nullable: true });
  });
}

/** The tablets that already hold this index's entries, in a table whose rows stay where they are. */
function findTablets(
  old: Table,
  table: TableDefinition,
  index: IndexDefinition,
  sources: AlteredColumns['sources'],
): readonly number[] | undefined {
  if (index === table.indexes[0]) return old.primary.definition.tablets;
  const before = old.definition.indexes.find(({ tablets }) => tablets[0] === index.tablets[0]);
  return before && hasSameEntries(old, before, table, index, sources) ? index.tablets : undefined;
}

/** Other tables' foreign keys name this one's columns, and must still fit them. */
function* followInChildren(
  change: SchemaChange,
  old: Table,
  table: Table,
  sources: AlteredColumns['sources'],
): Task<void> {
  const nameNow = (name: string) => table.columns[sources.indexOf(old.findColumn(name))]?.name;
  const renames = old.columns.some(({ name, hidden }) => !hidden && (nameNow(name) ?? name) !== name);
  if (renames) yield* change.lockChildren(old);
  const dropped =
    old.indexes.find(({ name }) => !table.indexes.some((index) => index.name === name))?.definition ??
    old.primary.definition;
  for (const { child, foreignKey } of change.catalog.referencesTo(old)) {
    if (child.id === old.id) continue;
    const parentColumns = foreignKey.parentColumns.map((name) => {
      const now = nameNow(name);
      if (now === undefined) throw errors.parentColumnNeeded(name, foreignKey.name, child.name);
      return now;
    });
    const followed = { ...foreignKey, parentColumns };
    checkReference(change, child.definition, followed, table.definition, dropped);
    const latest = change.definitionOf(child.database, child.name);
    if (renames && latest?.kind === 'table')
      change.put({
        ...latest,
        foreignKeys: latest.foreignKeys.map((key) => (key === foreignKey ? followed : key)),
      });
  }
}
