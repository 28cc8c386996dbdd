/** Answers one client in the MySQL protocol. To the engine, this is the client. */
import { errors, type AtollError, type ProxySpan } from '@atoll/contracts';
import {
  Capability,
  Status,
  writeEnd,
  writeError,
  writeFileRequest,
  writeOk,
  writePrepared,
} from '@atoll/mysql-protocol';
import {
  charsets,
  NOTHING_CHANGED,
  stringType,
  type Client,
  type Completion,
  type PreparedStatement,
  type ResultColumn,
  type Session,
  type Value,
} from '@atoll/sql';
import { RowFormat } from './row-format';
import { SessionTracker } from './session-tracker';
import type { Wire } from './wire';

/** Rows are sent in pieces of about this size. */
const SEND_BYTES = 64 * 1024;
const PARAMETER_COLUMN: readonly ResultColumn[] = [
  { name: '?', type: stringType(0, 'binary'), nullable: true, slot: 0, origin: undefined },
];

export class Responder implements Client {
  capabilities = 0;
  /** Whether rows go in the binary protocol, as they do for prepared statements. */
  isBinary = false;
  /** Set while the client is sending a file. It must be read to its end, even after an error. */
  readRestOfFile: (() => Promise<Buffer | undefined>) | undefined;
  /** Set while an execution runs whose client has asked for a cursor, until it has a row. */
  awaitsCursor = false;
  private format: RowFormat | undefined;
  /** The status flag of the rows that are under way. */
  private rowsFlag = 0;
  private session: Session | undefined;
  private tracker: SessionTracker | undefined;

  constructor(
    private readonly wire: Wire,
    readonly traceProxy?: (span: ProxySpan) => void,
  ) {}

  get countsFoundRows(): boolean {
    return this.has(Capability.foundRows);
  }

  get takesOneResult(): boolean {
    return !this.has(Capability.multiResults) && !this.has(Capability.multiStatements);
  }

  serve(session: Session | undefined): void {
    this.session = session;
    this.tracker = session && this.has(Capability.sessionTrack) ? new SessionTracker(session) : undefined;
  }

  has(capability: number): boolean {
    return (this.capabilities & capability) !== 0;
  }

  beginRows(columns: readonly ResultColumn[], areOutputs = false): void {
    this.rowsFlag = areOutputs ? Status.outParameters : 0;
    this.wire.writer.begin().lengthEncoded(columns.length).end();
    this.format = this.formatOf(columns);
    this.writeFields(this.format.fields, this.rowsFlag);
  }

  sendRow(slots: readonly Value[]): Promise<void> | undefined {
    const { writer } = this.wire;
    if (this.session !== undefined) this.session.record.returnedRows++;
    this.awaitsCursor = false;
    if (this.isBinary) this.format?.writeBinary(writer, slots);
    else this.format?.writeText(writer, slots);
    return writer.length < SEND_BYTES ? undefined : this.flush();
  }

  finish(completion: Completion = NOTHING_CHANGED, hasMore = false): boolean {
    const status = this.status() | (hasMore ? Status.moreResults : 0);
    const warnings = this.session?.diagnostics.count ?? 0;
    const hadRows = this.format !== undefined;
    this.format = undefined;
    const lacksEof = this.has(Capability.deprecateEof);
    // Connector/J takes an end right after the columns for theirs, and would wait for rows unless it may fetch them.
    const cursor = this.awaitsCursor && lacksEof && !hasMore ? Status.cursorExists : 0;
    if (hadRows) writeEnd(this.wire.writer, lacksEof, status | cursor | this.rowsFlag, warnings);
    else writeOk(this.wire.writer, completion, status, warnings, this.tracker?.takeChanges());
    return hadRows;
  }

  fail({ errno, sqlState, message }: AtollError): void {
    this.format = undefined;
    this.wire.writer.abandon();
    writeError(
      this.wire.writer,
      errno,
      sqlState,
      (this.session?.settings.resultsCharset ?? charsets.utf8mb4).encode(message),
    );
  }

  prepared(statementId: number, { columns, parameterCount }: PreparedStatement): void {
    writePrepared(this.wire.writer, statementId, columns.length, parameterCount);
    if (parameterCount > 0)
      this.writeFields(
        Array.from({ length: parameterCount }, () => this.formatOf(PARAMETER_COLUMN).fields).flat(),
      );
    if (columns.length > 0) this.writeFields(this.formatOf(columns).fields);
  }

  /** The answer to COM_FIELD_LIST, whose definitions each end with a default value. None is given. */
  listFields(columns: readonly ResultColumn[]): void {
    for (const field of this.formatOf(columns).fields)
      this.wire.writer.begin().bytes(field).integer(0xfb, 1).end();
    this.end();
  }

  end(flags = 0): void {
    writeEnd(this.wire.writer, this.has(Capability.deprecateEof), this.status() | flags, 0);
  }

  requestFile(path: string): () => Promise<Buffer | undefined> {
    if (!this.has(Capability.localFiles)) throw errors.localFilesDisabled();
    writeFileRequest(this.wire.writer, path);
    // A load that is killed leaves its read behind, and whoever reads the rest shares that one.
    let reading: Promise<Buffer | undefined> | undefined;
    const receive = async () => {
      const bytes = await this.wire.receive(this.session?.settings.readTimeoutMs ?? 0);
      if (bytes.length > 0) reading = undefined;
      else this.readRestOfFile = undefined;
      const refusal = this.wire.reader.takeRefusal();
      if (refusal !== undefined) throw refusal;
      return bytes.length === 0 ? undefined : bytes;
    };
    this.readRestOfFile = () => (reading ??= receive());
    return this.readRestOfFile;
  }

  flush(): Promise<void> | undefined {
    return this.wire.flush(this.session?.settings.writeTimeoutMs ?? 0);
  }

  disconnect(): void {
    this.wire.close();
  }

  private formatOf(columns: readonly ResultColumn[]): RowFormat {
    return RowFormat.of(columns, this.session?.settings.resultsCharset, this.wire.writer);
  }

  private writeFields(fields: readonly Buffer[], flags = 0): void {
    for (const field of fields) this.wire.writer.begin().bytes(field).end();
    if (!this.has(Capability.deprecateEof)) this.end(flags);
  }

  private status(): number {
    if (this.session === undefined) return Status.autocommit;
    const { settings, transactions } = this.session;
    const readOnly = transactions.current?.characteristics.readOnly ? Status.inReadOnlyTransaction : 0;
    return (
      (settings.autocommit ? Status.autocommit : 0) |
      (transactions.isOpen ? Status.inTransaction | readOnly : 0) |
      (settings.mode.has.NO_BACKSLASH_ESCAPES ? Status.noBackslashEscapes : 0)
    );
  }
}
