import fc from 'fast-check';
import { Cluster, SYS } from '../support/cluster';
import { callKeyValue } from '../support/key-value';
import { rowsOf } from '../support/sql-server';
import { holdRow, LONG_AGO } from '../support/ttl';

let cluster, client;
const run = (sql) => rowsOf(client, sql);
const call = (operation, body, options) => callKeyValue(cluster, `tables/t/${operation}`, body, options);
const errnoOf = async (...given) => (await call(...given)).errno;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  client = await cluster.connect({ database: 'test', multipleStatements: true });
});
afterAll(() => cluster?.remove());

async function createTable(definition) {
  await run(`DROP DATABASE test; CREATE DATABASE test; USE test; CREATE TABLE t ${definition}`);
}

describe('on a live and on an expired row', () => {
  const key = { id: 1 };
  const [OLD, values] = [{ n: 5, s: 'old' }, { n: 2 }];
  const DUPLICATE = { status: 409, errno: -5024 };
  beforeAll(() =>
    createTable(`(id INT PRIMARY KEY, n INT DEFAULT 70, s VARCHAR(9) DEFAULT 'default',
      seen TIMESTAMP DEFAULT CURRENT_TIMESTAMP) TTL (seen + INTERVAL 1 DAY)`),
  );

  // The last item is the row as SQL sees it afterwards.
  it.each([
    ['insert', 'live', { key, values }, DUPLICATE, '5,old'],
    ['insert', 'expired', { key, values }, { affectedRows: 1 }, '2,default'],
    ['delete', 'live', { key }, { affectedRows: 1 }, ''],
    ['delete', 'expired', { key }, { affectedRows: 0 }, '5,old'],
    ['update', 'live', { key, values }, { affectedRows: 1 }, '2,old'],
    ['update', 'expired', { key, values }, { affectedRows: 0 }, '5,old'],
    ['replace', 'live', { key, values }, { affectedRows: 2 }, '2,default'],
    ['replace', 'expired', { key, values }, { affectedRows: 1 }, '2,default'],
    ['insert_or_update', 'live', { key, values }, { affectedRows: 1 }, '2,old'],
    ['insert_or_update', 'expired', { key, values }, { affectedRows: 1 }, '2,default'],
    ['increment', 'live', { key, values }, { affectedRows: 1 }, '7,old'],
    ['increment', 'expired', { key, values }, { affectedRows: 1 }, '2,default'],
    ['append', 'live', { key, values: { s: '+' } }, { affectedRows: 1 }, '5,old+'],
    ['append', 'expired', { key, values: { s: '+' } }, { affectedRows: 1 }, '70,+'],
    ['get', 'live', { key }, { row: OLD }, '5,old'],
    ['get', 'expired', { key }, { row: null }, '5,old'],
    ['query', 'live', {}, { rows: [OLD] }, '5,old'],
    ['query', 'expired', {}, { rows: [] }, '5,old'],
  ])('%s, %s', async (operation, state, body, answer, after) => {
    await run(`REPLACE INTO t VALUES (1, 5, 'old', ${state === 'live' ? 'NOW()' : LONG_AGO})`);
    expect(await call(operation, body)).toMatchObject(answer);
    expect(String(await run('SELECT n, s FROM t'))).toBe(after);
  });
});

describe('table operations', () => {
  it('treat unique keys as they do the primary key, and renew a sliding expiry', async () => {
    await createTable(`(id INT PRIMARY KEY, u INT UNIQUE, n INT,
      seen DATETIME DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP) TTL (seen + INTERVAL 1 DAY)`);
    await run(
      `INSERT INTO t VALUES (1, 1, 0, ${LONG_AGO}), (2, 2, 0, ${LONG_AGO}), (3, 3, 0, NOW()), (4, 4, 0, NOW())`,
    );
    const write = (operation, id, values) => call(operation, { key: { id }, values });
    expect(await write('insert', 5, { u: 1 })).toEqual({ affectedRows: 1 });
    expect(await write('update', 5, { u: 2 })).toEqual({ affectedRows: 1 });
    expect((await write('update', 5, { u: 3 })).errno).toBe(-5024);
    expect(await write('insert_or_update', 6, { u: 2, n: 9 })).toEqual({ affectedRows: 1 });
    expect(await write('replace', 3, { u: 4 })).toEqual({ affectedRows: 3 });
    expect((await run('SELECT id, u, n FROM t ORDER BY id')).join(' ')).toBe('3,4, 5,2,9');
    expect((await run('CHECK TABLE t'))[0][3]).toBe('OK');

    await run('UPDATE t SET seen = NOW() - INTERVAL 9 HOUR');
    await write('update', 5, { n: 9 });
    expect(await run('SELECT id FROM t WHERE seen > NOW() - INTERVAL 1 HOUR')).toEqual([[5]]);
  });

  it("read a DATETIME in the tenant's zone, and a TIMESTAMP in none", async () => {
    await createTable(
      '(id INT PRIMARY KEY, d DATETIME, s TIMESTAMP) TTL (d + INTERVAL 1 HOUR, s + INTERVAL 1 HOUR)',
    );
    await run('INSERT INTO t VALUES (1, NOW(), NULL), (2, NULL, NOW()), (3, NOW() + INTERVAL 8 HOUR, NULL)');
    await run("SET GLOBAL time_zone = '+08:00'");
    const answer = await call('query', { columns: ['id'] });
    await run("SET GLOBAL time_zone = 'SYSTEM'");
    expect(answer.rows).toEqual([{ id: 2 }, { id: 3 }]);
  });

  it('carry every type both ways, and apply defaults, checks and foreign keys', async () => {
    await createTable(`(id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, d DECIMAL(30,2), f FLOAT, b VARBINARY(9), s TEXT,
      e ENUM('a','b'), j JSON, at DATETIME(3), span TIME, parent BIGINT UNSIGNED, twice INT AS (f * 2), CHECK (f < 9),
      FOREIGN KEY (parent) REFERENCES t (id) ON DELETE CASCADE)`);
    const key = { id: '18446744073709551614' };
    const values = {
      ...{
        d: '1234567890123456789012.50',
        f: 1.5,
        b: { base64: '/wA=' },
        s: "é😀'\0",
        e: 'b',
        j: '{"a": [1]}',
      },
      ...{ at: '2024-02-29 01:02:03.400', span: '-100:00:00', parent: null },
    };
    expect(await call('insert', { returning: ['id'] })).toEqual({ affectedRows: 1, row: { id: 1 } });
    await call('insert', { key, values });
    expect(await call('get', { key })).toEqual({ row: { ...key, ...values, twice: 3 } });
    expect(await errnoOf('update', { key, values: { f: 10 } })).toBe(-3819);
    expect(await errnoOf('update', { key, values: { twice: 1 } })).toBe(-3105);
    expect(await errnoOf('update', { key, values: { parent: 7 } })).toBe(-1452);
    await call('update', { key, values: { parent: 1 } });
    await call('delete', { key: { id: 1 } });
    expect(await run('SELECT COUNT(*) FROM t')).toEqual([[0]]);
  });

  it('keep a FULLTEXT index right', async () => {
    await createTable('(id INT PRIMARY KEY, s TEXT, FULLTEXT (s))');
    for (const id of [1, 2, 3]) await call('insert', { key: { id }, values: { s: 'reef' } });
    await call('update', { key: { id: 1 }, values: { s: 'lagoon' } });
    await call('delete', { key: { id: 2 } });
    expect(await run("SELECT id FROM t WHERE MATCH (s) AGAINST ('reef')")).toEqual([[3]]);
    expect((await run('CHECK TABLE t'))[0][3]).toBe('OK');
  });

  it('refuse bad input, and change nothing', async () => {
    await createTable('(id INT PRIMARY KEY, n TINYINT NOT NULL, s VARCHAR(2))');
    await run("INSERT INTO t VALUES (1, 127, 'ab'); CREATE TABLE heap (n INT)");
    const key = { id: 1 };
    const nested = JSON.parse(`${'{"and":['.repeat(50)}{}${']}'.repeat(50)}`);
    for (const [operation, body, errno] of [
      ['get', '{', -1210],
      ['get', '[]', -1210],
      ['fetch', { key }, -1210],
      ['get', { key, colour: 1 }, -1210],
      ['get', { key: {} }, -1210],
      ['get', { key: { id: 1, n: 1 } }, -1210],
      ['get', { key: { id: 1.5 } }, -1366],
      ['get', '{"key": {"id": 9007199254740993}}', -1366],
      ['get', { key, columns: ['x'] }, -1054],
      ['get', { key, filter: nested }, -1210],
      ['get', { key, filter: { column: 'n', operator: 'in', value: 1 } }, -1210],
      ['update', { key, values: { id: 2 } }, -1210],
      ['update', { key, values: { n: null } }, -1048],
      ['update', { key, values: { n: '1 OR 1' } }, -1366],
      ['update', { key, values: { s: 5 } }, -1366],
      ['update', { key, values: { s: '\ud800' } }, -1210],
      ['insert', { key: { id: 2 } }, -1364],
      ['increment', { key, values: { n: 1 } }, -1264],
      ['increment', { key, values: { s: 1 } }, -4007],
      ['append', { key, values: { s: 'c' } }, -1406],
      ['append', { key, values: { n: '1' } }, -4007],
      ['query', { index: 'none' }, -1176],
      ['query', { ranges: [{ start: [1, 2] }] }, -1210],
      ['query', { aggregates: [{ function: 'sum', column: 's' }] }, -1210],
      ['batch', { operations: Array(1001).fill({ operation: 'delete', key }) }, -1210],
    ])
      expect([operation, body, await errnoOf(operation, body)]).toEqual([operation, body, errno]);
    expect(await callKeyValue(cluster, 'tables/heap/query', {})).toMatchObject({ status: 501, errno: -4007 });
    expect(await callKeyValue(cluster, 'tables/none/query', {})).toMatchObject({ status: 404, errno: -1146 });
    expect(await callKeyValue(cluster, 'redis/t/get', {})).toMatchObject({ status: 400, errno: -1210 });
    const byGet = await fetch(`http://127.0.0.1:${2884 + cluster.portOffset}/api/v1/kv/test/tables/t/query`);
    expect((await byGet.json()).error.message).toContain('POST');
    expect(await run('SELECT * FROM t')).toEqual([[1, 127, 'ab']]);
  });

  it('run a batch as one transaction, and lose no increment', async () => {
    await createTable('(id INT PRIMARY KEY, n INT) PARTITION BY HASH (id) PARTITIONS 3');
    const [key, values] = [{ id: 1 }, { n: 1 }];
    await Promise.all(
      Array.from({ length: 100 }, (_, at) => call('increment', { key, values }, { port: 2884 + (at % 2) })),
    );
    const operations = [
      { operation: 'update', key, values, filter: { column: 'n', operator: '<', value: 100 } },
      { operation: 'insert', key: { id: 2 }, values },
      { operation: 'increment', key, values: { n: -3 }, returning: ['n'] },
      { operation: 'get', key: { id: 2 } },
    ];
    expect(await call('batch', { operations: [...operations, { operation: 'insert', key }] })).toMatchObject({
      errno: -5024,
      message: "operations.4: Duplicate entry '1' for key 't.PRIMARY'",
    });
    expect((await call('batch', { operations })).results).toEqual([
      { affectedRows: 0 },
      { affectedRows: 1 },
      { affectedRows: 1, row: { n: 97 } },
      { row: { id: 2, n: 1 } },
    ]);
  });

  it('wait for the locks of SQL', async () => {
    await createTable('(id INT PRIMARY KEY)');
    await run('INSERT INTO t VALUES (1); SET GLOBAL ob_trx_lock_timeout = 20000');
    const holder = await holdRow(cluster, 1);
    const errno = await errnoOf('delete', { key: { id: 1 } });
    await run('SET GLOBAL ob_trx_lock_timeout = -1');
    await holder.rollback();
    expect(errno).toBe(-6005);
  });

  it('answer range queries as SQL does', async () => {
    await createTable(`(a INT, b VARCHAR(9), n INT, seen TIMESTAMP, PRIMARY KEY (a, b), KEY n (n))
      TTL (seen + INTERVAL 1 DAY) PARTITION BY KEY (a) PARTITIONS 5`);
    const rowOf = (at) =>
      `(${at % 20}, '${at % 2 ? 'k' : 'K'}${Math.floor(at / 20)}', NULLIF(${at % 23}, 3), ${at % 7 ? 'NOW()' : LONG_AGO})`;
    await run(`INSERT INTO t VALUES ${Array.from({ length: 1500 }, (_, at) => rowOf(at)).join()}`);
    const bound = fc.option(fc.integer({ min: -1, max: 23 }), { nil: undefined });
    const range = fc.record({
      low: bound,
      span: fc.option(fc.nat(2)),
      includeStart: fc.boolean(),
      includeEnd: fc.boolean(),
    });
    const queries = fc.record({
      index: fc.constantFrom('PRIMARY', 'n'),
      ranges: fc.array(range, { minLength: 1, maxLength: 3 }),
      reverse: fc.boolean(),
      offset: fc.nat(30),
      limit: fc.integer({ min: 1, max: 400 }),
    });
    const filter = {
      or: [
        { column: 'b', operator: '>=', value: 'k3' },
        {
          and: [
            { column: 'n', operator: 'not in', values: [1, 2] },
            { column: 'a', operator: '!=', value: 4 },
          ],
        },
      ],
    };
    const check = async ({ index, ranges: drawn, reverse, offset, limit }) => {
      const order = index === 'n' ? ['n', 'a', 'b'] : ['a', 'b'];
      const ranges = drawn.map(({ low, span, ...rest }) => ({
        ...rest,
        start: low === undefined ? undefined : [low],
        end: span === null ? undefined : [(low ?? 5) + span],
      }));
      const first = `IFNULL(${order[0]}, -9)`;
      const conditions = ranges.map(
        ({ start = [-99], end = [99], includeStart, includeEnd }) =>
          `${first} >${includeStart ? '=' : ''} ${start} AND ${first} <${includeEnd ? '=' : ''} ${end}`,
      );
      const from = `FROM t WHERE seen > ${LONG_AGO} AND (b >= 'k3' OR n NOT IN (1, 2) AND a != 4) AND (${conditions.join(' OR ')})`;
      const all = await run(
        `SELECT a, b ${from} ORDER BY ${order.map((name) => name + (reverse ? ' DESC' : '')).join()}`,
      );
      expect(
        await call('query', { index, ranges, reverse, offset, limit, filter, columns: ['a', 'b'] }),
      ).toEqual({
        rows: all.slice(offset, offset + limit).map(([a, b]) => ({ a, b })),
        hasMore: all.length > offset + limit,
      });
      const aggregates = ['count', 'min', 'max', 'sum', 'avg'].map((name) => ({
        function: name,
        column: 'n',
      }));
      const [totals] = await run(`SELECT COUNT(n), MIN(n), MAX(n), SUM(n), AVG(n) ${from}`);
      expect(String((await call('query', { index, ranges, filter, aggregates })).aggregates)).toBe(
        String(totals),
      );
    };
    await fc.assert(fc.asyncProperty(queries, check), { numRuns: 40 });
    expect(await call('query', { maxResultBytes: 1 })).toMatchObject({ rows: [{ a: 0 }], hasMore: true });
  });
});

describe('HBase operations', () => {
  const hbase = (operation, body, options) => callKeyValue(cluster, `hbase/h/${operation}`, body, options);
  const valuesOf = async (body) =>
    (await hbase('get', { row: 'r', ...body })).cells.map(({ value }) => value).join();
  const put = (row, qualifier, value, timestamp) =>
    hbase('put', { row, cells: [{ qualifier, value, timestamp }] });
  const createFamily = (name) =>
    run(`CREATE TABLE h$${name} (K VARBINARY(9), Q VARBINARY(9), T BIGINT, V VARBINARY(1048576) NOT NULL, PRIMARY KEY (K, Q, T))
      KV_ATTRIBUTES '{"Hbase": {"TimeToLive": 3600, "MaxVersions": 3}}' PARTITION BY KEY (K) PARTITIONS 7`);
  beforeEach(() => createTable('(n INT)').then(() => createFamily('f')));

  it('hide expired and surplus versions at once, which SQL still sees', async () => {
    const now = Date.now();
    const cells = Array.from({ length: 600 }, (_, age) => ({
      qualifier: 'a',
      value: `a${age}`,
      timestamp: now - age,
    }));
    await hbase('put', { family: 'f', row: 'r', cells });
    await put('r', 'b', 'expired', now - 3_600_000);
    await put('r', 'c', 'overwritten', now);
    await put('r', 'c', 'c0', now);
    expect(await hbase('get', { row: 'r', qualifiers: ['c', 'b'] })).toEqual({
      cells: [{ qualifier: 'c', timestamp: now, value: 'c0' }],
    });
    expect(await valuesOf({})).toBe('a0,c0');
    expect(await valuesOf({ maxVersions: 9 })).toBe('a0,a1,a2,c0');
    expect(await valuesOf({ maxVersions: 9, maxTimestamp: now - 1 })).toBe('a2');
    expect(await valuesOf({ maxVersions: 9, minTimestamp: now - 1 })).toBe('a0,a1,c0');
    expect(await run('SELECT COUNT(*) FROM h$f')).toEqual([[602]]);

    expect(await hbase('delete', { row: 'r', cells: [{ qualifier: 'a', timestamp: now }] })).toEqual({
      affectedRows: 1,
    });
    expect(await valuesOf({ maxVersions: 9 })).toBe('a1,a2,c0');
    expect(await hbase('delete', { row: 'r', upTo: now - 2 })).toEqual({ affectedRows: 1 });
    expect(await hbase('delete', { row: 'r' })).toEqual({ affectedRows: 2 });
    expect(await run('SELECT COUNT(*) FROM h$f')).toEqual([[0]]);
  });

  it('scan in the order of the row keys, across partitions', async () => {
    const odd = { base64: Buffer.from('b\xff\0', 'latin1').toString('base64') };
    const keys = ['a', 'b', 'b\0', 'ba', odd, 'c'];
    const cells = ['p', 'q', 'r', 's', 't'].map((qualifier) => ({ qualifier, value: 'v' }));
    await hbase('batch', { operations: keys.map((row) => ({ operation: 'put', row, cells })) });
    await put('bb', 'q', 'expired', 1);
    await put('ba', 'z', 'marked');
    const scan = async (body) => (await hbase('scan', body)).rows.map(({ row }) => row);
    expect(await scan({})).toEqual(keys);
    expect(await scan({ reverse: true, startRow: '' })).toEqual(keys.toReversed());
    expect(await scan({ startRow: 'b', stopRow: 'ba' })).toEqual(['b', 'b\0']);
    expect(await scan({ startRow: 'ba', stopRow: 'b', reverse: true })).toEqual(['ba', 'b\0']);
    expect(await scan({ prefix: 'b' })).toEqual(keys.slice(1, 5));
    expect(await scan({ prefix: 'b\0' })).toEqual(['b\0']);
    expect(await scan({ qualifiers: ['z'] })).toEqual(['ba']);
    expect(await scan({ checks: [{ qualifier: 'z', operator: '>', value: 'm' }] })).toEqual(['ba']);
    expect(await hbase('scan', { limit: 4 })).toMatchObject({ rows: [{ cells }, {}, {}, {}], nextRow: odd });
    expect(await hbase('scan', { maxResultBytes: 1 })).toMatchObject({ rows: [{ row: 'a' }], nextRow: 'b' });
  });

  it("take HBase's filters, and a TTL for a single cell", async () => {
    await run('ALTER TABLE h$f ADD TTL BIGINT');
    for (const row of ['a', 'b', 'c']) await put(row, 'q', `${row}'s`);
    const filter = "PrefixFilter('a') OR SingleColumnValueFilter('f', 'q', =, 'binary:c''s')";
    expect((await hbase('scan', { filter })).rows.map(({ row }) => row)).toEqual(['a', 'c']);
    expect(await valuesOf({ row: 'a', filter: "ValueFilter(=, 'substring:B')" })).toBe('');
    expect(await hbase('get', { row: 'a', filter: 'PageFilter(' })).toMatchObject({
      status: 400,
      errno: -10514,
    });

    const cells = [{ qualifier: 'q', value: 'v', timestamp: Date.now() - 60_000 }];
    await hbase('put', { row: 'r', cells, ttl: 59_000 });
    expect(await valuesOf({})).toBe('');
    await hbase('put', { row: 'r', cells, ttl: 600_000 });
    expect(await valuesOf({})).toBe('v');
  });

  it('change a row atomically', async () => {
    const times = (count, operation, body) =>
      Promise.all(Array.from({ length: count }, () => hbase(operation, { row: 'r', ...body })));
    await put('r', 'n', 'expired', 1);
    const sums = await times(60, 'increment', { cells: [{ qualifier: 'n', amount: -2 }] });
    expect(new Set(sums.map(({ cells }) => cells[0].value))).toEqual(
      new Set(sums.map((_, at) => -2 - 2 * at)),
    );
    expect(await run("SELECT HEX(V) FROM h$f WHERE Q = 'n' ORDER BY T LIMIT 1")).toEqual([
      ['FFFFFFFFFFFFFF88'],
    ]);
    await put('r', 's', 'ahead', Date.now() + 3_600_000);
    await times(20, 'append', { cells: [{ qualifier: 's', value: '.' }] });
    expect(await valuesOf({ qualifiers: ['s'] })).toBe(`ahead${'.'.repeat(20)}`);

    const winners = async (...given) => (await times(20, ...given)).filter(({ applied }) => applied).length;
    const cells = [{ qualifier: 'owner', value: 'me' }];
    expect(await winners('checkAndPut', { check: { qualifier: 'owner', value: null }, cells })).toBe(1);
    expect(await winners('checkAndDelete', { check: { qualifier: 'owner', value: 'you' } })).toBe(0);
    expect(await winners('checkAndDelete', { check: cells[0] })).toBe(1);
    expect(await valuesOf({})).toBe('');
  });

  it('take a value of a megabyte, and refuse what does not fit', async () => {
    const value = { base64: Buffer.alloc(2 ** 20, 0xfe).toString('base64') };
    await put('r', 'big', value);
    expect((await hbase('get', { row: 'r' })).cells[0].value.base64 === value.base64).toBe(true);
    const increment = (qualifier, amount) => hbase('increment', { row: 'r', cells: [{ qualifier, amount }] });
    await increment('n', '9223372036854775807');
    const failures = [
      await hbase('append', { row: 'r', cells: [{ qualifier: 'big', value: '!' }] }),
      await put('ten bytes!', 'q', ''),
      await increment('big', 1),
      await increment('n', 1),
      await hbase('get', { row: 'r', family: 'g' }),
      await createFamily('g').then(() => hbase('get', { row: 'r' })),
    ];
    expect(failures.map(({ errno }) => errno)).toEqual([-1406, -1406, -1210, -1264, -1146, -4007]);
  });
});

describe.each([
  ['the proxy', 2884],
  ['the observer', 2885],
])('at %s', (_, port) => {
  const key = { id: 1 };
  const as = (user, operation = 'get', body = { key }, headers = {}) =>
    call(operation, body, { port, user, headers });
  beforeAll(() => createTable('(id INT PRIMARY KEY, n INT)'));

  it("lets in the tenant's own users, with their grants", async () => {
    await run(`CREATE USER reader IDENTIFIED BY 'pä:ss', writer IDENTIFIED WITH caching_sha2_password BY 'w',
      remote@'10.%' IDENTIFIED BY 'r'; GRANT SELECT ON test.t TO reader; GRANT INSERT, UPDATE ON test.* TO writer`);
    expect(await as('reader@test#atoll:pä:ss')).toEqual({ row: null });
    expect(await as('writer:w', 'increment', { key, values: { n: 1 } })).toEqual({ affectedRows: 1 });
    const DENIED = { status: 403, errno: -1142 };
    expect(await as('reader:pä:ss', 'batch', { operations: [{ operation: 'delete', key }] })).toMatchObject(
      DENIED,
    );
    expect(await as('writer:w')).toMatchObject(DENIED);
    expect(await as('writer:w', 'update', { key, values: {}, returning: ['n'] })).toMatchObject(DENIED);
    expect(
      await callKeyValue(cluster, 'tables/none/get', { key }, { port, user: 'reader:pä:ss' }),
    ).toMatchObject(DENIED);
    for (const user of [
      'reader:',
      'reader:wrong',
      'root:x',
      'remote:r',
      'reader@sys:pä:ss',
      'root@none:',
      'root',
    ])
      expect([user, (await as(user)).status]).toEqual([user, 401]);
    await run('ALTER USER writer ACCOUNT LOCK');
    expect(await as('writer:w')).toMatchObject({ status: 403, errno: -3118 });
    await run("DROP USER reader, writer, remote@'10.%'");
  });

  it('is closed to the admin token and to web pages, and opens no other route', async () => {
    const authorization = `Bearer ${(await cluster.status()).adminToken}`;
    expect((await as('root:', 'get', { key }, { authorization })).status).toBe(401);
    expect((await as('root:', 'get', { key }, { origin: 'http://127.0.0.1' })).status).toBe(403);
    const read = (header) =>
      fetch(`http://127.0.0.1:${port + cluster.portOffset}/api/docs`, { headers: { authorization: header } });
    expect((await read(`Basic ${btoa('root:')}`)).status).toBe(401);
    expect((await (await read(authorization)).json()).paths).toHaveProperty([
      '/api/v1/kv/{database}/hbase/{table}/scan',
    ]);
  });

  it('takes no writes in a tenant that is read only', async () => {
    await cluster.query('ALTER TENANT test READ ONLY', SYS);
    const [write, read] = [await as('root:', 'delete'), await as('root:')];
    await cluster.query('ALTER TENANT test READ WRITE', SYS);
    expect([write.errno, read.row.id]).toEqual([-1290, 1]);
  });
});
