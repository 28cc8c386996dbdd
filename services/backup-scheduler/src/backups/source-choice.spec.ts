import { chooseSource } from './source-choice';

const SCN = 10n ** 18n;
const source = (serverId, role, report = {}) => ({
  serverId,
  isLeaving: false,
  report: { role, epoch: 2, isCurrent: true, scn: String(SCN), ...report },
});
const [leader, second, third] = [source(1, 'leader'), source(2, 'follower'), source(3, 'follower')];
const chosen = (...given) => chooseSource(...given).serverId;

it('reads a follower, and if it can the one that the parent set came from', () => {
  expect(chooseSource([leader, second, third], [], undefined)).toEqual({
    serverId: 2,
    reachScn: String(SCN),
  });
  expect([chosen([leader, second, third], [], 3), chosen([leader, second, third], [], 1)]).toEqual([3, 2]);
});

it('turns to the leader when the followers lag or have failed', () => {
  expect(chosen([leader, source(2, 'follower', { scn: String(SCN - 10n ** 10n) })], [], 2)).toBe(1);
  expect([chosen([leader, second, third], [2], 2), chosen([leader, second, third], [2, 3], 2)]).toEqual([
    3, 1,
  ]);
});

it('waits while the only leader that answers has been deposed', () => {
  expect(() => chosen([leader, source(2, 'follower', { epoch: 3 })], [], undefined)).toThrow('no leader');
});
