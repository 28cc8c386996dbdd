/** One standby's place in a tenant's log. It reads the log itself, and the archive for what has been trimmed from that. */
import { frameOf, type ArchiveReader } from '@atoll/backup-store';
import { errors } from '@atoll/contracts';
import {
  encodeRecord,
  LogReader,
  TrimmedLogError,
  type LogIdentity,
  type LogRecord,
  type ReadableLog,
} from '@atoll/log-stream';

/** In base64 it still fits a bus message. */
export const SLICE_BYTES = 512 * 1024;

export interface Batch {
  readonly bytes: Buffer;
  readonly lastSequence: number;
  readonly isAtEnd: boolean;
}

export class LogCursor {
  private pending: LogRecord[] = [];
  private reader: LogReader | undefined;
  private archived: AsyncIterator<LogRecord[], void> | undefined;

  constructor(
    private readonly log: ReadableLog,
    private readonly identity: LogIdentity,
    /** Of the last record that was given out. */
    private sequence: number,
    private readonly openArchive: (afterSequence: number) => Promise<ArchiveReader | undefined>,
  ) {}

  /** Whole records up to one slice, or else one record. */
  async next(): Promise<Batch> {
    if (this.pending.length === 0) this.pending = await this.read();
    const parts: Buffer[] = [];
    let count = 0;
    for (let bytes = 0, record; (record = this.pending[count]); count++) {
      const [length, data] = frameOf(encodeRecord(record).data);
      bytes += length.length + data.length;
      if (bytes > SLICE_BYTES && count > 0) break;
      parts.push(length, data);
      this.sequence = record.sequence;
    }
    this.pending = this.pending.slice(count);
    const isAtEnd = this.pending.length === 0 && this.sequence >= ((await this.log.bounds())?.last ?? 0);
    return { bytes: Buffer.concat(parts), lastSequence: this.sequence, isAtEnd: isAtEnd || count === 0 };
  }

  private async read(): Promise<LogRecord[]> {
    const more = await this.archived?.next();
    if (more?.done === false) return more.value;
    this.archived = undefined;
    try {
      this.reader ??= await LogReader.resume(this.log, this.identity, this.sequence);
      return await this.reader.read(true);
    } catch (error) {
      this.reader = undefined;
      if (!(error instanceof TrimmedLogError)) throw error;
    }
    this.archived = (await this.openArchive(this.sequence))?.read();
    const first = await this.archived?.next();
    if (first?.done === false) return first.value;
    throw errors.archiveGap(
      `record ${this.sequence + 1} is neither in the log nor in an archive, so the standby must be restored again`,
    );
  }
}
