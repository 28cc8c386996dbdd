/**
 * A view is bound anew wherever it is named, as a derived table. The exception is one that is made of many others and that
 * views name again and again, which is shared.
 *
 * An output that is a plain column has that column's own slot. So a view of one table can stand
 * for the table itself in a statement that locks or writes its rows.
 */
import { errors } from '@atoll/contracts';
import { Authority } from '../access/authority';
import { findAccount } from '../access/hosts';
import { present } from '../common/invariant';
import type { BindingContext } from '../context/contexts';
import { isVolatile } from '../expression/analysis';
import { expressionsOf, type BoundQuery, type TableRelation } from '../expression/bound-query';
import type { ViewDefinition } from '../schema/definitions';
import type { QueryNode } from '../syntax/expression-nodes';
import { parseQuery } from '../syntax/parse-query';
import { nodesIn, readStored } from '../syntax/stored-sql';
import type { BoundFrom } from './bind-from';
import { bindQuery } from './bind-query';
import type { Binder } from './binder';
import { columnOfOutput, rootScope, type Scope, type ScopeColumn } from './scope';
import { readerOf } from './shared-query';
import { storedContextOf } from './stored-context';

/** What makes a stored view unusable. The reader is not told which, as that could show what the view hides. */
const BROKEN_BY = [
  errors.noSuchTable,
  errors.unknownColumn,
  errors.tableAccessDenied,
  errors.unknownKey,
  errors.doesNotExist,
  errors.routineAccessDenied,
];

/** A definer such as `root@localhost`, from another server's dump, means the account that it would log in to. */
export function accountOf(
  { tenant: { catalog } }: Pick<BindingContext, 'tenant'>,
  { user, host }: ViewDefinition['definer'],
) {
  return catalog.account(user, host) ?? findAccount(catalog.all('account'), user, host);
}

function contextOf(session: BindingContext, view: ViewDefinition): BindingContext {
  if (view.security === 'INVOKER') return storedContextOf(session, view.database, view.collation);
  const { user, host } = view.definer;
  const account = accountOf(session, view.definer);
  if (account === undefined) throw errors.noSuchDefiner(user, host);
  return storedContextOf(session, view.database, view.collation, new Authority(user, host, account));
}

/** A view is shared only if binding it takes more expansions than this. */
const COPIED_EXPANSIONS_MAX = 32;

/** What a statement knows of a costly view that it has bound. */
interface CostlyView {
  readonly standsForTable: boolean;
  shared?: BoundQuery;
}

/** By the view and the account whose privileges it was bound with. */
const costlyViews = new WeakMap<Binder, Map<string, CostlyView>>();

export function bindView({ binder, outer }: Scope, view: ViewDefinition, alias: string): BoundFrom {
  const context = contextOf(binder.session, view);
  const key = JSON.stringify([
    view.database,
    view.name,
    context.authority.user,
    context.authority.clientHost,
  ]);
  const known = costlyViews.get(binder)?.get(key);
  if (known !== undefined && binder.isInView && (!known.standsForTable || outer !== undefined)) {
    known.shared ??= expandView(binder, view, context, alias).query;
    const relation = { kind: 'derived', query: readerOf(binder, view.name, known.shared) } as const;
    const columns = columnsOf(view, relation.query, alias);
    return { relation, names: { sources: [{ alias, database: view.database, columns, relation }], columns } };
  }
  const { expansions } = binder;
  const { bound, query, standsForTable } = expandView(binder, view, context, alias);
  const isCostly = binder.expansions - expansions > COPIED_EXPANSIONS_MAX;
  if (known === undefined && isCostly && !expressionsOf(query).some(isVolatile))
    costlyViews.set(
      binder,
      (costlyViews.get(binder) ?? new Map<string, CostlyView>()).set(key, { standsForTable }),
    );
  return bound;
}

function columnsOf(view: ViewDefinition, query: BoundQuery, alias: string): ScopeColumn[] {
  return view.columns.map(({ name }, position) =>
    columnOfOutput(present(query.outputs[position]), name, alias, view),
  );
}

function expandView(
  binder: Binder,
  view: ViewDefinition,
  context: BindingContext,
  alias: string,
): { bound: BoundFrom; query: BoundQuery; standsForTable: boolean } {
  binder.countExpansion();
  const inside = <Result>(work: () => Result): Result => {
    try {
      return binder.withinView(view, context, work);
    } catch (error) {
      throw BROKEN_BY.some((kind) => kind.matches(error))
        ? errors.invalidView(view.database, view.name)
        : error;
    }
  };
  const node = parseQuery(readStored(view.sql));
  const query = inside(() => bindQuery(rootScope(binder), node));
  if (query.outputs.length !== view.columns.length) throw errors.invalidView(view.database, view.name);
  const columns = columnsOf(view, query, alias);
  const relation = { kind: 'derived', query } as const;
  const target = view.algorithm === 'TEMPTABLE' ? undefined : tableBehind(binder, node, query);
  if (target !== undefined) {
    const isDirect = query.kind === 'select' && query.from === target;
    if (view.checkOption && isDirect) binder.checkOptions.set(target, { view, conditions: query.where });
    const requireBehind = binder.guardOf(target);
    binder.setGuard(target, (privilege, alternative) => {
      binder.require(privilege, view.database, view.name, alternative);
      if (privilege === 'SELECT') return;
      if (view.checkOption && !isDirect && privilege !== 'DELETE' && alternative !== 'DELETE')
        throw errors.notSupported('Writing through a view of a view WITH CHECK OPTION');
      inside(() => requireBehind(privilege, alternative));
    });
  } else if (query.kind === 'select' && query.from?.kind === 'join' && keepsRows(node, query)) {
    binder.joinViews.add(relation);
  }
  const source = { alias, database: view.database, columns, relation: target ?? relation };
  return {
    bound: { relation, names: { sources: [source], columns } },
    query,
    standsForTable: target !== undefined,
  };
}

/** Whether each row of the query is one row of its FROM clause, whatever the others are. */
function keepsRows({ body, limit }: QueryNode, query: BoundQuery): boolean {
  if (body.kind !== 'select' || query.kind !== 'select') return false;
  const hasWindow = nodesIn(body.items).some(({ kind }) => kind === 'window');
  return !hasWindow && !query.distinct && !query.grouping && query.having.length === 0 && limit === undefined;
}

function tableBehind(binder: Binder, node: QueryNode, query: BoundQuery): TableRelation | undefined {
  const from = node.body.kind === 'select' && keepsRows(node, query) ? node.body.from : undefined;
  const relation = from?.kind === 'table' ? binder.namesOf.get(from)?.sources[0]?.relation : undefined;
  return relation?.kind === 'table' ? relation : undefined;
}
