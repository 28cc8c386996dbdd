/** How alert-engine finds the services and reads their metrics. Every service answers these. */
import { z } from 'zod';
import type { Broadcast } from '../bus-messages';
import { internal } from '../command';

export const presenceSchema = z.object({
  service: z.string(),
  /** The name of its machine. */
  machine: z.string(),
  /** Where it listens for HTTP. */
  host: z.string(),
  port: z.int(),
  /** Where it takes the `collectionCommands`. */
  address: z.string(),
});
export type Presence = z.infer<typeof presenceSchema>;

export const serviceDiscovery = {
  subject: 'atoll.metrics.roll-call',
  answer: presenceSchema,
} satisfies Broadcast;

const deviceSchema = z.object({
  name: z.string(),
  /** Whether the service's data directory is on it. */
  hasData: z.boolean(),
  reads: z.number(),
  readBytes: z.number(),
  readSeconds: z.number(),
  writes: z.number(),
  writtenBytes: z.number(),
  writeSeconds: z.number(),
  /** The time for which it had any request. */
  busySeconds: z.number(),
});
export type BlockDevice = z.infer<typeof deviceSchema>;

export const collectionCommands = {
  readMetrics: internal('metrics.read', 'What /metrics shows.', {}, { text: z.string() }),
  readHost: internal(
    'metrics.read-host',
    "The state of a service's machine.",
    {},
    {
      cpuSeconds: z.array(z.record(z.string(), z.number())),
      loads: z.array(z.number()),
      memoryBytes: z.number(),
      availableMemoryBytes: z.number(),
      /** The file system of its data directory, if it has one. */
      disk: z
        .object({ mountPoint: z.string(), sizeBytes: z.number(), availableBytes: z.number() })
        .optional(),
      /** Its block devices that have been used, with what they have done since the machine started. Only Linux tells. */
      devices: z.array(deviceSchema).default([]),
    },
  ),
};

/** A storage key, in hexadecimal. */
const scanPositionSchema = z.string();

/** Addressed by tenant id. A large table comes in parts, which add up. */
export const measureTables = internal(
  'tenant.measure-tables',
  "Walks a slice of the tenant's tables.",
  { from: scanPositionSchema.optional() },
  {
    parts: z.array(
      z.object({ tableId: z.int(), database: z.string(), table: z.string(), rows: z.int(), bytes: z.int() }),
    ),
    next: scanPositionSchema.optional(),
    /** How long the tenant's IOPS take to pay for the slice. */
    waitMs: z.number().optional(),
  },
);
