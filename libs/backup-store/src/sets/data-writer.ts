/** One try at a set's data: it copies a kernel checkpoint to the destination, less the table files that the chain has, or else the log that leads to it. */
import { describeData, type TableTablets } from './descriptions';
import { tryChanges, type ChangeSource, type SetData } from './changes';
import { errors } from '@atoll/contracts';
import { createHash } from 'node:crypto';
import { open, readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { entriesOf, type Medium } from '../media/medium';
import { encodeMetadata, writeMetadata } from '../metadata';
import { mapAtOnce } from './at-once';
import { BackupSet, CHANGES_ROLE } from './backup-set';
import { writeBulkFile, type Chunks } from './bulk-file';
import { BLOCK_BYTES } from './encryption';
import { ancestorsOf, pathsOfTry, setDirectoryOf, type SetName } from './layout';
import { framed } from './log-frames';
import { setMetadata, type ListedTable, type MacroBlock } from './set-metadata';

/** Only a replica that was last used so many sets ago has files that older indexes alone know. */
const INDEXES_READ_MAX = 32;

export interface DataSource extends ChangeSource {
  /** What `Store.checkpoint` has made, and the table files that it has named. */
  readonly directory: string;
  readonly tables: readonly { readonly path: string; readonly checksum: string }[];
  readonly scn: bigint;
  readonly tableList: readonly (ListedTable & Partial<TableTablets>)[];
  /** Hears of each read of a table file, and may hold the next one back. */
  readonly pace?: (bytes: number, signal: AbortSignal) => Promise<void>;
  /** For PLUS ARCHIVELOG: the encoded records that follow the checkpoint's position. */
  readonly log?: AsyncIterable<Buffer>;
}

type Table = DataSource['tables'][number] & { readonly bytes: number };

export interface DataTarget extends SetName {
  readonly destination: Medium;
  readonly chain: readonly number[];
  readonly retry: number;
  readonly key: Buffer | undefined;
  readonly concurrency: number;
}

/** A macroblock that the chain has counts as finished input, and as no output. */
export class DataProgress {
  inputBytes = 0;
  finishedInputBytes = 0;
  outputBytes = 0;
  metaBytes = 0;
  macroBlockCount = 0;
  finishedMacroBlockCount = 0;
  fileCount = 0;
}

export async function writeSetData(
  source: DataSource,
  target: DataTarget,
  progress: DataProgress,
  signal: AbortSignal,
): Promise<void> {
  const medium = target.destination.within(setDirectoryOf(target));
  const paths = pathsOfTry(target.retry);
  // A request that comes twice, or late, must not write over what may already count.
  for (const folder of paths.folders)
    if ((await entriesOf(medium, folder)).length > 0)
      throw errors.unavailable(`Try ${target.retry}`, 'it was begun before, and cut short');
  const store = async (path: string, role: string, chunks: Chunks, approve?: (checksum: string) => void) => {
    const secret = target.key && { key: target.key, role };
    const stored = await writeBulkFile(medium, path, chunks, secret, approve);
    progress.outputBytes += stored.bytes;
    progress.fileCount++;
    return { ...stored, setId: target.id };
  };

  const tables = await mapAtOnce(source.tables, 1, signal, async (table) => ({
    ...table,
    bytes: (await stat(join(source.directory, table.path))).size,
  }));
  progress.macroBlockCount = tables.length;
  progress.inputBytes = tables.reduce((sum, { bytes }) => sum + bytes, 0);

  // First, as the stream may be trimmed meanwhile.
  const log = source.log && (await store(paths.log, 'log', framed(source.log)));
  const known = await macroBlocksOfChain(target);
  const newBytes = tables.reduce(
    (sum, table) => sum + (known.has(fingerprintOf(table)) ? 0 : table.bytes),
    0,
  );
  const storeChanges = (chunks: Chunks) => store(paths.changes, CHANGES_ROLE, chunks);
  const storeFiles = async (): Promise<SetData> => ({
    macroBlocks: await mapAtOnce(tables, target.concurrency, signal, storeTable),
    kernelFiles: await store(paths.kernelFiles, 'kernel files', [
      encodeMetadata(setMetadata.kernelFiles, await kernelFilesOf(source)),
    ]),
  });
  async function storeTable(table: Table, aborting: AbortSignal, number: number): Promise<MacroBlock> {
    const { path, bytes, checksum } = table;
    const fingerprint = fingerprintOf(table);
    const inherited = known.get(fingerprint)?.stored;
    if (inherited !== undefined) progress.finishedInputBytes += bytes;
    const local = join(source.directory, path);
    const stored =
      inherited ??
      (await store(paths.macroBlock(number), path, blocksOf(local, source, progress, aborting), (found) => {
        if (found !== checksum) throw new Error(`damaged data: the replica's file ${path} is damaged`);
      }));
    progress.finishedMacroBlockCount++;
    return { path, bytes, fingerprint, stored };
  }

  const sizes = { newBytes, allBytes: progress.inputBytes };
  const data = (await tryChanges(source, target, sizes, storeChanges)) ?? (await storeFiles());
  progress.finishedInputBytes = progress.inputBytes;
  progress.finishedMacroBlockCount = progress.macroBlockCount;
  const tableList = await store(paths.tableList(source.scn), 'table list', [
    encodeMetadata(setMetadata.tableList, [...source.tableList]),
  ]);
  signal.throwIfAborted();
  const files = { ...data, tableList, log };
  const index = { ...files, descriptions: await describeData(medium, target.retry, source, files) };
  await writeMetadata(
    medium,
    paths.index,
    data.changes ? setMetadata.index : setMetadata.indexOfFiles,
    index,
  );
  const indexBytes = (await medium.sizeOf(paths.index)) ?? 0;
  progress.metaBytes = (data.changes ? 0 : data.kernelFiles.bytes) + tableList.bytes + indexBytes;
  progress.outputBytes += indexBytes;
  progress.fileCount++;
}

function fingerprintOf({ path, bytes, checksum }: Table): string {
  return createHash('sha256').update(`${path} ${bytes} ${checksum}`).digest('base64url');
}

async function macroBlocksOfChain({ destination, chain }: DataTarget): Promise<Map<string, MacroBlock>> {
  const known = new Map<string, MacroBlock>();
  for (const name of ancestorsOf(chain).slice(-INDEXES_READ_MAX)) {
    const { macroBlocks } = await (await BackupSet.open(destination, name)).readIndex();
    for (const macroBlock of macroBlocks) known.set(macroBlock.fingerprint, macroBlock);
  }
  return known;
}

/** One buffer serves for all of them. */
async function* blocksOf(
  path: string,
  { pace }: DataSource,
  progress: DataProgress,
  signal: AbortSignal,
): AsyncIterable<Buffer> {
  const handle = await open(path);
  const buffer = Buffer.allocUnsafe(BLOCK_BYTES);
  try {
    for (let bytes; (bytes = (await handle.read(buffer)).bytesRead) > 0;) {
      await pace?.(bytes, signal);
      signal.throwIfAborted();
      yield buffer.subarray(0, bytes);
      progress.finishedInputBytes += bytes;
    }
  } finally {
    await handle.close();
  }
}

async function kernelFilesOf({ directory, tables }: DataSource) {
  const tablePaths = new Set(tables.map(({ path }) => path));
  const files = [];
  for (const path of await readdir(directory, { recursive: true }))
    if (!tablePaths.has(path) && (await stat(join(directory, path))).isFile())
      files.push({ path, base64: await readFile(join(directory, path), 'base64') });
  return files;
}
