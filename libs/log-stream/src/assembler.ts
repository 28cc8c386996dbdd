/** Puts transactions together from the entries that records carry. It holds what has no commit yet. */
import { EntryKind, type LogRecord } from './record';
import { SpilledBatches, type BatchFile } from './spilled-batches';

/** What a transaction has beyond so many batches goes to a file, if there is one to be had. */
const KEPT_BATCHES_MAX = 64;

export interface Commit {
  readonly transaction: number;
  /** The record that has its first entry. */
  readonly firstSequence: number;
  readonly scn: bigint;
  /** These come before `batches`. Whoever takes the commit must drain or close them. */
  readonly spilled?: SpilledBatches;
  readonly batches: readonly Buffer[];
}

interface Unfinished {
  readonly firstSequence: number;
  readonly batches: Buffer[];
  spilled?: SpilledBatches;
  pieces: Buffer[];
}

export class TransactionAssembler {
  private readonly unfinished = new Map<number, Unfinished>();
  private epoch = 0;

  constructor(private readonly createFile?: () => BatchFile) {}

  /** The transactions that `record` commits, in SCN order. */
  add(record: LogRecord): Commit[] {
    // A deposed leader can no longer commit what it began.
    if (record.epoch !== this.epoch) this.clear();
    this.epoch = record.epoch;

    const commits: Commit[] = [];
    for (const { kind, transaction, scn, bytes } of record.entries) {
      const begun: Unfinished = this.unfinished.get(transaction) ?? {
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
        const { firstSequence, spilled, batches } = begun;
        commits.push({ transaction, firstSequence, scn, spilled, batches });
      } else {
        this.unfinished.set(transaction, begun);
        if (begun.batches.length > KEPT_BATCHES_MAX) this.spill(begun);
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

  /** Forgets what has no commit. */
  clear(): void {
    for (const { spilled } of this.unfinished.values()) spilled?.close();
    this.unfinished.clear();
  }

  private spill(begun: Unfinished): void {
    if (this.createFile === undefined) return;
    begun.spilled ??= new SpilledBatches(this.createFile());
    for (const batch of begun.batches.splice(0)) begun.spilled.add(batch);
  }
}
