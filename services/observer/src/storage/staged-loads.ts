/**
 * The direct loads that a replica has met in the log, and not seen end.
 *
 * Each piece is a commit of its own, so that nothing piles up in memory and other commits pass
 * between them. But no piece counts until the load is revealed, so a replay must start before the first.
 */
import type { Commit, LogRecord } from '@atoll/log-stream';
import { loadStepOf, type LoadStep, type Staging, type Store } from '@atoll/native-storage';
import { pause } from '@atoll/service-kit';

/** The log waits when this much of a load is not in files yet. A leader stays below it by itself. */
const BACKLOG_BYTES_MAX = 16 * 2 ** 20;
/** A backlog keeps the thread busy for longer than this. */
const BACKLOG_POLL_MS = 10;
const LAST_PIECE_POLL_MS = 2;

/**
 * A replay may start inside a commit, and so meet bytes that are no batch. To pass for a step they
 * would have to repeat their own transaction's id; and even then nothing would ever reveal them.
 */
export function stepOf({ transaction, spilled, batches }: Commit): LoadStep | undefined {
  const [batch] = batches;
  return batch !== undefined && batches.length === 1 && spilled === undefined
    ? loadStepOf(batch, transaction)
    : undefined;
}

export class StagedLoads {
  /** The first record of each open load, as of the last record that was handed in. */
  private readonly firstSequences = new Map<number, number>();
  private epoch = 0;
  /** As of the last record that was applied, which may be an earlier one. */
  private readonly stagings = new Map<number, Staging>();

  constructor(private readonly store: Store) {}

  /** Call this as each record is handed in. It returns whether the record's epoch ends loads of an earlier one. */
  note(record: LogRecord, commits: readonly Commit[]): boolean {
    const { firstSequences } = this;
    const abandons = record.epoch !== this.epoch && firstSequences.size > 0;
    this.epoch = record.epoch;
    if (abandons) firstSequences.clear();
    for (const commit of commits) {
      const step = stepOf(commit);
      const { transaction, firstSequence } = commit;
      if (step === 'piece') firstSequences.set(transaction, firstSequences.get(transaction) ?? firstSequence);
      else if (step !== undefined) firstSequences.delete(transaction);
    }
    return abandons;
  }

  /** `sequence`, or an earlier record if a replay after that one would miss part of an open load. */
  resumeSequence(sequence: number): number {
    return this.firstSequences.size === 0
      ? sequence
      : Math.min(sequence, Math.min(...this.firstSequences.values()) - 1);
  }

  /** `isStored` says that storage has this commit already, as it may in a replay. */
  async apply(step: LoadStep, { transaction, scn, batches }: Commit, isStored: boolean): Promise<void> {
    let staging = this.stagings.get(transaction);
    if (step === 'piece') {
      for (const piece of batches) {
        this.stagings.set(transaction, (staging ??= this.store.stage(piece)));
        staging.add(piece);
      }
      return this.drain(transaction, BACKLOG_BYTES_MAX);
    }
    this.stagings.delete(transaction);
    if (step === 'discard' || isStored) return staging?.discard();
    if (staging === undefined) throw new Error('the log reveals a direct load that has no pieces');
    await staging.reveal(scn);
  }

  discardAll(): void {
    for (const staging of this.stagings.values()) staging.discard();
    this.stagings.clear();
  }

  /** For a leader, who can still give up the load: waits until little enough is left to write, and throws if writing failed. */
  async catchUp(load: number, backlogBytes: number): Promise<void> {
    await this.drain(load, backlogBytes);
    this.stagings.get(load)?.throwIfFailed();
  }

  private async drain(load: number, backlogBytes: number): Promise<void> {
    while ((this.stagings.get(load)?.backlogBytes ?? 0) > backlogBytes)
      await pause(backlogBytes > 0 ? BACKLOG_POLL_MS : LAST_PIECE_POLL_MS);
  }
}
