/**
 * This server's copy of one tenant. It follows the log, and leads when nobody else does.
 *
 * Leadership rides on the log: whoever appends the first record of a new epoch leads. A server may
 * try once the last leader's lease has run out in silence, or at once if it was that leader itself.
 */
import { FIRST_LOG_STREAM_ID, logStreamName, messageOf } from '@atoll/contracts';
import { LogReader, LogWriter, type LogIdentity, type LogRecord } from '@atoll/log-stream';
import { Store } from '@atoll/native-storage';
import { Loop, pause, Stream, type Bus, type Logger } from '@atoll/service-kit';
import { runTask, type TenantSettings } from '@atoll/sql';
import { Applier } from './applier';
import type { Budget } from './budget';
import { Housekeeper } from './housekeeper';
import { Leadership } from './leadership';

const RETRY_INTERVAL_MS = 500;
const FOLLOW_INTERVAL_MS = 50;

/** Everything about a replica that can change while it runs. */
export interface ReplicaSettings extends TenantSettings, Budget {
  readonly leaseMs: number;
  readonly undoRetentionMs: number;
  readonly initialDatabases: readonly string[];
  readonly initialVariables: Readonly<Record<string, string>>;
}

export interface ReplicaPlace {
  readonly tenantId: number;
  readonly serverId: number;
  readonly directory: string;
  readonly bus: Bus;
  readonly logger: Logger;
}

export class Replica {
  /** Set while this server leads the tenant and can take sessions. */
  leadership: Leadership | undefined;
  /** Why it does not. */
  status = 'it is starting';
  private readonly identity: LogIdentity;
  private readonly stream: Stream;
  private readonly loop: Loop;

  constructor(
    private readonly place: ReplicaPlace,
    public settings: ReplicaSettings,
  ) {
    this.identity = { tenantId: place.tenantId, logStreamId: FIRST_LOG_STREAM_ID };
    this.stream = new Stream(place.bus, logStreamName(place.tenantId, FIRST_LOG_STREAM_ID));
    this.loop = new Loop('Running the replica', RETRY_INTERVAL_MS, place.logger, (stopping) =>
      this.run(stopping),
    );
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  /** Any failure closes the store. The log has everything, so the next run starts from what is on disk. */
  private async run(stopping: AbortSignal): Promise<void> {
    let store: Store | undefined;
    let housekeeper: Housekeeper | undefined;
    try {
      store = new Store(this.place.directory, this.settings);
      const applier = new Applier(store);
      housekeeper = new Housekeeper(store, this.stream, this, this.place.logger);
      while (!stopping.aborted) {
        const turn = await this.follow(applier, stopping);
        if (turn !== undefined) await this.lead(store, applier, turn.tail, stopping);
        if (applier.failure !== undefined)
          throw new Error(`storage has failed: ${messageOf(applier.failure)}`);
      }
      await store.flush();
    } catch (error) {
      this.status = messageOf(error);
      throw error;
    } finally {
      await housekeeper?.stop();
      await store?.close();
    }
  }

  /** Applies the log until it is this server's turn to stand for election. Undefined means that it is stopping. */
  private async follow(
    applier: Applier,
    stopping: AbortSignal,
  ): Promise<{ tail: LogRecord | undefined } | undefined> {
    const reader = await LogReader.after(this.stream, this.identity, applier.sequence);
    let lastHeardAt = performance.now();
    this.status = 'it is replaying its log';
    while (!stopping.aborted) {
      const records = await reader.read();
      for (const record of records) await applier.apply(record);
      if (records.length > 0) {
        lastHeardAt = performance.now();
        continue;
      }
      const { tail } = reader;
      if (applier.readableScn > (tail?.scn ?? 0n)) throw new Error('local storage is ahead of the log');
      if (
        tail === undefined ||
        tail.leaderId === this.place.serverId ||
        performance.now() - lastHeardAt >= tail.leaseMs
      )
        return { tail };
      this.status = `server ${tail.leaderId} leads it`;
      await pause(FOLLOW_INTERVAL_MS, stopping);
    }
    return undefined;
  }

  private async lead(
    store: Store,
    applier: Applier,
    tail: LogRecord | undefined,
    stopping: AbortSignal,
  ): Promise<void> {
    const { serverId, logger } = this.place;
    const leaseMs = () => this.settings.leaseMs;
    const writer = new LogWriter(
      {
        stream: this.stream,
        identity: this.identity,
        leaderId: serverId,
        leaseMs,
        apply: (record) => applier.apply(record),
      },
      tail,
    );
    const stepDown = () => writer.stop('the replica is stopping');
    stopping.addEventListener('abort', stepDown);
    let leadership: Leadership | undefined;
    try {
      if (!stopping.aborted && (await writer.confirmLease())) {
        leadership = new Leadership({ ...this.place, store, applier, writer, settings: () => this.settings });
        await runTask(leadership.tenant.open(this.settings.initialDatabases, this.settings.initialVariables));
        this.leadership = leadership;
        leadership.announce();
        logger.info({ sequence: applier.sequence }, 'Leading the log stream');
        await writer.ended;
      }
    } finally {
      this.leadership = undefined;
      stopping.removeEventListener('abort', stepDown);
      stepDown();
      this.status = await writer.ended;
      logger[stopping.aborted ? 'info' : 'warn'](
        { reason: this.status },
        'Not leading the log stream any more',
      );
      await leadership?.end();
    }
  }
}
