/** The parsers of geometries and of search strings, through SQL. */
import fc from 'fast-check';
import { MemoryServer } from '../support/memory-server';
import { anyByte, boundedAsync, edited, edits, runs, stretched, TEST_TIMEOUT_MS } from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

const SHAPES = [
  'POINT(1 2)',
  'LINESTRING(0 0,1.5 1e1,-2 3)',
  'MULTIPOLYGON(((0 0,9 0,9 9,0 9,0 0),(1 1,1 2,2 2,1 1)),((20 20,30 20,30 30,20 20)))',
  'GEOMETRYCOLLECTION(MULTIPOINT((1 1),2 2),GEOMETRYCOLLECTION EMPTY,MULTILINESTRING((0 0,5 5)))',
];
const SEARCHES = ['+apple -(pie >tart) ~jam*', '"apple of the pie" @3 <数据库', 'a.b "" (("x"))'];
const tokensOf = (text) => text.match(/\w+|./g);
const hex = (text, encoding) => `X'${Buffer.from(text, encoding).toString('hex')}'`;
const quoted = (text) => `CONVERT(${hex(text, 'utf8')} USING utf8mb4)`;
let connection;

beforeAll(async () => {
  connection = (await MemoryServer.start('fuzz')).connect('fuzz');
  await connection.rowsOf('CREATE TABLE t (a TEXT, b TEXT, FULLTEXT (a), FULLTEXT (b) WITH PARSER ngram)');
  await connection.rowsOf("INSERT INTO t VALUES ('apple of the pie', '数据库'), ('jam tart', 'apple')");
});

/** Each text with some tokens changed, or with a stretch of it repeated. */
function spoilt(texts) {
  const valid = fc.constantFrom(...texts.map(tokensOf));
  const token = fc.constantFrom(...texts.flatMap(tokensOf), '1e308', '1e999', '\0');
  const mutant = fc.tuple(valid, edits(token)).map(([tokens, changes]) => edited(tokens, changes));
  return fc.oneof(
    { weight: 8, arbitrary: mutant.map((tokens) => tokens.join('')) },
    ...[4000, 200_000].map((length) => stretched(valid, length).map(({ text }) => text())),
  );
}

/** The error numbers that the statements meet, with undefined for an answer. */
async function outcomesOf(statements) {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(
      statements,
      async (sql) => void outcomes.add((await boundedAsync(() => connection.rowsOf(sql))).errno),
    ),
    { ...runs(400), endOnFailure: true },
  );
  return [...outcomes];
}

const used = (geometries) =>
  fc.tuple(geometries, fc.constantFrom(0, 4326)).map(
    ([
      geometry,
      srid,
    ]) => `SELECT ST_AsText(g), ST_AsGeoJSON(g), ST_IsValid(g), ST_Touches(g, g), MBROverlaps(g, g), ST_Distance(g, g)
      FROM (SELECT ST_SRID(${geometry}, ${srid}) g) given`,
  );
const written = async (writer) =>
  connection
    .rowsOf(`SELECT ${SHAPES.map((shape) => writer.replace('?', `ST_GeomFromText('${shape}')`))}`)
    .then(([row]) => row);

it('reads WKT that was tampered with, or refuses it', async () => {
  const geometries = spoilt(SHAPES).map((text) => `ST_GeomFromText(${quoted(text)})`);
  expect(await outcomesOf(used(geometries))).toEqual(expect.arrayContaining([undefined, 3037]));
});

it('reads damaged WKB, or refuses it', async () => {
  const valid = fc.constantFrom(
    ...(await written('HEX(ST_AsWKB(?))')).map((bytes) => Buffer.from(bytes, 'hex')),
  );
  const geometries = fc
    .tuple(valid, edits(anyByte))
    .map(([bytes, changes]) => `ST_GeomFromWKB(${hex(edited(bytes, changes))})`);
  expect(await outcomesOf(used(geometries))).toEqual(expect.arrayContaining([undefined, 3037]));
});

it('reads GeoJSON that was tampered with, or refuses it', async () => {
  const geometries = spoilt(await written('ST_AsGeoJSON(?)')).map(
    (text) => `ST_GeomFromGeoJSON(${quoted(text)})`,
  );
  expect(await outcomesOf(used(geometries))).toEqual(expect.arrayContaining([undefined, 3072, 3141]));
});

it('runs any search string, or refuses it', async () => {
  const statements = fc
    .tuple(
      spoilt(SEARCHES),
      fc.constantFrom('a', 'b'),
      fc.constantFrom('IN BOOLEAN MODE', 'IN BOOLEAN MODE', 'WITH QUERY EXPANSION'),
    )
    .map(
      ([text, column, mode]) => `SELECT a FROM t WHERE MATCH (${column}) AGAINST (${quoted(text)} ${mode})`,
    );
  expect(await outcomesOf(statements)).toEqual(expect.arrayContaining([undefined, 1064, 4019]));
});
