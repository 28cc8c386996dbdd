/** Binds a FROM clause into a relation and the names that it brings into scope. */
import { errors, limits } from '@atoll/contracts';
import { Table } from '../catalog/table';
import { present } from '../common/invariant';
import { flatMap } from '../common/lists';
import type { VirtualTable } from '../context/virtual-table';
import { conjunctsOf, hasSubquery } from '../expression/analysis';
import type { BoundQuery, Relation, TableRelation, VirtualRelation } from '../expression/bound-query';
import { convert, slotExpression, truthOf, type Expression } from '../expression/expression';
import { compare } from '../functions/comparison';
import { jsonTableOf } from '../functions/json-table';
import { selectPartitions } from '../partition/router';
import { sameName } from '../schema/definitions';
import type { Privilege } from '../schema/privileges';
import type { ExpressionNode } from '../syntax/expression-nodes';
import type { FilesNode } from '../syntax/file-nodes';
import type { DerivedNode, FromNode, JoinNode, JsonTableNode, TableNode } from '../syntax/from-nodes';
import { BIGINT, JSON_TEXT } from '../types/sql-type';
import { bindExpression } from './bind-expression';
import { useColumn } from './bind-name';
import { bindQuery } from './bind-query';
import { bindView } from './bind-view';
import type { Binder } from './binder';
import {
  amended,
  columnOfOutput,
  findColumn,
  findCommonTable,
  nestedScope,
  NO_NAMES,
  rootScope,
  type Names,
  type Scope,
  type ScopeColumn,
  type Source,
  visibleOf,
} from './scope';

const JOINED_TABLES_MAX = limits.joinedTables.most;

export interface BoundFrom {
  readonly relation: Relation;
  readonly names: Names;
}

/** `privilege` is what each table needs. `preceding` are the tables that a LATERAL query may refer to. */
export function bindFrom(
  scope: Scope,
  node: FromNode,
  privilege: Privilege | undefined,
  preceding = NO_NAMES,
): BoundFrom {
  const bound =
    node.kind === 'join'
      ? bindJoin(scope, node, privilege, preceding)
      : node.kind === 'table'
        ? node.json === undefined
          ? bindNamed(scope, node, privilege)
          : only(bindJsonTable(scope, node, node.json, preceding))
        : only(bindDerived(scope, node, preceding));
  scope.binder.namesOf.set(node, bound.names);
  return bound;
}

function only(source: Source): BoundFrom {
  return { relation: source.relation, names: { sources: [source], columns: source.columns } };
}

export function bindCondition(scope: Scope, node: ExpressionNode | undefined): Expression[] {
  return node === undefined ? [] : conjunctsOf(truthOf(bindExpression(scope, node)));
}

/** Gives each column of a table a slot. */
export function tableSource(
  binder: Binder,
  table: Table,
  alias = table.name,
  hints: TableNode['hints'] = [],
): Source & { relation: TableRelation } {
  const base = binder.allocate(table.columns.length);
  const columns = flatMap(table.columns, ({ name, type, nullable, hidden, invisible }, position) =>
    hidden
      ? []
      : [
          {
            name,
            expression: slotExpression(base + position, type, nullable, `${alias}.${name}`),
            origin: { table, alias, position },
            invisible,
          },
        ],
  );
  const relation: TableRelation = { kind: 'table', table, alias, base, hints };
  binder.storedRelations.push(relation);
  return { alias, database: table.database, columns, relation };
}

/** A common table, a view, a table or a system view. */
function bindNamed(scope: Scope, node: TableNode, privilege: Privilege | undefined): BoundFrom {
  const { binder } = scope;
  const alias = node.alias ?? node.table.name;
  if (node.files !== undefined) return only(bindFiles(binder, node, node.files, alias));
  const common = node.table.database === undefined ? findCommonTable(scope, node.table.name) : undefined;
  if (common !== undefined)
    return only(
      derivedSource(
        binder.withinDerived(() => common.bind()),
        alias,
        common.columns,
      ),
    );

  const table = binder.findTable(node.table, privilege);
  if (!binder.isInView) binder.tablesNamed.push(node);
  if (table instanceof Table) return only(bindTable(scope, node, table, alias));
  if (node.partitions !== undefined) throw errors.partitionClause();
  if (node.snapshot !== undefined) throw errors.notSupported('AS OF SNAPSHOT on a view');
  if (privilege === undefined) binder.findTable(node.table, 'SELECT');
  const view = binder.findView(node.table);
  return view === undefined ? only(bindVirtual(binder, node, table, alias)) : bindView(scope, view, alias);
}

function bindTable({ binder, outer }: Scope, node: TableNode, table: Table, alias: string): Source {
  const unknown = flatMap(node.hints, (hint) => hint.indexes).find(
    (name) => !table.definition.indexes.some((index) => sameName(index.name, name) && !index.invisible),
  );
  if (unknown !== undefined) throw errors.unknownKey(unknown, alias);
  binder.tablesRead.add(table);
  if (binder.derivedDepth > 0) binder.tablesInDerived.add(table);
  else if (outer !== undefined)
    binder.tablesInSubqueries.set(
      table,
      !sameName(alias, table.name) && binder.tablesInSubqueries.get(table) !== false,
    );
  const source = tableSource(binder, table, alias, node.hints);
  if (node.partitions === undefined && node.snapshot === undefined) return source;
  const snapshot = node.snapshot && bindSnapshot(binder, node.snapshot);
  return {
    ...source,
    relation: { ...source.relation, partitions: selectPartitions(table, node.partitions), snapshot },
  };
}

function bindSnapshot(binder: Binder, node: ExpressionNode): Expression {
  const snapshot = bindExpression(rootScope(binder), node);
  if (hasSubquery(snapshot)) throw errors.notSupported('A subquery in AS OF SNAPSHOT');
  return convert(snapshot, BIGINT);
}

function bindVirtual(
  binder: Binder,
  node: TableNode,
  table: VirtualTable,
  alias: string,
): Source & { relation: VirtualRelation } {
  const base = binder.allocate(table.columns.length);
  const columns = table.columns.map(({ name, type }, position) => ({
    name,
    expression: slotExpression(base + position, type, true, name),
    origin: undefined,
    heading: { alias, table: table.name, column: name, isStored: false },
  }));
  return {
    alias,
    database: node.table.database ?? binder.session.database,
    columns,
    relation: { kind: 'virtual', table, base },
  };
}

/** Whatever its columns are called, `c1`, `c2`, ... name them too. */
function bindFiles(binder: Binder, node: TableNode, files: FilesNode, alias: string): Source {
  binder.isReusable = false;
  const source = bindVirtual(binder, node, binder.requireFileTable(files), alias);
  return {
    ...source,
    columns: source.columns.map((column, position) => ({ ...column, otherName: `c${position + 1}` })),
  };
}

function bindJsonTable(
  scope: Scope,
  node: TableNode,
  { document, rows }: JsonTableNode,
  preceding: Names,
): Source {
  const { binder } = scope;
  const given = bindExpression(
    amended(scope, { names: preceding, clause: 'a table function argument' }),
    document,
  );
  const table = jsonTableOf(node.table.name, rows, given.type, binder.session.settings.collation);
  const { alias, columns, relation } = bindVirtual(binder, node, table, table.name);
  return {
    alias,
    database: undefined,
    columns,
    relation: { ...relation, argument: convert(given, JSON_TEXT) },
  };
}

function bindDerived(scope: Scope, node: DerivedNode, preceding: Names): Source {
  return derivedSource(
    scope.binder.withinDerived(() =>
      bindQuery(nestedScope(amended(scope, { names: node.lateral ? preceding : NO_NAMES })), node.query),
    ),
    node.alias,
    node.columns,
  );
}

function derivedSource(query: BoundQuery, alias: string, renamed: readonly string[] | undefined): Source {
  return {
    alias,
    database: undefined,
    columns: derivedColumns(query, alias, renamed),
    relation: { kind: 'derived', query },
  };
}

function derivedColumns(
  { outputs }: BoundQuery,
  alias: string,
  renamed: readonly string[] | undefined,
): ScopeColumn[] {
  if (renamed !== undefined && renamed.length !== outputs.length) throw errors.derivedColumnCount();
  const seen = new Set<string>();
  return outputs.map((output, position) => {
    const name = renamed?.[position] ?? output.name;
    if (seen.has(name.toLowerCase())) throw errors.duplicateColumn(name);
    seen.add(name.toLowerCase());
    return columnOfOutput(output, name, alias);
  });
}

function bindJoin(
  scope: Scope,
  node: JoinNode,
  privilege: Privilege | undefined,
  preceding: Names,
): BoundFrom {
  const left = bindFrom(scope, node.left, privilege, preceding);
  const right = bindFrom(
    scope,
    node.right,
    privilege,
    node.type === 'right' ? preceding : combine(preceding, left.names),
  );
  const both = combine(left.names, right.names);
  const [kept, optional] = node.type === 'right' ? [right, left] : [left, right];

  const shared = sharedColumns(node, kept.names, optional.names);
  const on = [
    ...bindCondition(amended(scope, { names: both, clause: 'on clause' }), node.on),
    ...shared.map(([first, second]) => compare('=', useColumn(scope, first), useColumn(scope, second))),
  ];
  const relation = {
    kind: 'join',
    outer: node.type !== 'inner',
    left: kept.relation,
    right: optional.relation,
    on,
  } as const;

  const isShared = (column: ScopeColumn) => shared.some((pair) => pair.includes(column));
  const others =
    node.using === undefined
      ? both.columns
      : [...kept.names.columns, ...optional.names.columns].filter((column) => !isShared(column));
  const names = { sources: both.sources, columns: [...kept.names.columns.filter(isShared), ...others] };
  return { relation, names: relation.outer ? makeNullable(names, optional.names) : names };
}

function combine(left: Names, right: Names): Names {
  for (const { alias, database } of right.sources) {
    const clashes = (source: Source) =>
      sameName(source.alias, alias) &&
      (source.database === database || source.database === undefined || database === undefined);
    if (left.sources.some(clashes)) throw errors.duplicateAlias(alias);
  }
  if (left.sources.length + right.sources.length > JOINED_TABLES_MAX)
    throw errors.tooManyTables(JOINED_TABLES_MAX);
  return { sources: [...left.sources, ...right.sources], columns: [...left.columns, ...right.columns] };
}

/** The pairs of columns that USING or NATURAL equates. */
function sharedColumns(
  { using }: JoinNode,
  first: Names,
  second: Names,
): (readonly [ScopeColumn, ScopeColumn])[] {
  const find = (names: Names, name: string) =>
    findColumn({ names, clause: 'from clause' }, { kind: 'column', table: undefined, name });
  const wanted =
    using === 'natural'
      ? visibleOf(first.columns)
          .map(({ name }) => name)
          .filter((name) => find({ ...second, columns: visibleOf(second.columns) }, name))
      : (using ?? []);
  return wanted.map((name) => {
    const pair = [find(first, name), find(second, name)];
    if (pair.includes(undefined)) throw errors.unknownColumn(name, 'from clause');
    return [present(pair[0]), present(pair[1])];
  });
}

function makeNullable({ sources, columns }: Names, optional: Names): Names {
  const slots = new Set(
    flatMap(optional.sources, (source) => source.columns.map(({ expression }) => expression.slot)),
  );
  const loosen = (column: ScopeColumn) =>
    slots.has(column.expression.slot)
      ? { ...column, expression: { ...column.expression, nullable: true } }
      : column;
  return {
    sources: sources.map((source) => ({ ...source, columns: source.columns.map(loosen) })),
    columns: columns.map(loosen),
  };
}
