import { parseTraceId } from '@atoll/contracts';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { BackedUpTenant } from '../support/backups';
import { Cluster, SYS } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const AUDIT = 'oceanbase.GV$OB_SQL_AUDIT';
const place = mkdtempSync(join(tmpdir(), 'atoll-tracing-'));
const exported = [];
let cluster, client, sys, adminToken;
let isCollectorStuck = false;
let isCollectorRefusing = false;

const collector = createServer(async (request, response) => {
  if (isCollectorStuck) return;
  const { resourceSpans } = JSON.parse(Buffer.concat(await request.toArray()).toString());
  for (const { resource, scopeSpans } of resourceSpans) {
    const service = resource.attributes.find(({ key }) => key === 'service.name').value.stringValue;
    const sent = { service, path: request.url, key: request.headers['x-key'] };
    exported.push(...scopeSpans[0].spans.map((span) => ({ ...span, ...sent })));
  }
  response.writeHead(isCollectorRefusing ? 400 : 200).end('{}');
});

beforeAll(async () => {
  await new Promise((resolve) => collector.listen(0, '127.0.0.1', resolve));
  const environment = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.address().port}`,
    OTEL_EXPORTER_OTLP_HEADERS: 'x-key=k',
  };
  cluster = await Cluster.start({ flags: ['--single-process'], environment });
  ({ adminToken } = await cluster.status());
  await cluster.query("ALTER SYSTEM SET lease_time = '5min', trace_log_slow_query_watermark = '1h'", SYS);
  [client, sys] = [await connect(), await cluster.connect(SYS)];
  await client.query('CREATE TABLE t (id INT PRIMARY KEY, v INT)');
  await client.query('INSERT INTO t VALUES (1, 1), (2, 2), (3, 3)');
});

afterAll(async () => {
  await cluster?.remove();
  collector.closeAllConnections();
  collector.close();
  rmSync(place, { recursive: true, force: true });
});

const connect = (options) => cluster.connect({ database: 'test', ...options });
const get = (port, path) =>
  fetch(`http://127.0.0.1:${port}${path}`, { headers: { authorization: `Bearer ${adminToken}` } });

/** Runs a statement, and gives its audit row. */
async function audited(connection, sql, send = 'query', values = undefined) {
  await errnoOf(connection[send](sql, values));
  const [[id]] = await rowsOf(connection, 'SELECT last_trace_id()');
  const [[row]] = await sys.query(`SELECT * FROM ${AUDIT} WHERE trace_id = ?`, [id]);
  return row;
}

function traceOf(id, ...names) {
  return eventually(`the spans ${names.join()}`, async () => {
    const { spans } = await (await get(2886 + cluster.portOffset, `/api/v1/traces/${id}`)).json();
    return names.every((name) => spans.some((span) => span.name === name)) && spans;
  });
}

const rootsOf = (spans) => spans.filter(({ parentId }) => !spans.some(({ spanId }) => spanId === parentId));
const leavesOf = (spans) => spans.filter(({ spanId }) => !spans.some(({ parentId }) => parentId === spanId));
const lengthOf = ({ startUs, endUs }) => endUs - startUs;

it("audits and traces a stored program's statements under the one that started them", async () => {
  const traced = await connect();
  await traced.query('CREATE TABLE called (v INT)');
  await traced.query('CREATE TRIGGER noted AFTER INSERT ON called FOR EACH ROW SET @v = NEW.v');
  await traced.query('CREATE PROCEDURE calls(n INT) INSERT INTO called VALUES (n)');
  await traced.query('SET ob_enable_show_trace = 1');
  const { FLT_TRACE_ID: id } = await audited(traced, 'CALL calls(1)');
  const texts = ['SET @v = NEW.v', 'INSERT INTO called VALUES (n)', 'CALL calls(1)'];
  const rows = await rowsOf(
    sys,
    `SELECT query_sql FROM ${AUDIT} WHERE flt_trace_id = '${id}' ORDER BY request_id`,
  );
  expect(rows.flat()).toEqual(texts);
  const spans = await traceOf(id, 'ob_proxy', 'cmd_execute');
  expect(spans.flatMap(({ tags }) => tags.sql_text ?? []).sort()).toEqual(texts.sort());
  expect(rootsOf(spans)).toHaveLength(1);
});

it('audits what a statement did, and keeps no trace of a fast one', async () => {
  expect(await audited(client, 'SELECT * FROM t WHERE v > 1')).toMatchObject({
    QUERY_SQL: 'SELECT * FROM t WHERE v > 1',
    TENANT_NAME: 'test',
    USER_NAME: 'root',
    DB_NAME: 'test',
    SID: client.threadId,
    RETURN_ROWS: 2,
    READ_ROW_COUNT: 3,
    TABLE_SCAN: 1,
    RET_CODE: 0,
    FLT_TRACE_ID: '',
  });
  expect(await audited(client, 'UPDATE t SET v = v + ? WHERE id = 1', 'execute', [1])).toMatchObject({
    REQUEST_TYPE: 6,
    AFFECTED_ROWS: 1,
    TABLE_SCAN: 0,
    EVENT: 'wait_log_ack',
  });
  expect((await audited(client, 'SELECT * FROM absent')).RET_CODE).toBe(-1146);
  await (await connect({ multipleStatements: true })).query('SELECT 701; SELECT 702;');
  expect(await cluster.query(`SELECT query_sql FROM ${AUDIT} WHERE query_sql LIKE 'SELECT 70%'`)).toEqual([
    ['SELECT 701;'],
    ['SELECT 702;'],
  ]);
});

it('shows a tenant only its own rows', async () => {
  for (const [view, column] of [
    ['GV$OB_SQL_AUDIT', 'tenant_id'],
    ['GV$SYSSTAT', 'con_id'],
    ['V$OB_PLAN_CACHE_STAT', 'tenant_id'],
    ['GV$OB_FLT_TRACE_CONFIG', 'tenant_id'],
  ]) {
    const sql = `SELECT DISTINCT ${column} FROM oceanbase.${view} ORDER BY 1`;
    expect([await cluster.query(sql), await cluster.query(sql, SYS)]).toEqual([[[1002]], [[1], [1002]]]);
  }
  expect(await errnoOf(client.query('ALTER SYSTEM FLUSH PLAN CACHE TENANT = sys'))).toBe(1227);
});

it('counts plans and statements, and flushes one plan', async () => {
  const selects = async () =>
    (await cluster.query('SELECT value FROM GV$SYSSTAT WHERE con_id = 1002 AND stat_id = 40000', SYS))[0][0];
  const before = await selects();
  for (let id = 0; id < 5; id++) await client.query(`SELECT v FROM t WHERE id = ${id}`);
  for (let id = 0; id < 3; id++) await client.execute('SELECT id FROM t WHERE v = ?', [id]);
  expect(await selects()).toBe(before + 8);
  const { httpPort } = (await cluster.status()).processes.find(({ service }) => service === 'observer');
  expect(await (await get(httpPort, '/metrics')).text()).toMatch(
    new RegExp(`^ob_sysstat{.*tenant_name="test",stat_id="40000".*} ${before + 8}$`, 'm'),
  );
  const plans = () =>
    rowsOf(
      client,
      `SELECT statement, executions, hit_count, operator, sql_id FROM oceanbase.GV$OB_PLAN_CACHE_PLAN_STAT
       JOIN oceanbase.GV$OB_PLAN_CACHE_PLAN_EXPLAIN USING (plan_id) WHERE name = 't' AND statement LIKE 'SELECT%' ORDER BY plan_id`,
    );
  const [byKey, prepared] = await plans();
  expect(byKey.slice(0, 4)).toEqual(['SELECT v FROM t WHERE id = ?', 4, 3, 'INDEX LOOKUP']);
  expect(prepared.slice(0, 4)).toEqual(['SELECT id FROM t WHERE v = ?', 3, 2, 'TABLE SCAN']);
  await client.query(`ALTER SYSTEM FLUSH PLAN CACHE sql_id = '${byKey[4]}' databases = 'test' GLOBAL`);
  expect(await plans()).toEqual([prepared]);
  expect(await audited(client, 'SELECT v FROM t WHERE id = 9')).toMatchObject({
    IS_HIT_PLAN: 0,
    SQL_ID: byKey[4],
  });
});

it('pages an audit that is larger than a bus message', async () => {
  const filler = () => Array.from({ length: 300 }, () => Math.random().toString(36).slice(2)).join('');
  const statements = Array.from({ length: 700 }, () => `DO 'paged ${filler()}'`);
  await (await connect({ multipleStatements: true })).query(statements.join(';'));
  const sql = `SELECT COUNT(*), COUNT(DISTINCT request_id) FROM ${AUDIT} WHERE query_sql LIKE 'DO ''paged%'`;
  expect(await cluster.query(sql)).toEqual([[700, 700]]);
});

it('traces by the narrowest rule, and a transaction as one trace', async () => {
  const other = await connect();
  const isTraced = async () => (await audited(other, 'SELECT 1')).FLT_TRACE_ID !== '';
  await client.query(
    "CALL DBMS_MONITOR.OB_MOD_ACT_TRACE_ENABLE('shop', NULL, level => 2, sample_pct => 1, record_policy => 'all')",
  );
  expect(await isTraced()).toBe(false);
  await other.query("CALL DBMS_APPLICATION_INFO.SET_MODULE('shop', 'pay')");
  await other.query('BEGIN');
  const [first, second] = [await audited(other, 'SELECT 2'), await audited(other, 'COMMIT')];
  expect(first.FLT_TRACE_ID).toMatch(/^[\da-f-]{36}$/);
  expect(second.FLT_TRACE_ID).toBe(first.FLT_TRACE_ID);
  await client.query(`CALL DBMS_MONITOR.OB_SESSION_TRACE_ENABLE(${other.threadId}, 1, 0, 'ALL')`);
  expect(await isTraced()).toBe(false);
  await other.query('CALL DBMS_MONITOR.OB_SESSION_TRACE_DISABLE(NULL)');
  expect(await isTraced()).toBe(true);
  await client.query("CALL DBMS_MONITOR.OB_MOD_ACT_TRACE_DISABLE('shop', NULL)");
  expect(await isTraced()).toBe(false);

  for (const given of ["4, 1, 'ALL'", "1, 1.5, 'ALL'", "1, NULL, 'ALL'", "1, 1, 'SOME'", "1, 1, 'ALL', 0"])
    expect(await errnoOf(client.query(`CALL DBMS_MONITOR.OB_TENANT_TRACE_ENABLE(${given})`))).toBe(1210);
  await client.query('CREATE USER plain');
  for (const call of ['OB_TENANT_TRACE_DISABLE()', `OB_SESSION_TRACE_DISABLE(${other.threadId})`])
    expect(await errnoOf(cluster.query(`CALL DBMS_MONITOR.${call}`, { user: 'plain' }))).toBe(1227);
});

it.each([
  ['ob_proxy', () => cluster.sqlPort],
  ['com_query_process', () => cluster.observerPort],
])('shows one tree from %s down, and exports it', async (root, portOf) => {
  const connection = await connect({ port: portOf() });
  await connection.query('SET ob_enable_show_trace = 1');
  await connection.query('UPDATE t SET v = v + 1 WHERE id = 2');
  const names = (await rowsOf(connection, 'SHOW TRACE')).map(([line]) => line.replace(/^[ │├└─]*/, ''));
  expect(names[0]).toBe(root);
  expect(names).toEqual(expect.arrayContaining(['pc_get_plan', 'do_local_das_task', 'wait_log_ack']));
  const shown = JSON.parse((await rowsOf(connection, "SHOW TRACE FORMAT = 'JSON'"))[0][0]);
  expect(shown.map(({ span_name }) => span_name)).toEqual(names);

  const received = () => exported.filter(({ traceId }) => traceId === parseTraceId(shown[0].trace_id));
  await eventually('the export', () => received().length === shown.length);
  for (const { span_id, span_name, parent } of shown) {
    const span = received().find(({ spanId }) => spanId === span_id);
    const service = span_name === 'ob_proxy' ? 'atoll-proxy' : 'atoll-observer';
    expect(span).toMatchObject({ name: span_name, service, path: '/v1/traces', key: 'k' });
    expect(span.parentSpanId ?? null).toBe(parent);
  }
});

it("joins an application's trace, and hides passwords everywhere", async () => {
  const [traceId, spanId] = ['ab'.repeat(16), 'cd'.repeat(8)];
  for (const sql of [
    "CREATE USER u IDENTIFIED BY 'hunter2'",
    'CREATE USER v IDENTIFIED BY hunter2',
    'SELECT v FROM t',
  ])
    await errnoOf(client.query(`/*traceparent='00-${traceId}-${spanId}-01'*/ ${sql}`));
  const spans = await eventually('three roots', async () => {
    const found = await traceOf(traceId, 'ob_proxy', 'sql_execute');
    return found.filter(({ name }) => name === 'ob_proxy').length === 3 && found;
  });
  expect(rootsOf(spans).map(({ parentId }) => parentId)).toEqual([spanId, spanId, spanId]);
  const everything = JSON.stringify([spans, exported, await cluster.query(`SELECT * FROM ${AUDIT}`)]);
  expect(everything).toContain('CREATE USER v IDENTIFIED BY ***');
  expect(everything).not.toContain('hunter2');
});

it('follows jobs from the statements that started them', async () => {
  const tenant = await BackedUpTenant.create(cluster, 'saved', `file://${place}/data`, `file://${place}/log`);
  const check = async (id, service, command) => {
    const spans = await eventually(`the steps of ${service}`, async () => {
      const found = await traceOf(id, 'ob_proxy', 'start_job', 'job_step');
      const isReached = found.some((span) => span.service === 'observer' && command.test(span.name));
      return isReached && rootsOf(found).length === 1 && found;
    });
    expect(spans.find(({ name }) => name === 'job_step').service).toBe(service);
  };
  await eventually(
    'the archive',
    async () => (await tenant.own('SELECT status FROM oceanbase.DBA_OB_ARCHIVELOG'))[0]?.status === 'DOING',
  );
  await check(
    (await audited(sys, 'ALTER SYSTEM BACKUP TENANT = saved')).FLT_TRACE_ID,
    'backup-scheduler',
    /^atoll\..*backup/,
  );
  await client.query('ALTER SYSTEM SET enable_kv_ttl = True');
  await check(
    (await audited(client, 'ALTER SYSTEM TRIGGER TTL')).FLT_TRACE_ID,
    'ttl-worker',
    /^atoll\..*(ttl|expir)/,
  );
});

it('does not send again what the collector refuses', async () => {
  const exportTrace = async () => {
    const { FLT_TRACE_ID } = await audited(sys, "ALTER SYSTEM SET syslog_level = 'INFO'");
    const sent = () =>
      exported.filter(
        ({ traceId, service }) =>
          traceId === FLT_TRACE_ID.replaceAll('-', '') && service === 'atoll-rootservice',
      );
    await eventually('the export', () => sent().length > 0);
    return sent;
  };
  isCollectorRefusing = true;
  const refused = await exportTrace();
  isCollectorRefusing = false;
  await exportTrace();
  const ids = refused().map(({ spanId }) => spanId);
  expect(ids).toEqual([...new Set(ids)]);
});

describe('a slow statement, with the collector stuck', () => {
  const HELD_MS = 100;
  let watcher;

  beforeAll(async () => {
    isCollectorStuck = true;
    watcher = await connect();
    await cluster.query("ALTER SYSTEM SET trace_log_slow_query_watermark = '50ms'", SYS);
    await eventually('the watermark', async () => (await audited(client, 'DO SLEEP(0.06)')).FLT_TRACE_ID);
  });

  /** Gives the leaf span of that name, of a statement that was held up until `release`. */
  async function leafOf(name, release) {
    const sql = 'UPDATE t SET v = v + 1 WHERE id = 3';
    const running = audited(client, sql);
    try {
      await eventually('the statement', async () =>
        (await rowsOf(watcher, 'SHOW PROCESSLIST')).some((row) => row[7] === sql),
      );
      await setTimeout(HELD_MS + 5);
    } finally {
      await release();
    }
    const leaves = leavesOf(await traceOf((await running).FLT_TRACE_ID, 'ob_proxy', name));
    return leaves.find((span) => span.name === name);
  }

  it('names the lock that it waited for', async () => {
    await watcher.query('BEGIN');
    const { TX_ID } = await audited(watcher, 'SELECT * FROM t WHERE id = 3 FOR UPDATE');
    const leaf = await leafOf('wait_row_lock', () => watcher.query('COMMIT'));
    expect(lengthOf(leaf)).toBeGreaterThan(HELD_MS * 1000);
    expect(leaf.tags.holder_trans_id).toBe(TX_ID);
  });

  it('names a slow log', async () => {
    const nats = await cluster.pidOf('nats1');
    process.kill(nats, 'SIGSTOP');
    const leaf = await leafOf('wait_log_ack', () => process.kill(nats, 'SIGCONT'));
    expect(lengthOf(leaf)).toBeGreaterThan(HELD_MS * 1000);
  });

  it('leaves nothing once audit and tracing are off', async () => {
    await client.query('CALL DBMS_MONITOR.OB_TENANT_TRACE_DISABLE()');
    expect((await audited(client, 'DO SLEEP(0.06)')).FLT_TRACE_ID).toBe('');
    await client.query('SET GLOBAL ob_enable_sql_audit = 0');
    expect(await audited(client, 'SELECT 1')).toBeUndefined();
  });
});
