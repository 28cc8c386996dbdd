/** Takes a replica's checkpoint for a backup, and finds where it lies in the log. */
import { type DataSource, joinSlices } from '@atoll/backup-store';
import {
  errors,
  FIRST_LOG_STREAM_ID,
  logStreamName,
  type BackupPoint,
  compareVersions,
  logServiceCommands,
  messageOf,
  SYSTEM_CALLER,
  VERSION_0_2,
} from '@atoll/contracts';
import { encodeRecord, LogReader, type LogRecord } from '@atoll/log-stream';
import { pause, Stream, type Bus } from '@atoll/service-kit';
import { listStoredTables } from '@atoll/sql';
import type { Replica } from '../replicas/replica';

const CATCH_UP_MS_MAX = 30_000;
const POLL_INTERVAL_MS = 10;

export interface PointRequest {
  readonly tenantId: number;
  readonly plusArchivelog: boolean;
  readonly reach: { readonly scn: string; readonly sequence: number };
}

export async function takeBackupPoint(
  replica: Replica,
  bus: Bus,
  request: PointRequest,
  directory: string,
  signal: AbortSignal,
): Promise<{ source: DataSource; point: BackupPoint }> {
  const { store, applier } = await catchUp(replica, request, signal);
  const { position, tables } = await store.checkpoint(directory);
  // A flush may have cut a commit in two, but only one of a record that was handed in by now.
  const lastSequence = applier.sequence;
  const storedTables = listStoredTables(store);

  const identity = { tenantId: request.tenantId, logStreamId: FIRST_LOG_STREAM_ID };
  const stream = new Stream(bus, logStreamName(identity.tenantId, identity.logStreamId));
  const reader = await LogReader.after(stream, identity, position.sequence);
  const last = await LogReader.after(stream, identity, lastSequence);
  const mayStoreChanges = compareVersions(replica.settings.dataVersion, VERSION_0_2) >= 0;
  return {
    point: {
      sequence: position.sequence,
      scn: String(position.scn),
      startReplayScn: String(reader.tail?.scn ?? 0n),
      minRestoreScn: String(last.tail?.scn ?? 0n),
      tabletCount: storedTables.reduce((sum, { tabletIds }) => sum + tabletIds.length, 0),
    },
    source: {
      directory,
      tables,
      scn: position.scn,
      tableList: storedTables,
      pace: async (bytes, aborting) => {
        const waitMs = replica.disk.chargeRead(bytes);
        if (waitMs >= 1) await pause(waitMs, aborting);
      },
      changes: mayStoreChanges
        ? {
            lastSequence,
            read: (after) => servedRecords(bus, identity.tenantId, after, lastSequence, signal),
          }
        : undefined,
      log: request.plusArchivelog ? recordsUpTo(reader, lastSequence, signal) : undefined,
    },
  };
}

async function catchUp(replica: Replica, { reach }: PointRequest, signal: AbortSignal) {
  for (const deadline = performance.now() + CATCH_UP_MS_MAX; ; await pause(POLL_INTERVAL_MS, signal)) {
    signal.throwIfAborted();
    const opened = replica.requireOpen();
    const { scn, sequence } = opened.store.applied();
    if (replica.isCurrent && scn >= BigInt(reach.scn) && sequence >= reach.sequence) return opened;
    if (performance.now() > deadline) throw errors.unavailable('The replica', 'it lags behind its leader');
  }
}

async function* recordsUpTo(
  reader: LogReader,
  lastSequence: number,
  signal: AbortSignal,
): AsyncIterable<Buffer> {
  while ((reader.tail?.sequence ?? 0) < lastSequence) {
    signal.throwIfAborted();
    const records: LogRecord[] = await reader.read(true);
    if (records.length === 0) throw errors.unavailable('The log', `it ends before record ${lastSequence}`);
    for (const record of records) if (record.sequence <= lastSequence) yield encodeRecord(record).data;
  }
}

/** From the archiver, since the log itself may have been trimmed. */
async function* servedRecords(
  bus: Bus,
  tenantId: number,
  afterSequence: number,
  lastSequence: number,
  signal: AbortSignal,
): AsyncIterable<LogRecord> {
  const caller = { ...SYSTEM_CALLER, tenantId };
  while (afterSequence < lastSequence) {
    signal.throwIfAborted();
    const { records } = await joinSlices((offset) =>
      bus.send(logServiceCommands.read, { afterSequence, offset }, { caller }),
    ).catch((error: unknown) => {
      throw errors.archiveGap(messageOf(error));
    });
    const last = records.at(-1);
    if (last === undefined) throw errors.archiveGap(`it ends before record ${lastSequence}`);
    yield* records.filter(({ sequence }) => sequence <= lastSequence);
    afterSequence = last.sequence;
  }
}
