/**
 * `npm run bench`: Atoll beside MariaDB on this machine, both with an fsync at every commit.
 * Options follow `--`: `--only SECTION`, `--rounds N`, `--seconds N`, `--tpch-scale N`, `--load-scale N`, `--backup-megabytes N`,
 * `--search-scale N`.
 */
import { compareSearches } from './search';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { Cluster } from '../support/cluster';
import { HAS_MARIADB, MariaDb } from '../support/mariadb';
import { isInstalled } from '../support/processes';
import { THREE_ZONES } from '../support/zones';
import { compareAnalytics } from './analytics';
import { measureArchiving } from './archive';
import { compareBackups } from './backup';
import { BackupTenant } from './backup-tenant';
import { measureEndurance } from './endurance';
import { measureFailover } from './failover';
import { measureFootprint } from './footprint';
import { measureIsolation } from './isolation';
import { compareLoads } from './load';
import { compareLogicTests } from './logic';
import { measureMonitoring } from './monitoring';
import { compareObkv } from './obkv';
import { megabytesOf } from './process-usage';
import { compareRestores } from './restore';
import { compareChurn } from './churn';
import { comparePrograms } from './programs';
import { compareSchemaChanges } from './schema-changes';
import { prepare } from './sysbench';
import { measureThreads } from './threads';
import { compareTpch } from './tpch/compare';
import { measureTracing } from './tracing';
import { compareConnectionCounts, compareSetUps, compareTableSizes, compareWithPeer } from './transactions';
import { compareExpiry } from './ttl';

const SECTIONS = [
  'footprint',
  'failover',
  'archive',
  'sysbench',
  'threads',
  'set-ups',
  'scale',
  'analytics',
  'tpch',
  'schema',
  'churn',
  'programs',
  'endurance',
  'tracing',
  'monitoring',
  'isolation',
  'logic',
  'load',
  'backup',
  'ttl',
  'obkv',
  'search',
];
const ENDURANCE_MINUTES = 20;

async function main(): Promise<void> {
  if (!HAS_MARIADB || !isInstalled('sysbench'))
    throw new Error('The benchmark needs: apt-get install mariadb-server sysbench');
  const { values } = parseArgs({
    options: {
      rounds: { type: 'string', default: '7' },
      seconds: { type: 'string', default: '4' },
      'tpch-scale': { type: 'string', default: '0.1' },
      'load-scale': { type: 'string', default: '10' },
      'backup-megabytes': { type: 'string', default: '1024' },
      'search-scale': { type: 'string', default: '1' },
      only: { type: 'string', multiple: true, default: SECTIONS },
    },
  });
  const [rounds, seconds] = [Number(values.rounds), Number(values.seconds)];
  const [loadScale, megabytes] = [Number(values['load-scale']), Number(values['backup-megabytes'])];
  if (!values.only.every((section) => SECTIONS.includes(section)))
    throw new Error(`--only takes one of ${SECTIONS.join(', ')}`);
  const runs = (section: string) => values.only.includes(section);
  if (![rounds, seconds, loadScale, megabytes].every((count) => Number.isInteger(count) && count > 0))
    throw new Error('--rounds, --seconds, --load-scale and --backup-megabytes take whole numbers above 0');
  console.log(
    `${cpus().length} cores of ${cpus()[0]?.model ?? 'an unknown processor'}, Node ${process.version}\n`,
  );

  if (runs('footprint')) {
    await measureFootprint('separate processes', []);
    await measureFootprint('--single-process', ['--single-process']);
  }
  if (runs('failover')) await measureFailover(Math.min(rounds, 3));
  if (runs('archive')) await measureArchiving(Math.min(rounds, 3), 2 * seconds);

  const started: { remove(): Promise<void> }[] = [];
  const track = <Server extends (typeof started)[number]>(server: Server) => (started.push(server), server);
  const removeFrom = (first: number) => Promise.all(started.splice(first).map((server) => server.remove()));
  process.once(
    'SIGINT',
    () => void Promise.all(started.map((server) => server.remove())).finally(() => process.exit(130)),
  );
  try {
    if (runs('backup')) {
      // On servers of its own, as both back up all that they have.
      const tenant = track(
        await BackupTenant.create(track(await Cluster.start()), track(await MariaDb.start())),
      );
      await compareBackups(tenant, megabytes, rounds);
      await compareRestores(tenant, rounds);
      await removeFrom(0);
    }
    if (runs('monitoring')) {
      await measureMonitoring(track(await Cluster.start()), rounds);
      await removeFrom(0);
    }
    if (runs('tracing')) {
      await measureTracing(track(await Cluster.start()), rounds, seconds);
      await removeFrom(0);
    }
    if (runs('obkv')) {
      await compareObkv(track(await Cluster.start()), Math.min(rounds, 5), Math.min(seconds, 2));
      await removeFrom(0);
    }
    if (runs('threads')) {
      await measureThreads(track(await Cluster.start()), Math.min(rounds, 5), seconds);
      await removeFrom(0);
    }
    if (runs('tpch')) {
      const scale = Number(values['tpch-scale']);
      if (!(scale > 0)) throw new Error('--tpch-scale takes a number above 0');
      if (isInstalled('tpchgen-cli'))
        await compareTpch(track(await MariaDb.start()), track(await Cluster.start()), scale);
      else console.log('TPC-H is skipped, as it needs: pip install tpchgen-cli');
      await removeFrom(0);
    }
    if (runs('search')) {
      const scale = Number(values['search-scale']);
      if (!(scale > 0)) throw new Error('--search-scale takes a number above 0');
      await compareSearches(track(await MariaDb.start()), track(await Cluster.start()), rounds, scale);
      await removeFrom(0);
    }
    if (runs('isolation')) {
      await measureIsolation(track(await Cluster.start()), Math.min(rounds, 3), Math.min(seconds, 4));
      await removeFrom(0);
    }
    if (runs('endurance')) {
      await measureEndurance(track(await Cluster.start()), ENDURANCE_MINUTES);
      await removeFrom(0);
    }
    if (
      ![
        'sysbench',
        'set-ups',
        'scale',
        'analytics',
        'schema',
        'churn',
        'programs',
        'logic',
        'load',
        'ttl',
      ].some(runs)
    )
      return;
    const peer = track(await MariaDb.start());
    const atoll = track(await Cluster.start());
    if (['sysbench', 'set-ups', 'scale'].some(runs)) await prepare(atoll);
    if (runs('sysbench')) {
      await prepare(peer);
      await compareWithPeer(peer, atoll, { rounds, seconds });
    }
    if (runs('set-ups')) {
      const others = {
        'Link over NATS': track(await Cluster.start({ environment: { ATOLL_LINK: 'bus' } })),
        'Three zones': track(await Cluster.start({ flags: THREE_ZONES })),
      };
      await compareSetUps(atoll, others, { rounds, seconds });
      await removeFrom(-2);
    }
    if (runs('schema')) await compareSchemaChanges(peer, atoll);
    if (runs('churn')) await compareChurn(peer, atoll);
    if (runs('programs')) await comparePrograms(peer, atoll, rounds);
    if (runs('scale')) {
      await compareConnectionCounts(atoll, { rounds, seconds });
      await compareTableSizes(atoll, { rounds, seconds });
      console.log(`  The observer has ${megabytesOf([await atoll.pidOf('observer1')], 'Rss')} MB resident`);
    }
    if (runs('analytics')) await compareAnalytics(peer, atoll, rounds);
    if (runs('logic')) await compareLogicTests(peer, atoll);
    if (runs('load')) await compareLoads(peer, atoll, rounds, loadScale);
    if (runs('ttl'))
      await compareExpiry(peer, track(await Cluster.start()), { rounds, seconds, scale: loadScale });
  } finally {
    await removeFrom(0);
  }
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
