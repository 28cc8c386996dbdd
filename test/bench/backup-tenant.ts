/** The same rows in Atoll's tenant `test` and in MariaDB, and how each backs them up. The benchmarks of backup and restore share it. */
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SYS, type Cluster } from '../support/cluster';
import type { MariaDb } from '../support/mariadb';
import { isInstalled, runOrThrow } from '../support/processes';
import { eventually } from '../support/waiting';

export const TEST = { database: 'test' };
export const PATIENT = '/*+ query_timeout(3600000000) */';
const PATIENCE_MS = 3_600_000;
/** Random text, so that neither side gains by compression. */
const TEXT_BYTES = 240;
const ROWS_PER_MEGABYTE = 4000;

export class BackupTenant {
  readonly directory = mkdtempSync(join(tmpdir(), 'atoll-bench-backup-'));
  readonly dataUri = `file://${this.directory}/data`;
  readonly archiveUri = `file://${this.directory}/archive`;
  /** Where `backUpPeer` leaves its copy. */
  readonly peerBackup = join(this.directory, 'mariabackup');
  /** Their ids count from 0, in the table `item`. */
  rows = 0;

  private constructor(
    readonly atoll: Cluster,
    readonly peer: MariaDb,
  ) {}

  static async create(atoll: Cluster, peer: MariaDb): Promise<BackupTenant> {
    if (!isInstalled('mariabackup')) throw new Error('The benchmark needs: apt-get install mariadb-backup');
    const tenant = new BackupTenant(atoll, peer);
    mkdirSync(join(tenant.directory, 'input'));
    await atoll.query(`SET GLOBAL secure_file_priv = '${tenant.directory}/input'`, {
      socketPath: join(atoll.directory, 'observer1/run/sql.sock'),
    });
    for (const server of [atoll, peer])
      await server.query(
        `CREATE TABLE item (id INT PRIMARY KEY, k INT NOT NULL, text VARCHAR(${TEXT_BYTES}) NOT NULL)`,
        TEST,
      );
    await tenant.alter(`SET DATA_BACKUP_DEST = '${tenant.dataUri}'`);
    await tenant.alter(`SET LOG_ARCHIVE_DEST = 'LOCATION=${tenant.archiveUri}'`);
    await tenant.alter("ADD DELETE BACKUP POLICY 'default'");
    return tenant;
  }

  alter(words: string): Promise<unknown> {
    return this.atoll.query(`ALTER SYSTEM ${words} TENANT = test`, SYS);
  }

  /** Loads both, and compacts Atoll's. It leaves archiving on, in a round that starts after the load. */
  async growTo(megabytes: number): Promise<void> {
    if (this.rows > 0) await this.alter('NOARCHIVELOG');
    const path = join(this.directory, 'input/items.csv');
    while (this.rows < megabytes * ROWS_PER_MEGABYTE) {
      const text = randomBytes((ROWS_PER_MEGABYTE * TEXT_BYTES * 3) / 4).toString('base64');
      const lineAt = (at: number) =>
        `${this.rows++},0,${text.slice(at * TEXT_BYTES, (at + 1) * TEXT_BYTES)}\n`;
      appendFileSync(path, Array.from({ length: ROWS_PER_MEGABYTE }, (_, at) => lineAt(at)).join(''));
    }
    for (const server of [this.atoll, this.peer])
      await server.query(
        `LOAD DATA /*+ direct(true, 0) query_timeout(3600000000) */ INFILE '${path}' INTO TABLE item FIELDS TERMINATED BY ','`,
        TEST,
      );
    rmSync(path);
    // Or its page cleaner would be writing while either is timed.
    await this.peer.query('FLUSH TABLES item FOR EXPORT', TEST);
    await this.alter('MAJOR FREEZE');
    await this.awaitRow("SELECT 1 FROM oceanbase.DBA_OB_MAJOR_COMPACTION WHERE status = 'IDLE'");
    await this.alter('ARCHIVELOG');
  }

  /** From the statement until the set is good. */
  async backUp(words = ''): Promise<{ setId: number; outputBytes: number }> {
    await this.alter(`BACKUP ${words}`);
    const [setId, outputBytes, status, comment] = await this.awaitRow(
      `SELECT * FROM (SELECT backup_set_id, output_bytes, status, comment FROM oceanbase.DBA_OB_BACKUP_SET_FILES
        ORDER BY backup_set_id DESC LIMIT 1) newest WHERE status <> 'DOING'`,
    );
    if (status !== 'SUCCESS') throw new Error(`a backup failed: ${String(comment)}`);
    return { setId: Number(setId), outputBytes: Number(outputBytes) };
  }

  async deleteSet(setId: number): Promise<void> {
    await this.alter(`DELETE BACKUPSET ${setId}`);
    await this.awaitRow('SELECT 1 FROM oceanbase.DBA_OB_BACKUP_DELETE_JOBS HAVING COUNT(*) = 0');
  }

  /** `peerBackup` must not exist. The copy is not prepared. */
  async backUpPeer(): Promise<void> {
    const server = ['--host=127.0.0.1', `--port=${this.peer.sqlPort}`, '--user=root'];
    await runOrThrow('mariabackup', [
      '--no-defaults',
      '--backup',
      '--parallel=3',
      `--target-dir=${this.peerBackup}`,
      ...server,
    ]);
  }

  remove(): Promise<void> {
    rmSync(this.directory, { recursive: true, force: true });
    return Promise.resolve();
  }

  private awaitRow(sql: string): Promise<unknown[]> {
    return eventually(sql, async () => (await this.atoll.query(sql))[0], PATIENCE_MS);
  }
}
