/** Finds what a history must not show: lost or resurrected writes, stale reads, and what its levels of isolation forbid. */
import {
  ACCOUNTS,
  OPENING_BALANCE,
  type Append,
  type FinalState,
  type History,
  type Join,
  type ListRead,
  type Outcome,
} from './history';

export function check(history: History, final: FinalState): string[] {
  return [
    ...final.lists.flatMap((items, list) =>
      checkList(
        items,
        history.appends.filter((append) => append.list === list),
        history.listReads.filter((read) => read.list === list),
      ).map((problem) => `${problem} (list ${list})`),
    ),
    ...checkBank(history, final),
    ...checkPresence(
      'join',
      history.joins.map(({ id, outcome }) => [id, outcome]),
      final.members,
    ),
    ...checkSerialOrder(history.joins, new Set(final.members)),
  ];
}

function* checkPresence(
  what: string,
  writes: readonly (readonly [id: number, Outcome])[],
  found: readonly number[],
): Generator<string> {
  const [outcomes, present] = [new Map(writes), new Set(found)];
  if (present.size < found.length) yield `duplicate write: an ${what} ran twice`;
  for (const [id, outcome] of outcomes)
    if (outcome === 'ok' && !present.has(id)) yield `lost write: ${what} ${id}`;
  for (const id of present)
    if ((outcomes.get(id) ?? 'failed') === 'failed') yield `failed write is there: ${what} ${id}`;
}

/** A list is linearizable if each operation, in order of their starts, finds all that had ended before it. */
function checkList(
  final: readonly number[],
  appends: readonly Append[],
  reads: readonly ListRead[],
): string[] {
  const problems = [
    ...checkPresence(
      'append',
      appends.map(({ item, outcome }) => [item, outcome]),
      final,
    ),
  ];
  const positions = new Map(final.map((item, position) => [item, position]));
  const startOf = new Map(appends.map(({ item, startedAt }) => [item, startedAt]));
  for (const { items, endedAt } of reads) {
    if (items.some((item, position) => final[position] !== item))
      problems.push(`read of another history: ${items.slice(-3).join()}`);
    else if ((startOf.get(items.at(-1) ?? NaN) ?? 0) > endedAt) problems.push('read from the future');
  }
  const operations = [
    ...reads
      .filter(({ isWeak }) => !isWeak)
      .map((read) => ({
        ...read,
        kind: 'stale read',
        before: read.items.length,
        after: read.items.length,
      })),
    ...appends.flatMap((append) => {
      const position = append.outcome === 'ok' ? positions.get(append.item) : undefined;
      return position === undefined
        ? []
        : { ...append, kind: 'append out of order', before: position, after: position + 1 };
    }),
  ];
  const byEnd = operations.toSorted((one, other) => other.endedAt - one.endedAt);
  let known = 0;
  for (const { kind, startedAt, before } of operations.toSorted(
    (one, other) => one.startedAt - other.startedAt,
  )) {
    while ((byEnd.at(-1)?.endedAt ?? Infinity) < startedAt) known = Math.max(known, byEnd.pop()?.after ?? 0);
    if (before < known) problems.push(`${kind}: it found ${before} items after ${known} were known`);
  }
  return problems;
}

/** Transfers write balances that they computed themselves, so a lost update shows in the totals. */
function checkBank({ transfers, audits }: History, { balances, ledger }: FinalState): string[] {
  const problems = [
    ...checkPresence(
      'transfer',
      transfers.map(({ id, outcome }) => [id, outcome]),
      ledger,
    ),
  ];
  const committed = new Set(ledger);
  const expected = balances.map((_, account) =>
    transfers
      .filter(({ id }) => committed.has(id))
      .reduce(
        (sum, { from, to, amount }) => sum + amount * (Number(to === account) - Number(from === account)),
        OPENING_BALANCE,
      ),
  );
  if (expected.join() !== balances.join())
    problems.push(`lost update: balances are ${balances.join()}, the ledger says ${expected.join()}`);
  for (const audit of audits)
    if (audit.reduce((sum, balance) => sum + balance) !== ACCOUNTS * OPENING_BALANCE)
      problems.push(`read skew: ${audit.join()}`);
  return problems;
}

/**
 * Whoever listed a group comes after each member that it saw, and before each that it missed. The joins are
 * serializable if, and only if, those demands have no cycle.
 */
function checkSerialOrder(all: readonly Join[], committed: ReadonlySet<number>): string[] {
  const joins = all.filter(({ id }) => committed.has(id));
  const byGroup = new Map<number, number[]>();
  for (const { id, joined } of joins) byGroup.set(joined, [...(byGroup.get(joined) ?? []), id]);
  const before = new Map(joins.map(({ id }) => [id, new Set<number>()]));
  for (const { id, listed, members } of joins) {
    if (members.some((member) => !committed.has(member))) return [`dirty read: join ${id}`];
    for (const other of byGroup.get(listed) ?? []) {
      if (members.includes(other)) before.get(id)?.add(other);
      else if (other !== id) before.get(other)?.add(id);
    }
  }
  // What cannot be put in order waits, in the end, for a cycle.
  const waitsFor = (id: number) => [...(before.get(id) ?? [])].find((other) => before.has(other));
  for (let size = Infinity; before.size < size;) {
    size = before.size;
    for (const id of before.keys()) if (waitsFor(id) === undefined) before.delete(id);
  }
  const path: number[] = [];
  let [next] = before.keys();
  for (; next !== undefined && !path.includes(next); next = waitsFor(next)) path.push(next);
  return next === undefined
    ? []
    : [`cycle: each of the joins ${path.slice(path.indexOf(next)).join()} must follow the next`];
}
