/** Backs tenants up and restores them, by SQL. */
import type { Connection } from 'mysql2/promise';
import { createHash } from 'node:crypto';
import { SYS, type Cluster } from './cluster';
import { rowsOf } from './sql-server';
import { eventually } from './waiting';

export interface Destinations {
  readonly data: string;
  readonly archive: string;
}

export const sourcesOf = ({ data, archive }: Destinations): string => `'${data},${archive}'`;

export async function startArchiving(
  sys: Connection,
  tenant: string,
  { data, archive }: Destinations,
  attributes = '',
): Promise<void> {
  await sys.query(
    `ALTER SYSTEM SET LOG_ARCHIVE_DEST = 'LOCATION=${archive}${attributes}' TENANT = ${tenant}`,
  );
  await sys.query(`ALTER SYSTEM SET DATA_BACKUP_DEST = '${data}' TENANT = ${tenant}`);
  await sys.query(`ALTER SYSTEM ARCHIVELOG TENANT = ${tenant}`);
  const sql = `SELECT 1 FROM CDB_OB_ARCHIVELOG a JOIN DBA_OB_TENANTS USING (tenant_id) WHERE tenant_name = '${tenant}' AND a.status = 'DOING'`;
  await eventually('the archive to run', async () => (await rowsOf(sys, sql))[0]);
}

/** Waits for the backups that are running, and gives the id of the newest good set. */
export async function awaitBackups(sys: Connection, timeoutMs?: number): Promise<number> {
  await eventually(
    'the backup',
    async () => (await rowsOf(sys, 'SELECT 1 FROM CDB_OB_BACKUP_JOBS')).length === 0,
    timeoutMs,
  );
  return Number(
    (
      await rowsOf(
        sys,
        "SELECT backup_set_id FROM CDB_OB_BACKUP_SET_FILES WHERE status = 'SUCCESS' ORDER BY end_timestamp DESC",
      )
    )[0]?.[0],
  );
}

export async function backUp(sys: Connection, what: string): Promise<number> {
  await sys.query(`ALTER SYSTEM BACKUP ${what}`);
  return awaitBackups(sys);
}

export async function createPool(sys: Connection, name: string, memory = '64M'): Promise<void> {
  await sys.query(`CREATE RESOURCE UNIT IF NOT EXISTS unit_${memory} MAX_CPU 1, MEMORY_SIZE '${memory}'`);
  await sys.query(`CREATE RESOURCE POOL IF NOT EXISTS ${name} UNIT unit_${memory}`);
}

/** The status and comment of the newest restore, once it has ended. */
export function awaitRestore(cluster: Cluster, timeoutMs?: number): Promise<unknown[]> {
  const sql = 'SELECT status, comment FROM DBA_OB_RESTORE_HISTORY ORDER BY job_id DESC';
  return eventually(
    'the restore',
    async () => {
      const running = await cluster.query('SELECT 1 FROM DBA_OB_RESTORE_PROGRESS', SYS);
      return running.length === 0 ? (await cluster.query(sql, SYS))[0] : undefined;
    },
    timeoutMs,
  );
}

/** The definition and the rows of each table of the connection's database, read through each of its indexes. */
export async function dump(connection: Connection): Promise<Record<string, unknown>> {
  const tables: Record<string, unknown> = {};
  for (const name of (await rowsOf(connection, 'SHOW TABLES')).map(String)) {
    const definition = String((await rowsOf(connection, `SHOW CREATE TABLE ${name}`))[0]?.[1]);
    const digests = [];
    for (const hint of [
      '',
      ...[...definition.matchAll(/^ +(?:UNIQUE )?KEY `(\w+)`/gm)].map(
        ([, index]) => `FORCE INDEX (${String(index)})`,
      ),
    ])
      digests.push(
        createHash('md5')
          .update(
            (await rowsOf(connection, `SELECT * FROM ${name} ${hint}`))
              .map((row) => JSON.stringify(row))
              .sort()
              .join(),
          )
          .digest('hex'),
      );
    // Numbers that only rolled-back rows took do not come back.
    tables[name] = [
      definition.replace(/ AUTO_INCREMENT=\d+/, ''),
      await rowsOf(connection, `SELECT COUNT(*) FROM ${name}`),
      ...digests,
    ];
  }
  return tables;
}

export async function currentScn(connection: Connection): Promise<bigint> {
  return BigInt(String((await rowsOf(connection, 'SELECT TIMESTAMP_TO_SCN(NOW(6))'))[0]?.[0]));
}
