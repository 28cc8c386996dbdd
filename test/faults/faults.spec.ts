/** Faults under load. `ATOLL_FAULTS=200` makes a long run, and `ATOLL_SEED` repeats the choices of an earlier one. */
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Random } from '../support/differential/random';
import { eventually } from '../support/waiting';
import { compareReplicas, leaderZoneOf, sqlPortOf } from '../support/zones';
import { check } from './checker';
import { Nemesis } from './nemesis';
import { Workload } from './workload';

const FAULTS = Number(process.env.ATOLL_FAULTS ?? 3);
const SEED = Number(process.env.ATOLL_SEED ?? randomInt(2 ** 31));
/** Around the lease, so that some faults cost the leader its role and some just do not. */
const DURATION_MS = { least: 1000, most: 6000 };

let nemesis, workload;
afterEach(async () => {
  await workload?.stop();
  await nemesis?.remove();
}, 120_000);

async function start(environment) {
  nemesis = await Nemesis.start(environment);
  workload = new Workload(nemesis.cluster, new Random(SEED));
  await workload.start();
  await untilWritten();
}

function startWithout(protection) {
  const preload = JSON.stringify(join(__dirname, 'without-protection.cjs'));
  return start({ NODE_OPTIONS: `--require ${preload}`, ATOLL_WITHOUT: protection });
}

/** Waits for a transfer, which goes through the proxy, that began after now. */
async function untilWritten(after = 'the start') {
  const { transfers } = workload.history;
  const before = transfers.length + 2;
  await eventually(`writes to go on after ${after}`, () =>
    transfers.slice(before).some(({ outcome }) => outcome === 'ok'),
  );
}

async function findProblems() {
  await workload.stop();
  return check(workload.history, await eventually('the final state', () => workload.readFinalState()));
}

it(
  `loses nothing, and shows nothing stale, through ${FAULTS} faults of seed ${SEED}`,
  async () => {
    await start(SEED % 2 === 0 ? {} : { ATOLL_LINK: 'bus' });
    const random = new Random(SEED);
    // A small memtable has the log trimmed all along.
    await nemesis.cluster.query('ALTER SYSTEM SET freeze_trigger_percentage = 1');
    for (let count = 0; count < FAULTS; count++) {
      const fault = nemesis.choose(random, await leaderZoneOf(nemesis.cluster));
      const end = await fault.begin();
      await setTimeout(
        fault.isInstant ? 0 : DURATION_MS.least + random.below(DURATION_MS.most - DURATION_MS.least),
      );
      await end();
      const endedAt = performance.now();
      await untilWritten(fault.name);
      if (process.env.ATOLL_FAULTS)
        process.stderr.write(
          `${count + 1} ${fault.name}: writes after ${Math.round(performance.now() - endedAt)} ms\n`,
        );
    }
    expect(await findProblems()).toEqual([]);
    expect(await compareReplicas(nemesis.cluster)).toBe('');
    if (!process.env.ATOLL_FAULTS) return;
    const { appends, transfers, joins, listReads, audits } = workload.history;
    const counts = ['ok', 'failed', 'unknown'].map(
      (kind) =>
        `${[...appends, ...transfers, ...joins].filter(({ outcome }) => outcome === kind).length} ${kind}`,
    );
    process.stderr.write(`Writes: ${counts.join(', ')}. Reads: ${listReads.length + audits.length}.\n`);
  },
  120_000 + FAULTS * 60_000,
);

it('finds a stale read or a lost write once the fences are taken out', async () => {
  await startWithout('fences');
  const { cluster } = nemesis;
  const deposed = await leaderZoneOf(cluster);
  const client = await cluster.connect({ port: sqlPortOf(cluster, deposed), database: 'test' });
  const mend = await nemesis.cut(`observer${deposed}`).begin();
  const { appends } = workload.history;
  const cutAt = performance.now();
  const { list } = await eventually('a write to the next leader', () =>
    appends.find(({ outcome, startedAt }) => outcome === 'ok' && startedAt > cutAt),
  );
  // The reader on the deposed leader may not come to this list in time, so the test reads it too.
  await workload.readList(client, list);
  mend();
  // Both servers now go on leading, and which of the two it is depends on whose state is read last.
  expect((await findProblems()).join()).toMatch(/stale read|lost write/);
}, 180_000);

it('finds a cycle among SERIALIZABLE transactions once their validation is taken out', async () => {
  await startWithout('validation');
  await eventually('many joins', () => workload.history.joins.length > 400);
  expect((await findProblems()).join()).toMatch(/^cycle/);
}, 180_000);

it('fails writes while NATS has no majority, and recovers unaided', async () => {
  await start({});
  const client = await nemesis.cluster.connect({ database: 'test' });
  const mends = await Promise.all(['nats1', 'nats2'].map((name) => nemesis.cut(name).begin()));
  await expect(client.query('CREATE TABLE refused (id INT)')).rejects.toThrow(
    /not available|leader|no observer/,
  );
  for (const mend of mends) mend();
  await untilWritten('the mending');
  expect(await findProblems()).toEqual([]);
}, 180_000);
