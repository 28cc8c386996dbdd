/**
 * Commits another tenant's log again in this one's, under new SCNs. Followers, the archive and backups so need not know of it.
 *
 * Invariant: a commit here is a run of whole commits of the source, together with the position that they reach.
 * A direct load's reveal cannot carry a position, so it may be repeated; nothing has been committed behind it then.
 */
import {
  NANOSECONDS_PER_MS,
  SpilledBatches,
  TransactionAssembler,
  type BatchFile,
  type Commit,
  type LogRecord,
} from '@atoll/log-stream';
import { relabelPiece, type LoadStep } from '@atoll/native-storage';
import type { LoadLog } from '@atoll/sql';
import { stepOf } from '../storage/staged-loads';
import type { SourcePosition } from './role-record';

/** Small commits are gathered up to this size, which is about what one record takes. */
const RUN_BYTES = 960 * 1024;
/** A replica applies one batch without a pause. */
const BATCH_BYTES = 128 * 1024;
/** An idle source brings no commit to carry the position. It is committed alone after this much log, or old pieces would be needed for ever. */
const IDLE_NS_MAX = 5000n * NANOSECONDS_PER_MS;

interface OpenLoad {
  readonly log: LoadLog;
  readonly id: number;
  readonly scn: bigint;
  /** In the source's log. */
  readonly firstSequence: number;
}

export interface ReplayTarget {
  /** Both go into one commit. */
  commit(batches: Iterable<Buffer>, position: SourcePosition): Promise<void>;
  createFile(): BatchFile;
  openLoadLog(id: number): LoadLog;
  newTransactionId(): number;
  readableScn(): bigint;
}

export class Replayer {
  private readonly assembler = new TransactionAssembler(() => this.target.createFile());
  /** By the source's transaction. */
  private readonly loads = new Map<number, OpenLoad>();
  private epoch = 0;
  private sequence: number;
  private scn: bigint;
  /** The SCN of the last record that was taken, and what that was when a position was last sent. */
  private takenScn: bigint;
  private sentScn: bigint;
  private run: (Buffer | SpilledBatches)[] = [];
  /** They are closed when they have been read, or else with this replayer. */
  private readonly spills = new Set<SpilledBatches>();
  private runBytes = 0;
  private committing: Promise<void> | undefined;

  constructor(
    private readonly target: ReplayTarget,
    private readonly start: SourcePosition,
  ) {
    this.sequence = start.sequence;
    this.scn = BigInt(start.scn);
    this.takenScn = this.sentScn = this.scn;
  }

  /** A record with a commit beyond `untilScn` must be the last that it is given. */
  async take(record: LogRecord, untilScn: bigint): Promise<void> {
    if (record.epoch !== this.epoch) await this.discardLoads();
    this.epoch = record.epoch;
    const commits = this.assembler.add(record);
    for (const { spilled } of commits) if (spilled !== undefined) this.spills.add(spilled);
    for (const commit of commits) {
      if (commit.scn > untilScn) return;
      const step = stepOf(commit);
      if (step !== undefined) await this.takeStep(step, commit);
      else if (commit.scn > this.scn) this.gather(commit);
    }
    const firstSequences = [...this.loads.values()].map(({ firstSequence }) => firstSequence - 1);
    this.sequence = Math.min(this.assembler.resumeSequence(record), ...firstSequences);
    this.takenScn = record.scn;
    if (this.runBytes >= RUN_BYTES) await this.send();
  }

  /** Resolves once all that was taken is readable. */
  async flush(): Promise<void> {
    if (this.run.length > 0 || this.takenScn - this.sentScn > IDLE_NS_MAX) await this.send();
    await this.committing;
  }

  /** What was gathered and not sent is left to the next replayer. */
  async close(): Promise<void> {
    await this.committing?.catch(() => undefined);
    this.assembler.clear();
    for (const spilled of this.spills) spilled.close();
    await this.discardLoads();
  }

  private gather({ spilled, batches, scn }: Commit): void {
    if (spilled !== undefined) this.run.push(spilled);
    this.runBytes += spilled?.bytes ?? 0;
    for (const batch of batches) {
      this.run.push(batch);
      this.runBytes += batch.length;
    }
    this.scn = scn;
  }

  /** One commit is under way while the next is gathered. */
  private async send(): Promise<void> {
    await this.committing;
    const position = { source: this.start.source, sequence: this.sequence, scn: String(this.scn) };
    this.committing = this.target.commit(this.joined(this.run), position);
    this.committing.catch(() => undefined);
    this.run = [];
    this.runBytes = 0;
    this.sentScn = this.takenScn;
  }

  private async takeStep(
    step: LoadStep,
    { transaction, firstSequence, scn, batches }: Commit,
  ): Promise<void> {
    if (step === 'piece') {
      const load = this.loads.get(transaction) ?? (await this.openLoad(transaction, firstSequence));
      for (const piece of batches) await load.log.add(relabelPiece(piece, load.id, load.scn));
      return;
    }
    const load = this.loads.get(transaction);
    // A replay may start within a load that is here already.
    if (step === 'discard' || scn <= this.scn) {
      await load?.log.end('discard');
    } else {
      if (load === undefined) throw new Error('the archive reveals a direct load that has no pieces');
      await this.flush();
      await load.log.settle();
      await load.log.end('reveal');
      this.scn = scn;
      await this.send();
    }
    this.loads.delete(transaction);
  }

  /** Its versions must be newer than every earlier commit to its tablets. */
  private async openLoad(transaction: number, firstSequence: number): Promise<OpenLoad> {
    await this.flush();
    const { target } = this;
    const id = target.newTransactionId();
    const load = { id, log: target.openLoadLog(id), scn: target.readableScn() + 1n, firstSequence };
    this.loads.set(transaction, load);
    return load;
  }

  private async discardLoads(): Promise<void> {
    for (const [transaction, { log }] of this.loads) {
      await log.end('discard');
      this.loads.delete(transaction);
    }
  }

  private *joined(run: readonly (Buffer | SpilledBatches)[]): Generator<Buffer, void> {
    const group: Buffer[] = [];
    let bytes = 0;
    for (const part of run) {
      for (const batch of part instanceof SpilledBatches ? part.drain() : [part]) {
        group.push(batch);
        if ((bytes += batch.length) < BATCH_BYTES) continue;
        yield group.length === 1 ? batch : Buffer.concat(group);
        group.length = bytes = 0;
      }
      if (part instanceof SpilledBatches) this.spills.delete(part);
    }
    if (group.length > 0) yield Buffer.concat(group);
  }
}
