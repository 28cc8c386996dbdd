import { check } from './checker';

const append = (item, outcome, startedAt) => ({ list: 0, item, outcome, startedAt, endedAt: startedAt + 1 });
const read = (items, startedAt) => ({ list: 0, items, startedAt, endedAt: startedAt + 1 });
const join = (id, listed, members, joined) => ({ id, listed, members, joined, outcome: 'ok' });
const HISTORY = {
  joins: [join(21, 0, [], 1), join(22, 1, [21], 0)],
  appends: [append(1, 'ok', 0), append(2, 'unknown', 2), append(3, 'ok', 4), append(4, 'failed', 6)],
  listReads: [read([1], 4), read([1, 3], 8)],
  transfers: [{ id: 9, from: 0, to: 1, amount: 5, outcome: 'ok' }],
  audits: [[95, 105, 100, 100, 100]],
};
const FINAL = { lists: [[1, 3, 2]], balances: [95, 105, 100, 100, 100], ledger: [9], members: [21, 22] };

it('accepts a write of unknown outcome whether or not it landed', () => {
  expect([...check(HISTORY, FINAL), ...check(HISTORY, { ...FINAL, lists: [[1, 3]] })]).toEqual([]);
});

it.each([
  ['lost write: append 3', { listReads: [] }, { lists: [[1]] }],
  ['failed write is there: append 4', {}, { lists: [[1, 3, 4]] }],
  ['duplicate write', {}, { lists: [[1, 3, 2, 2]] }],
  ['append out of order', { listReads: [] }, { lists: [[3, 1]] }],
  ['stale read', { listReads: [read([1], 8)] }, {}],
  ['read of another history', { listReads: [read([1, 4], 8)] }, {}],
  ['lost update', {}, { balances: [95, 100, 100, 100, 100] }],
  ['read skew', { audits: [[95, 100, 100, 100, 100]] }, {}],
  ['cycle: each of the joins 21,22', { joins: [join(21, 0, [], 1), join(22, 1, [], 0)] }, {}],
])('finds %s', (problem, history, final) => {
  expect(check({ ...HISTORY, ...history }, { ...FINAL, ...final })).toEqual([
    expect.stringContaining(problem),
  ]);
});
