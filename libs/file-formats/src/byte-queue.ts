/** Lets a stream of chunks be read in pieces of any size. */
export class ByteQueue {
  bytesTaken = 0;
  private readonly source: Iterator<Buffer> | AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer> | readonly Buffer[]) {
    this.source = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks.values();
  }

  /** The next `length` bytes, or all that are left. They stay in the queue. */
  async peek(length: number): Promise<Buffer> {
    while (this.held.length < length) {
      const next = await this.source.next();
      if (next.done) break;
      this.held = this.held.length === 0 ? next.value : Buffer.concat([this.held, next.value]);
    }
    return this.held.subarray(0, length);
  }

  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    if (bytes.length < length) throw new Error('unexpected end of file');
    this.held = this.held.subarray(length);
    this.bytesTaken += length;
    return bytes;
  }

  async *rest(): AsyncIterable<Buffer> {
    while ((await this.peek(1)).length > 0) yield await this.take(this.held.length);
  }

  close(): void {
    Promise.resolve(this.source.return?.()).catch(() => undefined);
  }
}
