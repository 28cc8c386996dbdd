/** Puts together what the archiver serves of a tenant's log. */
import { errors, type logServiceCommands, type OutputOf } from '@atoll/contracts';
import { decodeRecord, type LogRecord } from '@atoll/log-stream';
import { unframed } from '../sets/log-frames';

/** JetStream stores no larger message. */
const BATCH_BYTES_MAX = 33 * 2 ** 20;

export interface ServedRecords {
  readonly records: readonly LogRecord[];
  readonly isAtEnd: boolean;
}

export async function joinSlices(
  askFrom: (offset: number) => Promise<OutputOf<typeof logServiceCommands.read>>,
): Promise<ServedRecords> {
  const slices: Buffer[] = [];
  for (let offset = 0; ;) {
    const { base64, bytes, isAtEnd } = await askFrom(offset);
    const slice = Buffer.from(base64, 'base64');
    slices.push(slice);
    offset += slice.length;
    if (offset >= bytes) return { records: await recordsIn(slices), isAtEnd };
    if (slice.length === 0 || bytes > BATCH_BYTES_MAX)
      throw errors.unavailable('The log', 'the answer is not one of log records');
  }
}

async function recordsIn(slices: readonly Buffer[]): Promise<LogRecord[]> {
  const records = [];
  for await (const data of unframed(slices)) records.push(decodeRecord(data));
  return records;
}
