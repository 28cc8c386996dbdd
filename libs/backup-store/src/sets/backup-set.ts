/** A good backup set, read from its destination alone. */
import { errors } from '@atoll/contracts';
import { uriOf, type Medium } from '../media/medium';
import { decodeMetadata, openEnvelope, readMetadata } from '../metadata';
import { readBulkFile, requireSize } from './bulk-file';
import { findSetKey } from './encryption';
import {
  ancestorsOf,
  LOCALITY_FILE,
  PARAMETERS_FILE,
  pathsOfTry,
  SET_INFO_FILE,
  setDirectoryOf,
  type SetName,
} from './layout';
import { unframed } from './log-frames';
import type { TenantSettings } from './set-lifecycle';
import { setMetadata, type ListedTable, type SetIndex, type SetInfo, type Stored } from './set-metadata';

export const CHANGES_ROLE = 'changes';

/** The keys of the encrypted sets of a chain, by set id. */
export type Keyring = ReadonlyMap<number, Buffer>;

/** A metadata file has no `stored`: it carries its own checksum. */
export interface SetFile {
  readonly medium: Medium;
  readonly path: string;
  readonly stored?: Stored;
}

export class BackupSet {
  constructor(
    readonly info: SetInfo,
    /** Its own directory. */
    readonly medium: Medium,
    /** Undefined for a set that was opened by its own directory. */
    private readonly destination: Medium | undefined,
  ) {}

  static async open(destination: Medium, name: SetName): Promise<BackupSet> {
    const medium = destination.within(setDirectoryOf(name));
    const info = await readMetadata(medium, SET_INFO_FILE, setMetadata.info);
    if (info.id !== name.id)
      throw errors.backupFileDamaged(uriOf(medium, SET_INFO_FILE), `it is that of set ${info.id}`);
    return new BackupSet(info, medium, destination);
  }

  /** The sets that it builds on, its full set first. */
  async openAncestors(): Promise<BackupSet[]> {
    const ancestors = [];
    for (const name of ancestorsOf(this.info.chain))
      ancestors.push(await BackupSet.open(this.requireDestination(), name));
    return ancestors;
  }

  async readSettings(): Promise<TenantSettings> {
    return {
      locality: await readMetadata(this.medium, LOCALITY_FILE, setMetadata.locality),
      parameters: await readMetadata(this.medium, PARAMETERS_FILE, setMetadata.tenantParameters),
    };
  }

  readIndex(): Promise<SetIndex> {
    return readMetadata(this.medium, pathsOfTry(this.info.retry).index, setMetadata.index);
  }

  /** Fails with 9047 unless these include, in any order, the password of each encrypted set that has a file of this one. */
  async unlock(passwords: readonly string[]): Promise<Keyring> {
    const keyring = new Map<number, Buffer>();
    const needed = new Set((await this.listFiles()).map(({ stored }) => stored?.setId));
    for (const { info } of [...(await this.openAncestors()), this]) {
      if (info.encryption === undefined || !needed.has(info.id)) continue;
      const key = await findSetKey(info.encryption, passwords);
      if (key === undefined) throw lockedError(info.id, passwords.length > 0);
      keyring.set(info.id, key);
    }
    return keyring;
  }

  /** Every file that restoring it needs, those in earlier sets too. It fails if the index cannot be read. */
  async listFiles(): Promise<SetFile[]> {
    const { macroBlocks, kernelFiles, tableList, log, changes } = await this.readIndex();
    const own = [SET_INFO_FILE, LOCALITY_FILE, PARAMETERS_FILE, pathsOfTry(this.info.retry).index];
    const bulk = [
      kernelFiles,
      tableList,
      ...(log ? [log] : []),
      ...(changes?.files ?? []),
      ...macroBlocks.map(({ stored }) => stored),
    ];
    return [
      ...this.info.chain.map((id) => ({ medium: this.mediumOf(id), path: SET_INFO_FILE })),
      ...own.map((path) => ({ medium: this.medium, path })),
      ...bulk.map((stored) => ({ medium: this.mediumOf(stored.setId), path: stored.path, stored })),
    ];
  }

  /** Those of its files that only describe it. */
  async listDescriptions(): Promise<SetFile[]> {
    const { descriptions = [] } = await this.readIndex();
    return [...(this.info.descriptions ?? []), ...descriptions].map((path) => ({
      medium: this.medium,
      path,
    }));
  }

  /** The tenant's tables at about the time of the checkpoint. */
  async readTableList(keyring: Keyring): Promise<ListedTable[]> {
    const { tableList } = await this.readIndex();
    return decodeMetadata(
      setMetadata.tableList,
      await this.readWhole(tableList, 'table list', keyring),
      tableList.path,
    );
  }

  /**
   * The log of a PLUS ARCHIVELOG set, for `decodeRecord`: every record after `position.sequence`,
   * up to the one with `minRestoreScn`. Damage may show only at the end.
   */
  async *readLog(keyring: Keyring, signal?: AbortSignal): AsyncIterable<Buffer> {
    const { log } = await this.readIndex();
    if (log === undefined)
      throw errors.tooFewRestoreSources(`set ${this.info.id} was not made with PLUS ARCHIVELOG`);
    yield* unframed(this.read(log, 'log', keyring, signal));
  }

  /**
   * The records to apply to the extracted files, for `decodeRecord`. They go on beyond `position`.
   * Most sets have none. Damage may show only at the end of a file.
   */
  async *readChanges(keyring: Keyring, signal?: AbortSignal): AsyncIterable<Buffer> {
    for (const stored of (await this.readIndex()).changes?.files ?? [])
      yield* unframed(this.read(stored, CHANGES_ROLE, keyring, signal));
  }

  /** The plain bytes of a file of the index. They are proven only once the iteration has ended. */
  read(stored: Stored, role: string, keyring: Keyring, signal?: AbortSignal): AsyncIterable<Buffer> {
    const key = keyring.get(stored.setId);
    if (key === undefined && stored.salt !== undefined) throw lockedError(stored.setId, false);
    return readBulkFile(this.mediumOf(stored.setId), stored, key && { key, role }, signal);
  }

  async readWhole(stored: Stored, role: string, keyring: Keyring): Promise<Buffer> {
    const blocks = [];
    for await (const block of this.read(stored, role, keyring)) blocks.push(block);
    return Buffer.concat(blocks);
  }

  /** The directory of this set, or of one that it builds on. */
  mediumOf(setId: number): Medium {
    const { id, chain } = this.info;
    if (setId === id) return this.medium;
    const name: SetName = { id: setId, type: setId === chain[0] ? 'full' : 'inc' };
    return this.requireDestination().within(setDirectoryOf(name));
  }

  private requireDestination(): Medium {
    if (this.destination !== undefined) return this.destination;
    throw errors.tooFewRestoreSources(
      `set ${this.info.id} is incremental, so name the destination that also has the sets before it`,
    );
  }
}

function lockedError(setId: number, hasPasswords: boolean): Error {
  const reason = hasPasswords
    ? 'none of the passwords fits it'
    : 'SET DECRYPTION IDENTIFIED BY gives its password';
  return errors.wrongBackupPassword(`set ${setId} is encrypted, and ${reason}`);
}

/** `basic` looks at the size, and `physical` at every byte. Fails with 9011 or 4103, and needs no password. */
export async function checkSetFile(
  { medium, path, stored }: SetFile,
  level: 'basic' | 'physical',
  signal?: AbortSignal,
): Promise<number> {
  if (level === 'basic') return requireSize(medium, path, stored?.bytes);
  let bytes = 0;
  if (stored !== undefined) {
    for await (const block of readBulkFile(medium, stored, undefined, signal)) bytes += block.length;
    return bytes;
  }
  const content = await medium.read(path);
  openEnvelope(content, uriOf(medium, path));
  return content.length;
}
