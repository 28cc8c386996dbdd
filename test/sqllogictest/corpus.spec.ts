/** SQLite's sqllogictest corpus, by D. Richard Hipp and contributors. Skipped where it is absent. */
import { Cluster } from '../support/cluster';
import { findPublicData } from '../support/public-data';
import { runScript } from './runner';
import { readScript, scriptNamesIn } from './script';

const folder = findPublicData('sqllogictest');

(folder ? describe : describe.skip)('sqllogictest', () => {
  let cluster;
  beforeAll(async () => (cluster = await Cluster.start({ flags: ['--single-process'] })));
  afterAll(() => cluster.remove());

  it.each(folder ? scriptNamesIn(folder) : ['the corpus'])(
    'passes %s',
    async (name) => {
      const script = readScript(folder, name);
      const { failures } = await runScript(cluster, script);
      expect(script.records.length).toBeGreaterThan(0);
      expect(failures.slice(0, 10)).toEqual([]);
    },
    300_000,
  );
});
