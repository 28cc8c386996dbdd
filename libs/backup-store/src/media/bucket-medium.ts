/** A prefix in a bucket. OpenDAL retries, pages the listings, and uploads a large file in parts. */
import { AtollError, errors, type FileWriter } from '@atoll/contracts';
import { describeRemoteFailure, operatorOf, textOf, type RemoteLocation } from '@atoll/file-store';
import type { Operator } from 'opendal';
import { confined, cutShort, joinPath, uriOf, type Medium, type MediumEntry, type Range } from './medium';
import { tagAsDeleted } from './tagging';

/** An object may have 10,000 parts. */
const PART_BYTES = 8n * 2n ** 20n;
const DELETIONS_AT_ONCE = 16;

export class BucketMedium implements Medium {
  readonly uri: string;
  readonly localPath = undefined;

  constructor(
    private readonly location: RemoteLocation,
    private readonly root = location.path,
    private readonly connection: { operator?: Operator } = {},
  ) {
    this.uri = joinPath(location.origin.slice(0, -1), root);
  }

  within(directory: string): Medium {
    return new BucketMedium(this.location, this.keyOf(directory), this.connection);
  }

  sizeOf(path: string): Promise<number | undefined> {
    return this.attempt(path, async (operator, key) => {
      const metadata = key === '' ? undefined : await operator.stat(key).catch(passOverAbsence);
      return metadata?.isFile() ? Number(metadata.contentLength) : undefined;
    });
  }

  read(path: string, range?: Range): Promise<Buffer> {
    return this.attempt(path, async (operator, key) => {
      if (range?.length === 0) return Buffer.alloc(0);
      const options = range && { offset: BigInt(range.offset), size: BigInt(range.length) };
      const bytes = await operator.read(key, options).catch(async (error: unknown) => {
        // Stores answer a range past the end in several ways.
        if (range && /^RangeNotSatisfied|too little|status: 416/.test(textOf(error)))
          if ((await this.sizeOf(path)) !== undefined) throw cutShort(this, path, range);
        passOverAbsence(error);
        throw errors.backupFileMissing(uriOf(this, path));
      });
      if (range && bytes.length !== range.length) throw cutShort(this, path, range);
      return bytes;
    });
  }

  async write(path: string, bytes: Buffer): Promise<void> {
    await this.attempt(path, (operator, key) => operator.write(key, bytes));
  }

  writeIfAbsent(path: string, bytes: Buffer): Promise<void> {
    return this.attempt(path, async (operator, key) => {
      if ((await this.sizeOf(path)) !== undefined) return;
      const ifNotExists = operator.capability().writeWithIfNotExists;
      await operator.write(key, bytes, { ifNotExists }).catch((error: unknown) => {
        if (!/^(ConditionNotMatch|AlreadyExists)/.test(textOf(error))) throw error;
      });
    });
  }

  create(path: string): Promise<FileWriter> {
    return this.attempt(path, async (operator, key) => {
      const writer = await operator.writer(key, { chunk: PART_BYTES });
      let isFinished = false;
      return {
        write: (bytes) => this.attempt(path, () => writer.write(bytes)),
        finish: async () => {
          await this.attempt(path, () => writer.close());
          isFinished = true;
        },
        abandon: () => (isFinished ? this.erase(path).catch(() => undefined) : Promise.resolve()),
      };
    });
  }

  async *list(directory: string, { recursive = false } = {}): AsyncIterable<MediumEntry> {
    const start = this.keyOf(directory).replace(/(?<=.)$/, '/');
    const lister = await this.attempt(directory, (operator) => operator.lister(start || '/', { recursive }));
    for (let entry; (entry = await this.attempt(directory, () => lister.next())) !== null;) {
      const [metadata, name] = [entry.metadata(), entry.path().slice(start.length).replace(/\/$/, '')];
      const isDirectory = metadata.isDirectory();
      if (name !== '' && !(isDirectory && recursive))
        yield { name, isDirectory, bytes: Number(metadata.contentLength ?? 0) };
    }
  }

  delete(path: string): Promise<void> {
    if (this.location.extras.get('delete_mode') !== 'tagging') return this.erase(path);
    return this.attempt(path, (_operator, key) => tagAsDeleted(this.location, key));
  }

  async deleteDirectory(directory: string): Promise<void> {
    const paths: string[] = [];
    const deleteListed = () => Promise.all(paths.splice(0).map((path) => this.delete(path)));
    for await (const { name } of this.list(directory, { recursive: true }))
      if (paths.push(joinPath(directory, name)) === DELETIONS_AT_ONCE) await deleteListed();
    await deleteListed();
  }

  erase(path: string): Promise<void> {
    return this.attempt(path, (operator, key) => operator.delete(key));
  }

  private keyOf(path: string): string {
    return joinPath(this.root, confined(path));
  }

  private async attempt<T>(path: string, work: (operator: Operator, key: string) => Promise<T>): Promise<T> {
    try {
      return await work((this.connection.operator ??= operatorOf(this.location)), this.keyOf(path));
    } catch (error) {
      if (error instanceof AtollError) throw error;
      const message = textOf(error);
      throw failureOf(message)(uriOf(this, path), describeRemoteFailure(this.location, message));
    }
  }
}

const NO_BUCKET = /NoSuchBucket|ContainerNotFound/;

function passOverAbsence(error: unknown): undefined {
  if (!textOf(error).startsWith('NotFound') || NO_BUCKET.test(textOf(error))) throw error;
}

function failureOf(message: string): (path: string, reason: string) => AtollError {
  if (/AuthorizationHeaderMalformed|PermanentRedirect|IllegalLocationConstraint/.test(message))
    return errors.wrongRegion;
  if (/status: 507|QuotaExceeded|StorageFull|InsufficientStorage/.test(message))
    return errors.destinationFull;
  if (NO_BUCKET.test(message) || message.startsWith('NotFound')) return errors.noSuchPath;
  if (message.startsWith('PermissionDenied')) return errors.destinationDenied;
  return /\bstatus: \d{3}/.test(message) ? errors.objectStoreFault : errors.destinationUnreachable;
}
