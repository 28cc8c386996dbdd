/** A direct load on its way from the log into a store. `kernel/src/piece.rs` defines its batches. */
import { messageOf } from '@atoll/contracts';
import type { Stager } from './binding';

const STEP_TAGS = { piece: 5, reveal: 6, discard: 7 } as const;
const STEPS = ['piece', 'reveal', 'discard'] as const;
const STEP_HEADER_BYTES = 5;

export type LoadStep = (typeof STEPS)[number];

/** Undefined unless the batch is a step of this load. */
export function loadStepOf(batch: Buffer, load: number): LoadStep | undefined {
  if (batch.length < STEP_HEADER_BYTES || batch.readUInt32BE(1) !== load) return undefined;
  return STEPS.find((step) => STEP_TAGS[step] === batch[0]);
}

export function encodeLoadEnd(step: 'reveal' | 'discard', load: number): Buffer {
  const batch = Buffer.alloc(STEP_HEADER_BYTES, STEP_TAGS[step]);
  batch.writeUInt32BE(load, 1);
  return batch;
}

/** A piece of another log, as one of the load `load` of this log, whose versions carry `scn`. */
export function relabelPiece(piece: Buffer, load: number, scn: bigint): Buffer {
  const copy = Buffer.from(piece);
  copy.writeBigUInt64BE(scn, copy.writeUInt32BE(load, 1));
  return copy;
}

export class Staging {
  /** Resolves once its thread has ended, whatever the reason. */
  readonly ended: Promise<void>;
  private failure: Error | undefined;

  constructor(
    private readonly stager: Stager,
    running: Promise<void>,
  ) {
    this.ended = running.catch((error: unknown) => {
      this.failure = new Error(`writing the files of a direct load failed: ${messageOf(error)}`);
    });
  }

  /** The pieces that are not in files yet. The caller keeps this within bounds. */
  get backlogBytes(): number {
    return this.stager.backlogBytes();
  }

  add(piece: Uint8Array): void {
    this.stager.add(piece);
  }

  throwIfFailed(): void {
    if (this.failure !== undefined) throw this.failure;
  }

  /** Adds all rows to the store as the commit at `scn`. They stay invisible until `Store.advance`. */
  async reveal(scn: bigint): Promise<void> {
    this.stager.end(scn);
    await this.ended;
    this.throwIfFailed();
  }

  discard(): void {
    this.stager.end();
  }
}
