import { ATOLL_VERSION, packVersion, parseVersion } from '@atoll/contracts';
import { findPath } from './path';
import { parseTopology, readTopology } from './topology';

const pathIn = (text: string) => (from: string, to: string) =>
  findPath(parseTopology(text), from, to).versions;

describe('versions', () => {
  it.each([
    ['4.2.1.8', '4.2.1.8', undefined],
    ['V4.2.1_BP8(LTS)', '4.2.1.8', undefined],
    ['v4.2.1_CE_BP10_HF1', '4.2.1.10', undefined],
    ['4.3.1 GA', '4.3.1.0', undefined],
    ['4.2.1.2-CE', '4.2.1.2', undefined],
    ['4.2.1.8-108000052024072217.el7', '4.2.1.8', '108000052024072217'],
  ])('reads %s', (text, number, build) => expect(parseVersion(text)).toEqual({ number, build }));

  it.each(['', '4.2', '4.2.1.8.1', '4.2.256.0', '4.2.1.3_BP8', '4.2.1.0-beta', '../4.2.1.0'])(
    'refuses "%s"',
    (text) => expect(parseVersion(text)).toBeUndefined(),
  );

  it('packs the parts as the inner tables do', () =>
    expect(packVersion('4.2.1.8')).toBe(4n * 2n ** 32n + 2n * 2n ** 16n + 256n + 8n));
});

describe('the upgrade path', () => {
  it('passes a barrier that holds for all earlier versions', () => {
    const [a, b, c, d, e] = ['1.0.0.0', '2.0.0.0', '3.0.0.0', '4.0.0.0', '5.0.0.0'];
    const path = pathIn(`
      - {version: ${a}, can_be_upgraded_to: [${b}]}
      - {version: ${b}, can_be_upgraded_to: [${c}]}
      - {version: ${c}, can_be_upgraded_to: [${d}], require_from_binary: True}
      - {version: ${d}, can_be_upgraded_to: [${e}]}`);
    for (const early of [a, b]) {
      expect(path(early, c)).toEqual([early, c]);
      for (const late of [d, e]) expect(path(early, late)).toEqual([early, c, late]);
    }
    expect(path(c, e)).toEqual([c, e]);
    expect(path(c, c)).toEqual([c]);
  });

  it('passes a barrier only from the versions that it lists', () => {
    const path = pathIn(`
      - {version: 4.0.0.0, can_be_upgraded_to: [4.0.0.1]}
      - {version: 4.0.0.1, can_be_upgraded_to: [4.1.0.0]}
      - version: 4.1.0.0
        can_be_upgraded_to: [4.2.0.0]
        require_from_binary: {value: True, when_come_from: [4.0.0.0]}`);
    expect(path('4.0.0.0', '4.2.0.0')).toEqual(['4.0.0.0', '4.1.0.0', '4.2.0.0']);
    expect(path('4.0.0.1', '4.2.0.0')).toEqual(['4.0.0.1', '4.2.0.0']);
  });

  const twoBarriers = `
    - {version: 4.0.0.0, can_be_upgraded_to: [4.1.0.1]}
    - {version: 4.1.0.1-77, can_be_upgraded_to: [4.1.0.1], deprecated: True}
    - {version: 4.1.0.1, can_be_upgraded_to: [4.1.0.2]}
    - version: 4.1.0.2
      can_be_upgraded_to: [4.2.1.2]
      deprecated: True
      require_from_binary: {value: True, when_come_from: [4.0.0.0, 4.1.0.1-77]}
    - version: 4.2.1.2
      can_be_upgraded_to: [4.2.3.1]
      require_from_binary: {value: True, when_come_from: [4.1.0.1, 4.1.0.2]}
    - {version: 9.0.0.0}`;

  it('counts a barrier as the source of what follows, and tells builds apart', () => {
    const path = pathIn(twoBarriers);
    expect(path('V4.1.0.1', '4.2.3_BP1')).toEqual(['4.1.0.1', '4.2.1.2', '4.2.3.1']);
    expect(path('4.0.0.0', '4.2.3.1')).toEqual(['4.0.0.0', '4.1.0.2', '4.2.1.2', '4.2.3.1']);
    expect(path('4.1.0.1-77', '4.2.1.2')).toEqual(['4.1.0.1-77', '4.1.0.2', '4.2.1.2']);
    expect(path('4.1.0.1-78', '4.2.3.1')).toEqual(['4.1.0.1-78', '4.2.1.2', '4.2.3.1']);
  });

  it('takes the shortest route', () => {
    const path = pathIn(`
      - {version: 1.0.0.0, can_be_upgraded_to: [2.0.0.0, 3.0.0.0]}
      - {version: 2.0.0.0, can_be_upgraded_to: [3.0.0.0], require_from_binary: True}`);
    expect(path('1.0.0.0', '3.0.0.0')).toEqual(['1.0.0.0', '3.0.0.0']);
  });

  it('warns of a deprecated target, but not of such a source or barrier', () => {
    const warnings = (from: string, to: string) => findPath(parseTopology(twoBarriers), from, to).warnings;
    expect(warnings('4.0.0.0', '4.1.0.2')).toEqual([expect.stringContaining('4.1.0.2 is deprecated')]);
    expect(warnings('4.1.0.1-77', '4.2.3.1')).toEqual([]);
  });

  it.each([
    ['4.0.0.0', '4.9.0.0', /4\.9\.0\.0 is unknown: the topology has 4\.0\.0\.0, /],
    ['4.2.3.1', '4.0.0.0', /no route from 4\.2\.3\.1 to 4\.0\.0\.0: that would be a downgrade/],
    ['4.2.1.2', '9.0.0.0', /no route .* leads only to 4\.2\.3\.1/],
    ['latest', '9.0.0.0', /"latest" is not a version/],
  ])('explains why %s cannot become %s', (from, to, message) =>
    expect(() => pathIn(twoBarriers)(from, to)).toThrow(message),
  );

  it.each([
    [
      '[{version: 1.0.0.0, can_be_upgraded_to: 2.0.0.0}, {version: 2.0.0.0, can_be_upgraded_to: 3.0.0.0}, {version: 3.0.0.0, can_be_upgraded_to: 2.0.0.0}]',
      'cycle: 2.0.0.0 -> 3.0.0.0 -> 2.0.0.0',
    ],
    ['[{version: 1.0.0.0}, {version: 1.0.0.0}]', '1.0.0.0 has two entries'],
    ['[{version: 1.0.0.0, require_from_binnary: True}]', 'require_from_binnary'],
    ['[{version: 1.0.0.0, deprecated: maybe}]', 'entry 1: deprecated: expected True or False'],
    ['[{version: 1.10}]', '"1.10" is not a version'],
    ['[{version: 1.0.0.0, require_from_binary: {when_come_from: [0.9.0.0]}}]', 'value: expected True or'],
    ['', 'expected a list'],
  ])('refuses the topology %s', (text, message) => expect(() => parseTopology(text)).toThrow(message));

  it("has this release in Atoll's own topology", () =>
    expect(readTopology('deploy/upgrade-topology.yml').has(ATOLL_VERSION)).toBe(true));
});
