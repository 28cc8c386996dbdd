/** Those of obdiag's checks that apply to Atoll. Each gives a sentence for everything that it finds. */
import {
  clusterViews as views,
  diskViews,
  displayBytes,
  findNatsRisk,
  IO_UNIT_BYTES,
  isAtLeast,
  parseDurationMs,
  parseLevelRules,
  readLogUsage,
  relayedCommands,
  statementViews,
  streamReplicasView,
  transactionViews,
  type ParameterName,
  type ViewCell,
} from '@atoll/contracts';
import { describeDamage } from '../../stream-damage';
import type { ClusterStatus } from '../cluster-status';
import { BACKUP_TASKS } from './backup-tasks';

export type Subject = Pick<ClusterStatus, 'nodes' | 'silent' | 'relay' | 'rowsOf'>;

export interface Task {
  readonly name: string;
  readonly severity: 'critical' | 'warning';
  readonly firesWhen: string;
  readonly remedy: string;
  readonly find: (cluster: Subject) => Promise<string[]> | string[];
}

const COMPACTION_MS_MAX = 36 * 3_600_000;
const DEADLOCK_AGE_MS_MAX = 24 * 3_600_000;
const MEMSTORE_SHARE_MAX = 0.5;
const DISK_SHARE_MAX = 0.85;
const IOPS_LEAST = 1024;
const SESSIONS_MAX = 5000;
const CLOCK_SKEW_MS_MAX = 50;
/** The id of "active sessions" in GV$SYSSTAT. */
const SESSIONS_STATISTIC = 40_013;

const serverOf = (row: Record<'SVR_IP' | 'SVR_PORT', ViewCell>) =>
  `server ${String(row.SVR_IP)}:${String(row.SVR_PORT)}`;
const tenantOf = (row: Record<'TENANT_ID', ViewCell>) => `tenant ${String(row.TENANT_ID)}`;
const percent = (share: number) => `${Math.round(share * 100)}%`;

async function replicasByTenant(cluster: Subject) {
  const replicas = await cluster.rowsOf(views.logStatus);
  return (await cluster.rowsOf(views.tenants))
    .filter(({ STATUS }) => STATUS === 'NORMAL')
    .map(({ TENANT_ID, TENANT_NAME }) => ({
      name: String(TENANT_NAME),
      replicas: replicas.filter((replica) => replica.TENANT_ID === TENANT_ID),
    }));
}

function unusual(name: ParameterName, isUsual: (value: string) => boolean): Task['find'] {
  return async (cluster) => {
    const rows = (await cluster.rowsOf(views.parameters)).filter(
      ({ NAME, VALUE }) => NAME === name && !isUsual(String(VALUE)),
    );
    const where = (row: (typeof rows)[number]) => (row.TENANT_ID === null ? '' : ` in ${tenantOf(row)}`);
    return [...new Set(rows.map((row) => `${name} is ${String(row.VALUE)}${where(row)}`))];
  };
}

export const TASKS: readonly Task[] = [
  {
    name: 'cluster.no_leader',
    severity: 'critical',
    firesWhen: "a tenant's log stream has no leader",
    remedy:
      'Bring back a majority of NATS and one of its replicas. election.log says why the last leader left.',
    find: async (cluster) =>
      (await replicasByTenant(cluster))
        .filter(({ replicas }) => !replicas.some(({ ROLE }) => ROLE === 'LEADER'))
        .map(({ name }) => `tenant ${name} has no leader`),
  },
  {
    name: 'cluster.ls_number',
    severity: 'critical',
    firesWhen: 'a log stream has fewer replicas than it should',
    remedy: 'Start the missing server, or add one to its zone and delete the old one.',
    find: async (cluster) =>
      (await replicasByTenant(cluster)).flatMap(({ name, replicas }) => {
        const wanted = Number(replicas[0]?.PAXOS_REPLICA_NUM ?? 1);
        return replicas.length < wanted
          ? [`tenant ${name} has ${replicas.length} of ${wanted} replicas`]
          : [];
      }),
  },
  {
    name: 'cluster.observer_not_active',
    severity: 'critical',
    firesWhen: 'a server is not ACTIVE, does not serve, or is stopped',
    remedy: 'Start its process, or undo the stop with ALTER SYSTEM START SERVER.',
    find: async (cluster) =>
      (await cluster.rowsOf(views.servers)).flatMap((row) => {
        if (row.STATUS !== 'ACTIVE') return [`${serverOf(row)} is ${String(row.STATUS)}`];
        if (row.STOP_TIME !== null) return [`${serverOf(row)} is stopped`];
        return row.START_SERVICE_TIME === null ? [`${serverOf(row)} does not serve`] : [];
      }),
  },
  {
    name: 'cluster.service_not_active',
    severity: 'critical',
    firesWhen: 'a service does not answer on the bus',
    remedy: 'Read the end of its log and of its .out file, and start it with "atoll start NAME".',
    find: ({ silent }) => [...silent].map((name) => `${name} does not answer`),
  },
  {
    name: 'cluster.zone_not_active',
    severity: 'critical',
    firesWhen: 'a zone is not ACTIVE',
    remedy: 'When its maintenance is over, run ALTER SYSTEM START ZONE.',
    find: async (cluster) =>
      (await cluster.rowsOf(views.zones))
        .filter(({ STATUS }) => STATUS !== 'ACTIVE')
        .map(({ ZONE, STATUS }) => `zone ${String(ZONE)} is ${String(STATUS)}`),
  },
  {
    name: 'cluster.major',
    severity: 'critical',
    firesWhen: 'a major compaction has found an error, or has run for over 36 hours',
    remedy:
      'See INFO in CDB_OB_MAJOR_COMPACTION. Rebuild a replica that differs, and start any that is down.',
    find: async (cluster) =>
      (await cluster.rowsOf(views.allMajorCompactions)).flatMap((row) => {
        if (row.IS_ERROR === 'YES') return [`${tenantOf(row)}: ${String(row.INFO)}`];
        const isLate =
          row.STATUS !== 'IDLE' && Date.now() - Date.parse(String(row.START_TIME)) > COMPACTION_MS_MAX;
        return isLate ? [`${tenantOf(row)} has been compacting since ${String(row.START_TIME)}`] : [];
      }),
  },
  {
    name: 'cluster.major_suspended',
    severity: 'warning',
    firesWhen: 'major compaction is suspended',
    remedy: 'Run ALTER SYSTEM RESUME MERGE.',
    find: async (cluster) =>
      (await cluster.rowsOf(views.allMajorCompactions))
        .filter(({ IS_SUSPENDED }) => IS_SUSPENDED === 'YES')
        .map((row) => `${tenantOf(row)} has suspended it`),
  },
  {
    name: 'cluster.memstore_usage',
    severity: 'warning',
    firesWhen: 'memtables take over 50% of their limit',
    remedy: "Flushing is behind the writes. Check the disk, or raise the unit's MEMORY_SIZE.",
    find: async (cluster) =>
      (await cluster.rowsOf(views.memstores)).flatMap((row) => {
        const share = Number(row.MEMSTORE_USED) / Number(row.MEMSTORE_LIMIT);
        return share > MEMSTORE_SHARE_MAX
          ? [`${tenantOf(row)} uses ${percent(share)} on ${serverOf(row)}`]
          : [];
      }),
  },
  {
    name: 'cluster.upgrade_finished',
    severity: 'critical',
    firesWhen: 'the services run different releases',
    remedy: 'See "atoll upgrade status" for what the upgrade waits for.',
    find: ({ nodes }) =>
      new Set(nodes.map(({ version }) => version)).size > 1
        ? [nodes.map(({ name, version }) => `${name} runs ${version}`).join(', ')]
        : [],
  },
  {
    name: 'cluster.session_limit',
    severity: 'critical',
    firesWhen: 'a tenant has over 5000 sessions',
    remedy: 'Find their client in GV$OB_PROCESSLIST, and make its connection pool smaller.',
    find: async (cluster) => {
      const counts = new Map<ViewCell, number>();
      for (const { CON_ID, STAT_ID, VALUE } of await cluster.rowsOf(statementViews.statistics))
        if (STAT_ID === SESSIONS_STATISTIC) counts.set(CON_ID, (counts.get(CON_ID) ?? 0) + Number(VALUE));
      return [...counts]
        .filter(([, count]) => count > SESSIONS_MAX)
        .map(([TENANT_ID, count]) => `${tenantOf({ TENANT_ID })} has ${count} sessions`);
    },
  },
  {
    name: 'cluster.server_permanent_offline_time',
    severity: 'warning',
    firesWhen: 'it is not 3600s',
    remedy: "Unless maintenance needs it, run ALTER SYSTEM SET server_permanent_offline_time = '3600s'.",
    find: unusual('server_permanent_offline_time', (value) => parseDurationMs(value) === 3_600_000),
  },
  {
    name: 'cluster.freeze_trigger_percentage',
    severity: 'warning',
    firesWhen: 'it is not 20',
    remedy: 'Run ALTER SYSTEM SET freeze_trigger_percentage = 20 in that tenant.',
    find: unusual('freeze_trigger_percentage', (value) => Number(value) === 20),
  },
  {
    name: 'cluster.deadlocks',
    severity: 'warning',
    firesWhen: 'a tenant has had a deadlock in the last day',
    remedy:
      'CDB_OB_DEADLOCK_EVENT_HISTORY has the statements. Let the transactions lock their rows in one order.',
    find: async (cluster) => {
      const recent = (await cluster.rowsOf(transactionViews.deadlocks)).filter(
        ({ REPORT_TIME }) => Date.now() - Date.parse(String(REPORT_TIME)) < DEADLOCK_AGE_MS_MAX,
      );
      return [...new Set(recent.map((row) => `${tenantOf(row)} has had a deadlock`))];
    },
  },
  {
    name: 'cluster.sys_log_level',
    severity: 'warning',
    firesWhen: 'a module logs at a level outside WDIAG to INFO',
    remedy:
      "More detail costs speed and disk, and less hides causes. Run ALTER SYSTEM SET syslog_level = 'INFO'.",
    find: unusual('syslog_level', (value) =>
      [...(parseLevelRules(value)?.values() ?? [])].every(
        (level) => isAtLeast(level, 'WDIAG') && isAtLeast('INFO', level),
      ),
    ),
  },
  ...BACKUP_TASKS,
  {
    name: 'clog.clog_disk_full',
    severity: 'critical',
    firesWhen: "a tenant's log is above log_disk_utilization_threshold",
    remedy:
      "A replica that is down, or the archive, holds the log back. Bring it back, or raise the unit's LOG_DISK_SIZE.",
    find: async ({ relay }) =>
      (await relay.send(readLogUsage, {})).tenants
        .filter(({ usedBytes, sizeBytes, percentMax }) => usedBytes > (sizeBytes * percentMax) / 100)
        .map(
          ({ name, usedBytes, sizeBytes }) =>
            `tenant ${name} uses ${displayBytes(usedBytes)} of ${displayBytes(sizeBytes)}`,
        ),
  },
  {
    name: 'clog.stream_damaged',
    severity: 'critical',
    firesWhen: "a NATS server's replica of a stream lacks messages",
    remedy:
      'Keep every other NATS disk as it is. Start any server that is down, so that the repair can go on.',
    find: async (cluster) => describeDamage(await cluster.rowsOf(streamReplicasView)),
  },
  {
    name: 'clog.nats_version',
    severity: 'critical',
    firesWhen: 'a NATS server has a version that can lose acknowledged commits',
    remedy: 'Replace the NATS servers one at a time.',
    find: async (cluster) => {
      const findings = (await cluster.rowsOf(streamReplicasView)).flatMap(({ NATS_SERVER, NATS_VERSION }) => {
        const risk = NATS_VERSION === null ? undefined : findNatsRisk(String(NATS_VERSION));
        return risk === undefined ? [] : `${String(NATS_SERVER)}: ${risk}`;
      });
      return [...new Set(findings)];
    },
  },
  {
    name: 'disk.data_disk_full',
    severity: 'warning',
    firesWhen: "an observer's disk is over 85% full",
    remedy:
      'Free or add space. enable_syslog_recycle bounds the log files, and a major freeze drops old versions.',
    find: async ({ nodes, relay, silent }) => {
      const findings = [];
      for (const { name, address } of nodes.filter(({ service }) => service === 'observer')) {
        const host = await relay
          .send(relayedCommands.readHost, { address })
          .catch(() => void silent.add(name));
        const share = host?.disk ? 1 - host.disk.availableBytes / host.disk.sizeBytes : 0;
        if (share > DISK_SHARE_MAX) findings.push(`the disk of ${name} is ${percent(share)} full`);
      }
      return findings;
    },
  },
  {
    name: 'disk.disk_iops',
    severity: 'critical',
    firesWhen: `a calibrated disk does fewer than ${IOPS_LEAST} requests of 16K a second`,
    remedy: 'Move the data to a faster disk. If this one was busy as it was measured, calibrate it again.',
    find: async (cluster) =>
      (await cluster.rowsOf(diskViews.benchmarks))
        .filter(({ SIZE, IOPS }) => SIZE === IO_UNIT_BYTES && Number(IOPS) < IOPS_LEAST)
        .map((row) => `${serverOf(row)} has ${String(row.IOPS)} ${String(row.MODE)} IOPS`),
  },
  {
    name: 'network.network_offset',
    severity: 'critical',
    firesWhen: 'two clocks are over 50 ms apart',
    remedy: 'Run NTP or chrony on every host.',
    find: ({ nodes }) =>
      nodes.flatMap((node) => {
        // Only what no delay on the bus can explain counts.
        const leadOver = (other: typeof node) =>
          node.clockOffsetMs - node.clockErrorMs - (other.clockOffsetMs + other.clockErrorMs);
        const behind = nodes.find((other) => leadOver(other) > CLOCK_SKEW_MS_MAX);
        return behind
          ? [`${node.name} is ${Math.floor(leadOver(behind))} ms or more ahead of ${behind.name}`]
          : [];
      }),
  },
  {
    name: 'cpu.oversold',
    severity: 'warning',
    firesWhen: "a server's units have more processors than it has",
    remedy: 'Lower MIN_CPU with ALTER RESOURCE UNIT, or move units to another server.',
    find: async (cluster) =>
      (await cluster.rowsOf(views.serverResources))
        .filter(({ CPU_ASSIGNED, CPU_CAPACITY }) => Number(CPU_ASSIGNED) > Number(CPU_CAPACITY ?? Infinity))
        .map(
          (row) =>
            `${serverOf(row)} has ${String(row.CPU_CAPACITY)}, and ${String(row.CPU_ASSIGNED)} are assigned`,
        ),
  },
];
