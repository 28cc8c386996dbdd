/** One log and its `.wf` file, which rotate together. Only one process writes them. */
import {
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname } from 'node:path';

/** So often it is checked that the file has not been moved or deleted by someone else. */
const CHECK_INTERVAL_MS = 1000;

export interface Rotation {
  readonly fileBytesMax: number;
  /** Of the rotated files. */
  readonly filesMax: number;
}

export class LogFile {
  private readonly all: Appender;
  private readonly warnings: Appender;

  constructor(
    private readonly path: string,
    private readonly rotation: () => Rotation,
  ) {
    this.all = new Appender(path);
    this.warnings = new Appender(`${path}.wf`);
  }

  /** Makes both files, so that they can be followed before they have a line. */
  create(): void {
    this.all.open();
    this.warnings.open();
  }

  /** `warnings` are some of the lines of `text`. */
  append(text: string, warnings: string): void {
    const bytes = this.all.open().bytes;
    if (bytes > 0 && bytes + Buffer.byteLength(text) > this.rotation().fileBytesMax) this.rotate();
    this.all.append(text);
    if (warnings !== '') this.warnings.append(warnings);
  }

  /** Deletes the oldest rotated files beyond the number to keep. */
  recycle(): void {
    const { filesMax } = this.rotation();
    for (const stamp of this.stamps().reverse().slice(filesMax))
      for (const { path } of [this.warnings, this.all]) rmSync(`${path}.${stamp}`, { force: true });
  }

  close(): void {
    this.all.close();
    this.warnings.close();
  }

  private rotate(): void {
    // Stamps must rise, even within a second or when the clock is set back: they say which file is oldest.
    const now = new Date().toISOString().replace(/\D/g, '').slice(0, 14);
    const newest = this.stamps().at(-1) ?? '';
    const stamp = now > newest.slice(0, 14) ? now : String(BigInt(newest.padEnd(20, '0')) + 1n);
    this.close();
    for (const { path } of [this.all, this.warnings])
      if (existsSync(path)) renameSync(path, `${path}.${stamp}`);
    this.create();
    this.recycle();
  }

  /** Oldest first. */
  private stamps(): string[] {
    const prefix = `${basename(this.path)}.`;
    return readdirSync(dirname(this.path))
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length))
      .filter((stamp) => /^\d{14}(\d{6})?$/.test(stamp))
      .sort();
  }
}

class Appender {
  private file: { readonly descriptor: number; readonly inode: number; bytes: number } | undefined;
  private checkedAt = 0;
  /** A write that failed may have left half a line. */
  private isTorn = false;

  constructor(readonly path: string) {}

  open() {
    if (this.file !== undefined && performance.now() - this.checkedAt > CHECK_INTERVAL_MS) {
      this.checkedAt = performance.now();
      const found = statSync(this.path, { throwIfNoEntry: false });
      if (found?.ino === this.file.inode) this.file.bytes = found.size;
      else this.close();
    }
    if (this.file === undefined) {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      const descriptor = openSync(this.path, 'a', 0o600);
      const { ino: inode, size: bytes } = fstatSync(descriptor);
      this.file = { descriptor, inode, bytes };
    }
    return this.file;
  }

  append(text: string): void {
    const file = this.open();
    const data = Buffer.from(this.isTorn ? `\n${text}` : text);
    this.isTorn = true;
    writeFileSync(file.descriptor, data);
    this.isTorn = false;
    file.bytes += data.length;
  }

  close(): void {
    const { file } = this;
    this.file = undefined;
    if (file !== undefined) closeSync(file.descriptor);
  }
}
