import { errors, type FileWriter } from '@atoll/contracts';

export interface MediumEntry {
  /** From the directory that was listed, without a last slash. */
  readonly name: string;
  readonly isDirectory: boolean;
  readonly bytes: number;
}

/**
 * A directory of a disk or of a bucket. Paths are relative to it, and `''` is the directory itself.
 *
 * A file is seen whole or not at all, and is durable once its write resolves. Errors are fit for
 * clients: a file that is not there gives 9011.
 */
export interface Medium {
  /** Without keys or a last slash. */
  readonly uri: string;
  /** Where it is on this machine, for `file://`. */
  readonly localPath: string | undefined;
  /** Set for an encrypted archive whose password has been given. */
  readonly archiveKey?: Buffer;
  within(directory: string): Medium;
  /** Undefined unless there is such a file. */
  sizeOf(path: string): Promise<number | undefined>;
  /** The whole file, or exactly the range. A file that ends before the range does is damaged. */
  read(path: string, range?: Range): Promise<Buffer>;
  /** Replaces the file if there is one. */
  write(path: string, bytes: Buffer): Promise<void>;
  /** Leaves a file that exists alone, where the store can tell. */
  writeIfAbsent(path: string, bytes: Buffer): Promise<void>;
  /** A file of any size, written in bounded memory. It appears, or replaces the old one, at `finish`. */
  create(path: string): Promise<FileWriter>;
  /** Fetched page by page, in no order. A recursive listing has files only. A missing directory is empty. */
  list(directory: string, options?: { readonly recursive?: boolean }): AsyncIterable<MediumEntry>;
  /** As the destination's `delete_mode` says. A file that is not there is no error. */
  delete(path: string): Promise<void>;
  /** Deletes all that is in and below a directory, what unfinished writes left too. */
  deleteDirectory(directory: string): Promise<void>;
  /** Deletes whatever `delete_mode` says, and old versions too. For scratch files, which hold nothing worth keeping. */
  erase(path: string): Promise<void>;
  /** Whether the last `erase` left something behind, as in a bucket whose versions the keys may not delete. */
  readonly keepsErased?: boolean;
  /** Writes into a file that has at least `offset` bytes. Only a disk can, and a reader may see part of it. */
  readonly writeAt?: (path: string, offset: number, bytes: Buffer) => Promise<void>;
}

export interface Range {
  readonly offset: number;
  readonly length: number;
}

const ENTRIES_MAX = 1_000_000;

/** The entries of one directory, by name. */
export async function entriesOf(medium: Medium, directory: string): Promise<MediumEntry[]> {
  const entries: MediumEntry[] = [];
  for await (const entry of medium.list(directory))
    if (entries.push(entry) > ENTRIES_MAX)
      throw errors.badDestination(`'${uriOf(medium, directory)}' has over ${ENTRIES_MAX} entries`);
  return entries.sort((left, right) => (left.name < right.name ? -1 : 1));
}

/** How messages name a file. */
export function uriOf(medium: Pick<Medium, 'uri'>, path: string): string {
  // Only the root of a disk ends in a slash.
  return medium.uri.endsWith('/') ? medium.uri + path : joinPath(medium.uri, path);
}

export function joinPath(...parts: readonly string[]): string {
  return parts.filter(Boolean).join('/');
}

/** Paths also come from the files of a destination, which anyone may have written. */
export function confined(path: string): string {
  if (path.includes('\0') || path.split('/').includes('..'))
    throw errors.badDestination(`the path '${path}' leads out of its destination`);
  return path;
}

export function cutShort(medium: Medium, path: string, { offset, length }: Range): Error {
  return errors.backupFileDamaged(uriOf(medium, path), `it has fewer than ${offset + length} bytes`);
}
