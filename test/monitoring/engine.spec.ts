/** alert-engine in a live cluster. Each test has alarm types and channels of its own. */
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { askPostgres, inventPast, Monitor, Outside } from '../support/monitoring';
import { isInstalled, run } from '../support/processes';
import { eventually } from '../support/waiting';

const HOSTILE = `"'\\ <b>&$(touch pwned) \`id\` \${alarm_type} é\n`;
const scripts = mkdtempSync(join(tmpdir(), 'atoll-scripts-'));
let cluster, monitor, outside;

beforeAll(async () => {
  const environment = {
    ATOLL_SCRAPE_INTERVAL: '500ms',
    ATOLL_RAW_RETENTION: '2h',
    ATOLL_SERIES_MAX: '3000',
    ATOLL_QUERY_SAMPLES_MAX: '200000',
    ATOLL_ALERT_SCRIPT_DIR: scripts,
  };
  [cluster, outside] = await Promise.all([Cluster.start({ environment }), Outside.start()]);
  monitor = await Monitor.of(cluster);
  await monitor.ask('PUT /monitor/targets/outside', { url: outside.urlOf('/metrics') });
  // All tests run beside a target and a channel that never answer.
  await monitor.ask('PUT /monitor/targets/dead', { url: outside.urlOf('/silent') });
  await subscribe('silent', {});
  await cluster.query("ALTER SYSTEM SET syslog_alert_keywords = 'Command refused'", SYS);
  await cluster.query(
    'CREATE TABLE seat (id INT PRIMARY KEY, owner VARCHAR(20), KEY (owner)) PARTITION BY HASH (id) PARTITIONS 2',
    { database: 'test' },
  );
  const rows = Array.from({ length: 5000 }, (_, id) => `(${id}, 'owner')`);
  await cluster.query(`INSERT INTO test.seat VALUES ${rows.join()}`);
}, 240_000);

afterAll(async () => {
  outside?.stop();
  await cluster?.remove();
  rmSync(scripts, { recursive: true });
});

async function subscribe(name, match, channel = {}) {
  const address = channel.kind === 'script' ? {} : { kind: 'http', url: outside.urlOf(`/${name}`) };
  await monitor.ask(`PUT /alert-channels/${name}`, { ...address, aggregateSeconds: 0, ...channel });
  await monitor.ask(`PUT /alert-subscriptions/${name}`, { channels: [name], match });
}

const told = (name) => outside.callsTo(`/${name}`).map(({ body }) => JSON.parse(body));
const untilTold = (name, count) => eventually(`message ${count} to ${name}`, () => told(name)[count - 1]);
const alertsOf = async (type) => (await monitor.ask(`GET /alerts?type=${type}`)).alerts;
const raise = (...labelSets) =>
  monitor.ask('POST /alerts', { alerts: labelSets.map((labels) => ({ labels })) });
const untilValues = (query, expected) =>
  eventually(query, async () => expect(await monitor.values(query)).toEqual(expected) ?? true);
const untilSettled = (channel) =>
  eventually(`${channel} to have no message waiting`, async () => {
    const { channels } = await monitor.ask('GET /alert-channels');
    return channels.find(({ name }) => name === channel).waiting === 0;
  });

it("fires the manual's MemStore rule at both levels, and recovers", async () => {
  const show = (percent) =>
    (outside.page = `ob_tenant_host_memstore_percent{ob_cluster_name="obcluster",ob_cluster_id="1631964370",tenant_name="oracle_1",svr_ip="10.0.0.1"} ${percent}\n`);
  const type = 'tenant_memstore_percent_over_threshold';
  const entry = (threshold, level) =>
    `- alarm_type: ${type}\n  alarm_metric: ob_tenant_host_memstore_percent\n  expression: memstore_percent > ${threshold}\n` +
    `  level: ${level}\n  duration_seconds: 1\n  evaluation_interval_seconds: 1\n  is_default: 1\n`;
  const yaml = entry(85, 3) + entry(95, 2);
  await subscribe('memstore', { alarm_type: type });
  await monitor.ask('PUT /alert-rules.yaml', yaml);
  const refusal = await monitor.try('PUT /alert-rules.yaml', yaml.replace('level: 2', 'level: 9'));
  expect([refusal.status, refusal.body.error.message]).toEqual([
    400,
    expect.stringContaining('line 11, column 10: level'),
  ]);
  expect((await monitor.try('PUT /alert-rules.yaml', '')).body.error.message).toContain('the file is empty');

  show(90.486);
  expect(await untilTold('memstore', 1)).toMatchObject({
    alarm_level: '3',
    alarm_description:
      'MemStore usage of the OceanBase Database tenant ob_cluster=obcluster-1631964370:tenant_name=oracle_1:svr_ip=10.0.0.1 ' +
      'exceeds the threshold. The MemStore usage is 90.486%, exceeding the threshold of 85%.',
  });
  show(97);
  expect(await untilTold('memstore', 2)).toMatchObject({ alarm_level: '2', alarm_threshold: '95' });
  show(40);
  expect(await untilTold('memstore', 3)).toMatchObject({
    message_type: 'Recovery',
    alarm_status: 'Inactive',
  });
  const [alert, ...others] = await alertsOf(type);
  expect([alert.history.map(({ change }) => change), others]).toEqual([['raised', 'level', 'resolved'], []]);
  expect(await monitor.values(alert.query)).toEqual([40]);
});

it('makes one message of 500 events, and one of their end', async () => {
  await subscribe('storm', { alarm_type: 'Storm' }, { aggregateSeconds: 0.5 });
  const alerts = Array.from({ length: 500 }, (_, host) => ({
    labels: { alertname: 'Storm', host: `h${host}` },
  }));
  await monitor.ask('POST /api/v2/alerts', alerts);
  expect(await untilTold('storm', 1)).toMatchObject({
    alarm_count: '500',
    message: expect.stringContaining('and 490 more'),
  });
  await monitor.ask('POST /alerts', {
    version: '4',
    alerts: alerts.map((each) => ({ ...each, status: 'resolved' })),
  });
  expect(await untilTold('storm', 2)).toMatchObject({ alarm_count: '500', message_type: 'Recovery' });
});

it('keeps label values as text in bodies, URLs, headers and scripts', async () => {
  const match = { alarm_type: 'Text' };
  const [body, headers] = ['{"said": "${note}"}', { 'x-note': '${note}' }];
  await subscribe('text', match, { url: outside.urlOf('/text?note=${note}'), body, headers });
  await subscribe('slack', match, { kind: 'slack', template: '${note}' });
  await subscribe('robot', match, { kind: 'dingtalk', template: '${note}', secret: 'hush' });
  writeFileSync(
    join(scripts, 'page'),
    '#!/bin/sh\ncd "$(dirname "$0")"\ncat >input\nprintf %s "$ALERT_NOTE$ATOLL_ADMIN_TOKEN" >new\nmv new note\n',
  );
  chmodSync(join(scripts, 'page'), 0o755);
  await subscribe('script', match, { kind: 'script', script: 'page' });
  await raise({ alertname: 'Text', note: HOSTILE });

  expect(await untilTold('text', 1)).toEqual({ said: HOSTILE });
  const [call] = outside.callsTo('/text');
  expect(new URL(call.url, 'http://host').searchParams.get('note')).toBe(HOSTILE);
  expect(decodeURIComponent(call.headers['x-note'])).toBe(HOSTILE);
  expect(await untilTold('slack', 1)).toEqual({ text: HOSTILE.replace('<b>&', '&lt;b&gt;&amp;') });
  expect(await untilTold('robot', 1)).toEqual({ msgtype: 'text', text: { content: HOSTILE } });
  expect(outside.callsTo('/robot')[0].url).toMatch(/timestamp=\d+&sign=/);
  expect(await eventually('the script', () => readFileSync(join(scripts, 'note'), 'utf8'))).toBe(HOSTILE);
  expect(JSON.parse(readFileSync(join(scripts, 'input'), 'utf8')).note).toBe(HOSTILE);
  expect(existsSync(join(scripts, 'pwned'))).toBe(false);
  expect(JSON.stringify(await monitor.ask('GET /alert-channels'))).not.toContain('hush');

  for (const [channel, reason] of [
    [{ kind: 'script', script: '../../bin/sh' }, 'no executable file'],
    [{ kind: 'http', url: 'http://${host}/' }, 'variables only in its path'],
    [{ kind: 'http', url: outside.urlOf('/'), body: '{"n": ${value}}' }, 'inside quotes'],
    [{ kind: 'slack', url: outside.urlOf('/'), template: 'a\n ${oops' }, 'template, line 2, column 2'],
  ])
    expect((await monitor.try('PUT /alert-channels/bad', channel)).body.error.message).toContain(reason);
});

const messagesOf = async (channel) =>
  (await monitor.ask('GET /alert-messages')).messages.filter((each) => each.channel === channel).reverse();

it.each([
  ['keyword', 'dingtalk', [200, '{"errcode":310000,"errmsg":"keywords not in content"}']],
  ['archived', 'slack', [410, 'channel_is_archived']],
  ['malformed', 'http', [400, 'no']],
])(
  'gives up at once on a refusal (%s), and sends it again to a channel that is put anew',
  async (name, kind, refusal) => {
    outside.answers.set(`/${name}`, [refusal]);
    await subscribe(name, { job: name }, { kind });
    await raise({ alertname: `${name}_first`, job: name }, { alertname: `${name}_second`, job: name });
    await untilTold(name, 2);
    await untilSettled(name);
    expect(await messagesOf(name)).toMatchObject([
      { status: 'abandoned', problem: expect.stringContaining('answered with') },
      { status: 'delivered' },
    ]);
    expect(told(name)).toHaveLength(2);
    await subscribe(name, { job: name }, { kind });
    expect(JSON.stringify(await untilTold(name, 3))).toContain(`${name}_first`);
  },
);

it('gives up on a message that a script refuses', async () => {
  writeFileSync(join(scripts, 'refuse'), '#!/bin/sh\nexit 65\n', { mode: 0o755 });
  await subscribe('refusing', { alarm_type: 'refused' }, { kind: 'script', script: 'refuse' });
  await raise({ alertname: 'refused' });
  await eventually('the refusal', async () => (await messagesOf('refusing'))[0].status === 'abandoned');
});

it('keeps to the rate limit when a channel comes back, and to the pause that one asks for', async () => {
  outside.answers.set('/paused', [[429, 'slow down', { 'retry-after': '600' }]]);
  await subscribe('paused', { job: 'backlog' });
  outside.broken.add('/backlog');
  await subscribe('backlog', { job: 'backlog' });
  await raise(...['a', 'b', 'c'].map((letter) => ({ alertname: `backlog_${letter}`, job: 'backlog' })));
  await eventually('three to wait', async () => (await messagesOf('backlog')).length === 3);
  await subscribe('backlog', { job: 'backlog' }, { messagesPerMinuteMax: 2 });
  outside.broken.delete('/backlog');
  await untilTold('backlog', 2);
  // This one is sent only at its third try, by when the others would have gone.
  outside.answers.set('/busy', Array(2).fill([200, '{"errcode":-1}']));
  await subscribe('busy', { alarm_type: 'busy' }, { kind: 'dingtalk' });
  await raise({ alertname: 'busy' });
  await untilTold('busy', 3);
  expect([told('backlog').length, told('paused').length]).toEqual([2, 1]);
  expect((await messagesOf('backlog')).map(({ status }) => status)).toEqual([
    'delivered',
    'delivered',
    'waiting',
  ]);
});

it('holds back a masked alert until its mask ends', async () => {
  await subscribe('masked', { alarm_type: 'Masked' });
  const { id } = await monitor.ask('POST /alert-masks', { match: { keyword: 'expected' } });
  await raise({ alertname: 'Masked', keyword: 'expected' }, { alertname: 'Masked', keyword: 'other' });
  expect(await untilTold('masked', 1)).toMatchObject({ alarm_count: '1', keyword: 'other' });
  expect((await alertsOf('Masked')).map(({ maskedBy }) => maskedBy)).toEqual([null, id]);
  await monitor.ask(`DELETE /alert-masks/${id}`);
  expect(await untilTold('masked', 2)).toMatchObject({ keyword: 'expected' });
  expect((await monitor.try(`DELETE /alert-masks/${id}`)).status).toBe(404);
});

it('sums statements into top, slow and suspicious SQL, and measures tables', async () => {
  const connection = await cluster.connect({ database: 'test' });
  for (let id = 0; id < 7; id++) await connection.query(`SELECT owner FROM seat WHERE id + 0 = ${id}`);
  await connection.query("SELECT SLEEP(0.11), '<b>'");
  await eventually('the slow statement', async () =>
    (await monitor.ask('GET /sql/slow?tenant=test')).executions.some(
      ({ sql }) => sql === "SELECT SLEEP(0.11), '<b>'",
    ),
  );
  const [top] = (await monitor.ask('GET /sql/top?orderBy=readRows&tenant=test')).statements;
  expect(top).toMatchObject({
    sql: 'SELECT owner FROM seat WHERE id + ? = ?',
    executions: 7,
    returnedRows: 7,
    readRows: 35_000,
  });
  const { statements } = await monitor.ask(`GET /sql/suspicious?sqlId=${top.sqlId}`);
  expect(statements[0].reasons).toContain('Reads far more rows than it uses');
  expect((await monitor.ask(`GET /sql/plans/${top.sqlId}`)).plans[0].explanation).toContain('seat');
  await untilValues('atoll_table_rows{table="seat"}', [5000]);
  await untilValues('atoll_database_bytes{tenant_name="test", database="test"} > bool 50000', [1]);
  await untilValues('ob_sysstat{stat_id="80057", tenant_name="test"} > bool 50000', [1]);
  await untilValues('atoll_proxy_client_bytes_total{direction="received"} > bool 50000', [1]);
});

it('rests every built-in rule on a metric that a service declares', async () => {
  await untilValues('count(up{job!~"outside|dead"} == 1)', [8]);
  await untilValues('count(atoll_log_keyword_lines_total)', [8]);
  const declared = [...Object.keys((await monitor.ask('GET /metadata')).data), 'up', 'scrape_series_refused'];
  const { rules } = await monitor.ask('GET /alert-rules');
  const all = rules.flatMap(({ query }) =>
    query.replace(/\b(by|on) \(.*?\)|\{.*?\}|\[.*?\]/g, '').match(/\b[a-z]\w*/g),
  );
  const words = ['avg', 'sum', 'count', 'rate', 'increase', 'time', 'group_left'];
  expect(all.length).toBeGreaterThan(25);
  expect(all.filter((name) => !declared.includes(name) && !words.includes(name))).toEqual([]);
  const client = await cluster.connect({ database: 'test' });
  await client.query('BEGIN');
  await client.query('SELECT id FROM seat WHERE id = 1 FOR UPDATE');
  // Those of backups, drills and standbys have samples only once there has been one.
  for (const { query } of rules.filter(({ query }) => !/atoll_(archive|backup|restore|standby)/.test(query)))
    await eventually(query, async () => (await monitor.values(query)).length > 0);
  await client.end();
});

it('raises an alert for a keyword in a log', async () => {
  await monitor.ask('PUT /alert-rules.yaml', '- {alarm_type: ob_log_alarm, evaluation_interval_seconds: 1}');
  await cluster.query("ALTER SYSTEM SET syslog_level = 'WDIAG'", SYS);
  const alert = await eventually('the alert', async () => {
    await monitor.try('GET /alerts/0');
    return (await alertsOf('ob_log_alarm')).find(({ labels }) => labels.job === 'alert-engine');
  });
  expect(alert.description).toMatch(/alert-engine at .* has logged "Command refused"/);
});

(isInstalled('promtool') ? it : it.skip)(
  "passes promtool's check, but for the names of other products",
  async () => {
    const { processes } = await cluster.status();
    const complaints = await Promise.all(
      processes
        .filter(({ httpPort }) => httpPort !== null)
        .map(async ({ httpPort }) => {
          const page = await fetch(`http://127.0.0.1:${httpPort}/metrics`, { headers: monitor.headers });
          const { stdout, stderr } = await run('promtool', ['check', 'metrics'], {
            input: await page.text(),
          });
          return (stdout + stderr).split('\n').filter(Boolean);
        }),
    );
    expect([
      complaints.length,
      complaints
        .flat()
        .map((line) => line.split(' ')[0])
        .sort(),
    ]).toEqual([
      8,
      [
        'node_memory_MemAvailable_bytes',
        'node_memory_MemTotal_bytes',
        'tenant_partition_leader_absent_count',
        'tenant_partition_replica_absent_count',
      ],
    ]);
  },
);

it("answers and refuses in Prometheus's shapes", async () => {
  outside.page = `# TYPE depth gauge\ndepth{note=${JSON.stringify(HOSTILE)},job="theirs"} 0.1\n`;
  await untilValues('depth', [0.1]);
  const labels = {
    __name__: 'depth',
    note: HOSTILE,
    job: 'outside',
    exported_job: 'theirs',
    instance: new URL(outside.urlOf('')).host,
  };
  expect(await monitor.ask('GET /series?match[]=depth')).toEqual({ status: 'success', data: [labels] });
  expect((await monitor.ask('GET /labels?match[]=depth')).data).toEqual(Object.keys(labels).sort());
  expect((await monitor.ask('GET /label/note/values')).data).toEqual([HOSTILE]);
  expect((await monitor.ask('GET /query_range?query=vector(1)&start=10&end=20&step=10s')).data).toEqual({
    resultType: 'matrix',
    result: [
      {
        metric: {},
        values: [
          [10, '1'],
          [20, '1'],
        ],
      },
    ],
  });
  for (const [path, status, reason] of [
    ['query?query=sum(', 400, '1:5: parse error'],
    ['query_range?query=up&start=0&end=1e6&step=1', 400, 'more than 11000 points'],
    ['query?query=count_over_time(up[1d:100ms])', 422, 'more than 200000 samples'],
  ]) {
    const body = { status: 'error', error: expect.stringContaining(reason) };
    expect(await monitor.try(`GET /${path}`)).toMatchObject({ status, body });
  }
});

it('tells of a stopped observer, and across a crash loses no alert or message and repeats none', async () => {
  await subscribe('outage', { alarm_type: 'ob_cannot_connected' });
  outside.broken.add('/late');
  await subscribe('late', { alarm_type: 'ob_cannot_connected' });
  await cluster.atoll('stop', 'observer1');
  expect(await untilTold('outage', 1)).toMatchObject({
    alarm_level_name: 'Stopped',
    svr_port: String(2882 + cluster.portOffset),
  });
  await untilSettled('outage');
  const before = await alertsOf('ob_cannot_connected');

  process.kill(await cluster.pidOf('alert-engine'), 'SIGKILL');
  outside.broken.clear();
  await untilTold('late', 1);
  await untilValues('ob_connectable', [0]);
  expect(await alertsOf('ob_cannot_connected')).toEqual(before);

  await cluster.atoll('start', 'observer1');
  for (const channel of ['outage', 'late']) {
    await untilTold(channel, 2);
    expect(told(channel).map(({ message_type, alarm_id }) => [message_type, Number(alarm_id)])).toEqual([
      ['Alarm', before[0].id],
      ['Recovery', before[0].id],
    ]);
  }
  expect(told('storm')).toHaveLength(2);
});

it('keeps samples across a restart, rolls old ones up, and caps the series', async () => {
  await eventually(
    'some samples',
    async () => (await monitor.values('count_over_time(depth[3s]) > 2')).length,
  );
  const nowMs = Date.now() - 1000;
  const rawAt = async (timeMs) =>
    (await monitor.ask(`GET /query?query=scrape_duration_seconds{job="outside"}[2s]&time=${timeMs / 1000}`))
      .data;
  const before = await eventually(
    'a later sample',
    async () => (await monitor.values(`timestamp(depth) > ${nowMs / 1000}`)).length && rawAt(nowMs),
  );
  await cluster.atoll('stop', 'alert-engine');
  await inventPast(cluster, 'outside', nowMs, [300, 10 * 24 * 60, 40 * 24 * 60]);
  await askPostgres(cluster, 'UPDATE metric_roll_up SET reached_ms = 0');
  await cluster.atoll('start', 'alert-engine');
  expect(await eventually('the engine', () => rawAt(nowMs))).toEqual(before);
  expect(before.result[0].values.length).toBeGreaterThan(0);

  const oldTiers = `SELECT tier, ($1 - start_ms) / 86400000 FROM metric_blocks JOIN metric_series ON id = series_id
    WHERE name = 'depth' AND start_ms < $1::bigint - 7200000 ORDER BY 1, 2`;
  await eventually(
    'the roll-ups',
    async () =>
      expect(await askPostgres(cluster, oldTiers, [nowMs])).toEqual([
        [1, '0'],
        [2, '0'],
        [2, '10'],
      ]) ?? true,
  );
  expect(
    await monitor.values('last_over_time(depth[1h] offset 270m) + count_over_time(depth[2d] offset 9d)'),
  ).toEqual([1.1]);

  outside.page = Array.from({ length: 3000 }, (_, id) => `flood{id="${id}"} 1\n`).join('');
  await untilValues('scrape_series_refused{job="outside"} > bool 0', [1]);
  await untilValues('atoll_monitor_series >= bool 2700 and atoll_monitor_series <= 3000', [1]);
});
