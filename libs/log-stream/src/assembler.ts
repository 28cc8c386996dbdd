/** Puts transactions together from the entries that records carry. It holds what has no commit yet. */
import { EntryKind, type LogRecord } from './record';

export interface Commit {
  readonly transaction: number;
  /** The record that has its first entry. */
  readonly firstSequence: number;
  readonly scn: bigint;
  readonly batches: readonly Buffer[];
}

interface Unfinished {
  readonly firstSequence: number;
  readonly batches: Buffer[];
  pieces: Buffer[];
}

export class TransactionAssembler {
  private readonly unfinished = new Map<number, Unfinished>();
  private epoch = 0;

  /** The transactions that `record` commits, in SCN order. */
  add(record: LogRecord): Commit[] {
    // A deposed leader can no longer commit what it began.
    if (record.epoch !== this.epoch) this.unfinished.clear();
    this.epoch = record.epoch;

    const commits: Commit[] = [];
    for (const { kind, transaction, scn, bytes } of record.entries) {
      const begun = this.unfinished.get(transaction) ?? {
        firstSequence: record.sequence,
        batches: [],
        pieces: [],
      };
      begun.pieces.push(bytes);
      if (kind !== EntryKind.piece) {
        begun.batches.push(begun.pieces.length === 1 ? bytes : Buffer.concat(begun.pieces));
        begun.pieces = [];
      }
      if (kind === EntryKind.commit) {
        this.unfinished.delete(transaction);
        commits.push({ transaction, firstSequence: begun.firstSequence, scn, batches: begun.batches });
      } else {
        this.unfinished.set(transaction, begun);
      }
    }
    return commits;
  }

  /**
   * After which record a reader that has taken `record` must resume, so as to see every unfinished
   * transaction whole. It may then meet the ends of commits that it already has, and skips those by SCN.
   */
  resumeSequence(record: LogRecord): number {
    const [oldest] = this.unfinished.values();
    return oldest === undefined ? record.sequence : oldest.firstSequence - 1;
  }
}
