/** Rounds and pieces, as events, the files of a destination and the bus all describe them. A stored format. */
import { z } from 'zod';
import { scnSchema } from '../cluster/resources';

/** What is settled when a piece begins. It takes the records after `afterSequence` whose SCN is below `endScn`. */
export const pieceHeaderSchema = z.object({
  clusterId: z.string(),
  tenantId: z.int(),
  logStreamId: z.int(),
  destId: z.int(),
  roundId: z.int(),
  pieceId: z.int(),
  afterSequence: z.int(),
  startScn: scnSchema,
  endScn: scnSchema,
});
export type PieceHeader = z.infer<typeof pieceHeaderSchema>;

/** How far a piece reaches, and all that is needed to write on. */
export const pieceProgressSchema = z.object({
  /** The last record that it covers, which may be a heartbeat. Every commit up to that record's SCN is archived. */
  sequence: z.int(),
  checkpointScn: scnSchema,
  epoch: z.int(),
  /** The last record that is in its files, or else its `afterSequence`. */
  storedSequence: z.int(),
  /** Its last log file. They count from 1, so 0 means none. */
  file: z.object({ id: z.int(), bytes: z.int(), startScn: scnSchema }),
  /** Of the records, and of the files that they are in. */
  inputBytes: z.int(),
  outputBytes: z.int(),
  /** Names its copy of the data dictionary. */
  dictionaryScn: scnSchema.optional(),
});
export type PieceProgress = z.infer<typeof pieceProgressSchema>;

export const pieceSchema = pieceHeaderSchema.extend(pieceProgressSchema.shape);
export type Piece = z.infer<typeof pieceSchema>;

/** The tables of a tenant as of an SCN. Log records name their rows by tablet. */
export const dictionaryTableSchema = z.object({
  database: z.string(),
  name: z.string(),
  /** The table's catalog entry, which has its columns, indexes and tablets. */
  definition: z.json(),
});
export type DictionaryTable = z.infer<typeof dictionaryTableSchema>;
