import { createHash, randomBytes } from 'node:crypto';
import { Cluster } from '../support/cluster';
import { RawClient } from '../support/raw-client';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

describe.each([
  ['through the proxy over TCP', 'auto', 'sqlPort'],
  ['through the proxy over NATS', 'bus', 'sqlPort'],
  ['directly', 'auto', 'observerPort'],
])('%s', (_, link, portName) => {
  let cluster, port;
  const connect = (options) => cluster.connect({ port, database: 'test', ...options });
  beforeAll(async () => {
    cluster = await Cluster.start({ flags: ['--single-process'], environment: { ATOLL_LINK: link } });
    port = cluster[portName];
  });
  afterAll(() => cluster.remove());

  it.each(['mysql_native_password', 'caching_sha2_password'])('checks passwords with %s', async (user) => {
    await cluster.query(`CREATE USER ${user} IDENTIFIED WITH ${user} BY 'pässword'`);
    const login = (password) => connect({ user, password, database: undefined });
    expect(await rowsOf(await login('pässword'), 'SELECT CURRENT_USER()')).toEqual([[`${user}@%`]]);
    expect([await errnoOf(login('other')), await errnoOf(login(''))]).toEqual([1045, 1045]);
  });

  it('says what is wrong with a login', async () => {
    const logins = [
      { user: 'root@nowhere' },
      { user: 'root@test#other' },
      { user: 'nobody' },
      { password: 'unwanted' },
      { database: 'nothing' },
    ];
    const errnos = await Promise.all(logins.map((options) => errnoOf(connect(options))));
    expect(errnos).toEqual([portName === 'sqlPort' ? 4043 : 5160, 4669, 1045, 1045, 1049]);
  });

  it('gives the same values in the text and binary protocols', async () => {
    const connection = await connect();
    await connection.query(`CREATE TABLE kinds (a TINYINT, b SMALLINT UNSIGNED, c MEDIUMINT, d BIGINT, e BIGINT UNSIGNED, f DOUBLE,
      g DECIMAL(20,4), h VARCHAR(9), i BLOB, j DATE, k DATETIME(6), l TIME(1), m YEAR, n INT)`);
    const row = [
      -1,
      65535,
      -8388608,
      '-9223372036854775808',
      '18446744073709551615',
      0.1,
      '-1234567890123456.7890',
      'é😀',
      Buffer.from([0, 255]),
    ];
    row.push('2024-02-29', '2024-02-29 01:02:03.000004', '-100:00:01.5', 2024, null);
    await connection.execute(`INSERT INTO kinds VALUES (${row.map(() => '?')})`, row);
    expect(await rowsOf(connection, 'SELECT * FROM kinds')).toEqual([row]);
    expect(
      (
        await connection.execute(
          { sql: 'SELECT * FROM kinds WHERE a = ? LIMIT ?', rowsAsArray: true },
          [-1, 1],
        )
      )[0],
    ).toEqual([row]);
  });

  it('plans a prepared statement again when its table or its types change', async () => {
    const connection = await connect();
    await connection.query('CREATE TABLE moving (a INT)');
    const run = async (value) =>
      (await connection.execute({ sql: 'SELECT ?, COUNT(a) FROM moving', rowsAsArray: true }, [value]))[0];
    expect([await run(1.5), await run('x'), await run(null)]).toEqual([[[1.5, 0]], [['x', 0]], [[null, 0]]]);
    await connection.query('DROP TABLE moving');
    expect(await errnoOf(run(1))).toBe(1146);
    await connection.query('CREATE TABLE moving (b INT, a INT)');
    await connection.query('INSERT INTO moving VALUES (NULL, 1)');
    expect(await run(1)).toEqual([[1, 1]]);
  });

  it('runs several statements, up to the first that fails', async () => {
    const connection = await connect({ multipleStatements: true });
    const [results] = await connection.query(
      "CREATE TABLE many (a INT); INSERT INTO many VALUES (1); SELECT ';' AS a;",
    );
    expect(results).toEqual([expect.anything(), expect.objectContaining({ affectedRows: 1 }), [{ a: ';' }]]);
    expect(
      await errnoOf(connection.query("INSERT INTO many VALUES (2); 'broken; INSERT INTO many VALUES (3)")),
    ).toBe(1064);
    expect(await rowsOf(connection, 'SELECT a FROM many')).toEqual([[1], [2]]);
  });

  it('carries packets over 16 MB both ways, and refuses those over max_allowed_packet', async () => {
    const connection = await connect();
    const [body, digest] = [
      randomBytes(20 * 2 ** 20),
      (bytes) => createHash('sha1').update(bytes).digest('hex'),
    ];
    await connection.query('CREATE TABLE large (body LONGBLOB)');
    await connection.execute('INSERT INTO large VALUES (?)', [body]);
    expect(digest((await rowsOf(connection, 'SELECT body FROM large'))[0][0])).toBe(digest(body));
    // This row fills a packet exactly, so an empty one must follow it.
    expect((await rowsOf(connection, "SELECT REPEAT('x', 16777211)"))[0][0]).toHaveLength(16_777_211);

    await connection.query('SET GLOBAL max_allowed_packet = 100000');
    expect(await errnoOf((await connect()).query(`SELECT '${'x'.repeat(100_000)}'`))).toBe(1153);
    await connection.query('SET GLOBAL max_allowed_packet = DEFAULT');
  });

  it('answers ping, init-db, reset and change-user', async () => {
    const client = await RawClient.logIn(port);
    for (const command of [
      '\x0e',
      '\x02test',
      '\x03CREATE TABLE resets (a INT)',
      '\x03BEGIN',
      '\x03INSERT INTO resets VALUES (1)',
      '\x1f',
      '\x03COMMIT',
    ]) {
      client.send(command);
      expect((await client.read())[0]).toBe(0);
    }
    client.send('\x02nothing');
    expect(await client.readErrno()).toBe(1049);
    client.socket.destroy();

    const connection = await connect();
    expect(await rowsOf(connection, 'SELECT COUNT(*), @kept := 1 FROM resets')).toEqual([[0, 1]]);
    await connection.changeUser({ user: 'root@sys', database: 'oceanbase' });
    expect(await rowsOf(connection, 'SELECT @kept, COUNT(*) FROM DBA_OB_UNITS')).toEqual([[null, 2]]);
  });

  it('takes a parameter that is sent ahead in pieces', async () => {
    const client = await RawClient.logIn(port);
    client.send('\x16SELECT HEX(?)');
    for (let packets = 0; packets < 5; packets++) await client.read();
    for (const piece of ['a', 'b']) client.send(`\x18\x01\0\0\0\0\0${piece}`);
    client.send('\x17\x01\0\0\0\0\x01\0\0\0\0\x01\xfc\0');
    for (let packets = 0; packets < 3; packets++) await client.read();
    expect((await client.read()).toString('latin1')).toBe('\0\0\x046162');
    client.socket.destroy();
  });

  it.each([
    ['a login that is cut short', false, (client) => client.send('\0\x82\0\0', 1), 1835],
    ['an empty command', true, (client) => client.send(''), 1835],
    ['a wrong sequence number', true, (client) => client.send('\x0e', 7), 1156],
    ['an execution that is cut short', true, (client) => client.send('\x17\x01'), 1835],
  ])('closes only the connection that sends %s', async (_what, logsIn, misbehave, errno) => {
    const bystander = await connect();
    const client = await (logsIn ? RawClient.logIn(port) : RawClient.connect(port));
    misbehave(client);
    expect(await client.readErrno()).toBe(errno);
    await client.closed();
    expect(await rowsOf(bystander, 'SELECT 1')).toEqual([[1]]);
  });

  it('holds a result back from a client that does not read, and gives up on it', async () => {
    const watcher = await connect();
    await watcher.query('CREATE TABLE digit (n INT)');
    await watcher.query('INSERT INTO digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)');
    const client = await RawClient.logIn(port);
    client.send('\x03SET net_write_timeout = 1, ob_query_timeout = 0');
    await client.read();
    client.socket.pause();
    // A hundred terabytes.
    client.send(
      `\x03SELECT REPEAT('x', 10000) FROM ${[...'abcdefghij'].map((alias) => `test.digit ${alias}`)}`,
    );
    const isRunning = async () =>
      (await rowsOf(watcher, 'SHOW PROCESSLIST')).some((row) => /^SELECT REPEAT/.test(row[7]));
    await eventually('the query to start', isRunning);
    await eventually('the query to be given up', async () => !(await isRunning()));
    client.socket.destroy();
  });

  it('rolls back the transaction of a client that vanishes', async () => {
    const [vanishing, staying] = [await connect(), await connect()];
    await staying.query('CREATE TABLE contested (id INT PRIMARY KEY)');
    await vanishing.query('BEGIN');
    await vanishing.query('INSERT INTO contested VALUES (1)');
    const waiting = staying.query('INSERT INTO contested VALUES (1)');
    vanishing.destroy();
    expect((await waiting)[0].affectedRows).toBe(1);
  });
});
