/** Makes a set's checkpoint again in a local directory, which a `Store` can then open. */
import { errors } from '@atoll/contracts';
import { syncDirectory } from '@atoll/file-store';
import { mkdir, open, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { confined } from '../media/medium';
import { decodeMetadata } from '../metadata';
import { mapAtOnce } from './at-once';
import type { BackupSet, Keyring } from './backup-set';
import { requireSize, type Chunks } from './bulk-file';
import { setMetadata, type MacroBlock } from './set-metadata';

/** A store without rows has this folder too, but no file to bring it about. */
const TABLES_FOLDER = 'tree/tables';

export interface ExtractProgress {
  readonly totalBytes: number;
  readonly finishedBytes: number;
  readonly fileCount: number;
  readonly finishedFileCount: number;
}

export interface ExtractOptions {
  readonly keyring: Keyring;
  readonly concurrency: number;
  /** Makes symbolic links to the table files, whose sizes alone are checked. They must be plain, and on `file://`. */
  readonly linksTables?: boolean;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: ExtractProgress) => void;
}

/** `directory` must be missing or empty. All is synced when this resolves; after a failure the caller removes it. */
export async function extractCheckpoint(
  set: BackupSet,
  directory: string,
  { keyring, concurrency, linksTables = false, signal, onProgress }: ExtractOptions,
): Promise<void> {
  const { macroBlocks, kernelFiles } = await set.readIndex();
  const totalBytes = macroBlocks.reduce((sum, { bytes }) => sum + bytes, 0);
  const progress = { totalBytes, finishedBytes: 0, fileCount: macroBlocks.length, finishedFileCount: 0 };
  const advance = (bytes: number, files: number) => {
    progress.finishedBytes += bytes;
    progress.finishedFileCount += files;
    onProgress?.({ ...progress });
  };
  advance(0, 0);

  const content = await set.readWhole(kernelFiles, 'kernel files', keyring);
  const others = decodeMetadata(setMetadata.kernelFiles, content, kernelFiles.path);
  const paths = [...macroBlocks, ...others].map(({ path }) => dirname(path));
  const folders = [...new Set([TABLES_FOLDER, ...paths])].map((folder) => join(directory, folder));
  for (const folder of folders) await mkdir(folder, { recursive: true });

  await mapAtOnce(macroBlocks, concurrency, signal, async (macroBlock, aborting) => {
    const { path, bytes, stored } = macroBlock;
    if (linksTables) await symlink(await localPathOf(set, macroBlock), join(directory, path));
    else
      await writeLocal(join(directory, path), set.read(stored, path, keyring, aborting), (count) =>
        advance(count, 0),
      );
    advance(linksTables ? bytes : 0, 1);
  });
  for (const { path, base64 } of others)
    await writeLocal(join(directory, path), [Buffer.from(base64, 'base64')]);
  for (const folder of folders) await syncDirectory(folder);
}

async function localPathOf(set: BackupSet, { stored }: MacroBlock): Promise<string> {
  const medium = set.mediumOf(stored.setId);
  if (medium.localPath === undefined) throw errors.notSupported('Quick restore from an object store');
  if (stored.salt !== undefined) throw errors.notSupported('Quick restore from an encrypted set');
  await requireSize(medium, stored.path, stored.bytes);
  return join(medium.localPath, confined(stored.path));
}

async function writeLocal(path: string, chunks: Chunks, onWritten?: (bytes: number) => void): Promise<void> {
  const handle = await open(path, 'wx');
  try {
    for await (const chunk of chunks) {
      await handle.appendFile(chunk);
      onWritten?.(chunk.length);
    }
    await handle.sync();
  } finally {
    await handle.close();
  }
}
