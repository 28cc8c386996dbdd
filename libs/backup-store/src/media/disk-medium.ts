/** A directory of this machine, or of a mount. A file is written under a hidden name, synced, and then renamed. */
import { AtollError, errors, type FileWriter } from '@atoll/contracts';
import { codeOf, describeLocalFailure, passOverAbsence, syncDirectory } from '@atoll/file-store';
import { randomBytes } from 'node:crypto';
import { constants } from 'node:fs';
import { link, mkdir, open, opendir, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { confined, cutShort, joinPath, uriOf, type Medium, type MediumEntry, type Range } from './medium';

const UNFINISHED = /^\..*\.[\da-f]{12}\.unfinished$/;
const FILE_MODE = 0o640;
const DIRECTORY_MODE = 0o750;
/** Without blocking, in case a pipe has taken the file's place. */
const READ_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK;

export class DiskMedium implements Medium {
  readonly uri: string;

  constructor(readonly localPath: string) {
    this.uri = `file://${localPath}`;
  }

  within(directory: string): Medium {
    return new DiskMedium(this.resolve(directory));
  }

  sizeOf(path: string): Promise<number | undefined> {
    return this.attempt(path, async (real) => {
      const stats = await stat(real).catch(passOverAbsence);
      return stats?.isFile() ? stats.size : undefined;
    });
  }

  read(path: string, range?: Range): Promise<Buffer> {
    return this.attempt(path, async (real) => {
      const handle = await open(real, READ_FLAGS).catch(passOverAbsence);
      if (handle === undefined) throw errors.backupFileMissing(uriOf(this, path));
      try {
        if (range === undefined) return await handle.readFile();
        const buffer = Buffer.allocUnsafe(range.length);
        for (let at = 0; at < buffer.length;) {
          const { bytesRead } = await handle.read(buffer, at, buffer.length - at, range.offset + at);
          if (bytesRead === 0) throw cutShort(this, path, range);
          at += bytesRead;
        }
        return buffer;
      } finally {
        await handle.close();
      }
    });
  }

  async write(path: string, bytes: Buffer): Promise<void> {
    await writeWhole(await this.create(path), bytes);
  }

  async writeIfAbsent(path: string, bytes: Buffer): Promise<void> {
    await writeWhole(await this.begin(path, placeIfAbsent), bytes);
  }

  create(path: string): Promise<FileWriter> {
    return this.begin(path, rename);
  }

  readonly writeAt = (path: string, offset: number, bytes: Buffer): Promise<void> =>
    this.attempt(path, async (real) => {
      const handle =
        offset === 0
          ? await openMaking(real, constants.O_WRONLY | constants.O_CREAT)
          : await open(real, constants.O_WRONLY).catch(passOverAbsence);
      if (handle === undefined) throw errors.backupFileMissing(uriOf(this, path));
      try {
        if ((await handle.stat()).size < offset) throw cutShort(this, path, { offset, length: 0 });
        for (let at = 0; at < bytes.length;)
          at += (await handle.write(bytes, at, bytes.length - at, offset + at)).bytesWritten;
        await handle.datasync();
      } finally {
        await handle.close();
      }
      if (offset === 0) await syncDirectory(dirname(real));
    });

  async *list(directory: string, { recursive = false } = {}): AsyncIterable<MediumEntry> {
    // Links to directories are not entered, so the walk ends.
    const pending = [''];
    for (let below; (below = pending.pop()) !== undefined;) {
      const path = joinPath(directory, below);
      const entries = await this.attempt(path, (real) => opendir(real).catch(passOverAbsence));
      for await (const entry of entries ?? []) {
        if (UNFINISHED.test(entry.name)) continue;
        const name = joinPath(below, entry.name);
        const stats = await this.attempt(joinPath(directory, name), (real) =>
          stat(real).catch(passOverAbsence),
        );
        if (stats === undefined) continue;
        if (!stats.isDirectory()) yield { name, isDirectory: false, bytes: stats.size };
        else if (!recursive) yield { name, isDirectory: true, bytes: 0 };
        else if (!entry.isSymbolicLink()) pending.push(name);
      }
    }
  }

  delete(path: string): Promise<void> {
    return this.erase(path);
  }

  deleteDirectory(directory: string): Promise<void> {
    return this.attempt(directory, (real) => rm(real, { recursive: true, force: true }));
  }

  erase(path: string): Promise<void> {
    return this.attempt(path, (real) => rm(real, { force: true }));
  }

  private begin(path: string, place: (from: string, to: string) => Promise<void>): Promise<FileWriter> {
    return this.attempt(path, async (real) => {
      const hidden = join(dirname(real), `.${basename(real)}.${randomBytes(6).toString('hex')}.unfinished`);
      const handle = await openMaking(hidden, 'wx');
      let written = hidden;
      return {
        write: (bytes) => this.attempt(path, () => handle.writeFile(bytes)),
        finish: () =>
          this.attempt(path, async () => {
            await handle.sync();
            await handle.close();
            await place(hidden, real);
            await syncDirectory(dirname(real));
            written = real;
          }),
        abandon: () => Promise.allSettled([handle.close(), rm(written)]).then(() => undefined),
      };
    });
  }

  private resolve(path: string): string {
    return join(this.localPath, confined(path));
  }

  private async attempt<T>(path: string, work: (real: string) => Promise<T>): Promise<T> {
    try {
      return await work(this.resolve(path));
    } catch (error) {
      throw error instanceof AtollError
        ? error
        : failureOf(error)(uriOf(this, path), describeLocalFailure(error));
    }
  }
}

function failureOf(error: unknown): (path: string, reason: string) => AtollError {
  switch (codeOf(error)) {
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return errors.destinationDenied;
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return errors.destinationFull;
    case 'ENOENT':
    case 'ENOTDIR':
    case 'EEXIST':
      return errors.noSuchPath;
    default:
      return errors.destinationUnreachable;
  }
}

async function writeWhole(writer: FileWriter, bytes: Buffer): Promise<void> {
  try {
    await writer.write(bytes);
    await writer.finish();
  } catch (error) {
    await writer.abandon();
    throw error;
  }
}

/** Unlike a rename, a link fails if the name is taken. Some mounts have no links. */
async function placeIfAbsent(from: string, to: string): Promise<void> {
  await link(from, to).catch(async () => {
    if ((await stat(to).catch(passOverAbsence)) === undefined) await rename(from, to);
  });
  await rm(from, { force: true });
}

/** Opens a file for writing, and first makes its directories if they are missing. */
async function openMaking(path: string, flags: string | number): Promise<FileHandle> {
  try {
    return await open(path, flags, FILE_MODE);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
  await makeDirectory(dirname(path));
  return open(path, flags, FILE_MODE);
}

/** Node's recursive `mkdir` syncs nothing, and never returns under /proc. */
async function makeDirectory(path: string): Promise<void> {
  if ((await stat(dirname(path)).catch(passOverAbsence)) === undefined) await makeDirectory(dirname(path));
  await mkdir(path, DIRECTORY_MODE).catch((error: unknown) => {
    if (codeOf(error) !== 'EEXIST') throw error;
  });
  await syncDirectory(dirname(path));
}
