/** The first batches of a large transaction, kept in a temporary file until its commit. */
export interface BatchFile {
  append(bytes: Buffer, length: number): void;
  read(position: number, length: number): Buffer;
  close(): void;
}

export class SpilledBatches {
  bytes = 0;
  private readonly lengths: number[] = [];
  private isClosed = false;

  constructor(private readonly file: BatchFile) {}

  add(batch: Buffer): void {
    this.file.append(batch, batch.length);
    this.lengths.push(batch.length);
    this.bytes += batch.length;
  }

  /** They can be read once. */
  *drain(): Generator<Buffer, void> {
    try {
      let position = 0;
      for (const length of this.lengths) {
        yield this.file.read(position, length);
        position += length;
      }
    } finally {
      this.close();
    }
  }

  close(): void {
    if (!this.isClosed) this.file.close();
    this.isClosed = true;
  }
}
