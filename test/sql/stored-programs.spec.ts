/** What the transcripts cannot show of stored programs: other users, other sessions, the binary protocol, and the clock. */
import { Readable } from 'node:stream';
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

let cluster, root;
const connect = (user = 'root') => cluster.connect({ user, database: 'test', multipleStatements: true });

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'], environment: { ATOLL_SQL_THREADS: '1' } });
  root = await connect();
});
afterAll(() => cluster.remove());

describe('privileges', () => {
  let author, guest;
  beforeAll(async () => {
    await root.query(`CREATE USER author, guest; CREATE TABLE secrets (s TEXT); CREATE TABLE inbox (s TEXT);
      INSERT INTO secrets VALUES ('hidden'); GRANT CREATE ROUTINE, CREATE VIEW ON test.* TO author; GRANT INSERT ON inbox TO guest;
      CREATE FUNCTION as_definer() RETURNS TEXT RETURN CONCAT_WS(' ', (SELECT s FROM secrets), CURRENT_USER(), USER());
      CREATE FUNCTION as_invoker() RETURNS TEXT SQL SECURITY INVOKER RETURN (SELECT s FROM secrets)`);
    [author, guest] = [await connect('author'), await connect('guest')];
  });

  it("are the definer's or the invoker's, once the caller has EXECUTE", async () => {
    expect(await errnoOf(guest.query('SELECT as_definer()'))).toBe(1370);
    await root.query(
      'GRANT EXECUTE ON FUNCTION as_definer TO guest; GRANT EXECUTE ON FUNCTION as_invoker TO guest',
    );
    expect(await rowsOf(guest, 'SELECT as_definer(), CURRENT_USER()')).toEqual([
      ['hidden root@% guest@127.0.0.1', 'guest@%'],
    ]);
    expect(await rowsOf(root, 'SELECT as_invoker()')).toEqual([['hidden']]);
    expect(await errnoOf(guest.query('SELECT as_invoker()'))).toBe(1142);
    expect(await errnoOf(guest.query('SELECT * FROM secrets'))).toBe(1142);
    expect((await rowsOf(guest, 'SHOW CREATE FUNCTION as_definer'))[0][2]).toBeNull();
  });

  it('on a routine go with it', async () => {
    await author.query('CREATE PROCEDURE own() DO 1; CALL own()');
    expect(await rowsOf(author, 'SHOW GRANTS')).toContainEqual([
      'GRANT EXECUTE, ALTER ROUTINE ON PROCEDURE `test`.`own` TO `author`@`%`',
    ]);
    await author.query('DROP PROCEDURE own');
    await root.query('CREATE PROCEDURE own() DO 1');
    expect(await errnoOf(author.query('CALL own()'))).toBe(1370);
  });

  it("of a caller are not lent to another user's procedure", async () => {
    expect(await errnoOf(author.query('CREATE DEFINER = root PROCEDURE posing() DO 1'))).toBe(1227);
    await author.query(`CREATE PROCEDURE peek() SELECT * FROM secrets;
      CREATE PROCEDURE plant() CREATE VIEW planted AS SELECT CURRENT_USER() AS who`);
    expect(await errnoOf(root.query('CALL peek()'))).toBe(1142);
    await root.query('CALL plant()');
    expect(
      await rowsOf(root, "SELECT DEFINER FROM information_schema.VIEWS WHERE TABLE_NAME = 'planted'"),
    ).toEqual([['author@%']]);
  });

  it("of a trigger are its definer's, for as long as that account is there", async () => {
    await root.query(`CREATE USER keeper; GRANT TRIGGER, SELECT ON inbox TO keeper; GRANT INSERT ON secrets TO keeper;
      CREATE DEFINER = keeper TRIGGER filed AFTER INSERT ON inbox FOR EACH ROW INSERT INTO secrets VALUES (NEW.s)`);
    await guest.query("INSERT INTO inbox VALUES ('note')");
    await root.query('DROP USER keeper');
    expect(await errnoOf(guest.query("INSERT INTO inbox VALUES ('lost')"))).toBe(1449);
    expect(await rowsOf(root, 'SELECT s FROM secrets UNION ALL SELECT s FROM inbox')).toEqual([
      ['hidden'],
      ['note'],
      ['note'],
    ]);
  });
});

it('gives result sets and OUT parameters in the binary protocol', async () => {
  await root.query(`CREATE PROCEDURE outputs(a INT, OUT b DATETIME, INOUT c DECIMAL(4,1))
    BEGIN SELECT a; SELECT a + 1 AS next; SET b = '2024-02-29', c = c * a; END`);
  const [results] = await root.execute('CALL outputs(?, ?, ?)', [2, null, '1.5']);
  expect(results.slice(0, -1)).toEqual([[{ a: 2 }], [{ next: 3 }], [{ b: '2024-02-29 00:00:00', c: '3.0' }]]);
});

describe('an endless program', () => {
  const CATCH_ALL = 'DECLARE CONTINUE HANDLER FOR SQLEXCEPTION, SQLWARNING BEGIN END';
  beforeAll(() =>
    root.query(`CREATE PROCEDURE spin() BEGIN ${CATCH_ALL}; LOOP SIGNAL SQLSTATE '45000'; END LOOP; END;
      CREATE FUNCTION spun() RETURNS INT BEGIN ${CATCH_ALL}; LOOP BEGIN END; END LOOP; RETURN 1; END;
      CREATE PROCEDURE fork(n INT) IF n > 0 THEN CALL fork(n - 1); CALL fork(n - 1); END IF`),
  );

  it.each(['CALL spin()', 'SELECT spun()', 'CALL fork(99)'])(
    'holds up no other session, and obeys KILL: %s',
    async (sql) => {
      const runner = await connect();
      await runner.query('SET max_sp_loop_iterations = 0, max_sp_recursion_depth = 99');
      const outcome = errnoOf(runner.query(sql));
      await eventually('it to run', async () =>
        (await rowsOf(root, 'SHOW PROCESSLIST')).some((row) => row[7] === sql),
      );
      await root.query(`KILL QUERY ${runner.threadId}`);
      expect(await outcome).toBe(1317);
      await runner.query('SET ob_query_timeout = 50000');
      expect(await errnoOf(runner.query(sql))).toBe(4012);
    },
  );

  it('meets the limits on loops and nesting', async () => {
    const runner = await connect();
    await runner.query(`SET max_sp_loop_iterations = 1000, max_sp_recursion_depth = 255;
      CREATE PROCEDURE ping() CALL pong(); CREATE PROCEDURE pong() CALL ping()`);
    expect(await errnoOf(runner.query('CALL spin()'))).toBe(3636);
    expect(await errnoOf(runner.query('CALL ping()'))).toBe(1436);
    expect(await rowsOf(runner, 'SELECT DATABASE(), @@max_sp_recursion_depth')).toEqual([['test', 255]]);
  });
});

it("counts variables toward the tenant's memory, and puts a large cursor on disk", async () => {
  await cluster.createTenant('small');
  const small = await connect('root@small');
  await small.query(`SET max_sp_recursion_depth = 200;
    CREATE PROCEDURE hoard(n INT) BEGIN DECLARE s LONGTEXT DEFAULT REPEAT(n % 10, 2000000); IF n THEN CALL hoard(n - 1); END IF; END;
    CREATE FUNCTION total() RETURNS BIGINT BEGIN
      DECLARE s TEXT; DECLARE sum BIGINT DEFAULT 0;
      DECLARE c CURSOR FOR WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) SELECT REPEAT(i % 10, 60000) FROM n;
      DECLARE EXIT HANDLER FOR NOT FOUND RETURN sum;
      OPEN c; LOOP FETCH c INTO s; SET sum = sum + LENGTH(s); END LOOP;
    END`);
  expect(await errnoOf(small.query('CALL hoard(200)'))).toBe(4030);
  await small.query('CALL hoard(1)');
  expect(await rowsOf(small, 'SELECT total()')).toEqual([[60_000_000]]);
});

it.each(['READ COMMITTED', 'REPEATABLE READ'])(
  "loses no trigger's update among sessions under %s",
  async (level) => {
    await root.query(`DROP TABLE IF EXISTS items, tally; CREATE TABLE items (n INT); CREATE TABLE tally (id INT PRIMARY KEY, n INT);
    INSERT INTO tally VALUES (1, 0); CREATE TRIGGER tallied AFTER INSERT ON items FOR EACH ROW UPDATE tally SET n = n + NEW.n WHERE id = 1`);
    const write = async () => {
      const session = await connect();
      await session.query(`SET SESSION TRANSACTION ISOLATION LEVEL ${level}`);
      for (let count = 0; count < 25; count++) await session.query('INSERT INTO items VALUES (1), (2)');
    };
    await Promise.all([write(), write(), write(), write()]);
    expect(await rowsOf(root, 'SELECT SUM(items.n) = MAX(tally.n), MAX(tally.n) FROM items, tally')).toEqual([
      [1, 300],
    ]);
  },
);

it('fires triggers in LOAD DATA, which then takes the ordinary path', async () => {
  await root.query(
    'CREATE TABLE loaded (n INT PRIMARY KEY); CREATE TRIGGER tenfold BEFORE INSERT ON loaded FOR EACH ROW SET NEW.n = NEW.n * 10',
  );
  await root.query({
    sql: "LOAD DATA /*+ DIRECT(true, 0) */ LOCAL INFILE 'f' INTO TABLE loaded",
    infileStreamFactory: () => Readable.from([Buffer.from('1\n2\n')]),
  });
  expect(await rowsOf(root, 'SELECT n FROM loaded')).toEqual([[10], [20]]);
});

it('runs events as their definer, records a failed run, and puts finished events away', async () => {
  await root.query(`CREATE TABLE runs (who TEXT); CREATE USER timer; GRANT EVENT, INSERT ON test.* TO timer;
    SET GLOBAL event_scheduler = OFF;
    CREATE DEFINER = timer EVENT dropped ON SCHEDULE AT NOW() DO INSERT INTO runs VALUES (CURRENT_USER());
    CREATE DEFINER = timer EVENT failed ON SCHEDULE AT NOW() ON COMPLETION PRESERVE DO DELETE FROM runs;
    CREATE EVENT disabled ON SCHEDULE EVERY 1 SECOND DISABLE DO INSERT INTO runs VALUES ('disabled')`);
  const states = () =>
    rowsOf(root, 'SELECT EVENT_NAME, STATUS, LAST_EXECUTED = EXECUTE_AT FROM information_schema.EVENTS');
  expect(await states()).toHaveLength(3);
  await root.query('SET GLOBAL event_scheduler = ON');
  await eventually('both to end', async () => (await states()).every(([, status]) => status === 'DISABLED'));
  expect(await states()).toEqual([
    ['disabled', 'DISABLED', null],
    ['failed', 'DISABLED', 1],
  ]);
  expect(await rowsOf(root, 'SELECT who FROM runs')).toEqual([['timer@%']]);
  const audit = "SELECT ret_code FROM oceanbase.GV$OB_SQL_AUDIT WHERE query_sql = 'EVENT `test`.`failed`'";
  expect(await rowsOf(root, audit)).toEqual([[-1142]]);
});
