/**
 * An incremental set of log records. Compaction rewrites table files whose rows have hardly changed, and each replica
 * has files of its own. Then the log since the set before is much smaller than the new files, and is stored in their place.
 */
import { errors, MEBIBYTE } from '@atoll/contracts';
import { encodeRecord, type LogRecord } from '@atoll/log-stream';
import type { Medium } from '../media/medium';
import { BackupSet } from './backup-set';
import type { Chunks } from './bulk-file';
import { ancestorsOf } from './layout';
import { framed } from './log-frames';
import type { SetIndex, Stored } from './set-metadata';

/** Files restore faster, so the log must save at least half of this much. */
const NEW_BYTES_LEAST = 64 * 1024;
const SHARE_OF_NEW_BYTES_MAX = 0.5;
/** A restore applies the records of all sets since the files. They may add up to the size of the data, or to this. */
const REPLAYED_BYTES_ALLOWED = 64 * MEBIBYTE;

export type SetData = Pick<SetIndex, 'macroBlocks' | 'kernelFiles' | 'changes'>;

export interface ChangeSource {
  /** Absent while a release may run that could not restore such a set. */
  readonly changes?: {
    /** No commit of the checkpoint is in a later record. */
    readonly lastSequence: number;
    /** The records after `sequence` up to that one. It fails with 9077 if they cannot be had. */
    readonly read: (sequence: number) => AsyncIterable<LogRecord>;
  };
}

class TooMuchLog extends Error {}

/** Undefined if the files are to be stored. Nothing is left behind then. */
export async function tryChanges(
  { changes }: ChangeSource,
  { destination, chain }: { readonly destination: Medium; readonly chain: readonly number[] },
  { newBytes, allBytes }: { readonly newBytes: number; readonly allBytes: number },
  store: (chunks: Chunks) => Promise<Stored>,
): Promise<SetData | undefined> {
  const parentName = ancestorsOf(chain).at(-1);
  if (changes === undefined || parentName === undefined || newBytes < NEW_BYTES_LEAST) return undefined;
  const parent = await BackupSet.open(destination, parentName);
  const { macroBlocks, kernelFiles, changes: earlier } = await parent.readIndex();
  const { files, lastSequence: after } = earlier ?? {
    files: [],
    lastSequence: parent.info.position.sequence,
  };
  const replayedBytes = files.reduce((sum, { bytes }) => sum + bytes, 0);
  const bytesMax = Math.min(
    newBytes * SHARE_OF_NEW_BYTES_MAX,
    Math.max(allBytes, REPLAYED_BYTES_ALLOWED) - replayedBytes,
  );
  try {
    const stored = await store(framed(encodedWithin(changes.read(after), bytesMax)));
    const lastSequence = Math.max(after, changes.lastSequence);
    return { macroBlocks, kernelFiles, changes: { files: [...files, stored], lastSequence } };
  } catch (error) {
    if (error instanceof TooMuchLog || errors.archiveGap.matches(error)) return undefined;
    throw error;
  }
}

/** Heartbeats are left out. */
async function* encodedWithin(records: AsyncIterable<LogRecord>, bytesMax: number): AsyncIterable<Buffer> {
  let bytes = 0;
  for await (const record of records) {
    if (record.entries.length === 0) continue;
    const { data } = encodeRecord(record);
    bytes += data.length;
    if (bytes > bytesMax) throw new TooMuchLog();
    yield data;
  }
}
