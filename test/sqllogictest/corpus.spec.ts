/** SQLite's sqllogictest corpus, by D. Richard Hipp and contributors. Skipped where it is absent. */
import { Cluster } from '../support/cluster';
import { findPublicData } from '../support/public-data';
import { runScript } from './runner';
import { readScript, scriptNamesIn } from './script';

/** Every statement runs, but of the queries only one in so many. `ATOLL_LOGIC_STEP=1` runs all, as the benchmark does. */
const STEP = Number(process.env.ATOLL_LOGIC_STEP ?? 10);
const folder = findPublicData('sqllogictest');

(folder ? describe : describe.skip)('sqllogictest', () => {
  let cluster;
  beforeAll(async () => (cluster = await Cluster.start({ flags: ['--single-process'] })));
  afterAll(() => cluster.remove());

  it.each(folder ? scriptNamesIn(folder) : ['the corpus'])(
    'passes %s',
    async (name) => {
      const script = readScript(folder, name);
      const records = script.records.filter(({ kind }, at) => kind === 'statement' || at % STEP === 0);
      const { failures } = await runScript(cluster, { ...script, records });
      expect(records.length).toBeGreaterThan(0);
      expect(failures.slice(0, 10)).toEqual([]);
    },
    300_000,
  );
});
