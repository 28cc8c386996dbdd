/** A standby's way through one source of log, up to one limit. */
import {
  ArchiveReader,
  listPieces,
  openMedium,
  openOriginSet,
  type Medium,
  type SecretBox,
  LogService,
  parseServiceAddress,
} from '@atoll/backup-store';
import { errors, identityOf, type Recovery as Wanted } from '@atoll/contracts';
import { decodeRecord, NANOSECONDS_PER_MS, type LogRecord } from '@atoll/log-stream';
import { LATEST } from '@atoll/sql';
import type { Leadership } from '../sequencer/leadership';
import { createSpillFile } from '../storage/spill-file';
import { Replayer, type ReplayTarget } from './replayer';
import { lineageBatch, readLineage, type SourcePosition } from './role-record';

/** The new primary's log is searched from this long before the old one stepped back, as their clocks may differ. */
const CLOCK_SKEW_NS = 3_600_000n * NANOSECONDS_PER_MS;

export class Recovery {
  /** It has dealt with all of the source's log up to here. */
  readScn: bigint | undefined;
  private readonly untilScn: bigint;
  private readonly target: ReplayTarget;
  private reader: ArchiveReader | undefined;
  private service: LogService | undefined;
  /** The last record that the service has given. */
  private serviceSequence: number | undefined;
  /** After this record a new leader would go on. */
  private committedSequence: number | undefined;
  private replayer: Replayer | undefined;
  /** Whose log is being read. */
  private source = '';
  /** The batch with which a new primary would follow this tenant's lineage. */
  private takeover: Buffer | undefined;
  /** Set once records were read and not replayed. */
  private isAbandoned = false;

  constructor(
    private readonly leadership: Leadership,
    private readonly wanted: Wanted,
    private readonly secrets: SecretBox,
    private readonly position: SourcePosition | undefined,
    commit: ReplayTarget['commit'],
  ) {
    this.untilScn = BigInt(wanted.untilScn ?? LATEST);
    this.target = {
      createFile: () => createSpillFile(leadership.storage.directory),
      commit: async (batches, reached) => {
        await commit(batches, reached);
        this.committedSequence = reached.sequence;
      },
      openLoadLog: (id) => leadership.openLoadLog(id),
      newTransactionId: () => leadership.locks.newTransactionId(),
      readableScn: () => leadership.readableScn,
    };
  }

  serves(wanted: Wanted | undefined): boolean {
    return !this.isAbandoned && JSON.stringify(wanted) === JSON.stringify(this.wanted);
  }

  /** Undefined until it has found where to start. */
  get recoveredScn(): bigint | undefined {
    return this.replayer && this.readScn;
  }

  /** Replays what the source has now. After a fault of the source it may be called again. */
  async advance(isWanted: () => boolean): Promise<void> {
    if (this.readScn === this.untilScn) return;
    let scn = this.readScn;
    for await (const records of this.readSource()) {
      this.isAbandoned = true;
      for (const record of records) {
        await (this.replayer ??= this.startAt(record))?.take(record, this.untilScn);
        scn = record.scn < this.untilScn ? record.scn : this.untilScn;
        if (scn === this.untilScn) break;
      }
      this.isAbandoned = false;
      if (scn === this.untilScn || !isWanted()) break;
    }
    await this.replayer?.flush().catch((error: unknown) => {
      this.isAbandoned = true;
      throw error;
    });
    if (scn === this.untilScn) await this.close();
    this.readScn = scn ?? this.readScn;
  }

  async close(): Promise<void> {
    this.disconnect();
    await this.replayer?.close();
  }

  disconnect(): void {
    this.service?.close();
  }

  private readSource(): AsyncIterable<readonly LogRecord[]> {
    const { service, uris } = this.wanted;
    if (service !== undefined) return this.readService(service);
    return uris.length === 0 ? this.readSet() : this.readArchive();
  }

  /** In the log that it has followed so far it goes on. In another, it starts where that tenant took over from its lineage. */
  private startAt({ entries, sequence }: LogRecord): Replayer | undefined {
    const { leadership, source, position, target } = this;
    if (position?.source === source) return new Replayer(target, position);
    const takeover = (this.takeover ??= lineageBatch({
      follows: readLineage(leadership.storage).closed?.name,
    }));
    const found = entries.find(({ bytes }) => bytes.equals(takeover));
    // Nothing is unfinished at that record, as a standby has no other writer.
    return found && new Replayer(target, { source, sequence: sequence - 1, scn: '0' });
  }

  private async *readSet(): AsyncIterable<readonly LogRecord[]> {
    const { origin } = this.leadership.settings;
    if (origin?.set === undefined) return;
    this.source = origin.source;
    const { set, keyring } = await openOriginSet(origin.set, this.secrets);
    try {
      for await (const data of set.readLog(keyring)) yield [decodeRecord(data)];
    } catch (error) {
      this.isAbandoned = true;
      throw error;
    }
  }

  private async *readService(sealed: string): AsyncIterable<readonly LogRecord[]> {
    const service = (this.service ??= new LogService(parseServiceAddress(this.secrets.open(sealed))));
    let after = this.serviceSequence;
    if (after === undefined)
      this.committedSequence = this.serviceSequence = after = await this.findStart(service);
    else if (!service.isConnected && (await service.describe()).source !== this.source) {
      // With USER=user@SERVICE:name, that is how a switchover looks.
      this.isAbandoned = true;
      return;
    }
    for (let isAtEnd = false; !isAtEnd;) {
      const sequence = (this.replayer && this.committedSequence) ?? after;
      const batch = await service.read(after, { standby: this.leadership.settings.identity, sequence });
      this.serviceSequence = after = batch.records.at(-1)?.sequence ?? after;
      isAtEnd = batch.isAtEnd;
      yield batch.records;
    }
  }

  private async findStart(service: LogService): Promise<number> {
    const { source } = await service.describe();
    if (source === this.leadership.settings.identity) throw errors.logDoesNotJoin("it is this tenant's own");
    this.source = source;
    if (this.position?.source !== source) return (await service.describe(this.searchScn())).afterSequence;
    this.readScn = BigInt(this.position.scn);
    return this.position.sequence;
  }

  /** Where to start looking for the takeover, in the log of another tenant than it has followed. */
  private searchScn(): bigint {
    const { closed } = readLineage(this.leadership.storage);
    if (closed !== undefined) return BigInt(closed.scn) - CLOCK_SKEW_NS;
    throw errors.logDoesNotJoin(
      'it is of another tenant than this standby has followed, and that one has not switched over',
    );
  }

  private async *readArchive(): AsyncIterable<readonly LogRecord[]> {
    this.reader ??= await this.openArchive(this.wanted.uris.map((uri) => openMedium(this.secrets.open(uri))));
    yield* this.reader.read();
  }

  private async openArchive(media: readonly Medium[]): Promise<ArchiveReader> {
    const { pieces, faults } = await listPieces(media);
    const newest = pieces.at(-1);
    if (newest === undefined)
      throw (
        faults[0]?.error ?? errors.noSuchPath(media.map(({ uri }) => uri).join(), 'it has no archived log')
      );
    this.source = identityOf(newest);
    if (this.position?.source === this.source) {
      this.readScn = BigInt(this.position.scn);
      return new ArchiveReader(media, newest, this.position.sequence);
    }
    const searchScn = this.searchScn();
    const first = pieces.find(
      ({ checkpointScn, roundId }) => roundId === newest.roundId && BigInt(checkpointScn) >= searchScn,
    );
    return new ArchiveReader(media, newest, (first ?? newest).afterSequence);
  }
}
