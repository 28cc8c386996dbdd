/** CREATE TABLE: from elements, LIKE another, or with the rows of a query. */
import { errors } from '@atoll/contracts';
import { bindQuery } from '../binder/bind-query';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { Table } from '../catalog/table';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Completion } from '../context/client';
import type { Frame } from '../context/frame';
import { rulesOf } from '../dml/row-rules';
import { Compiler } from '../executor/compiler';
import { executableOf } from '../executor/executable';
import type { Arguments, Invocation } from '../executor/invocation';
import type { Output } from '../expression/bound-query';
import { sameName, type ColumnDefinition, type TableDefinition } from '../schema/definitions';
import { ALL } from '../schema/privileges';
import type { QueryNode, TableName } from '../syntax/expression-nodes';
import type { CreateTableNode } from '../syntax/schema-nodes';
import { checkForeignKeys } from './alter-rows';
import { checkReference } from './check-reference';
import { recordsCopied, RowCopier } from './copy-rows';
import { columnFor, defineColumn } from './define-column';
import { withCellTtl, checkExpiry } from './define-expiry';
import { checkPartitioning, definePartitioning } from './define-partitions';
import { checkName } from './names';
import { PLAIN_LAYOUT } from './row-layout';
import type { SchemaChange, SchemaContext } from './schema-change';
import { TableDraft } from './table-draft';
import { checkTableGroup } from './table-groups';
import { withNextNumber, withOptions } from './table-options';
import { replaceTable, withNewTablets } from './tables';

export function* createTable(
  change: SchemaChange,
  invocation: Invocation<SchemaContext>,
  node: CreateTableNode,
): Task<Completion> {
  const { session } = change;
  const { name } = node.table;
  checkName('table', name);
  const { temporary } = node;
  const given = session.databaseOf(node.table);
  if (temporary)
    session.authority.require({ privilege: 'CREATE TEMPORARY TABLES', database: given, table: ALL });
  else yield* change.lockTable(node.table, 'CREATE');
  const database = change.catalog.requireDatabase(given);
  if (temporary ? change.findTemporary(node.table) : change.definitionOf(database.name, name)) {
    change.failUnless(node.ifNotExists, errors.tableExists(name));
    return NOTHING_CHANGED;
  }
  const empty: TableDefinition = {
    kind: 'table',
    id: change.newId(),
    database: database.name,
    name,
    collation: database.collation,
    temporary: temporary || undefined,
    columns: [],
    indexes: [],
    foreignKeys: [],
    autoIncrementCounter: change.newId(),
    rowIdCounter: change.newId(),
  };
  const defined = node.like
    ? defineLike(session, empty, node.like)
    : yield* define(change, empty, node, invocation.given);
  const drafted = withCellTtl(change, defined);
  checkPartitioning(change, drafted);
  checkExpiry(drafted);
  yield* checkTableGroup(change, drafted);
  const table = new Table(withNewTablets(change, drafted));
  for (const { child, foreignKey } of change.catalog.referencesTo(table))
    checkReference(change, child.definition, foreignKey, table.definition);
  rulesOf(session, table);
  const completion = node.query
    ? yield* fillFromQuery(change, invocation, table, node.query)
    : NOTHING_CHANGED;
  replaceTable(change, undefined, table.definition);
  return completion;
}

/** As in MySQL, foreign keys are not copied, and checks get names of their own. */
function defineLike(session: SchemaContext, empty: TableDefinition, name: TableName): TableDefinition {
  const model = new Binder(session).findTable(name, 'SELECT');
  if (!(model instanceof Table)) throw errors.wrongObject(session.databaseOf(name), name.name, 'BASE TABLE');
  const { collation, columns, indexes, checks } = model.definition;
  return {
    ...model.definition,
    ...empty,
    ...PLAIN_LAYOUT,
    triggers: undefined,
    collation,
    columns,
    indexes: indexes.map((index) => ({ ...index, implicit: undefined })),
    checks: checks?.map((check, position) => ({ ...check, name: `${empty.name}_chk_${position + 1}` })),
  };
}

function* define(
  change: SchemaChange,
  empty: TableDefinition,
  { elements, options, partitioning, query }: CreateTableNode,
  given: Arguments,
): Task<TableDefinition> {
  const base = withNextNumber(change, withOptions(change, empty, options), options.autoIncrement ?? 1n);
  const declared = elements.flatMap((element) =>
    element.kind === 'column' ? [defineColumn(change.frame, element, base.collation)] : [],
  );
  const outputs = query ? bindQuery(rootScope(new Binder(change.session, given)), query).outputs : [];
  const draft = new TableDraft(change, { ...base, columns: mergeColumns(declared, outputs) });
  yield* draft.addAll(elements);
  const table = draft.finish();
  return { ...table, partitioning: partitioning && definePartitioning(change, table, partitioning) };
}

/** The columns that are only declared come first, and then those of the query. */
function mergeColumns(declared: readonly ColumnDefinition[], outputs: readonly Output[]): ColumnDefinition[] {
  const selected = outputs.map(
    (output) => declared.find(({ name }) => sameName(name, output.name)) ?? columnFor(output),
  );
  const generated = selected.find((column) => column.generated);
  if (generated !== undefined) throw errors.notSupported('Selecting into a generated column');
  return [...declared.filter((column) => !selected.includes(column)), ...selected];
}

/** The query runs as a statement of the session, and its rows go to scratch tablets. */
function* fillFromQuery(
  change: SchemaChange,
  { session, runner, transactions, client, given }: Invocation<SchemaContext>,
  table: Table,
  node: QueryNode,
): Task<Completion> {
  if (!table.temporary)
    session.authority.require({ privilege: 'INSERT', database: table.database, table: table.name });
  const compile = () => {
    const binder = new Binder(session, given);
    const query = bindQuery(rootScope(binder), node);
    if (binder.tablesLocked.size > 0) throw errors.notSupported('CREATE TABLE from a locking read');
    // The statement then has a transaction even if its query reads no table.
    if (table.temporary) binder.tablesLocked.add(table);
    const compiler = new Compiler(binder);
    const plan = compiler.planner.planQuery(query);
    const factory = compiler.cursor(plan, new Set(query.outputs.map(({ result }) => result.slot)));
    const sources = table.columns.map(({ name, hidden }) => {
      const result = hidden ? undefined : query.outputs.find((output) => sameName(output.name, name))?.result;
      return result && { position: result.slot, type: result.type };
    });
    function* run(frame: Frame): Task<Completion> {
      frame.strict = frame.mode.strict;
      frame.deadline = frame.latestDeadline = Infinity;
      // An open transaction's snapshot would not show rows that another has committed.
      const transaction = table.temporary ? frame.transaction : undefined;
      const copier = new RowCopier(change, table, sources, { transaction });
      const cursor = factory(frame);
      function* feed(): Task<void> {
        cursor.open(Infinity);
        while (yield* frame.resume(() => cursor.next())) yield* copier.add(frame, frame.slots);
      }
      yield* copier.fill(feed());
      return recordsCopied(session, frame.rowNumber - 1);
    }
    return executableOf(binder, { columns: undefined, plan, run }, true);
  };
  const completion = yield* runner.run(compile, given.values, client);
  if (!table.temporary) yield* transactions.commit();
  if (session.settings.foreignKeyChecks) yield* checkForeignKeys(change, table, table.definition.foreignKeys);
  return completion;
}
