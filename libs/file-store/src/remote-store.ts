/** One bucket of an object store, or one HDFS. */
import { AtollError, errors, type FileWriter, type StoredFile } from '@atoll/contracts';
import { posix } from 'node:path';
import type { Metadata, Operator } from 'opendal';
import type { RemoteLocation } from './location';
import { operatorOf } from './operator';
import { describeRemoteFailure, textOf } from './remote-failure';
import { Listing, type FileStore } from './store';
import { plainMatcher } from './wildcards';

/** An object may have 10,000 parts. */
const PART_BYTES = 16n * 2n ** 20n;

export class RemoteStore implements FileStore {
  private connected: Operator | undefined;

  constructor(private readonly location: RemoteLocation) {}

  private get operator(): Operator {
    return (this.connected ??= operatorOf(this.location));
  }

  match(pattern: string): Promise<StoredFile[]> {
    const { origin } = this.location;
    const nameAt = pattern.lastIndexOf('/') + 1;
    const [directory, name] = [pattern.slice(0, nameAt), pattern.slice(nameAt)];
    return this.reading(pattern, async () => {
      if (/[*?]/.test(directory)) throw errors.notSupported('A wildcard in a directory of an object store');
      const matches = plainMatcher(name);
      const files = /[*?]/.test(name)
        ? await this.walk(directory, false, (each) => (matches(each) ? origin + directory + each : undefined))
        : await this.find(pattern, origin + pattern);
      if (files.length === 0) throw errors.fileNotFound(origin + pattern, '');
      return files;
    });
  }

  list(path: string, accepts: (name: string) => boolean): Promise<StoredFile[]> {
    return this.reading(path, async () => {
      const files = await this.find(path, posix.basename(path));
      if (files.length > 0) return files.filter(({ name }) => accepts(name));
      return this.walk(path.replace(/(?<=[^/])$/, '/'), true, (name) => (accepts(name) ? name : undefined));
    });
  }

  /** An empty object takes the name at once, as the one that is being written is not seen until it is whole. */
  create(path: string): Promise<FileWriter> {
    return this.writing(path, async () => {
      const { operator } = this;
      if (await operator.exists(path)) throw errors.fileExists(this.location.origin + path);
      const { writeWithIfNotExists, writeCanMulti } = operator.capability();
      await operator.write(path, Buffer.alloc(0), { ifNotExists: writeWithIfNotExists });
      const writer = await operator.writer(path, { chunk: PART_BYTES, append: !writeCanMulti });
      return {
        write: (bytes) => this.writing(path, () => writer.write(bytes)),
        finish: () => this.writing(path, () => writer.close()),
        abandon: () => operator.delete(path).catch(() => undefined),
      };
    });
  }

  /** The file with this very path, if there is one. */
  private async find(path: string, name: string): Promise<StoredFile[]> {
    if (/(^|\/)$/.test(path)) return [];
    const metadata = await this.operator.stat(path).catch((error: unknown) => {
      if (!textOf(error).startsWith('NotFound')) throw error;
    });
    return metadata?.isFile() ? [this.storedFile(name, path, metadata)] : [];
  }

  /** `nameOf` takes a path from the directory, and gives a name to the files that are wanted. */
  private async walk(
    directory: string,
    recursive: boolean,
    nameOf: (path: string) => string | undefined,
  ): Promise<StoredFile[]> {
    const listing = new Listing(this.location.origin + directory);
    const start = directory.replace(/\/+/g, '/').replace(/^\//, '');
    const lister = await this.operator.lister(start || '/', { recursive });
    for (let entry; (entry = await lister.next()) !== null;) {
      listing.countNames(1);
      const metadata = entry.metadata();
      const name = metadata.isFile() ? nameOf(entry.path().slice(start.length)) : undefined;
      if (name !== undefined) listing.add(this.storedFile(name, entry.path(), metadata));
    }
    return listing.sorted();
  }

  private storedFile(name: string, path: string, { contentLength, etag }: Metadata): StoredFile {
    // Azure lists an entity tag without the quotes that it has in a header.
    const ifMatch =
      etag && this.operator.capability().readWithIfMatch ? etag.replace(/^([^"]+)$/, '"$1"') : undefined;
    const read = (position: number, length: number) =>
      this.reading(path, async () => {
        if (length === 0) return Buffer.alloc(0);
        const bytes = await this.operator.read(path, {
          offset: BigInt(position),
          size: BigInt(length),
          ifMatch,
        });
        if (bytes.length !== length) throw errors.cannotReadFile(name, 'it changed while it was being read');
        return bytes;
      });
    return { name, size: Number(contentLength), read };
  }

  private reading<T>(path: string, work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      if (error instanceof AtollError) throw error;
      const [shown, message] = [this.location.origin + path, textOf(error)];
      if (message.startsWith('NotFound')) throw errors.fileNotFound(shown, '');
      throw errors.cannotReadFile(
        shown,
        message.startsWith('ConditionNotMatch')
          ? 'it changed while it was being read'
          : describeRemoteFailure(this.location, message),
      );
    });
  }

  private writing<T>(path: string, work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      if (error instanceof AtollError) throw error;
      const [shown, message] = [this.location.origin + path, textOf(error)];
      throw /^(ConditionNotMatch|AlreadyExists)/.test(message)
        ? errors.fileExists(shown)
        : errors.cannotCreateFile(shown, describeRemoteFailure(this.location, message));
    });
  }
}
