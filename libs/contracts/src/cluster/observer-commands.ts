/** The commands that an observer owns. */
import { z } from 'zod';
import type { BusEvent } from '../bus-messages';
import { internal } from '../command';
import { FIRST_VERSION } from '../upgrade/formats';
import { scnSchema, serverSchema } from './resources';

/** A follower that is further than this behind its leader is not in sync. */
export const SYNC_LAG_MS_MAX = 5000;

const ofTenant = { tenantId: z.int() };

const replicaReportSchema = z.object({
  ...ofTenant,
  /** A replica is `absent` while its storage is closed, as when it is being rebuilt. */
  role: z.enum(['leader', 'follower', 'absent']),
  isRebuilding: z.boolean(),
  /** The `compatible` that it has taken up. */
  dataVersion: z.string().default(FIRST_VERSION),
  /** Of the last schema change that it has applied. An older server does not say. */
  schemaVersion: z.int().optional(),
  /** The oldest of those that are running. */
  schemaChanges: z
    .array(z.object({ sessionId: z.int(), kind: z.string(), startedAt: z.string() }))
    .default([]),
  /** Whether it leads, or had read all of the log a moment ago. */
  isCurrent: z.boolean(),
  epoch: z.int(),
  sequence: z.int(),
  scn: scnSchema,
  /** The record that its files reach. The log is needed from there on. */
  durableSequence: z.int(),
  memtableBytes: z.int(),
  /** With the frozen memtables. An older server does not say. */
  memstoreBytes: z.int().optional(),
  freezeTriggerBytes: z.int(),
  memstoreLimitBytes: z.int(),
  freezeCount: z.int(),
  diskBytes: z.int(),
  /** Its latest major compactions since it was opened. */
  compactions: z.array(
    z.object({ scn: scnSchema, startedAt: z.string(), finishedAt: z.string(), diskBytes: z.int() }),
  ),
});
export type ReplicaReport = z.infer<typeof replicaReportSchema>;

export function isInSync(
  replica: ReplicaReport | undefined,
  leader: Pick<ReplicaReport, 'scn'> | undefined,
): boolean {
  if (replica === undefined || leader === undefined || replica.role === 'absent') return false;
  return BigInt(leader.scn) - BigInt(replica.scn) <= BigInt(SYNC_LAG_MS_MAX) * 1_000_000n;
}

/** A link is served by one thread, so a proxy opens up to this many to the server. */
const sqlThreads = z.int().min(1).default(1);

/** What a leader publishes when it starts to serve. */
const electionSchema = z.object({
  ...ofTenant,
  serverId: z.int(),
  epoch: z.int(),
  /** If not, the last leader may be frozen or cut off, and its sessions will hear nothing more from it. */
  wasHandedOver: z.boolean(),
  sqlThreads,
});
export type Election = z.infer<typeof electionSchema>;
export const electionEvent = { subject: 'atoll.elections', payload: electionSchema } satisfies BusEvent;

/** The bus address of a server that has no id yet. */
export function joinAddress(host: string, rpcPort: number): string {
  return Buffer.from(`${host}:${rpcPort}`).toString('hex');
}

/** Those under `observer` are addressed by server id. Those under `tenant` go by tenant id, and its leader answers. */
export const observerCommands = {
  /** Addressed by `joinAddress`. */
  describe: internal(
    'applicant.describe',
    'Describes a server that waits to be added.',
    {},
    serverSchema.omit({ id: true }).shape,
  ),
  synchronize: internal('observer.synchronize', 'Takes up the newest topology.', {}, {}),
  report: internal(
    'observer.report',
    "The state of the server's replicas, or of one.",
    { tenantId: z.int().optional() },
    { startedAt: z.string(), cpuCount: z.int(), replicas: z.array(replicaReportSchema) },
  ),
  measureDisk: internal(
    'observer.measure-disk',
    "The file system of the server's data directory.",
    {},
    { sizeBytes: z.number(), usedBytes: z.number(), availableBytes: z.number() },
  ),
  flush: internal('observer.flush', "Writes a replica's memtable to disk.", ofTenant, {}),
  compact: internal(
    'observer.compact',
    "Starts a replica's part of a major freeze, or says how far that is.",
    { ...ofTenant, frozenScn: scnSchema },
    { isDone: z.boolean(), checksum: z.string().nullable() },
  ),
  openSnapshot: internal(
    'observer.open-snapshot',
    "Sets a copy of a replica's files aside for a peer.",
    ofTenant,
    {
      id: z.string(),
      files: z.array(z.object({ path: z.string().regex(/^\w[\w.-]*(\/\w[\w.-]*)*$/), bytes: z.int() })),
    },
  ),
  readSnapshot: internal(
    'observer.read-snapshot',
    'Reads a piece of a file of a snapshot.',
    { id: z.string(), file: z.int().nonnegative(), offset: z.int().nonnegative() },
    { base64: z.string() },
  ),
  closeSnapshot: internal('observer.close-snapshot', 'Deletes a snapshot.', { id: z.string() }, {}),
  locateLeader: internal(
    'tenant.locate-leader',
    "Names the server that leads the tenant's log stream.",
    {},
    { serverId: z.int(), epoch: z.int().default(0), sqlThreads },
  ),
  findTablet: internal(
    'tenant.find-tablet',
    'Says whether a table or index of the tenant has the tablet.',
    { tabletId: z.int() },
    { exists: z.boolean() },
  ),
  setGlobalVariables: internal(
    'tenant.set-global-variables',
    'SET GLOBAL, on behalf of ALTER TENANT.',
    { variables: z.record(z.string(), z.string()) },
    {},
  ),
};
