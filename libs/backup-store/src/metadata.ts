/**
 * Every file of a destination that is not bulk data. A stored format of two lines:
 *
 *     {"kind":"format","version":1,"content":{...}}
 *     the SHA-256 of the first line, in hexadecimal
 */
import { errors } from '@atoll/contracts';
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { uriOf, type Medium } from './media/medium';

const TRAILER_BYTES = 66;

export interface MetadataType<Schema extends z.ZodType = z.ZodType> {
  readonly kind: string;
  /** What is written. Older versions are read too, so the schema must go on accepting them. */
  readonly version: number;

  readonly schema: Schema;
}

export function defineMetadata<Schema extends z.ZodType>(
  kind: string,
  version: number,
  schema: Schema,
): MetadataType<Schema> {
  return { kind, version, schema };
}

const envelopeSchema = z.object({ kind: z.string(), version: z.int(), content: z.unknown() });
export type Envelope = z.infer<typeof envelopeSchema>;

function trailerOf(line: Buffer): Buffer {
  return Buffer.from(`\n${createHash('sha256').update(line).digest('hex')}\n`);
}

export function encodeMetadata<Schema extends z.ZodType>(
  { kind, version, schema }: MetadataType<Schema>,
  content: z.output<Schema>,
): Buffer {
  const line = Buffer.from(JSON.stringify({ kind, version, content: z.encode(schema, content) }));
  return Buffer.concat([line, trailerOf(line)]);
}

/** Checks a metadata file of any kind. `shown` names it in errors. */
export function openEnvelope(bytes: Buffer, shown: string): Envelope {
  const line = bytes.subarray(0, -TRAILER_BYTES);
  if (!trailerOf(line).equals(bytes.subarray(-TRAILER_BYTES)))
    throw errors.backupFileDamaged(shown, 'it fails its checksum');
  try {
    return envelopeSchema.parse(JSON.parse(line.toString()));
  } catch {
    throw errors.backupFileDamaged(shown, 'it is not a metadata file');
  }
}

export function decodeMetadata<Schema extends z.ZodType>(
  type: MetadataType<Schema>,
  bytes: Buffer,
  shown: string,
): z.output<Schema> {
  const { kind, version, content } = openEnvelope(bytes, shown);
  if (kind !== type.kind) throw errors.backupFileDamaged(shown, `it holds ${kind}, not ${type.kind}`);
  if (version > type.version)
    throw errors.notSupported(`Version ${version} of '${shown}', from a newer release,`);
  const parsed = type.schema.safeParse(content);
  if (!parsed.success) throw errors.backupFileDamaged(shown, `its content is not that of ${kind}`);
  return parsed.data;
}

export function writeMetadata<Schema extends z.ZodType>(
  medium: Medium,
  path: string,
  type: MetadataType<Schema>,
  content: z.output<Schema>,
): Promise<void> {
  return medium.write(path, encodeMetadata(type, content));
}

/** Fails with 9011 if the file is missing, and with 4103 if it is damaged. */
export async function readMetadata<Schema extends z.ZodType>(
  medium: Medium,
  path: string,
  type: MetadataType<Schema>,
): Promise<z.output<Schema>> {
  return decodeMetadata(type, await medium.read(path), uriOf(medium, path));
}

/** Undefined if the file is missing. */
export function findMetadata<Schema extends z.ZodType>(
  medium: Medium,
  path: string,
  type: MetadataType<Schema>,
): Promise<z.output<Schema> | undefined> {
  return readMetadata(medium, path, type).catch((error: unknown) => {
    if (!errors.backupFileMissing.matches(error)) throw error;
    return undefined;
  });
}

/** How a time appears in a file's name: `20230111T193020`, in UTC. */
export function timeInName(time: Date): string {
  return time.toISOString().replace(/[-:]|\..*/g, '');
}
