/**
 * Applies log records to storage, in order. A leader's own commits come this way too.
 *
 * Invariant: storage reveals whole records only, together with the position to replay from.
 * After a restart that replay may meet commits that storage has already; their SCNs give them away.
 */
import { TransactionAssembler, type Commit, type LogRecord } from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import { pause } from '@atoll/service-kit';
import { setImmediate } from 'node:timers/promises';
import { createSpillFile } from './spill-file';
import { chain } from './chain';
import { StagedLoads, stepOf } from './staged-loads';

/** More than this is applied over several turns of the event loop. */
const BYTES_PER_TURN = 256 * 1024;
const STALL_POLL_MS = 5;

export class Applier {
  /** The newest commit that snapshots can see. */
  readableScn: bigint;
  /** The last record that was handed in. */
  sequence: number;
  /** Set by the first failure. Nothing is applied after it, and the store must be opened again. */
  failure: unknown;
  readonly loads: StagedLoads;
  private readonly assembler: TransactionAssembler;
  private backlog: Promise<void> | undefined;

  constructor(private readonly store: Store) {
    this.assembler = new TransactionAssembler(() => createSpillFile(store.directory));
    ({ scn: this.readableScn, sequence: this.sequence } = store.applied());
    this.loads = new StagedLoads(store);
  }

  /** Returns a promise only if the record cannot be applied at once. */
  apply(record: LogRecord): Promise<void> | undefined {
    this.sequence = record.sequence;
    const commits = this.assemble(record);
    const abandonsLoads = this.loads.note(record, commits);
    const sequence = this.loads.resumeSequence(this.assembler.resumeSequence(record));
    const position = { sequence, scn: record.scn };
    const isPlain = !abandonsLoads && commits.every((commit) => stepOf(commit) === undefined);
    const bytes = commits.reduce(
      (sum, { spilled, batches }) =>
        batches.reduce((inner, batch) => inner + batch.length, sum + (spilled?.bytes ?? 0)),
      0,
    );
    try {
      if (
        this.backlog === undefined &&
        isPlain &&
        bytes <= BYTES_PER_TURN &&
        (bytes === 0 || !this.store.isStalled())
      ) {
        for (const { scn, batches } of this.unapplied(commits))
          for (const batch of batches) this.store.apply(batch, scn);
        this.reveal(position);
        return undefined;
      }
    } catch (error) {
      this.failure = error;
      throw this.failure;
    }
    const applying = this.applySlowly(this.backlog, commits, position, abandonsLoads).then(() => {
      if (this.backlog === applying) this.backlog = undefined;
    });
    this.backlog = applying;
    return this.backlog;
  }

  close(): void {
    this.assembler.clear();
  }

  private assemble(record: LogRecord): Commit[] {
    try {
      return this.assembler.add(record);
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  private async applySlowly(
    earlier: Promise<void> | undefined,
    commits: readonly Commit[],
    position: { sequence: number; scn: bigint },
    abandonsLoads: boolean,
  ): Promise<void> {
    try {
      await earlier;
      if (abandonsLoads) this.loads.discardAll();
      let endsLoad = abandonsLoads;
      for (const commit of commits) {
        const step = stepOf(commit);
        const isStored = commit.scn <= this.readableScn;
        if (step !== undefined) await this.loads.apply(step, commit, isStored);
        else if (!isStored) await this.applyBatches(commit);
        endsLoad ||= step === 'reveal' || step === 'discard';
      }
      this.reveal(position);
      // Until this position is on disk, the log must keep the whole load. A failed flush stops the next apply.
      if (endsLoad) this.store.flush().catch(() => undefined);
    } catch (error) {
      this.failure = error;
      throw this.failure;
    } finally {
      for (const { spilled } of commits) spilled?.close();
    }
  }

  private async applyBatches({ scn, spilled, batches }: Commit): Promise<void> {
    for (const batch of chain(spilled?.drain() ?? [], batches)) {
      while (this.store.isStalled()) await pause(STALL_POLL_MS);
      this.store.apply(batch, scn);
      if (spilled !== undefined || batches.length > 1) await setImmediate();
    }
  }

  private unapplied(commits: readonly Commit[]): readonly Commit[] {
    return commits.filter(({ scn }) => scn > this.readableScn);
  }

  /** During a replay, the stored position stands until the log has caught up with it. */
  private reveal(position: { sequence: number; scn: bigint }): void {
    if (position.scn <= this.readableScn) return;
    this.store.advance(position);
    this.readableScn = position.scn;
  }
}
