/** MATCH ... AGAINST. It reads the row's primary key, by which a search keeps each row's relevance. */
import { sameName } from '../schema/definitions';
import { errors } from '@atoll/contracts';
import { FullTextIndex } from '../catalog/search-index';
import { isVolatile, slotsOf } from '../expression/analysis';
import { call, convert, slotExpression, type Expression } from '../expression/expression';
import type { SearchMode } from '../fulltext/query';
import type { CallNode, ExpressionNode } from '../syntax/expression-nodes';
import { DOUBLE, stringType } from '../types/sql-type';
import type { Scope } from './scope';

/** The node's operands are the search string and then the columns, and its option is the mode. */
export function bindMatch(
  { binder }: Scope,
  node: CallNode,
  bind: (node: ExpressionNode) => Expression,
): Expression {
  const [against, ...columns] = node.operands.map(bind);
  if (against === undefined || slotsOf(against).size > 0 || isVolatile(against))
    throw errors.wrongArguments('AGAINST');
  const slots = columns.map((column) => (column.kind === 'slot' ? column.slot : -1));
  const owners = slots.map((slot) =>
    binder.storedRelations.find(({ table, base }) => slot >= base && slot < base + table.columns.length),
  );
  const [relation] = owners;
  if (slots.includes(-1) || owners.some((owner) => owner !== relation)) throw errors.wrongArguments('MATCH');
  if (relation === undefined) throw errors.noFullTextHere();

  const { table, base, alias, hints } = relation;
  const isIgnored = (name: string) =>
    hints.some(({ action, indexes }) => action === 'IGNORE' && indexes.some((each) => sameName(each, name)));
  const index = table.searchIndexes
    .filter((each) => each instanceof FullTextIndex)
    .find(
      (each) =>
        !each.definition.invisible &&
        !isIgnored(each.name) &&
        each.columns.length === slots.length &&
        each.columns.every((column) => slots.includes(base + column)),
    );
  if (index === undefined) throw errors.noFullTextIndex();
  const key = table.primary.parts.map(({ column, type }) => {
    binder.usedSlots.add(base + column);
    return slotExpression(base + column, type, false, `${alias}.${table.columns[column]?.name ?? ''}`);
  });
  const text = convert(against, stringType(0, index.type.collation));
  const search = { relation, index, mode: node.option as SearchMode };
  const build = () => {
    throw new Error('MATCH is compiled by the executor');
  };
  return call(`MATCH ${search.mode} ${index.name}`, DOUBLE, [text, ...key], build, {
    nullable: false,
    maySuspend: true,
    search,
  });
}
