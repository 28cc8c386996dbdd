/** Serves a tenant's log to the standbys that follow it over the network. Any archiver can answer any request. */
import { destinationOf } from '../archive/state';
import { ArchiveReader, listPieces, type Medium } from '@atoll/backup-store';
import {
  actingTenant,
  FIRST_LOG_STREAM_ID,
  holdLogForStandby,
  identityOf,
  logServiceCommands as commands,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { decodeRecord, readArchiveProgress } from '@atoll/log-stream';
import { Bus, Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { ArchiveStore } from '../archive/archive-store';
import { LogCursor, SLICE_BYTES, type Batch } from './log-cursor';

/** Each may hold some megabytes. A standby whose cursor is gone gets a new one. */
const CURSORS_MAX = 32;
const CURSOR_IDLE_MS = 30_000;
const HOLD_TIMEOUT_MS = 1000;

interface Reading {
  readonly cursor: LogCursor;
  /** One whose later slices have not been asked for yet. */
  readonly batch?: Batch;
}

@Controller()
export class LogServiceController {
  /** By tenant and the record after which the next request will ask. */
  private readonly readings = new LRUCache<string, Reading>({
    max: CURSORS_MAX,
    ttl: CURSOR_IDLE_MS,
    ttlAutopurge: true,
  });

  constructor(
    @Inject(ArchiveStore) private readonly store: ArchiveStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(commands.describe)
  async describe({ tenant: name, scn }: InputOf<typeof commands.describe>, caller: Caller) {
    const topology = await this.store.topology();
    const { id: tenantId, role } = actingTenant(topology, caller, name);
    const log = this.store.logOf(tenantId);
    const last = await log.last();
    const oldest = Math.max(0, ((await log.bounds())?.first ?? 0) - 1);
    const archived = scn === undefined ? undefined : await this.findInArchive(tenantId, BigInt(scn));
    return {
      source: identityOf({ clusterId: topology.clusterId, tenantId }),
      role,
      isArchiving: (await readArchiveProgress(this.bus, tenantId)).progress?.isArchiving === true,
      endScn: String(last === undefined ? 0n : decodeRecord(last.data).scn),
      afterSequence: Math.min(oldest, archived ?? Infinity),
    };
  }

  @Handles(commands.read)
  async read({ tenant: name, afterSequence, offset, hold }: InputOf<typeof commands.read>, caller: Caller) {
    const { id: tenantId } = actingTenant(await this.store.topology({ isLatest: false }), caller, name);
    // The next request repeats it.
    if (hold !== undefined)
      this.bus
        .send(holdLogForStandby, hold, { address: tenantId, timeoutMs: HOLD_TIMEOUT_MS })
        .catch(() => undefined);
    const keyOf = (sequence: number) => `${tenantId}/${sequence}`;
    const known = this.readings.get(keyOf(afterSequence));
    // Two standbys may be at one record, and must not share a cursor.
    this.readings.delete(keyOf(afterSequence));
    const cursor = known?.cursor ?? this.openCursor(tenantId, afterSequence);
    const batch = known?.batch ?? (await cursor.next());
    const { bytes, lastSequence, isAtEnd } = batch;
    if (offset + SLICE_BYTES < bytes.length) this.readings.set(keyOf(afterSequence), { cursor, batch });
    else this.readings.set(keyOf(lastSequence), { cursor });
    return { base64: bytes.toString('base64', offset, offset + SLICE_BYTES), bytes: bytes.length, isAtEnd };
  }

  private openCursor(tenantId: number, afterSequence: number): LogCursor {
    const identity = { tenantId, logStreamId: FIRST_LOG_STREAM_ID };
    return new LogCursor(this.store.logOf(tenantId), identity, afterSequence, async (sequence) => {
      const medium = await this.openArchive(tenantId);
      const { clusterId } = await this.store.topology({ isLatest: false });
      return medium && new ArchiveReader([medium], { clusterId, tenantId }, sequence);
    });
  }

  /** The record before the piece of the running round that reaches `scn`. */
  private async findInArchive(tenantId: number, scn: bigint): Promise<number | undefined> {
    if ((await readArchiveProgress(this.bus, tenantId)).progress?.isArchiving !== true) return undefined;
    const medium = await this.openArchive(tenantId);
    const { pieces } = await listPieces(medium ? [medium] : []);
    const round = pieces.at(-1)?.roundId;
    return pieces.find(({ roundId, checkpointScn }) => roundId === round && BigInt(checkpointScn) >= scn)
      ?.afterSequence;
  }

  private async openArchive(tenantId: number): Promise<Medium | undefined> {
    const archive = await this.store.archiveOf(tenantId);
    return (
      archive.setting && this.store.openDestination(tenantId, destinationOf(archive, archive.setting.destId))
    );
  }
}
