/**
 * Runs random scripts on Atoll and on MariaDB, and compares rows, column types, affected rows and error numbers.
 *
 * `ATOLL_SEED=n` replays one script, and `ATOLL_SCRIPTS=n` runs that many. Where MariaDB is known to
 * differ from MySQL 8.0, `differences.ts` says so.
 */
import { isDeepStrictEqual } from 'node:util';
import type { Connection } from 'mysql2/promise';
import { Cluster } from '../support/cluster';
import { explain, reconcile } from '../support/differential/differences';
import { outcomeOf } from '../support/differential/outcome';
import { randomScript } from '../support/differential/statements';
import { HAS_MARIADB, MariaDb } from '../support/mariadb';
import type { SqlServer } from '../support/sql-server';

const { ATOLL_SEED, ATOLL_SCRIPTS = '12' } = process.env;
const SEEDS =
  ATOLL_SEED === undefined
    ? Array.from({ length: Number(ATOLL_SCRIPTS) }, (_, index) => index + 1)
    : [Number(ATOLL_SEED)];
/** MySQL's defaults. It always rounds fractional seconds, where MariaDB must be told to. */
const MARIADB_MODE =
  'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,TIME_ROUND_FRACTIONAL';

async function connectAfresh(server: SqlServer): Promise<Connection> {
  await server.query('DROP DATABASE IF EXISTS differential');
  await server.query('CREATE DATABASE differential');
  return server.connect({ database: 'differential' });
}

(HAS_MARIADB ? describe : describe.skip)('Atoll beside MariaDB', () => {
  let cluster: Cluster;
  let mariadb: MariaDb;

  beforeAll(async () => {
    cluster = await Cluster.start({ flags: ['--single-process'] });
    mariadb = await MariaDb.start();
  });
  afterAll(() => Promise.all([cluster?.remove(), mariadb?.remove()]));

  it.each(SEEDS)('answers alike with ATOLL_SEED=%i', async (seed) => {
    const [atoll, reference] = await Promise.all([connectAfresh(cluster), connectAfresh(mariadb)]);
    await reference.query(`SET sql_mode = '${MARIADB_MODE}'`);
    const script = randomScript(seed);
    let answered = 0;
    for (const sql of script) {
      const outcomes = await Promise.all([outcomeOf(atoll, sql), outcomeOf(reference, sql)]);
      const [ours, theirs] = [reconcile(sql, outcomes[0]), reconcile(sql, outcomes[1])];
      if (isDeepStrictEqual(ours, theirs)) answered += Number(ours.errno === undefined);
      else if (explain(sql, ours, theirs) === undefined) expect({ sql, ...ours }).toEqual({ sql, ...theirs });
    }
    // Agreeing only on errors, or excusing most statements, would prove nothing.
    expect(answered).toBeGreaterThan(0.8 * script.length);
    await Promise.all([atoll.end(), reference.end()]);
  });
});
