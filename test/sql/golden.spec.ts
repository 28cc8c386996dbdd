/**
 * Replays each transcript in `golden/` in a database of its own.
 *
 * `ATOLL_GOLDEN=update` rewrites the answers; review them as you would code.
 * `ATOLL_GOLDEN=compare` shows where MariaDB answers differently. Where MySQL 8.0 sides with Atoll, a comment says so.
 */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster } from '../support/cluster';
import { MariaDb } from '../support/mariadb';
import { replayTranscript } from '../support/transcript';

const folder = join(__dirname, 'golden');
const mode = process.env.ATOLL_GOLDEN;
const MYSQL_MODE =
  'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO';
let cluster, mariadb;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  if (mode === 'compare') mariadb = await MariaDb.start();
});
afterAll(() => Promise.all([cluster?.remove(), mariadb?.remove()]));

async function replay(server, transcript, detail) {
  await server.query('DROP DATABASE IF EXISTS golden');
  await server.query('CREATE DATABASE golden');
  const connection = await server.connect({ database: 'golden', flags: ['-FOUND_ROWS'] });
  if (server === mariadb) await connection.query(`SET sql_mode = '${MYSQL_MODE}'`);
  const answers = await replayTranscript(connection, transcript, detail);
  await connection.end();
  return answers;
}

it.each(readdirSync(folder))('%s', async (name) => {
  const transcript = readFileSync(join(folder, name), 'utf8');
  const answers = await replay(cluster, transcript, mode !== 'compare');
  if (mode === 'update') writeFileSync(join(folder, name), answers);
  else expect(answers).toBe(mode === 'compare' ? await replay(mariadb, transcript, false) : transcript);
});
