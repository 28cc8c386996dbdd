import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { FIXTURES, Loading } from '../support/loading';

let atoll;
beforeAll(async () => (atoll = await Loading.start()));
afterAll(() => atoll.cluster.remove());

const csv = (path, options = '', rest = '') =>
  `FILES(LOCATION = '${path}', FORMAT = (TYPE = 'CSV', FIELD_DELIMITER = ',' ${options}) ${rest})`;
const fixture = (name) => readFileSync(join(FIXTURES, name));
const columnar = (name, content = fixture(name)) =>
  `FILES(LOCATION = '${atoll.write(name, content)}', FORMAT = (TYPE = '${name.split('.')[1]}'))`;

describe('CSV in a query', () => {
  it('obeys every option', async () => {
    const path = atoll.write(
      'options',
      Buffer.from("title#id;the name##1; 'x' #2;'a;b'#3;caf\xe9^;#4; - #5;#6;^N#", 'latin1'),
    );
    const [rows] = await atoll.connection
      .query(`SELECT * FROM FILES(LOCATION = 'file://${path}', FORMAT = (TYPE = 'csv', LINE_DELIMITER = CHAR(35),
      FIELD_DELIMITER = x'3b', ESCAPE = '^', FIELD_OPTIONALLY_ENCLOSED_BY = '''', ENCODING = 'latin1', NULL_IF = ('-', UPPER('n/a')),
      SKIP_HEADER = 1, PARSE_HEADER = TRUE, SKIP_BLANK_LINES = TRUE, TRIM_SPACE = TRUE, EMPTY_FIELD_AS_NULL = TRUE))`);
    expect(rows.map((row) => [row.id, row['the name']].join())).toEqual([
      "1,'x'",
      '2,a;b',
      '3,café;',
      '4,',
      '5,',
      '6,',
    ]);
    expect(rows.filter((row) => row['the name'] === null)).toHaveLength(3);
  });

  it('is a table like any other, and is read anew each time', async () => {
    const path = atoll.write('pairs', '1,a\n2,b\n');
    const pairs = csv(path);
    await atoll.run(
      `CREATE TABLE copy AS SELECT * FROM ${pairs}; INSERT INTO copy SELECT c1 + 2, c2 FROM ${pairs}`,
    );
    expect(
      await atoll.rows(
        `SELECT copy.c1, (SELECT COUNT(*) FROM ${pairs} f WHERE f.c1 < copy.c1) FROM copy JOIN ${pairs} AS g USING (c2) WHERE g.c1 = 1 ORDER BY 1`,
      ),
    ).toEqual([
      ['1', 0],
      ['3', 2],
    ]);
    const count = `SELECT COUNT(*) AS n FROM ${pairs} WHERE c1 > ?`;
    for (let lines = 1; lines <= 3; lines++) {
      atoll.write('pairs', '1,a\n'.repeat(lines));
      expect((await atoll.connection.execute(count, [0]))[0]).toEqual([{ n: lines }]);
      expect(await atoll.rows(count.replace('?', '0'))).toEqual([[lines]]);
    }
    expect(await atoll.failure(`DELETE f FROM ${pairs} f`)).toMatch(/^1288 /);
  });

  it('chooses files by their whole path, and refuses headers that differ', async () => {
    for (const [name, content] of Object.entries({
      'a.csv': 'n\n1\n',
      'deep/b.csv': 'N\n2\n',
      'c.csv.old': 'm\n3\n',
    }))
      atoll.write(`tree/${name}`, content);
    const query = (pattern) =>
      `SELECT n FROM ${csv(`${atoll.root}/tree`, 'PARSE_HEADER = TRUE', `PATTERN = '${pattern}'`)}`;
    expect((await atoll.rows(query('.*[.]csv'))).flat()).toEqual(['1', '2']);
    expect(await atoll.failure(query('.*'))).toMatch(/^1024 .*c.csv.old.*header differs/);
    expect(await atoll.failure(query('b.csv'))).toMatch(/^1017 /);
    expect(await atoll.failure(query('*.csv'))).toMatch(/^3688 .*PATTERN is no wildcard/);
  });

  it('warns of lines that do not fit the first', async () => {
    expect(await atoll.rows(`SELECT * FROM ${csv(atoll.write('ragged', '1,2\n3\n4,5,6\n'))}`)).toEqual([
      ['1', '2'],
      ['3', null],
      ['4', '5'],
    ]);
    expect(await atoll.warnings()).toEqual([
      expect.stringMatching(/^1261 .*'ragged', line 2/),
      expect.stringMatching(/^1262 .*line 3/),
    ]);
  });

  it('loads through a select list, and counts the rows that WHERE leaves out', async () => {
    await atoll.recreate('t', '(id INT, name TEXT)');
    const from = `FROM (SELECT c1 * 2, UPPER(c2) FROM ${csv(atoll.write('pairs', '1,a\n2,b\n'))} WHERE c2 <> 'a'`;
    expect((await atoll.run(`LOAD DATA ${from}) INTO TABLE t`)).info).toBe(
      'Records: 2  Deleted: 0  Skipped: 1  Warnings: 0',
    );
    expect(await atoll.rows('SELECT * FROM t')).toEqual([[4, 'B']]);
    expect(await atoll.failure(`LOAD DATA ${from}) INTO TABLE t (id)`)).toMatch(/^1136 /);
    expect(await atoll.failure(`LOAD DATA ${from} LIMIT 1) INTO TABLE t`)).toMatch(/^1235 /);
  });
});

/** The values are those that fixtures/make.py writes. */
describe('Parquet and ORC', () => {
  it.each(['types.parquet', 'types.orc'])('reads each type of %s exactly', async (name) => {
    const [rows] = await atoll.connection.query({
      sql: `SELECT * FROM ${columnar(name)}`,
      typeCast: (field) => field.string(field.name === 'bytes' ? 'hex' : 'utf8'),
    });
    expect(Object.values(rows[2])).toEqual(new Array(15).fill(null));
    expect(
      Object.fromEntries(Object.keys(rows[0]).map((column) => [column, [rows[0][column], rows[1][column]]])),
    ).toEqual({
      flag: ['1', '0'],
      tiny: ['-128', '127'],
      big: ['-9223372036854775808', '9223372036854775807'],
      single: ['1.5', '-0.25'],
      twice: ['0.1', '1e300'],
      price: ['-0.01', '9999999.90'],
      wide: ['-1234567890123456789012345678.0123456789', '0.0000000001'],
      words: ['', 'naïve 😀'],
      bytes: ['00ff', ''],
      day: ['1900-01-01', '9999-12-31'],
      clock: ['1969-07-20 20:17:40.123456', '2024-02-29 23:59:59.999999'],
      instant: ['2001-01-01 00:00:00.000000', '2024-02-29 23:59:59.999999'],
      list: ['[]', '[9007199254740993, null]'],
      record: ['{"a": "x", "b": true}', '{"a": null, "b": false}'],
      map: ['{"k": 1}', '{}'],
    });
  });

  it.each(readdirSync(FIXTURES).filter((name) => name.startsWith('runs-')))('reads %s', async (name) => {
    const expected = Array.from({ length: 1500 }, (_, n) => [
      n,
      Math.floor(n / 5) % 3,
      ((n * n * 7919) % 201) - 100,
      0 - n * n,
      n % 300 === 299 ? 2 ** 40 + n : ((n * n) % 13) - 5,
      n % 7 === 0 ? null : `word ${n % 11}`,
    ]);
    expect(await atoll.rows(`SELECT * FROM ${columnar(name)}`)).toEqual(expected);
    expect(
      await atoll.rows(`SELECT COUNT(*), (SELECT MAX(c6) FROM ${columnar(name)}) FROM ${columnar(name)}`),
    ).toEqual([[1500, 'word 9']]);
  });

  it('reports a value that SQL does not have', async () => {
    expect(await atoll.rows(`SELECT * FROM ${columnar('others.parquet')}`)).toEqual([
      ['18446744073709551615', '01:02:03.004000', '2023-11-14 22:13:20.123456', null],
    ]);
    expect(await atoll.warnings()).toEqual([expect.stringMatching(/^1366 .*'NaN' for column 'odd'/)]);
  });

  it('names the row of a bad value, and keeps that row as CSV', async () => {
    await atoll.recreate('t', '(id INT, name TEXT NOT NULL)');
    const load = `LOAD DATA FROM ${columnar('test1.orc')} INTO TABLE t`;
    expect(await atoll.failure(load)).toMatch(
      /^1048 .*\(file 'test1.orc', line 3, column 'name', value NULL\)/,
    );
    expect((await atoll.run(`${load} LOG ERRORS REJECT LIMIT 1 BADFILE '${atoll.root}'`)).affectedRows).toBe(
      2,
    );
    expect(readFileSync(join(atoll.root, 'data.bad'), 'utf8')).toBe('3,\\N\n');
  });

  it('reads a directory as Spark leaves it, unless its files differ', async () => {
    for (const name of ['part-0', 'part-1']) atoll.write(`spark/${name}`, fixture('test1.parquet'));
    for (const name of ['_SUCCESS', '.part-0.crc']) atoll.write(`spark/${name}`, 'x');
    const query = `SELECT SUM(id) FROM FILES(LOCATION = '${atoll.root}/spark', FORMAT = (TYPE = 'PARQUET'))`;
    expect(await atoll.rows(query)).toEqual([['12']]);
    atoll.write('spark/part-2', fixture('types.parquet'));
    expect(await atoll.failure(query)).toMatch(/^1024 .*part-2.*no column 'id'/);
  });

  it.each(['runs-gzip.parquet', 'runs-zlib.orc'])('fails on a damaged %s', async (name) => {
    const bytes = fixture(name);
    for (const damaged of [bytes.subarray(0, -20), Buffer.from(bytes).fill(0xff, 30, 900), 'id,name\n'])
      expect(await atoll.failure(`SELECT * FROM ${columnar(name, damaged)}`)).toMatch(/^1024 .*damaged/);
  });
});

describe('LOG ERRORS', () => {
  beforeEach(() => atoll.recreate('t', '(id INT PRIMARY KEY, name VARCHAR(3), CHECK (id > 0))'));
  const load = (content, clause) =>
    `LOAD DATA FROM ${csv(atoll.write('rows', content))} INTO TABLE t ${clause}`;
  const directory = (name) => mkdirSync(join(atoll.root, name), { recursive: true });

  it('fails past its limit, and still logs the row that did it', async () => {
    const [content, log] = ['1,a\n1,b\n-1,c\n2,long\n', directory('limit')];
    expect(await atoll.failure(load(content, ''))).toMatch(/^1062 /);
    expect(await atoll.failure(load(content, 'LOG ERRORS'))).toMatch(
      /^1172 Reject limit reached.*Duplicate entry/,
    );
    expect(await atoll.failure(load(content, `LOG ERRORS INTO '${log}' REJECT LIMIT 2`))).toMatch(
      /^1172 .*line 4/,
    );
    expect(await atoll.rows('SELECT * FROM t')).toEqual([]);
    expect((await atoll.rows(`SELECT c1, c3 FROM READ_ERROR_LOG('${log}')`)).join(' ')).toBe(
      '-5024,2 -3819,3 -5167,4',
    );
    expect((await atoll.run(load(content, `LOG ERRORS INTO '${log}' REJECT LIMIT 3`))).affectedRows).toBe(1);
    expect(readdirSync(log)).toEqual(['data.log', 'data_1.log']);
  });

  it.each([
    ['GZIP', '.gz'],
    ['DEFLATE', '.deflate'],
    ['ZSTD', '.zst'],
  ])('cuts its log to size, and compresses it with %s', async (codec, suffix) => {
    const log = directory(codec);
    await atoll.run(
      `ALTER SYSTEM SET load_data_diagnosis_log_compression = '${codec}', load_data_diagnosis_log_max_size = '1K'`,
    );
    await atoll.run(load('x,a\n'.repeat(20), `LOG ERRORS INTO '${log}' REJECT LIMIT UNLIMITED`));
    expect(readdirSync(log)).toEqual(['data.log', 'data_1.log', 'data_2.log'].map((name) => name + suffix));
    expect(await atoll.rows(`SELECT COUNT(DISTINCT \`LINE NUMBER\`) FROM READ_ERROR_LOG('${log}')`)).toEqual([
      [20],
    ]);
  });
});

describe('INTO OUTFILE', () => {
  const DEFINITION = `(id INT PRIMARY KEY, words VARCHAR(40), bytes BLOB, single FLOAT, twice DOUBLE, price DECIMAL(30,10), bits BIT(16),
    stamp TIMESTAMP(6) NULL, span TIME(3), year YEAR, choice ENUM('a,b', 'c'), document JSON, derived INT AS (id + 1))`;
  beforeAll(async () => {
    await atoll.recreate('original', DEFINITION);
    const texts = [
      '',
      'NULL',
      '\\N',
      'a,b\t"c"\\',
      '"',
      'line\r\nend\r',
      '\0\x1a',
      '功能 縗',
      ' - . 1 ',
      null,
    ];
    const rest =
      "x'00ff5c0a2c22', 1.2345678, 0.1e0 + 0.2e0, -1.5, b'0000101001011100', '2024-03-31 02:30:00.000001', '-838:00:00.5', 2024, 'a,b', '{\"k\": \"v\\\\n\"}'";
    for (const [id, text] of texts.entries())
      await atoll.connection.query(
        `INSERT INTO original VALUES (?, ?, ${text === null ? 'NULL, '.repeat(10) : `${rest},`} DEFAULT)`,
        [id, text],
      );
  });
  const exactly = (table) => atoll.rows(`SELECT *, single + 0e0 FROM ${table}`);

  it.each(
    [
      '',
      `FIELDS TERMINATED BY ',' ENCLOSED BY '"' LINES TERMINATED BY '\\r\\n'`,
      `FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' ESCAPED BY ''`,
      `FIELDS TERMINATED BY '.' OPTIONALLY ENCLOSED BY '"' ESCAPED BY '"'`,
      "CHARACTER SET gbk FIELDS TERMINATED BY '|' LINES STARTING BY '> '",
      'COMPRESSION ZSTD',
    ].map((clauses, number) => [clauses, number]),
  )('loads back exactly with %s', async (clauses, number) => {
    const path = join(atoll.root, `out${number}`);
    await atoll.recreate('copy', DEFINITION);
    await atoll.run("SET time_zone = '+05:30'");
    expect(await atoll.run(`SELECT * FROM original INTO OUTFILE '${path}' ${clauses}`)).toMatchObject({
      affectedRows: 10,
      warningStatus: 0,
    });
    expect((await atoll.run(`LOAD DATA INFILE '${path}' INTO TABLE copy ${clauses}`)).info).toMatch(
      /Warnings: 0/,
    );
    expect(await exactly('copy')).toEqual(await exactly('original'));
  });

  it('writes what MySQL writes, and says when that is ambiguous', async () => {
    await atoll.run(
      `SELECT 1, 'a"b', NULL INTO OUTFILE '${atoll.root}/plain.gz' FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' FROM DUAL`,
    );
    expect(String(gunzipSync(readFileSync(`${atoll.root}/plain.gz`)))).toBe('1,"a\\"b",\\N\n');
    await atoll.run(`SELECT x'00ff0a', 'b' INTO DUMPFILE '${atoll.root}/dump'`);
    expect(readFileSync(`${atoll.root}/dump`, 'hex')).toBe('00ff0a62');
    await atoll.run(`SELECT 'a,b' INTO OUTFILE '${atoll.root}/vague' FIELDS TERMINATED BY ',' ESCAPED BY ''`);
    expect(await atoll.warnings()).toEqual([expect.stringMatching(/^1475 /)]);
  });

  it('splits its output, overwrites nothing, and leaves nothing when it fails', async () => {
    const directory = mkdirSync(join(atoll.root, 'split'), { recursive: true });
    const split = (items) =>
      `SELECT ${items} FROM original INTO OUTFILE '${directory}/' SINGLE = FALSE MAX_FILE_SIZE = 8 BUFFER_SIZE = '1KB'`;
    expect(await atoll.failure(split('9223372036854775800 + id'))).toMatch(/^1690 /);
    expect(readdirSync(directory)).toEqual([]);
    await atoll.run(split('id'));
    expect(await atoll.failure(split('-id'))).toMatch(/^1086 /);
    expect(readdirSync(directory).map((name) => [name, readFileSync(join(directory, name), 'utf8')])).toEqual(
      [
        ['data_0_0_0', '0\n1\n2\n3\n'],
        ['data_0_0_1', '4\n5\n6\n7\n'],
        ['data_0_0_2', '8\n9\n'],
      ],
    );
  });
});
