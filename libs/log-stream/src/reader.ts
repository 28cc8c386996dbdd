/** Reads a log stream in order, and proves that nothing is missing from it or foreign to it. */
import { StreamGapError, type Stream, type StreamMessage } from '@atoll/service-kit';
import { DamagedLogError, decodeRecord, type LogIdentity, type LogRecord } from './record';

export type ReadableLog = Pick<Stream, 'bounds' | 'read' | 'readLatest'>;

/** The log no longer has what the reader needs. Only a peer's snapshot can make up for that. */
export class TrimmedLogError extends DamagedLogError {}

export class LogReader {
  private constructor(
    private readonly stream: ReadableLog,
    private readonly identity: LogIdentity,
    /** The last record read. Undefined while the log is empty. */
    public tail: LogRecord | undefined,
  ) {}

  /** Starts after record `sequence`, which must still be in the log: the next one is chained to it. */
  static async after(stream: ReadableLog, identity: LogIdentity, sequence: number): Promise<LogReader> {
    const bounds = await stream.bounds();
    if (bounds === undefined) throw new DamagedLogError('the log stream does not exist');
    if (sequence > bounds.last) {
      throw new DamagedLogError(
        `local storage reaches record ${sequence}, but the log ends at ${bounds.last}`,
      );
    }
    if (bounds.first > Math.max(sequence, 1)) {
      throw new TrimmedLogError(
        `local storage ends at record ${sequence}, but the log is trimmed to ${bounds.first}`,
      );
    }
    const [message] = sequence === 0 ? [] : await readFrom(stream, sequence, true);
    if (sequence > 0 && message === undefined) throw new Error(`log record ${sequence} is not readable yet`);
    return new LogReader(stream, identity, message && decodeRecord(message.data));
  }

  /** The next records; none at the end of the log. Unless `isLatest`, that may be the end of a NATS replica that lags. */
  async read(isLatest = false): Promise<LogRecord[]> {
    let previous = this.tail;
    const next = (previous?.sequence ?? 0) + 1;
    const messages = await readFrom(this.stream, next, isLatest);
    const records = messages.map(({ sequence, data }) => {
      const record = decodeRecord(data);
      const belongs =
        record.sequence === sequence &&
        record.tenantId === this.identity.tenantId &&
        record.logStreamId === this.identity.logStreamId &&
        record.previousChecksum === (previous?.checksum ?? 0);
      if (!belongs)
        throw new DamagedLogError(`log record ${sequence} does not follow from the one before it`);
      return (previous = record);
    });
    this.tail = previous;
    return records;
  }
}

/** A gap is put down to trimming only if the stream's leader says so. Otherwise the read is worth repeating. */
async function readFrom(stream: ReadableLog, sequence: number, isLatest: boolean): Promise<StreamMessage[]> {
  try {
    return await (isLatest ? stream.readLatest(sequence) : stream.read(sequence));
  } catch (error) {
    const isTrimmed = error instanceof StreamGapError && ((await stream.bounds())?.first ?? 0) > sequence;
    throw isTrimmed ? new TrimmedLogError(error.message) : error;
  }
}
