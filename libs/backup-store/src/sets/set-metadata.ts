/** What the metadata files of a backup set hold. Stored formats. */
import { scnSchema, tenantSetupSchema } from '@atoll/contracts';
import { z } from 'zod';
import { defineMetadata } from '../metadata';

const scn = z.codec(scnSchema, z.bigint(), { decode: BigInt, encode: String });
const count = z.int().nonnegative();
/** It is joined to a local directory, so it may not lead out of one. */
const checkpointPath = z.string().regex(/^\w[\w.-]*(\/\w[\w.-]*)*$/);

/** Since 0.2.0.0: files of the set that no restore reads. See `descriptions.ts`. */
const descriptions = z.array(checkpointPath).optional();

/** How to get the key from the password, and tell that it is the right one. */
export const encryptionSchema = z.object({
  cipher: z.literal('aes-256-gcm'),
  derivation: z.literal('scrypt'),
  cost: z.literal([2 ** 15, 2 ** 16, 2 ** 17, 2 ** 18]),
  salt: z.base64(),
  verifier: z.base64(),
});
export type SetEncryption = z.infer<typeof encryptionSchema>;

const setInfoSchema = z.object({
  id: count,
  type: z.enum(['full', 'inc']),
  /** The sets that it builds on, its full set first. Empty for a full set. */
  chain: z.array(count),
  clusterId: z.string(),
  clusterName: z.string(),
  clusterVersion: z.string(),
  tenantId: count,
  tenantName: z.string(),
  description: z.string(),
  startedAt: z.iso.datetime(),
  endedAt: z.iso.datetime(),
  plusArchivelog: z.boolean(),
  encryption: encryptionSchema.optional(),
  /** The try whose files count. */
  retry: count,
  /** What the checkpoint reports once opened: replay resumes after `sequence`, and skips commits up to `scn`. */
  position: z.object({ sequence: count, scn }),
  /** The SCN of the log record `position.sequence`. All of the log after it is needed. */
  startReplayScn: scn,
  /** The files may hold parts of commits up to this SCN, so a restore must replay at least so far. */
  minRestoreScn: scn,
  tabletCount: count.optional(),
  descriptions,
  /** The size of the checkpoint, and of what this set itself stores. */
  inputBytes: count,
  outputBytes: count,
});
export type SetInfo = z.infer<typeof setInfoSchema>;

const localitySchema = z.object({
  locality: z.string(),
  primaryZone: z.string(),
  comment: z.string(),
  readOnly: z.boolean(),
  memoryBytes: count,
  /** Since 0.2.0.0. */
  setup: tenantSetupSchema.optional(),
});
export type TenantLocality = z.infer<typeof localitySchema>;

/** A file of bulk data, as the destination has it. */
const storedSchema = z.object({
  setId: count,
  path: z.string(),
  bytes: count,
  /** XXH3-128 of the stored bytes, so that they can be checked without the password. */
  checksum: z.string(),
  /** Present if it is encrypted. */
  salt: z.base64().optional(),
});
export type Stored = z.infer<typeof storedSchema>;

/** `fingerprint` stands for the plain content: a later set that meets it again does not store the file again. */
const macroBlockSchema = z.object({
  path: checkpointPath,
  bytes: count,
  fingerprint: z.string(),
  stored: storedSchema,
});
export type MacroBlock = z.infer<typeof macroBlockSchema>;

const indexSchema = z.object({
  macroBlocks: z.array(macroBlockSchema),
  kernelFiles: storedSchema,
  tableList: storedSchema,
  log: storedSchema.optional(),
  descriptions,
  /** If present, the table files and the kernel's are an earlier set's, and these files of log records lead from there to this one. */
  changes: z.object({ files: z.array(storedSchema), lastSequence: count }).optional(),
});
export type SetIndex = z.infer<typeof indexSchema>;

const tableNameSchema = z.object({ database: z.string(), table: z.string() });
export type ListedTable = z.infer<typeof tableNameSchema>;

const parameterTexts = z.record(z.string(), z.string());

export const setMetadata = {
  info: defineMetadata('backup_set_info', 1, setInfoSchema),
  /** `endedAt` and `result` are absent from the mark of a start. */
  mark: defineMetadata(
    'backup_set_mark',
    1,
    z.object({
      id: count,
      startedAt: z.string(),
      endedAt: z.string().optional(),
      result: z.string().optional(),
    }),
  ),
  locality: defineMetadata('locality_info', 1, localitySchema),
  /** Only those that were set. Global variables are in the checkpoint. */
  tenantParameters: defineMetadata('tenant_parameter', 1, parameterTexts),
  /** Version 2 brought `changes`. An index without them is still written as version 1, which every release reads. */
  index: defineMetadata('macro_range_index', 2, indexSchema),
  indexOfFiles: defineMetadata('macro_range_index', 1, indexSchema),
  kernelFiles: defineMetadata(
    'ls_meta_info',
    1,
    z.array(z.object({ path: checkpointPath, base64: z.base64() })),
  ),
  tableList: defineMetadata('table_list', 1, z.array(tableNameSchema)),
  clusterParameters: defineMetadata(
    'cluster_parameter',
    1,
    z.object({ clusterName: z.string(), clusterVersion: z.string(), parameters: parameterTexts }),
  ),
};
