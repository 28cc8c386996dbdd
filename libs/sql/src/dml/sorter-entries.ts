/** Index entries on their way to the kernel's sorter and back. `load/src/sort/batch.rs` defines their bytes. */
import type { LoadSorter } from '@atoll/contracts';
import type { Index, Row } from '../catalog/table';
import { waitFor, type Task } from '../common/task';
import type { Frame } from '../context/frame';
import { interruptible } from '../context/interruptible';

const HEADER_BYTES = 14;
const INDEX_BYTES = 2;
const BUFFER_BYTES = 2 * 2 ** 20;
/** The ordinal of an entry that deletes its key. */
const DELETION = 0;
const NO_VALUE = { buffer: Buffer.alloc(0), length: 0 };
/** The work of encoding one entry, in rows read. */
const ENTRY_WORK = 5;

/** Records are numbered from 1, in 32 bits. */
export const ORDINAL_MAX = 2 ** 32 - 2;

export interface Finding {
  readonly ordinal: number;
  readonly line: number;
  /** The position of the index that had the key. Undefined if `value` is the record as it is written. */
  readonly index: number | undefined;
  readonly value: Buffer;
}

/** One buffer fills while the one before it is sorted. */
export class EntryWriter {
  private buffer = Buffer.alloc(0);
  private length = 0;
  private sorting: Promise<void> = Promise.resolve();

  constructor(
    private readonly frame: Frame,
    private readonly indexes: readonly Index[],
    private readonly sorter: LoadSorter,
  ) {}

  addRow(row: Row, ordinal: number, line: number): void {
    const { indexes } = this;
    for (const [position, index] of indexes.entries())
      this.add(position, index.keyOf(row), ordinal, line, index.encodeEntry(row));
    this.frame.account(ENTRY_WORK * indexes.length);
  }

  /** For a sorter that keeps text. `raw` is a string of bytes. */
  addText(raw: string, ordinal: number, line: number): void {
    const key = Buffer.alloc(4);
    const buffer = Buffer.from(raw, 'latin1');
    key.writeUInt32BE(ordinal);
    this.add(this.indexes.length, key.toString('latin1'), ordinal, line, {
      buffer,
      length: buffer.length,
    });
  }

  deleteRow(row: Row): void {
    for (const [position, index] of this.indexes.entries())
      this.add(position, index.keyOf(row), DELETION, 0, NO_VALUE);
  }

  get isFull(): boolean {
    return this.length >= BUFFER_BYTES;
  }

  *send(): Task<void> {
    yield* waitFor(interruptible(this.frame, this.sorting));
    if (this.length === 0) return;
    this.sorting = this.sorter.addEntries(this.buffer.subarray(0, this.length));
    // A load that has failed meanwhile never waits for it.
    this.sorting.catch(() => undefined);
    this.buffer = Buffer.alloc(0);
    this.length = 0;
  }

  /** Returns once the sorter has everything. */
  *finish(): Task<void> {
    yield* this.send();
    yield* this.send();
  }

  add(
    index: number,
    key: string,
    ordinal: number,
    line: number,
    value: { buffer: Buffer; length: number },
  ): void {
    const end = this.length + INDEX_BYTES + HEADER_BYTES + key.length + value.length;
    if (end > this.buffer.length) {
      const grown = Buffer.allocUnsafeSlow(Math.max(2 * end, 1.25 * BUFFER_BYTES));
      this.buffer.copy(grown, 0, 0, this.length);
      this.buffer = grown;
    }
    const { buffer } = this;
    let at = buffer.writeUInt16LE(index, this.length);
    at = buffer.writeUInt16LE(key.length, at);
    at = buffer.writeUInt32LE(value.length, at);
    at = buffer.writeUInt32LE(ordinal, at);
    at = buffer.writeUInt32LE(Math.min(line, ORDINAL_MAX), at);
    at += buffer.write(key, at, 'latin1');
    value.buffer.copy(buffer, at, 0, value.length);
    this.length = end;
  }
}

/** Hands each finding of the sorter's check to `visit`, in file order. */
export function* forEachFinding(
  frame: Frame,
  sorter: LoadSorter,
  visit: (finding: Finding) => Task<void>,
): Task<void> {
  for (let bytes; (bytes = yield* waitFor(interruptible(frame, sorter.nextFindings()))).length > 0;) {
    for (let at = 0; at < bytes.length;) {
      const start = at + HEADER_BYTES + bytes.readUInt16LE(at);
      const end = start + bytes.readUInt32LE(at + 2);
      const subject = bytes.readUInt16BE(start - INDEX_BYTES);
      const ordinal = bytes.readUInt32LE(at + 6);
      const line = bytes.readUInt32LE(at + 10);
      yield* visit({
        ordinal,
        line,
        index: subject === 0 ? undefined : subject - 1,
        value: bytes.subarray(start, end),
      });
      at = end;
      const turn = frame.takeTurn(4 * ENTRY_WORK);
      if (turn !== undefined) yield turn;
    }
  }
}
