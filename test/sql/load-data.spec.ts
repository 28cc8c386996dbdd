import { Readable } from 'node:stream';
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';

let cluster, connection;
beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  connection = await cluster.connect({ database: 'test' });
  await connection.query(
    "CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(8), note VARCHAR(8) DEFAULT 'none')",
  );
});
afterAll(() => cluster.remove());
beforeEach(() => connection.query('TRUNCATE t'));

async function load(content, clauses = '', modifier = '') {
  const infileStreamFactory = () => Readable.from([Buffer.from(content)]);
  return (
    await connection.query({
      sql: `LOAD DATA LOCAL INFILE 'rows' ${modifier} INTO TABLE t ${clauses}`,
      infileStreamFactory,
    })
  )[0].info;
}
const stored = () => rowsOf(connection, 'SELECT * FROM t');

it('reads tabs, escapes and NULL by default, and drops a byte-order mark', async () => {
  await load('\ufeff1\ta\\tb\t\\N\n2\té\tNULL');
  expect(await stored()).toEqual([
    [1, 'a\tb', null],
    [2, 'é', 'NULL'],
  ]);
});

it('follows its FIELDS, LINES and IGNORE clauses', async () => {
  const clauses = `FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' LINES STARTING BY '>' TERMINATED BY '\\r\\n' IGNORE 1 LINES`;
  await load('id,name,note\r\nx>1,"a,""b""","c\r\nd"\r\nno prefix\r\n>2,NULL,"NULL"\r\n', clauses);
  expect(await stored()).toEqual([
    [1, 'a,"b"', 'c\r\nd'],
    [2, null, 'NULL'],
  ]);
});

it('takes a column list, variables, SET and a character set', async () => {
  await load(Buffer.from('\xe9\t7\n', 'latin1'), 'CHARACTER SET latin1 (name, @number) SET id = @number * 2');
  expect(await stored()).toEqual([[14, 'é', 'none']]);
});

it('accounts for every line, with a warning for each that it skips or adjusts', async () => {
  expect(await load('1\ta\tb\n1\tagain\tb\n2\n3\ta\tb\textra\nx\tmuch too long\tb\n')).toBe(
    'Records: 5  Deleted: 0  Skipped: 1  Warnings: 6',
  );
  expect((await rowsOf(connection, 'SHOW WARNINGS')).map(([, errno]) => errno)).toEqual([
    1062, 1261, 1261, 1262, 1366, 1265,
  ]);
  expect(await load('1\tnew\tb\n', '', 'REPLACE')).toBe('Records: 1  Deleted: 1  Skipped: 0  Warnings: 0');
});

it('keeps nothing of a load that fails or is rolled back, and the connection stays in step', async () => {
  const lines = Array.from({ length: 50_000 }, (_, id) => `${id === 5 ? 'bad' : id}\ta\tb\n`).join('');
  expect(await errnoOf(load(lines, '', 'REPLACE'))).toBe(1366);
  await connection.query('BEGIN');
  await load(lines);
  await connection.query('ROLLBACK');
  expect(await stored()).toEqual([]);
});

it('says so when the client does not allow local files', async () => {
  const unwilling = await cluster.connect({ database: 'test', flags: ['-LOCAL_FILES'] });
  expect(await errnoOf(unwilling.query("LOAD DATA LOCAL INFILE 'rows' INTO TABLE t"))).toBe(3948);
});
