/** The SQL engine on its in-memory backend, with connections that answer as those of `mysql2` do for a transcript. */
import { toAtollError } from '@atoll/contracts';
import {
  charsets,
  createMemoryBackend,
  displayOf,
  present,
  runTask,
  sentCharsetOf,
  Session,
  Tenant,
  type Charset,
  type Client,
  type Completion,
  type MemoryOptions,
  type ResultColumn,
  type SqlType,
  type Value,
} from '@atoll/sql';
import { BINARY_COLLATION, type Answer, type Result, type TranscriptConnection } from './transcript';

export class MemoryServer {
  readonly tenant: Tenant;
  private lastConnectionId = 0;

  private constructor(options: MemoryOptions) {
    this.tenant = new Tenant(createMemoryBackend(options));
  }

  static async start(database: string, options: MemoryOptions = {}): Promise<MemoryServer> {
    const server = new MemoryServer(options);
    await runTask(server.tenant.open([database], {}));
    return server;
  }

  connect(database: string): MemoryConnection {
    const connection = new MemoryConnection(this.tenant, ++this.lastConnectionId);
    connection.session.useDatabase(database);
    return connection;
  }
}

class MemoryConnection implements Client, TranscriptConnection {
  readonly countsFoundRows = false;
  readonly session: Session;
  private columns: readonly ResultColumn[] | undefined;
  private rows: (Buffer | null)[][] = [];
  private results: Result[] = [];

  constructor(tenant: Tenant, connectionId: number) {
    this.session = new Session(
      tenant,
      { user: 'root', host: '%', clientHost: '127.0.0.1', connectionId },
      this,
    );
  }

  async query({ sql }: { sql: string }): Promise<Answer> {
    this.columns = undefined;
    this.rows = [];
    this.results = [];
    try {
      await runTask(this.session.query(Buffer.from(sql).toString('latin1'), false));
    } catch (error) {
      throw toAtollError(error);
    }
    const { results } = this;
    return results.length === 1
      ? present(results[0])
      : [results.map(([result]) => result), results.map(([, fields]) => fields)];
  }

  /** Each value as its text. */
  async rowsOf(sql: string): Promise<(string | null)[][]> {
    await this.query({ sql });
    return this.rows.map((row) => row.map((cell) => cell?.toString() ?? null));
  }

  beginRows(columns: readonly ResultColumn[]): void {
    this.columns = columns;
    this.rows = [];
  }

  sendRow(slots: readonly Value[]): undefined {
    this.rows.push(this.columns?.map(({ slot, type }) => this.encode(slots[slot] ?? null, type)) ?? []);
  }

  finish({ affectedRows, insertId }: Completion): boolean {
    const fields = this.columns?.map(({ name, type }) => ({
      name,
      characterSet: this.charsetOf(type) === charsets.binary ? BINARY_COLLATION : undefined,
    }));
    const warningStatus = this.session.diagnostics.count;
    this.results.push([fields === undefined ? { affectedRows, insertId, warningStatus } : this.rows, fields]);
    this.columns = undefined;
    return fields !== undefined;
  }

  requestFile(): never {
    throw new Error('this client sends no files');
  }

  flush(): undefined {
    return undefined;
  }

  disconnect(): void {
    this.session.close();
  }

  private charsetOf(type: SqlType): Charset {
    return sentCharsetOf(type, this.session.settings.resultsCharset);
  }

  private encode(value: Value, type: SqlType): Buffer | null {
    if (value === null) return null;
    if (type.kind === 'json') return Buffer.from(String(value));
    return Buffer.from(this.charsetOf(type).encode(displayOf(type)(value)), 'latin1');
  }
}
