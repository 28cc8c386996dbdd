/** A cluster whose `test` tenant may read and write the files in one directory. */
import type { Connection, ConnectionOptions, ResultSetHeader } from 'mysql2/promise';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { Cluster, type ClusterOptions } from './cluster';
import { rowsOf } from './sql-server';

export const FIXTURES = join(process.cwd(), 'test/load/fixtures');

export class Loading {
  /** What `secure_file_priv` allows. */
  readonly root: string;

  private constructor(
    readonly cluster: Cluster,
    readonly connection: Connection,
  ) {
    this.root = join(cluster.directory, 'files');
    mkdirSync(this.root);
  }

  static async start(environment?: ClusterOptions['environment']): Promise<Loading> {
    const cluster = await Cluster.start({ flags: ['--single-process'], environment });
    const loading = new Loading(
      cluster,
      await cluster.connect({ database: 'test', multipleStatements: true }),
    );
    await loading.allow(`'${loading.root}'`);
    return loading;
  }

  get overSocket(): ConnectionOptions {
    return { socketPath: join(this.cluster.directory, 'observer1/run/sql.sock') };
  }

  async allow(value: string): Promise<void> {
    await this.cluster.query(`SET GLOBAL secure_file_priv = ${value}`, this.overSocket);
  }

  /** Gives the file's whole path. */
  write(name: string, content: string | Buffer): string {
    const path = join(this.root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  /** `content` is what the client sends for LOCAL. */
  async run(sql: string, content: string | Buffer = ''): Promise<ResultSetHeader> {
    const infileStreamFactory = () => Readable.from([Buffer.from(content)]);
    return (await this.connection.query<ResultSetHeader>({ sql, infileStreamFactory }))[0];
  }

  rows(sql: string): Promise<unknown[][]> {
    return rowsOf(this.connection, sql);
  }

  /** Each as its number and its text. */
  async warnings(): Promise<string[]> {
    return (await this.rows('SHOW WARNINGS')).map(
      ([, errno, message]) => `${String(errno)} ${String(message)}`,
    );
  }

  /** The number and the text of the error that a statement fails with. */
  failure(sql: string, content?: string | Buffer): Promise<string> {
    return this.run(sql, content).then(
      () => 'no error',
      (error: unknown) => `${String((error as { errno?: number }).errno)} ${(error as Error).message}`,
    );
  }

  async recreate(table: string, definition: string): Promise<void> {
    await this.run(`DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} ${definition}`);
  }
}
