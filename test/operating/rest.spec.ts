/** Filters, tokens, the audit log, and the routes for a day's work. */
import { allViews, describeOwner, readView } from '@atoll/contracts';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { eventually } from '../support/waiting';

let cluster, adminToken;

/** `route` is as in `GET /tenants`. */
async function ask(route, body, token = adminToken, headers = {}) {
  const [method, path] = route.split(' ');
  const response = await fetch(`http://127.0.0.1:${2886 + cluster.portOffset}/api/v1${path}`, {
    method,
    headers: {
      authorization: `Bearer ${token}`,
      ...(body && { 'content-type': 'application/json' }),
      ...headers,
    },
    body: body && JSON.stringify(body),
  });
  return { status: response.status, ...(await response.json()) };
}
async function done(...request) {
  const answer = await ask(...request);
  expect(answer.error).toBeUndefined();
  return answer;
}
const column = async (path, name, token) =>
  (await done(`GET ${path}`, undefined, token)).rows.map((row) => row[name]);
const newToken = async (name, scope, tenant) => (await done('POST /tokens', { name, scope, tenant })).token;
const sql = (text, more) => ask('POST /tenants/shop/sql', { sql: text, database: 'test', ...more });

beforeAll(async () => {
  cluster = await Cluster.start();
  ({ adminToken } = await cluster.status());
  await done('PUT /tenants/shop', { memory: '128M' });
  for (const tenant of ['shop', 'test'])
    await cluster.atoll('backup', tenant, '--to', join(cluster.directory, tenant));
});
afterAll(() => cluster?.remove());

describe('lists', () => {
  it('obey filters', async () => {
    expect(await column('/tenants?name=shop', 'TENANT_NAME')).toEqual(['shop']);
    expect(await column('/tenants?name=nobody', 'TENANT_NAME')).toEqual([]);
    expect(await column('/tenants?tenantType=USER&name=sys&name=test', 'TENANT_NAME')).toEqual(['test']);
    expect(await column('/backups?tenant=shop', 'PATH')).toEqual([expect.stringContaining('/shop/')]);
    expect(await column('/backups?tenant=nobody', 'PATH')).toEqual([]);
  });

  it('come in pages, and keep their shape without', async () => {
    const first = await done('GET /tenants?orderBy=-tenant_id&limit=2');
    expect(first).toMatchObject({
      rows: [{ TENANT_NAME: 'shop' }, { TENANT_NAME: 'test' }],
      total: 3,
      nextOffset: 2,
    });
    expect(await done('GET /tenants?orderBy=-tenant_id&limit=2&offset=2')).toMatchObject({
      rows: [{ TENANT_NAME: 'sys' }],
      nextOffset: null,
    });
    expect(Object.keys(await done('GET /zones'))).toEqual(['status', 'rows']);
    await done('POST /alerts', { alerts: ['a', 'b', 'c'].map((alertname) => ({ labels: { alertname } })) });
    const { alerts } = await done('GET /alerts');
    expect((await done('GET /alerts?limit=1&offset=1')).alerts.map(({ id }) => id)).toEqual([alerts[1].id]);
    expect((await done('GET /sql/suspicious?offset=500')).statements).toEqual([]);
  });

  it.each([
    ['GET /backups?tenat=shop', /no filter or column 'tenat'.*tenant/],
    ['GET /zones?tenant=shop', /no filter or column 'tenant'/],
    ['GET /tenants?orderBy=size', /no filter or column 'size'/],
    ['GET /tenants?limit=0', /limit/],
    ['GET /tenants?tenant_id=shop', /tenant_id: expected a number/],
    ['GET /diag/log-usage?tenant=shop', /no parameter 'tenant'/],
  ])('refuse %s', async (route, message) => {
    expect(await ask(route)).toMatchObject({
      status: 400,
      error: { message: expect.stringMatching(message) },
    });
  });
});

describe('a whole tenant', () => {
  const resources = async () => [
    await column('/unit-configs', 'NAME'),
    await column('/resource-pools', 'NAME'),
  ];

  it('leaves nothing behind when it is refused, and says what to do', async () => {
    const before = await resources();
    expect((await ask('PUT /tenants/huge', { memory: '900T' })).error.remedy).toMatch(/Ask for less/);
    expect((await ask('PUT /tenants/wide', { memory: '64M', unitNum: 2 })).error.remedy).toMatch(
      /add a server/,
    );
    expect(await ask('PUT /tenants/shop', { memory: '64M' })).toMatchObject({ status: 409 });
    expect((await ask('PATCH /tenants/shop/size', { memory: '256M', unitNum: 2 })).status).toBe(400);
    expect(await resources()).toEqual(before);
    expect((await done('GET /tenants/shop')).units).toMatchObject([{ MEMORY_SIZE: 128 * 2 ** 20 }]);
    expect((await ask('GET /tenants/huge')).status).toBe(404);
  });

  it('is resized without the pools that share its unit', async () => {
    await cluster.query('CREATE RESOURCE POOL spare UNIT shop_pool, UNIT_NUM 1', SYS);
    await done('PATCH /tenants/shop/size', { memory: '192M', cpu: 2 });
    expect(await done('GET /tenants/shop')).toMatchObject({
      tenant: { TENANT_NAME: 'shop' },
      units: [{ MEMORY_SIZE: 192 * 2 ** 20, MAX_CPU: 2 }],
      replicas: [{ ROLE: 'LEADER' }],
    });
    expect(await column('/unit-configs?name=shop_pool', 'MEMORY_SIZE')).toEqual([128 * 2 ** 20]);
  });
});

it('follows one job to its end', async () => {
  const [{ jobId }] = (await done('POST /backups', { tenants: ['shop'] })).jobs;
  const ended = async (path) => {
    await eventually('its end', async () => (await done(`GET ${path}`)).state !== 'running');
    return done(`GET ${path}`);
  };
  expect(await ended(`/jobs/backup/${jobId}`)).toMatchObject({ state: 'succeeded', row: { JOB_ID: jobId } });
  const drill = await done('POST /tenants/shop/restore-drills', {});
  expect(await ended(`/jobs/drill/${drill.jobId}`)).toMatchObject({ state: 'succeeded', comment: '' });
  expect((await ask('GET /jobs/restore/99')).status).toBe(404);
});

describe('work inside a tenant', () => {
  it('runs a statement', async () => {
    await sql('CREATE TABLE t (id INT PRIMARY KEY, b VARBINARY(4), j JSON)');
    expect(await sql(`INSERT INTO t VALUES (1, x'00ff', '["é"]'), (2, NULL, NULL)`)).toMatchObject({
      affectedRows: 2,
    });
    expect(await sql('SELECT * FROM t', { limit: 1 })).toMatchObject({
      columns: ['id', 'b', 'j'],
      rows: [['1', '0x00ff', '["é"]']],
      isTruncated: true,
    });
    expect((await sql("SELECT 'a' + 1")).warnings).toMatchObject([{ errno: 1292 }]);
    expect((await sql('SELECT * FROM absent')).error.errno).toBe(1146);
    expect((await sql('SELECT 1; DROP TABLE t')).error.errno).toBe(1064);
    expect((await sql('BEGIN')).status).toBe(501);
  });

  it('manages users and grants, whose names stay text', async () => {
    const [name, password] = ["o'neil\\", "p'; DROP TABLE t; -- \\"];
    const user = `/tenants/shop/users/${encodeURIComponent(name)}`;
    const asUser = () => sql('SELECT COUNT(*) FROM t', { login: { user: name, password } });
    await done('POST /tenants/shop/users', { name, password });
    await done(`POST ${user}/grants`, { privileges: ['SELECT', 'INSERT'], database: 'test' });
    expect((await asUser()).rows).toEqual([['2']]);
    await done(`DELETE ${user}/grants?privileges=INSERT&database=test`);
    expect((await done(`GET ${user}/grants`)).grants.at(-1)).toMatch(/^GRANT SELECT ON `test`\.\* TO/);
    expect((await ask(`POST ${user}/grants`, { privileges: ['ALL ON x'], database: 'test' })).status).toBe(
      400,
    );

    const header = { 'atoll-login': Buffer.from(`${name}:${password}`).toString('base64') };
    expect((await ask('GET /tenants/shop/users', undefined, adminToken, header)).error.errno).toBe(1142);
    await done(`PATCH ${user}`, { locked: true });
    expect((await done('GET /tenants/shop/users')).users).toContainEqual({ name, host: '%', locked: true });
    expect((await asUser()).error.message).toMatch(/locked/);
    await done(`DELETE ${user}`);
    expect((await done('GET /tenants/shop/users')).users.map((each) => each.name)).toEqual(['root']);
  });

  it.each(['sqlPort', 'observerPort'])(
    "ends a session at the %s, but not as another tenant's",
    async (port) => {
      const session = await cluster.connect({ user: 'root@shop', port: cluster[port] });
      const [[{ id }]] = await session.query('SELECT CONNECTION_ID() AS id');
      expect((await ask(`DELETE /tenants/test/sessions/${id}`)).error.errno).toBe(1094);
      await done(`DELETE /tenants/shop/sessions/${id}`);
      await expect(session.query('SELECT 1')).rejects.toThrow();
    },
  );
});

describe('tokens', () => {
  it('that are read-only read, and change nothing', async () => {
    const token = await newToken('viewer', 'read-only');
    expect(await column('/tenants', 'TENANT_NAME', token)).toHaveLength(3);
    expect((await ask('POST /query?query=1', undefined, token)).data.resultType).toBe('scalar');
    const { paths } = (await cluster.rest('GET', '/api/docs')).body;
    const admitted = [];
    for (const [path, operations] of Object.entries(paths))
      for (const method of Object.keys(operations).filter(
        (each) => each !== 'get' && path.startsWith('/api/v1'),
      )) {
        const route = `${method.toUpperCase()} ${path.slice('/api/v1'.length).replace(/\{\w+\}/g, 'absent')}`;
        const isPrometheus = operations[method].tags[0] === 'Metrics' && 'get' in operations;
        if (!isPrometheus && (await ask(route, {}, token)).error?.errno !== 1227) admitted.push(route);
      }
    expect(admitted.sort()).toEqual([
      'POST /diag/nodes/absent/audit',
      'POST /diag/nodes/absent/log-lines',
      'POST /proxy-sessions/absent/inspect',
    ]);
  });

  it('of a tenant reach only that tenant', async () => {
    const token = await newToken('shopkeeper', 'tenant', 'shop');
    expect(await done('GET /whoami', undefined, token)).toMatchObject({ name: 'shopkeeper', tenant: 'shop' });
    expect(await column('/tenants', 'TENANT_NAME', token)).toEqual(['shop']);
    const [shopId] = await column('/tenants?name=shop', 'TENANT_ID');
    for (const view of allViews.filter(({ scope }) => scope === 'tenant')) {
      const owners = await column(readView(view).route.path, 'TENANT_ID', token);
      expect({ [view.name]: owners.filter((id) => id !== shopId && id !== null) }).toEqual({
        [view.name]: [],
      });
    }
    await done('POST /tenants/shop/sql', { sql: 'SELECT 1' }, token);
    await done('PUT /tenants/shop/backup/schedules/nightly', { cron: '0 3 * * *' }, token);
    for (const [route, body] of [
      ['GET /servers'],
      ['GET /tenants/test'],
      ['GET /query?query=up'],
      ['GET /tenants/test/users'],
      ['POST /tenants/sys/sql', { sql: 'SELECT 1' }],
      ['POST /backups', { tenants: ['shop', 'test'] }],
      ['PATCH /parameters', { parameters: [{ name: 'undo_retention', value: 1, tenant: 'test' }] }],
      ['POST /tokens', { name: 'mine', scope: 'admin' }],
      ['DELETE /tenants/shop'],
    ])
      expect({ route, status: (await ask(route, body, token)).status }).toEqual({ route, status: 403 });
    const login = { user: 'root@sys', password: '' };
    expect((await ask('POST /tenants/shop/sql', { sql: 'SELECT 1', login }, token)).status).toBe(400);
    await done('PATCH /tenants/shop', { locked: true });
    expect((await ask('GET /tenants', undefined, token)).error.errno).toBe(5260);
    await done('PATCH /tenants/shop', { locked: false });
  });

  it('outlast a restart, are revoked at once, and leave a record without secrets', async () => {
    const token = await newToken('ana', 'admin');
    await cluster.atoll('restart', 'rootservice');
    await done('POST /tenants/shop/users', { name: 'app', password: 'hunter2' }, token);
    await ask('POST /tenants/shop/sql', { sql: "CREATE USER x IDENTIFIED BY 'hunter2' oops" }, token);
    expect((await ask('POST /servers/join-settings', {}, token)).status).toBe(403);
    await done('DELETE /tokens/ana');
    await ask('PUT /tenants/shop/standby/log-source', {
      location: 'SERVICE=127.0.0.1:0 USER=a@b PASSWORD=hunter2',
    });
    expect((await ask('GET /tenants', undefined, token)).status).toBe(401);

    const page = await done('GET /audit-log?token=ana&limit=2');
    expect(page.entries).toMatchObject([
      { status: 403 },
      { path: '/api/v1/tenants/shop/sql', error: 'Error 1064' },
    ]);
    expect(await done(`GET /audit-log?token=ana&before=${page.nextBefore}`)).toMatchObject({
      entries: [
        { method: 'POST', status: 200, address: '127.0.0.1', input: expect.stringContaining('"app"') },
      ],
      nextBefore: null,
    });
    const shown = JSON.stringify([
      await done('GET /audit-log?limit=1000'),
      await done('GET /tokens'),
      await done('GET /events'),
    ]);
    expect(shown).toContain('revoke_token');
    for (const secret of ['hunter2', token, 'digest']) expect(shown).not.toContain(secret);
  });
});

it('names a stopped service, and starts it', async () => {
  await done('POST /processes/backup-scheduler/stop', {});
  expect((await ask('GET /backups')).error).toMatchObject({
    message: 'The service backup-scheduler is not available: it is not running',
    remedy: 'Start backup-scheduler, and try again.',
  });
  expect((await done('GET /health')).problems).toContainEqual({
    severity: 'warning',
    summary: 'backup-scheduler is stopped',
    stoppedProcess: 'backup-scheduler',
  });
  await done('POST /processes/backup-scheduler/start', {});
  expect((await done('GET /health')).tenants.at(-1)).toMatchObject({
    name: 'shop',
    state: 'NORMAL',
    leader: { process: 'observer1' },
    archive: 'DOING',
    lastBackupAt: expect.any(String),
  });

  expect((await ask('POST /processes/observer1/stop', {})).error.message).toMatch(/no majority.*With force/);
  expect((await ask('POST /processes/rootservice/restart', {})).error.message).toMatch(/atoll restart/);
  expect(await column('/servers', 'STOP_TIME')).toEqual([null]);
});

describe('the OpenAPI document', () => {
  it('gives every operation a tag and an id of its own', async () => {
    const { paths, tags } = (await cluster.rest('GET', '/api/docs')).body;
    const operations = Object.values(paths).flatMap(Object.values);
    const ids = operations.map(({ operationId }) => operationId);
    expect(ids.filter((id, position) => !/^\w+$/.test(id) || ids.indexOf(id) !== position)).toEqual([]);
    expect(new Set(operations.map((each) => each.tags[0]))).toEqual(new Set(tags.map(({ name }) => name)));
    expect(Object.keys(paths)).toEqual(
      expect.arrayContaining([
        '/healthz',
        '/metrics',
        '/api/v1/query_range',
        '/api/v1/alert-rules.yaml',
        '/api/v2/alerts',
      ]),
    );
    expect(paths['/api/v1/backups'].get.parameters.map(({ name }) => name)).toContain('tenant');
  });

  it('agrees with the errors on which service owns a view', async () => {
    const { processes } = await cluster.status();
    for (const service of ['archiver', 'backup-scheduler', 'restore', 'ttl-worker']) {
      const { httpPort } = processes.find(({ name }) => name === service);
      const headers = { authorization: `Bearer ${adminToken}` };
      const { paths } = await (await fetch(`http://127.0.0.1:${httpPort}/api/docs`, { headers })).json();
      const views = allViews.map(readView).filter(({ route }) => `/api/v1${route.path}` in paths);
      expect(new Set(views.map(({ subject }) => describeOwner(subject)))).toEqual(
        new Set([`The service ${service}`]),
      );
    }
  });
});
