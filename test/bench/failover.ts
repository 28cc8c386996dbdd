/** How long writes through the proxy pause when a leader is lost or moved, in a cluster of three zones. */
import { FIRST_LOG_STREAM_ID, logStreamName } from '@atoll/contracts';
import { Bus, createLogger, Stream } from '@atoll/service-kit';
import { setTimeout } from 'node:timers/promises';
import { Cluster, SYS } from '../support/cluster';
import { errnoOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { addressOf, leaderZoneOf, TEST_TENANT_ID, THREE_ZONES, waitUntilInSync } from '../support/zones';

/** Starts a failure in a zone, and gives what ends it. */
type Failure = (cluster: Cluster, zone: number) => Promise<() => Promise<unknown>>;

const WRITE_INTERVAL_MS = 10;
/** Writes are watched for this long after they resume, as they may stall again. */
const SETTLE_MS = 2000;

/** The supervisor is told to leave them stopped. The CLI would start too slowly for that. */
function kill(...services: string[]): Failure {
  return async (cluster, zone) => {
    const names = services.map((service) => `${service}${zone}`);
    const pids = await Promise.all(names.map((name) => cluster.pidOf(name)));
    const headers = { authorization: `Bearer ${(await cluster.status()).adminToken}` };
    for (const pid of pids) process.kill(pid, 'SIGKILL');
    const stop = (name: string) =>
      fetch(`http://127.0.0.1:${2889 + cluster.portOffset}/processes/${name}/stop`, {
        method: 'POST',
        headers,
      });
    await Promise.all(names.map(stop));
    return () => Promise.all(names.map((name) => cluster.atoll('start', name)));
  };
}

const FAILURES: Readonly<Record<string, Failure>> = {
  'STOP SERVER': async (cluster, zone) => {
    const system = (verb: string) =>
      cluster.query(`ALTER SYSTEM ${verb} SERVER '${addressOf(cluster, zone)}'`, SYS);
    await system('STOP');
    return () => system('START');
  },
  'leader killed': kill('observer'),
  'leader frozen': async (cluster, zone) => {
    const pid = await cluster.pidOf(`observer${zone}`);
    process.kill(pid, 'SIGSTOP');
    return () => Promise.resolve(process.kill(pid, 'SIGCONT'));
  },
  "zone lost, with the log's NATS leader": async (cluster, zone) => {
    await leadLogFrom(cluster, zone);
    return kill('observer', 'nats')(cluster, zone);
  },
};

async function leadLogFrom(cluster: Cluster, zone: number): Promise<void> {
  const bus = await Bus.connect(cluster.natsUrl, 'bench', createLogger('bench'));
  const [stream, name] = [
    new Stream(bus, logStreamName(TEST_TENANT_ID, FIRST_LOG_STREAM_ID)),
    `zone${zone}-nats`,
  ];
  await eventually(
    'the log to be led from the zone',
    async () => (await stream.peers())[0]?.name === name || stream.moveLeader(name).then(() => false),
  );
  await bus.close();
}

async function longestPauseMs(cluster: Cluster, failure: Failure): Promise<number> {
  await waitUntilInSync(cluster);
  const zone = await leaderZoneOf(cluster);
  await cluster.query(`ALTER TENANT test PRIMARY_ZONE = 'zone${zone}'`, SYS);
  const connection = await cluster.connect({ database: 'test' });
  const progress = { writtenAt: performance.now(), longestMs: 0, isDone: false };
  const writing = (async () => {
    for (; !progress.isDone; await setTimeout(WRITE_INTERVAL_MS)) {
      if ((await errnoOf(connection.query('UPDATE beat SET n = n + 1'))) !== undefined) continue;
      progress.longestMs = Math.max(progress.longestMs, performance.now() - progress.writtenAt);
      progress.writtenAt = performance.now();
    }
  })();
  const end = await failure(cluster, zone);
  const failedAt = performance.now();
  await eventually('writes to resume', () => progress.writtenAt > failedAt + SETTLE_MS);
  progress.isDone = true;
  await writing;
  await end();
  await eventually('the leader to return', async () => (await leaderZoneOf(cluster)) === zone);
  return progress.longestMs;
}

export async function measureFailover(rounds: number): Promise<void> {
  const cluster = await Cluster.start({ flags: THREE_ZONES });
  try {
    await cluster.query('CREATE TABLE test.beat AS SELECT 0 AS n');
    for (const [title, failure] of Object.entries(FAILURES)) {
      const pauses: number[] = [];
      while (pauses.length < rounds) pauses.push(await longestPauseMs(cluster, failure));
      const seconds = pauses.sort((one, other) => one - other).map((ms) => (ms / 1000).toFixed(2));
      console.log(`Three zones, ${title}: writes pause for ${seconds.join(', ')} s`);
    }
  } finally {
    await cluster.remove();
  }
}
