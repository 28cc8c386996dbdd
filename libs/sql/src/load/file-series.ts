/** Buffers records into a file, and goes on in another before that would grow too large. */
import type { FileWriter } from '@atoll/contracts';

export interface SeriesOptions {
  /** Starts the next file. */
  readonly create: () => Promise<FileWriter>;
  /** Before compression. A record is never cut, so a file with one record may be larger. */
  readonly fileBytesMax: number;
  readonly bufferBytes: number;
  /** What each file starts with. */
  readonly header?: string;
}

/** One call at a time, except that `abandon` waits for the call before it. */
export class FileSeries {
  private readonly writers: FileWriter[] = [];
  private buffered = '';
  private fileBytes = 0;
  private hasRecord = false;
  private working: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: SeriesOptions) {}

  /** Creates the first file, so that a place that cannot be written fails the statement before it does any work. */
  open(): Promise<void> {
    return this.track(this.startFile());
  }

  /** Takes a string of bytes. A promise must be waited for. */
  add(record: string): Promise<void> | undefined {
    const { fileBytesMax, bufferBytes } = this.options;
    if (this.hasRecord && this.fileBytes + record.length > fileBytesMax)
      return this.track(this.addToNextFile(record));
    this.append(record);
    return this.buffered.length < bufferBytes ? undefined : this.track(this.flush());
  }

  finish(): Promise<void> {
    return this.track(this.finishFile());
  }

  /** Removes every file of the series. */
  async abandon(): Promise<void> {
    await this.working;
    for (const writer of this.writers.splice(0)) await writer.abandon();
  }

  private track(work: Promise<void>): Promise<void> {
    this.working = work.catch(() => undefined);
    return work;
  }

  private append(record: string): void {
    this.buffered += record;
    this.fileBytes += record.length;
    this.hasRecord = true;
  }

  private async addToNextFile(record: string): Promise<void> {
    await this.finishFile();
    await this.startFile();
    this.append(record);
  }

  private async startFile(): Promise<void> {
    this.writers.push(await this.options.create());
    this.buffered = this.options.header ?? '';
    this.fileBytes = this.buffered.length;
  }

  private async finishFile(): Promise<void> {
    await this.flush();
    await this.writers.at(-1)?.finish();
  }

  private async flush(): Promise<void> {
    const bytes = Buffer.from(this.buffered, 'latin1');
    this.buffered = '';
    if (bytes.length > 0) await this.writers.at(-1)?.write(bytes);
  }
}
