/** `mariadb-dump` in both directions. Skipped without MariaDB or the Chinook data. */
import { readFileSync } from 'node:fs';
import { Cluster } from '../support/cluster';
import { HAS_MARIADB, MariaDb } from '../support/mariadb';
import { run } from '../support/processes';
import { findPublicData } from '../support/public-data';

const chinook = findPublicData('chinook.sql');

/** A dump goes on after some errors, and only mentions them. So any complaint is a failure. */
async function tool(name, server, flags, input) {
  const login = [
    '--no-defaults',
    '-h127.0.0.1',
    `-P${server.sqlPort}`,
    '-uroot',
    '--default-character-set=utf8mb4',
  ];
  const { status, stdout, stderr } = await run(name, [...login, ...flags], { input });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

async function contentsOf(server, database) {
  const tables = (await server.query(`SHOW TABLES FROM ${database}`)).flat().sort();
  const keys = await server.query(
    `SELECT TABLE_NAME, CONSTRAINT_NAME, COLUMN_NAME, REFERENCED_TABLE_NAME FROM information_schema.KEY_COLUMN_USAGE
     WHERE TABLE_SCHEMA = '${database}' ORDER BY 1, 2, 3`,
  );
  const rows = await Promise.all(
    tables.map((table) => server.query(`SELECT * FROM ${database}.${table} ORDER BY 1, 2`)),
  );
  return { tables, keys, rows };
}

(HAS_MARIADB && chinook ? describe : describe.skip)('a dump of Chinook', () => {
  const servers = {};
  let original;
  beforeAll(async () => {
    servers.Atoll = await Cluster.start({ flags: ['--single-process'] });
    servers.MariaDB = await MariaDb.start();
    for (const server of Object.values(servers)) await tool('mariadb', server, [], readFileSync(chinook));
    original = await contentsOf(servers.MariaDB, 'Chinook');
    expect(original.rows.flat()).toHaveLength(15_607);
  });
  afterAll(() => Promise.all(Object.values(servers).map((server) => server.remove())));

  it.each([
    ['Atoll', 'MariaDB', '--single-transaction'],
    ['Atoll', 'MariaDB', '--lock-tables'],
    ['Atoll', 'Atoll', '--lock-all-tables'],
    ['MariaDB', 'Atoll', '--single-transaction'],
  ])('goes from %s to %s with %s', async (from, to, mode) => {
    const dump = await tool('mariadb-dump', servers[from], [mode, '--routines', '--events', 'Chinook']);
    await tool(
      'mariadb',
      servers[to],
      [],
      `DROP DATABASE IF EXISTS copy; CREATE DATABASE copy; USE copy;\n${dump}`,
    );
    expect(await contentsOf(servers[to], 'copy')).toEqual(original);
  });
});
