/** A destination belongs to one tenant and one purpose, and its format file says which. */
import { errors } from '@atoll/contracts';
import { resolveLinks } from '@atoll/file-store';
import { z } from 'zod';
import { entriesOf, joinPath, uriOf, type Medium } from '../media/medium';
import {
  defineMetadata,
  encodeMetadata,
  findMetadata,
  readMetadata,
  timeInName,
  writeMetadata,
} from '../metadata';
import { requireObeyedChecksum, type Destination } from './destination';

export const FORMAT_FILE = 'format.obbak';
const CHECK_DIRECTORY = 'check_file';
/** A directory with one of these is an observer's, PostgreSQL's or NATS's own. */
const LIVE_DATA_MARKS = ['server.json', 'PG_VERSION'];
const NATS_DIRECTORY = 'jetstream';

const formatSchema = z.object({
  type: z.enum(['backup_data', 'archive_log']),
  clusterId: z.string(),
  clusterName: z.string(),
  tenantId: z.int(),
  tenantName: z.string(),
  destId: z.int(),
});
export type DestinationFormat = z.infer<typeof formatSchema>;

const formatFile = defineMetadata('format', 1, formatSchema);
const checkFile = defineMetadata('connectivity_check', 1, z.object({ checkedAt: z.string() }));

export interface Claim {
  /** That of the format file: a destination that is claimed again keeps its id. */
  readonly destId: number;
  readonly checkFileName: string;
}

/** Undefined if the directory is not a destination. */
export function findFormat(medium: Medium): Promise<DestinationFormat | undefined> {
  return findMetadata(medium, FORMAT_FILE, formatFile);
}

/** Takes an empty directory for a tenant, or takes up one of its own again, and proves that it can be used. */
export async function claimDestination(
  destination: Destination,
  wanted: DestinationFormat,
  now = new Date(),
): Promise<Claim> {
  requireObeyedChecksum(destination);
  const { medium } = destination;
  if ((await findFormat(medium)) === undefined) {
    await requireApart(destination);
    for await (const { name } of medium.list(''))
      if (name !== 'lost+found' && name !== FORMAT_FILE)
        throw errors.formatFileMissing(medium.uri, 'it is not empty, so it cannot become a destination');
    await medium.writeIfAbsent(FORMAT_FILE, encodeMetadata(formatFile, wanted));
  }
  const { destId } = await requireOwnDestination(medium, { ...wanted, destId: undefined });
  return { destId, checkFileName: await checkConnectivity(medium, wanted.tenantId, now) };
}

/** Call this before writing or deleting: a mount may have gone, or another directory taken its place. */
export async function requireOwnDestination(
  medium: Medium,
  owner: Pick<DestinationFormat, 'type' | 'clusterId' | 'tenantId'> & { readonly destId?: number },
): Promise<DestinationFormat> {
  const format = await findFormat(medium);
  if (format === undefined) throw errors.formatFileMissing(medium.uri, 'it was emptied, or is not mounted');
  if (format.clusterId !== owner.clusterId)
    throw errors.formatMismatch(medium.uri, 'it belongs to another cluster');
  if (format.tenantId !== owner.tenantId)
    throw errors.formatMismatch(medium.uri, 'it belongs to another tenant');
  if (format.type !== owner.type)
    throw errors.formatMismatch(medium.uri, `it is for ${format.type}, not ${owner.type}`);
  if (format.destId !== (owner.destId ?? format.destId))
    throw errors.formatMismatch(medium.uri, `it is now destination ${format.destId}; set it again`);
  return format;
}

/** For a destination whose sets or pieces are all deleted. Files that are not ours stay. */
export async function giveUpDestination(medium: Medium): Promise<void> {
  for (const directory of ['backup_sets', 'pieces', 'rounds', CHECK_DIRECTORY])
    await medium.deleteDirectory(directory);
  await medium.delete(FORMAT_FILE);
}

/** Refuses a place inside another destination, whose clean-up would delete it, or among live data. */
export async function requireApart({ medium, place }: Destination): Promise<void> {
  const isLocal = medium.localPath !== undefined;
  const names = (isLocal ? await resolveLinks(medium.localPath) : place.path).split('/').filter(Boolean);
  // The keys may be good for the destination alone.
  const has = (path: string) =>
    place.root.sizeOf(path).then(
      (bytes) => bytes !== undefined,
      () => false,
    );
  for (let depth = 0; depth < names.length; depth++) {
    const above = names.slice(0, depth).join('/');
    if (await has(joinPath(above, FORMAT_FILE)))
      throw errors.badDestination(
        `'${medium.uri}' is inside the destination '${place.root.within(above).uri}'`,
      );
    if (!isLocal) continue;
    const marks = await Promise.all(LIVE_DATA_MARKS.map((mark) => has(joinPath(above, mark))));
    const isNats =
      names[depth] === NATS_DIRECTORY &&
      (await entriesOf(place.root, joinPath(above, NATS_DIRECTORY, '$G')).catch(() => [])).length > 0;
    if (isNats || marks.includes(true))
      throw errors.badDestination(`'${medium.uri}' is among a server's live data`);
  }
}

/** Writes, reads and lists a file. It stays, in place of those of earlier checks. */
async function checkConnectivity(medium: Medium, tenantId: number, now: Date): Promise<string> {
  const name = `${tenantId}_connect_file_${timeInName(now)}.obbak`;
  const path = joinPath(CHECK_DIRECTORY, name);
  await writeMetadata(medium, path, checkFile, { checkedAt: now.toISOString() });
  await readMetadata(medium, path, checkFile);
  const names = (await entriesOf(medium, CHECK_DIRECTORY)).map((entry) => entry.name);
  if (!names.includes(name))
    throw errors.objectStoreFault(uriOf(medium, path), 'a listing lacks a file that was just written');
  for (const earlier of names.filter((each) => each < name))
    await medium.delete(joinPath(CHECK_DIRECTORY, earlier));
  return name;
}
