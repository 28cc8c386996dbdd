/** Full-text and bounding-box queries beside MariaDB. Both must find the same rows. */
import { isDeepStrictEqual } from 'node:util';
import type { Connection } from 'mysql2/promise';
import { Random } from '../support/differential/random';
import { rowsOf, type SqlServer } from '../support/sql-server';
import { alternate } from './alternate';

const FULL_SIZE = { documents: 200_000, points: 1_000_000 };
const VOCABULARY = 50_000;
const WORDS_PER_DOCUMENT = 30;
const ROWS_PER_INSERT = 2000;
const QUERIES_PER_ROUND = 200;
const FIELD = 10_000;

type Pair = readonly [theirs: Connection, ours: Connection];

const wordOf = (rank: number) => `word${rank.toString(36)}`;

async function fill(pair: Pair, table: string, rows: number, valueOf: () => string): Promise<void> {
  for (let first = 0; first < rows; first += ROWS_PER_INSERT) {
    const values = Array.from(
      { length: Math.min(ROWS_PER_INSERT, rows - first) },
      (_, at) => `(${first + at}, ${valueOf()})`,
    );
    await Promise.all(pair.map((each) => each.query(`INSERT INTO ${table} VALUES ${values.join()}`)));
  }
}

async function build(pair: Pair, sql: string): Promise<void> {
  const seconds: string[] = [];
  for (const connection of pair) {
    const startedAt = performance.now();
    await connection.query(sql);
    seconds.push(((performance.now() - startedAt) / 1000).toFixed(1));
  }
  console.log(`\n${sql}: MariaDB ${seconds.join(' s, Atoll ')} s`);
}

/** Ranks depend on each server's estimate of the rows, so a ranked query is compared by how many it gives. */
async function compare(
  [theirs, ours]: Pair,
  title: string,
  rounds: number,
  newQuery: () => string,
): Promise<void> {
  const queries = Array.from({ length: QUERIES_PER_ROUND }, newQuery);
  for (const sql of queries) {
    const answerOf = async (connection: Connection) => {
      const rows = await rowsOf(connection, sql);
      return sql.includes('LIMIT') ? rows.length : rows.map(String).sort();
    };
    if (!isDeepStrictEqual(await answerOf(theirs), await answerOf(ours)))
      throw new Error(`The answers differ: ${sql}`);
  }
  const timed = (connection: Connection) => async () => {
    const startedAt = performance.now();
    for (const sql of queries) await connection.query(sql);
    return { rate: (1000 * queries.length) / (performance.now() - startedAt) };
  };
  await alternate(title, rounds, { MariaDB: timed(theirs), Atoll: timed(ours) });
}

/** `scale` is the share of the full size. */
export async function compareSearches(
  peer: SqlServer,
  atoll: SqlServer,
  rounds: number,
  scale: number,
): Promise<void> {
  const pair: Pair = [await peer.connect({ database: 'test' }), await atoll.connect({ database: 'test' })];
  const random = new Random(1);
  const [documents, points] = [Math.ceil(scale * FULL_SIZE.documents), Math.ceil(scale * FULL_SIZE.points)];
  for (const connection of pair) {
    await connection.query('CREATE TABLE documents (id INT PRIMARY KEY, body TEXT NOT NULL)');
    await connection.query(
      'CREATE TABLE places (id INT PRIMARY KEY, place POINT NOT NULL /*!80003 SRID 0 */)',
    );
  }

  // As in Zipf's law, a word's frequency is in inverse proportion to its rank.
  const anyWord = () => wordOf(Math.floor(VOCABULARY ** (random.below(1e6) / 1e6)));
  await fill(
    pair,
    'documents',
    documents,
    () => `'${Array.from({ length: WORDS_PER_DOCUMENT }, anyWord).join(' ')}'`,
  );
  await build(pair, 'ALTER TABLE documents ADD FULLTEXT (body)');
  const searched = () => wordOf(100 + random.below(2000));
  await compare(pair, `The best 10 of ${documents} documents for two words`, rounds, () => {
    const match = `MATCH (body) AGAINST ('${searched()} ${searched()}')`;
    return `SELECT id, ${match} AS relevance FROM documents WHERE ${match} ORDER BY relevance DESC LIMIT 10`;
  });
  await compare(
    pair,
    'All documents with both of two words',
    rounds,
    () =>
      `SELECT id FROM documents WHERE MATCH (body) AGAINST ('+${searched()} +${searched()}' IN BOOLEAN MODE)`,
  );

  // No point lies on the edge of a box, where the two servers differ.
  const coordinate = () => `${random.below(FIELD)}.${1 + random.below(999)}`;
  await fill(pair, 'places', points, () => `POINT(${coordinate()}, ${coordinate()})`);
  await build(pair, 'ALTER TABLE places ADD SPATIAL INDEX (place)');
  for (const side of [FIELD / 100, FIELD / 25])
    await compare(
      pair,
      `A box around ${Math.round(points * (side / FIELD) ** 2)} of ${points} points`,
      rounds,
      () => {
        const [x, y] = [random.below(FIELD - side), random.below(FIELD - side)];
        const ring = `${x} ${y},${x + side} ${y},${x + side} ${y + side},${x} ${y + side},${x} ${y}`;
        return `SELECT id FROM places WHERE MBRContains(ST_GeomFromText('POLYGON((${ring}))'), place)`;
      },
    );
}
