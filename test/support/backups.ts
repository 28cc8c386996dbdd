/** A tenant whose backups a test drives, and a look into its sets by their files alone. */
import { decodeRecord, TransactionAssembler } from '@atoll/log-stream';
import { extractCheckpoint, listSets, openMedium } from '@atoll/backup-store';
import { Store } from '@atoll/native-storage';
import type { Connection } from 'mysql2/promise';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SYS, type Cluster } from './cluster';
import { eventually } from './waiting';

type Row = Record<string, unknown>;

export class BackedUpTenant {
  rowCount = 0;

  private constructor(
    private readonly cluster: Cluster,
    readonly name: string,
    private readonly connection: Connection,
  ) {}

  /** It has one table, and archives. */
  static async create(
    cluster: Cluster,
    name: string,
    data: string,
    archive: string,
  ): Promise<BackedUpTenant> {
    await cluster.createTenant(name);
    const tenant = new BackedUpTenant(cluster, name, await cluster.connect({ user: `root@${name}` }));
    await tenant.own('CREATE DATABASE d');
    await tenant.own('CREATE TABLE d.t (id INT PRIMARY KEY, filler LONGTEXT)');
    await tenant.alter(`SET DATA_BACKUP_DEST = '${data}'`);
    await tenant.alter(`SET LOG_ARCHIVE_DEST = 'LOCATION=${archive}'`);
    await tenant.alter('ARCHIVELOG');
    return tenant;
  }

  /** As its own root, on one session. */
  async own(sql: string): Promise<Row[]> {
    return (await this.connection.query(sql))[0] as Row[];
  }

  /** As sys. */
  alter(words: string): Promise<unknown> {
    return this.cluster.query(`ALTER SYSTEM ${words} TENANT = ${this.name}`, SYS);
  }

  /** The rows of `DBA_OB_name`. */
  view(name: string): Promise<Row[]> {
    return this.own(`SELECT * FROM oceanbase.DBA_OB_${name}`);
  }

  async write(rows = 1, fillerBytes = 0): Promise<void> {
    const filler = () => randomBytes(fillerBytes / 2).toString('hex');
    const values = Array.from({ length: rows }, () => `(${this.rowCount++}, '${filler()}')`);
    await this.own(`INSERT INTO d.t VALUES ${values.join()}`);
  }

  /** The row of its newest set, once that has ended. */
  lastSet(): Promise<Row> {
    return eventually('the backup to end', async () => {
      const set = (await this.view('BACKUP_SET_FILES')).at(-1);
      return set?.STATUS === 'DOING' ? undefined : set;
    });
  }

  async backUp(words = 'DATABASE'): Promise<Row> {
    await this.write();
    await this.own(`ALTER SYSTEM BACKUP ${words}`);
    return this.lastSet();
  }

  /** The row of its newest clean-up, once none is running. */
  async lastCleanup(): Promise<Row | undefined> {
    await eventually('the clean-up to end', async () => (await this.view('BACKUP_DELETE_JOBS')).length === 0);
    return (await this.view('BACKUP_DELETE_JOB_HISTORY')).at(-1);
  }

  async fileStatuses(): Promise<unknown[]> {
    return (await this.view('BACKUP_SET_FILES')).map((set) => set.FILE_STATUS);
  }
}

export async function statusesAt(uri: string): Promise<string[]> {
  return (await listSets(openMedium(uri))).map(({ id, status }) => `${id} ${status}`);
}

/** Opens a set's checkpoint with the kernel, applies its changes, and counts the rows of all user tables. */
export async function rowsInSet(
  uri: string,
  setId: number,
  passwords: readonly string[] = [],
): Promise<number> {
  const listed = (await listSets(openMedium(uri))).find(({ id }) => id === setId);
  if (listed?.status !== 'SUCCESS') throw new Error(`set ${setId} is ${String(listed?.status)}`);
  const directory = mkdtempSync(join(tmpdir(), 'atoll-extract-'));
  try {
    const keyring = await listed.set.unlock(passwords);
    await extractCheckpoint(listed.set, directory, { keyring, concurrency: 2 });
    const store = new Store(directory, { memtableBytes: 2 ** 20, cacheBytes: 2 ** 20 });
    const assembler = new TransactionAssembler();
    for await (const data of listed.set.readChanges(keyring)) {
      const record = decodeRecord(data);
      for (const { batches, scn } of assembler.add(record))
        for (const batch of batches) store.apply(batch, scn);
      store.advance(record);
    }
    const rows = store.count('\0\0\0\x02', '\xff\xff\xff\xff', 2 ** 30);
    await store.close();
    return rows;
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
