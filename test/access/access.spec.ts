/** Tries every statement, view and route as a stranger, an unprivileged user, another tenant's root and sys. */
import { allViews, KEY_VALUE_MODELS, proxySessionsView, routesOfView } from '@atoll/contracts';
import { parseText, vocabulary } from '@atoll/sql';
import { once } from 'node:events';
import { request } from 'node:http';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { declaredCommands, namesOfView } from '../support/declared';
import { RawClient } from '../support/raw-client';
import { dump } from '../support/restoring';
import { rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { OPERATOR_STATEMENTS } from './operator-statements';
import { KEY_VALUE_CALLS, SUPERVISOR_ROUTES, UNDECLARED_ROUTES } from './routes';
import { statementKinds } from './statement-kinds';
import { CLUSTER_LISTINGS, OK, SHOP_SCHEMA, TENANT_STATEMENTS } from './tenant-statements';

const PREVIEW = 'SHOW RESTORE PREVIEW';
const ALL_STATEMENTS = [...TENANT_STATEMENTS, ...OPERATOR_STATEMENTS]
  .map(([sql]) => sql)
  .concat(CLUSTER_LISTINGS, PREVIEW);
const DECLARED_ROUTES = [...declaredCommands, ...[...allViews, proxySessionsView].flatMap(routesOfView)]
  .filter(({ route }) => route)
  .map(({ route }) => `${route.method} /api/v1${route.path}`);
const SHOP_SECRET = /hush|sales/;

const scratch = mkdtempSync(join(tmpdir(), 'atoll-access-'));
const routeList = join(scratch, 'routes');
let cluster, shopId, owner, idleOwner, unprivileged, unprivilegedInSys, rival, sys;

beforeAll(async () => {
  const environment = {
    NODE_OPTIONS: `--require "${join(__dirname, 'list-routes.cjs')}"`,
    ATOLL_TEST_ROUTES: routeList,
  };
  cluster = await Cluster.start({ flags: ['--single-process'], environment });
  await cluster.createTenant('shop');
  await cluster.createTenant('rival');
  [owner, idleOwner, rival, sys] = await Promise.all(
    [{ user: 'root@shop' }, { user: 'root@shop' }, { user: 'root@rival' }, SYS].map((login) =>
      cluster.connect(login),
    ),
  );
  for (const sql of SHOP_SCHEMA) await owner.query(sql);
  for (const root of [owner, sys]) await root.query("CREATE USER guest IDENTIFIED BY 'guest'");
  [unprivileged, unprivilegedInSys] = await Promise.all(
    ['guest@shop', 'guest@sys'].map((user) => cluster.connect({ user, password: 'guest' })),
  );
  const socketPath = join(cluster.directory, 'observer1/run/sql.sock');
  await cluster.query(`SET GLOBAL secure_file_priv = '${scratch}'`, { user: 'root@shop', socketPath });
  [[shopId]] = await rowsOf(sys, "SELECT tenant_id FROM DBA_OB_TENANTS WHERE tenant_name = 'shop'");
});
afterAll(async () => {
  await cluster?.remove();
  rmSync(scratch, { recursive: true });
});

const fill = (sql) => sql.replaceAll('/backups', scratch).replace('$owner', idleOwner.threadId);

async function attempt(connection, sql) {
  try {
    return { errno: OK, text: JSON.stringify(await rowsOf(connection, fill(sql))) };
  } catch (error) {
    return { errno: error.errno, text: '', message: error.message };
  }
}

/** Runs `[sql, errno]` rows in order, and lists those with another outcome, or with an answer that matches `secret`. */
async function surprises(connection, rows, secret) {
  const found = [];
  for (const [sql, expected = OK] of rows) {
    const { errno, text, message } = await attempt(connection, sql);
    if (errno !== expected) found.push(`${sql}: expected ${expected}, got ${errno} ${message ?? text}`);
    // An answer may repeat a name that the statement itself gave.
    else if (secret?.test(text) && !secret.test(sql)) found.push(`${sql}: shows ${text.slice(0, 300)}`);
  }
  return found;
}

async function stateOfShop() {
  const connection = await cluster.connect({ user: 'root@shop', database: 'sales' });
  const listings = [
    'SHOW DATABASES',
    'SHOW GLOBAL VARIABLES',
    'SHOW PARAMETERS',
    'SHOW GRANTS FOR hush_clerk',
  ];
  const others = ['SELECT * FROM mysql.user', 'SELECT * FROM oceanbase.DBA_OB_TENANTS', 'SHOW TABLEGROUPS'];
  const rows = await Promise.all([...listings, ...others].map((sql) => rowsOf(connection, sql)));
  // The columns of DBA_OB_TENANTS that follow the log.
  return JSON.stringify([await dump(connection), rows]).replace(/"?\d{19}"?/g, '');
}

describe('the tables of this test have a row for', () => {
  const parsed = ALL_STATEMENTS.map((sql) => parseText(sql.replace('$owner', '1')));
  const lacking = (wanted, found) => wanted.filter((each) => !found.includes(each));

  it('each kind of statement', () => {
    expect([...new Set(parsed.map(({ kind }) => kind))].sort()).toEqual(statementKinds().sort());
  });

  it('each SHOW, procedure and form of ALTER SYSTEM', () => {
    const { showSubjects, procedures, systemForms } = vocabulary();
    expect(
      lacking(
        showSubjects,
        parsed.map(({ subject }) => subject),
      ),
    ).toEqual([]);
    expect(
      lacking(
        procedures,
        parsed.map(({ procedure }) => `${procedure?.database}.${procedure?.name}`),
      ),
    ).toEqual([]);
    expect(
      systemForms.filter(
        (words) => !ALL_STATEMENTS.some((sql) => `${sql} `.startsWith(`ALTER SYSTEM ${words} `)),
      ),
    ).toEqual([]);
  });

  it('each command that a tenant may send or that has a route, unless only REST or a SHOW sends it', () => {
    const withoutSql =
      /^atoll\.((monitor|diag|upgrade|traces|status|sql|tenants|tokens)\.|backup\.(preview-cleanup|estimate-space)$|proxy-sessions\.inspect$|root\.(check-streams|purge-all-tenants)$)/;
    const subjects = declaredCommands
      .filter(({ route, scope }) => route || scope === 'tenant')
      .map(({ subject }) => subject);
    expect(
      lacking(
        subjects.filter((subject) => !withoutSql.test(subject)),
        parsed.map(({ command, asked }) => (command ?? asked?.command)?.subject),
      ),
    ).toEqual([]);
  });

  it('each key-value operation', () => {
    const operations = Object.entries(KEY_VALUE_MODELS).flatMap(([model, { options }]) =>
      options.map(({ shape }) => `${model}/${shape.operation.value}`),
    );
    expect(
      Object.keys(KEY_VALUE_CALLS)
        .map((path) => path.replace(/\/.+\//, '/'))
        .sort(),
    ).toEqual(operations.sort());
  });
});

describe('statements', () => {
  const forOperators = [...OPERATOR_STATEMENTS.map(([sql]) => sql), ...CLUSTER_LISTINGS].map((sql) => [
    sql,
    1227,
  ]);
  let before;
  beforeAll(async () => (before = await stateOfShop()));

  it.each(['sqlPort', 'observerPort'])(
    'that a stranger sends behind a wrong password to the %s are not run',
    async (port) => {
      const errnos = await Promise.all(
        ALL_STATEMENTS.map(async (sql) => {
          const client = await RawClient.connect(cluster[port]);
          client.sendLogin(sql.startsWith('ALTER SYSTEM') ? 'root@sys' : 'root@shop', Buffer.alloc(20, 1));
          client.send(`\x03${fill(sql)}`);
          const errno = await client.readErrno();
          await client.closed();
          return errno;
        }),
      );
      expect(new Set(errnos)).toEqual(new Set([1045]));
      expect(await stateOfShop()).toBe(before);
    },
  );

  it('of an unprivileged user show and change nothing', async () => {
    const rows = [...TENANT_STATEMENTS, ...forOperators, [PREVIEW, 4179]];
    expect(await surprises(unprivileged, rows, SHOP_SECRET)).toEqual([]);
    expect(await surprises(unprivilegedInSys, forOperators)).toEqual([]);
    expect(await stateOfShop()).toBe(before);
  });

  const forOutsiders = TENANT_STATEMENTS.map(([sql, , errno]) => [sql, errno]);

  it("of another tenant's root show and change nothing", async () => {
    expect(await surprises(rival, [...forOutsiders, ...forOperators, [PREVIEW, 4179]], SHOP_SECRET)).toEqual(
      [],
    );
    expect(await stateOfShop()).toBe(before);
  });

  it("of sys do not reach a tenant's data", async () => {
    expect(await surprises(sys, forOutsiders, SHOP_SECRET)).toEqual([]);
    expect(await stateOfShop()).toBe(before);
  });

  it("all work for the tenant's root", async () => {
    expect(
      await surprises(
        owner,
        TENANT_STATEMENTS.map(([sql]) => [sql]),
      ),
    ).toEqual([]);
    expect(await stateOfShop()).not.toBe(before);
  });

  it('for operators all reach their owners from sys', async () => {
    const operator = await cluster.connect(SYS);
    const found = [];
    for (const row of [...OPERATOR_STATEMENTS, ...[...CLUSTER_LISTINGS, PREVIEW].map((sql) => [sql])]) {
      found.push(...(await surprises(operator, [row])));
      // A tenant has one job of a kind at a time.
      for (const kind of ['', 'VALIDATE_', 'DELETE_'])
        await eventually(
          'jobs',
          async () => (await rowsOf(operator, `SELECT 1 FROM CDB_OB_BACKUP_${kind}JOBS`)).length === 0,
        );
    }
    expect(found).toEqual([]);
  });
});

// By now shop has an archive, a backup, jobs and an audit for the views to give away.
describe('views', () => {
  const names = allViews.flatMap(namesOfView);
  const select = (name) => `SELECT * FROM oceanbase.${name}`;
  const tablesOf = async (connection) =>
    (
      await rowsOf(
        connection,
        "SELECT CONCAT(table_schema, '.', table_name) FROM information_schema.TABLES WHERE table_type = 'SYSTEM VIEW'",
      )
    ).flat();
  // By column, because a duration or a count may happen to equal a tenant's id.
  const tenantIdsIn = async (connection, name) =>
    (await connection.query(select(name)))[0]
      .flatMap(Object.entries)
      .filter(([column]) => /(TENANT|CON)_ID$/i.test(column))
      .map(([, id]) => id);

  it('are all there for sys, and tell it of shop', async () => {
    const listed = (await tablesOf(sys)).filter((name) => name.startsWith('oceanbase.'));
    expect(listed.sort()).toEqual(
      [...names.map(({ name }) => name), 'DBA_OB_TABLE_LOCATIONS'].map((name) => `oceanbase.${name}`).sort(),
    );
    expect(
      await surprises(
        sys,
        listed.map((name) => [`SELECT * FROM ${name}`]),
      ),
    ).toEqual([]);
    for (const name of ['DBA_OB_TENANTS', 'GV$OB_SQL_AUDIT', 'CDB_OB_BACKUP_SET_FILES', 'CDB_OB_ARCHIVELOG'])
      expect(await tenantIdsIn(sys, name)).toContain(shopId);
  });

  it('are closed to an unprivileged user, in sys too', async () => {
    for (const connection of [unprivileged, unprivilegedInSys])
      expect(
        await surprises(
          connection,
          names.map(({ name }) => [select(name), 1142]),
        ),
      ).toEqual([]);
  });

  it("show another tenant's root nothing of shop", async () => {
    // Not rival, whose own audit has the names that it tried.
    const bystander = await cluster.connect();
    const rows = names.map(({ name, isInUserTenants }) => [select(name), isInUserTenants ? OK : 1146]);
    expect(await surprises(bystander, rows, /shop|hush|sales|atoll-access/)).toEqual([]);
    for (const { name } of names.filter(({ isInUserTenants }) => isInUserTenants))
      expect([name, await tenantIdsIn(bystander, name)]).toEqual([
        name,
        expect.not.arrayContaining([shopId]),
      ]);
    const others = (await tablesOf(bystander)).map((name) => [`SELECT * FROM ${name}`]);
    expect(await surprises(bystander, others, /shop|hush|sales/)).toEqual([]);
  });

  it("of MySQL's show an unprivileged user nothing of others", async () => {
    const rows = (await tablesOf(owner)).map((name) => [
      `SELECT * FROM ${name}`,
      /_schema\./.test(name) ? OK : 1142,
    ]);
    expect(rows.length).toBeGreaterThan(30);
    expect(await surprises(unprivileged, rows, SHOP_SECRET)).toEqual([]);
  });
});

describe('routes', () => {
  const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;
  const callers = {
    stranger: undefined,
    'wrong token': `Bearer ${'0'.repeat(48)}`,
    unprivileged: basic('guest@shop:guest'),
    rival: basic('root@rival:'),
    sys: basic('root@sys:'),
    owner: basic('root@shop:'),
  };
  let servers;
  beforeAll(async () => {
    servers = readFileSync(routeList, 'utf8').trim().split('\n').map(JSON.parse);
    callers.admin = `Bearer ${(await cluster.status()).adminToken}`;
  });

  /** The status for each caller. No route takes the default body, so that the admin changes nothing either. */
  async function statusesOf(port, route, body = [0]) {
    const [method, pattern] = route.split(' ');
    const [path, statuses] = [pattern.replace(/:\w+/g, 'absent'), {}];
    const json = /GET|HEAD/.test(method) ? '' : JSON.stringify(body);
    for (const [caller, authorization] of Object.entries(callers)) {
      const ofBody = json && { 'content-type': 'application/json', 'content-length': json.length };
      const headers = { ...ofBody, ...(authorization && { authorization }) };
      const [response] = await once(
        request({ host: '127.0.0.1', port, method, path, headers }).end(json),
        'response',
      );
      await once(response.resume(), 'end');
      statuses[caller] = response.statusCode;
    }
    return statuses;
  }

  it('are each declared in contracts, or have a row here', async () => {
    const httpPorts = (await cluster.status()).processes.map(({ httpPort }) => httpPort).filter(Boolean);
    expect(servers.map(({ port }) => port).sort()).toEqual(httpPorts.sort());
    const served = servers.flatMap(({ routes }) => routes.map((route) => route.replace(/^HEAD/, 'GET')));
    expect([...new Set(served)].sort()).toEqual(
      [...new Set([...DECLARED_ROUTES, ...UNDECLARED_ROUTES.keys()])].sort(),
    );
  });

  it('let in the admin token alone, unless they are open', async () => {
    const supervisor = { port: 2889 + cluster.portOffset, routes: SUPERVISOR_ROUTES };
    const found = [];
    const pending = [...servers, supervisor].flatMap(({ port, routes }) =>
      routes.map((route) => ({ port, route })),
    );
    const tryPending = async () => {
      while (pending.length > 0) {
        const { port, route } = pending.pop();
        const audience = UNDECLARED_ROUTES.get(route.replace(/^HEAD/, 'GET')) ?? 'admin';
        if (audience === 'tenant user') continue;
        for (const [caller, status] of Object.entries(await statusesOf(port, route))) {
          const isAdmitted = audience === 'anyone' || caller === 'admin';
          if (isAdmitted ? status === 401 || status >= 500 : status !== 401)
            found.push(`${port} ${route} as ${caller}: ${status}`);
        }
      }
    };
    // Many at once, as the routes for diagnosis each wait out a roll call.
    await Promise.all(Array.from({ length: 40 }, tryPending));
    expect(found).toEqual([]);
  });

  it.each([2884, 2885])("of the key-value API on port %d are for a tenant's own users", async (port) => {
    const expected = {
      stranger: 401,
      'wrong token': 401,
      admin: 401,
      unprivileged: 403,
      rival: 404,
      sys: 404,
      owner: 200,
    };
    for (const [path, body] of Object.entries(KEY_VALUE_CALLS)) {
      const statuses = await statusesOf(port + cluster.portOffset, `POST /api/v1/kv/sales/${path}`, body);
      expect({ path, ...statuses }).toEqual({ path, ...expected });
    }
    for (const method of ['GET', 'PUT', 'PATCH', 'DELETE']) {
      const statuses = await statusesOf(
        port + cluster.portOffset,
        `${method} /api/v1/kv/sales/tables/orders/query`,
        {},
      );
      expect(new Set(Object.values(statuses))).toEqual(new Set([400]));
    }
  });
});
