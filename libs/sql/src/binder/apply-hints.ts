import { errors } from '@atoll/contracts';
import { partsOf, type Relation } from '../expression/bound-query';
import { sameName } from '../schema/definitions';
import type { PlanHints } from '../syntax/parse-plan-hints';
import type { Binder } from './binder';

/** Notes the hints on the tables that they name. A name that matches nothing gives a warning. */
export function applyHints(binder: Binder, from: Relation | undefined, { order, indexes }: PlanHints): void {
  const tables = partsOf(from).filter((part) => part.kind === 'table');
  const warn = (name: string, reason: string) =>
    binder.warn(errors.clauseIgnored(`The hint on '${name}'`, reason));
  const aliases = [...(order === 'written' ? [] : order), ...indexes.map(({ alias }) => alias)];
  for (const alias of aliases)
    if (!tables.some((table) => sameName(table.alias, alias)))
      warn(alias, 'the FROM clause has no stored table of that name');

  for (const relation of tables) {
    // Slots are given out in the order of the text.
    const rank =
      order === 'written' ? relation.base : order.findIndex((alias) => sameName(alias, relation.alias));
    if (rank >= 0) relation.joinRank = rank;
    const exists = (name: string) =>
      relation.table.definition.indexes.some((index) => sameName(index.name, name));
    const own = indexes.filter((hint) => sameName(hint.alias, relation.alias));
    for (const name of own.flatMap((hint) => hint.indexes))
      if (!exists(name)) warn(name, `'${relation.alias}' has no such index`);
    const usable = own.filter((hint) => hint.action === 'USE' || hint.indexes.some(exists));
    if (usable.length > 0) relation.hints = usable;
  }
}
