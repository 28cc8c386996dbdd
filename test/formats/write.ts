/**
 * Writes this release's fixture: a data directory, two backup sets and an archive, with the answers that they give.
 * `npm run fixture` runs it, once for each release. A fixture that exists is never written again.
 */
import { ATOLL_VERSION } from '@atoll/contracts';
import type { Connection } from 'mysql2/promise';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { create as pack } from 'tar';
import { Cluster, SYS } from '../support/cluster';
import { awaitRestore, backUp, createPool, startArchiving } from '../support/restoring';
import { rowsOf } from '../support/sql-server';
import { replayTranscript } from '../support/transcript';
import { eventually } from '../support/waiting';
import * as content from './content';

const TARGET = join('test/formats/releases', ATOLL_VERSION);
/** The events name their destinations, so this is the same wherever the script runs. */
const STAGE = '/tmp/atoll-fixture';
const DESTINATIONS = { data: `file://${STAGE}/sets`, archive: `file://${STAGE}/archive` };
/** The rest of a data directory is made anew. */
const KEPT = ['cluster.json', 'nats1/jetstream', 'observer1/server.json', 'observer1/tenants'];

async function runAll(connection: Connection, statements: readonly string[]): Promise<void> {
  for (const sql of statements)
    await connection.query({
      sql,
      infileStreamFactory: () => Readable.from([Buffer.from(content.LOADED_ROWS)]),
    });
}

async function record(connection: Connection, name: string, questions: readonly string[]): Promise<void> {
  const transcript = await replayTranscript(connection, questions.map((sql) => `> ${sql}`).join('\n'));
  if (transcript.includes('  ERROR ')) throw new Error(`A question failed:\n${transcript}`);
  writeFileSync(join(TARGET, name), transcript);
}

async function fill(cluster: Cluster): Promise<void> {
  const awaitRow = (sql: string) => eventually(sql, async () => (await rowsOf(sys, sql))[0]);
  await cluster.createTenant('kept');
  const [sys, kept] = [
    await cluster.connect(SYS),
    await cluster.connect({ user: 'root@kept', database: 'test' }),
  ];
  await runAll(kept, content.FIRST_WRITES);
  await startArchiving(sys, 'kept', DESTINATIONS);
  // Commits during the backup are what the set's own log has.
  const job = { hasEnded: false };
  const backup = backUp(sys, 'TENANT = kept PLUS ARCHIVELOG').finally(() => (job.hasEnded = true));
  while (!job.hasEnded) await kept.query('UPDATE dropped SET id = id + 1');
  await backup;

  await runAll(kept, ['ALTER SYSTEM SET enable_kv_ttl = True', 'ALTER SYSTEM TRIGGER TTL']);
  await awaitRow('SELECT 1 FROM CDB_OB_KV_TTL_TASK_HISTORY');
  await createPool(sys, 'spare');
  await sys.query(
    `ALTER SYSTEM RESTORE standby FROM '${DESTINATIONS.data},${DESTINATIONS.archive}' WITH 'pool_list=spare'`,
  );
  await awaitRestore(cluster);
  await sys.query('ALTER SYSTEM ACTIVATE STANDBY TENANT standby');

  await runAll(kept, content.SECOND_WRITES);
  await sys.query(`SET ENCRYPTION ON IDENTIFIED BY '${content.BACKUP_PASSWORD}' ONLY`);
  await backUp(sys, 'INCREMENTAL TENANT = kept');
  await sys.query('ALTER SYSTEM VALIDATE BACKUP TENANT = kept');
  await awaitRow('SELECT 1 FROM CDB_OB_BACKUP_VALIDATE_JOB_HISTORY');
  await cluster.rest('POST', '/api/v1/alert-masks', { match: { tenant_name: 'kept' } });

  await runAll(kept, content.LAST_WRITES);
  await sys.query('ALTER SYSTEM NOARCHIVELOG TENANT = kept');
  await awaitRow("SELECT 1 FROM CDB_OB_ARCHIVELOG_SUMMARY WHERE status = 'STOP'");
  await record(kept, 'tenant.sql', content.TENANT_QUESTIONS);
  await record(sys, 'cluster.sql', content.CLUSTER_QUESTIONS);
}

/** An orderly stop would flush, and leave nothing that only the log has. */
async function crash(cluster: Cluster): Promise<void> {
  const { pid } = JSON.parse(readFileSync(join(cluster.directory, 'supervisor.lock'), 'utf8')) as {
    pid: number;
  };
  for (const each of [pid, await cluster.pidOf('observer1')]) process.kill(each, 'SIGKILL');
  await cluster.atoll('down');
}

async function main(): Promise<void> {
  if (existsSync(TARGET)) throw new Error(`${TARGET} exists. What a release has written must stay as it is.`);
  mkdirSync(STAGE);
  const cluster = await Cluster.create({ environment: { ATOLL_MEMORY_LIMIT: '1G' } });
  try {
    mkdirSync(TARGET, { recursive: true });
    await cluster.up();
    await fill(cluster);
    await crash(cluster);
    for (const path of KEPT)
      await cp(join(cluster.directory, path), join(STAGE, 'data', path), { recursive: true });
    const options = { cwd: STAGE, file: join(TARGET, 'files.tar.gz'), gzip: { level: 9 }, portable: true };
    await pack(options, ['data', 'sets', 'archive']);
    console.log(`Wrote ${TARGET}. Review its answers, and commit it.`);
  } catch (error) {
    rmSync(TARGET, { recursive: true, force: true });
    throw error;
  } finally {
    await cluster.remove();
    rmSync(STAGE, { recursive: true });
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
