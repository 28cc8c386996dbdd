import { runTask } from './check';
import { REPORTS } from './report';
import { TASKS } from './tasks';

const SERVER = { SVR_IP: 'h', SVR_PORT: 2882, TENANT_ID: 1002 };
const TENANT = { TENANT_ID: 1002, TENANT_NAME: 'shop', STATUS: 'NORMAL' };
const node = (name, version, clockOffsetMs, clockErrorMs) => ({
  name,
  service: 'observer',
  version,
  clockOffsetMs,
  clockErrorMs,
});

const secondsAgo = (seconds) => new Date(Date.now() - 1000 * seconds).toISOString();

/** A cluster that is just within every limit, or just beyond it. */
function clusterThatIs(isWell) {
  const pick = (well, unwell) => (isWell ? well : unwell);
  const parameter = (NAME, VALUE) => ({ NAME, VALUE, TENANT_ID: null });
  const rows = {
    DBA_OB_TENANTS: [TENANT, { TENANT_ID: 1004, STATUS: 'CREATING' }],
    GV$OB_LOG_STAT: [{ ...SERVER, ROLE: pick('LEADER', 'FOLLOWER'), PAXOS_REPLICA_NUM: pick(1, 3) }],
    DBA_OB_SERVERS: [
      { ...SERVER, STATUS: 'ACTIVE', START_SERVICE_TIME: 'then', STOP_TIME: pick(null, 'now') },
    ],
    DBA_OB_ZONES: [{ ZONE: '<z>', STATUS: pick('ACTIVE', 'INACTIVE') }],
    CDB_OB_MAJOR_COMPACTION: [
      {
        ...TENANT,
        STATUS: 'COMPACTING',
        START_TIME: new Date(Date.now() - pick(35, 37) * 3_600_000).toISOString(),
        IS_SUSPENDED: pick('NO', 'YES'),
      },
    ],
    DBA_OB_STREAM_REPLICAS: [
      {
        NATS_SERVER: 'nats',
        NATS_VERSION: pick('2.14.10', '2.14.0'),
        STATUS: pick('WHOLE', 'DAMAGED'),
        STREAM_NAME: 'log',
        FIRST_BAD_SEQUENCE: pick(null, 7),
        INFO: '',
      },
    ],
    CDB_OB_BACKUP_PARAMETER: [TENANT],
    CDB_OB_RESTORE_WINDOWS: pick([TENANT], []),
    CDB_OB_ARCHIVELOG: [{ ...TENANT, STATUS: pick('DOING', 'STOP'), COMMENT: '' }],
    CDB_OB_BACKUP_SET_FILES: [
      { ...TENANT, FILE_STATUS: 'AVAILABLE', END_TIMESTAMP: secondsAgo(pick(7, 9) * 86_400) },
      { ...TENANT, FILE_STATUS: pick('DELETED', 'BROKEN'), BACKUP_SET_ID: 2, COMMENT: 'damaged' },
    ],
    CDB_OB_RESTORE_DRILLS: ['FAILED', pick('SUCCESS', 'DOING')].map((STATUS) => ({
      ...TENANT,
      STATUS,
      COMMENT: '',
    })),
    CDB_OB_LOG_RESTORE_SOURCE: [
      { ...TENANT, RECOVERED_SCN_DISPLAY: secondsAgo(pick(200, 301)), COMMENT: '' },
    ],
    CDB_OB_DEADLOCK_EVENT_HISTORY: [{ ...SERVER, REPORT_TIME: secondsAgo(pick(25, 23) * 3600) }],
    GV$OB_MEMSTORE: [{ ...SERVER, MEMSTORE_USED: pick(50, 51), MEMSTORE_LIMIT: 100 }],
    GV$OB_IO_BENCHMARK: [{ ...SERVER, MODE: 'READ', SIZE: 16384, IOPS: pick(1024, 1023) }],
    GV$SYSSTAT: [2500, pick(2500, 2501)].map((VALUE) => ({ CON_ID: 1002, STAT_ID: 40013, VALUE })),
    GV$OB_PARAMETERS: [
      parameter('server_permanent_offline_time', pick('1h', '20s')),
      parameter('freeze_trigger_percentage', pick('20', '70')),
      parameter('syslog_level', pick('wdiag', 'info, sql.*:debug')),
    ],
    GV$OB_SERVERS: [{ ...SERVER, CPU_CAPACITY: 2, CPU_ASSIGNED: pick(2, 2.5) }],
  };
  const answer = {
    tenants: [{ name: 'shop', usedBytes: pick(80, 81), sizeBytes: 100, percentMax: 80 }],
    disk: { sizeBytes: 100, availableBytes: pick(16, 14) },
  };
  return {
    nodes: [node('a', '1', 0, 0), node('b', pick('1', '2'), 60, pick(20, 1))],
    silent: new Set(pick([], ['proxy'])),
    relay: { send: async () => answer },
    rowsOf: async ({ name }) => rows[name],
  };
}

it.each(TASKS)('$name fires only beyond its limit', async (task) => {
  expect(await runTask(task, clusterThatIs(true))).toEqual({ task: task.name, status: 'pass', findings: [] });
  const result = await runTask(task, clusterThatIs(false));
  expect(result).toMatchObject({ status: task.severity, remedy: task.remedy });
  expect(result.findings.join()).not.toMatch(/undefined|NaN/);
});

it.each(['xml', 'html'])('keeps names as text in %s', async (type) => {
  const results = await Promise.all(TASKS.map((task) => runTask(task, clusterThatIs(false))));
  expect(REPORTS[type](results)).toContain('zone &#60;z&#62; is INACTIVE');
});
