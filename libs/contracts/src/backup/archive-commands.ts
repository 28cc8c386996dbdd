/** The commands that the archiver owns. A tenant names no tenant, and acts on itself. */
import { z } from 'zod';
import { scnSchema } from '../cluster/resources';
import { defineCommand, outcomeSchema } from '../command';
import { errors } from '../errors';
import { declareStatements, type StatementInput, type StatementReader } from '../operator-statement';
import { acceptTenants, acceptValue, parseName, acceptPassword } from '../statement-clauses';
import { dictionaryTableSchema, pieceSchema } from './archive-pieces';

export const archiveStatusSchema = z.enum([
  'BEGINNING',
  'DOING',
  'INTERRUPTED',
  'SUSPEND',
  'STOPPING',
  'STOP',
]);
export type ArchiveStatus = z.infer<typeof archiveStatusSchema>;

export const archiveBindingSchema = z.enum(['OPTIONAL', 'MANDATORY']);
export const pieceFileStatusSchema = z.enum(['AVAILABLE', 'DELETING', 'DELETED']);

export const archiveDestinationSchema = z.object({
  destId: z.int(),
  /** These three are fit to be shown. */
  path: z.string(),
  endpoint: z.string(),
  extension: z.string(),
  /** The whole URI, for `SecretBox.open`. */
  sealedUri: z.string(),
  checkFileName: z.string(),
  checkedAt: z.iso.datetime(),
});
export type ArchiveDestination = z.infer<typeof archiveDestinationSchema>;

const archiveSchema = z.object({
  tenantId: z.int(),
  /** That of the newest round, and STOP before the first. */
  status: archiveStatusSchema,
  /** Why the archive is not moving, if it is not. */
  comment: z.string(),
  destination: archiveDestinationSchema.optional(),
  formerDestinations: z.array(archiveDestinationSchema.extend({ isRetired: z.boolean() })),
  /** The newest round. It has the records after `afterSequence`, whose own SCN is `startScn`. */
  round: z
    .object({
      roundId: z.int(),
      destId: z.int(),
      afterSequence: z.int(),
      startScn: scnSchema,
      checkpointScn: scnSchema,
    })
    .optional(),
  /** Those that are not DELETED, of all destinations, oldest first. */
  pieces: z.array(
    pieceSchema.extend({
      status: z.enum(['ACTIVE', 'FREEZING', 'FROZEN']),
      fileStatus: pieceFileStatusSchema,
    }),
  ),
});
export type Archive = z.infer<typeof archiveSchema>;

const inAnyCase = <Word extends string>(words: z.ZodType<Word, string>) =>
  z.string().toUpperCase().pipe(words);
const tenant = z.string().optional();
const ofTenants = z.object({
  tenants: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("Names, or 'all'. For sys, all user tenants by default."),
  description: z.string().max(1024).default(''),
});

export const archiveCommands = {
  setDestination: defineCommand({
    subject: 'atoll.archive.set-destination',
    summary: 'SET LOG_ARCHIVE_DEST. An empty location clears it.',
    scope: 'tenant',
    input: z.strictObject({
      tenant,
      location: z.string(),
      binding: inAnyCase(archiveBindingSchema).default('OPTIONAL'),
      pieceSwitchInterval: z.string().optional().describe('1d, unless backup_dest_option has another'),
      password: z.string().min(1).max(1024).optional().describe('Encrypts the archive'),
    }),
    output: outcomeSchema,
    route: { method: 'PUT', path: '/tenants/:tenant/archive/destination' },
  }),
  setDestinationState: defineCommand({
    subject: 'atoll.archive.set-destination-state',
    summary: 'SET LOG_ARCHIVE_DEST_STATE: DEFER suspends archiving, and ENABLE resumes it.',
    scope: 'tenant',
    input: z.strictObject({ tenant, state: inAnyCase(z.enum(['ENABLE', 'DEFER'])) }),
    output: outcomeSchema,
    route: { method: 'PUT', path: '/tenants/:tenant/archive/state' },
  }),
  start: defineCommand({
    subject: 'atoll.archive.start',
    summary: 'ARCHIVELOG: starts a round.',
    scope: 'tenant',
    input: ofTenants.strict(),
    output: outcomeSchema,
    route: { method: 'POST', path: '/archive/start' },
  }),
  stop: defineCommand({
    subject: 'atoll.archive.stop',
    summary: 'NOARCHIVELOG: archives all that is committed, and ends the round.',
    scope: 'tenant',
    input: ofTenants.strict(),
    output: outcomeSchema,
    route: { method: 'POST', path: '/archive/stop' },
  }),
  describe: defineCommand({
    subject: 'atoll.archive.describe',
    summary: "A tenant's archive. It is remembered after the tenant is dropped.",
    scope: 'sys',
    input: z.object({ tenantId: z.int() }),
    output: archiveSchema,
  }),
  finish: defineCommand({
    subject: 'atoll.archive.finish',
    summary: 'Ends the round of a tenant that is being dropped, before its log is deleted.',
    scope: 'sys',
    input: z.object({ tenantId: z.int() }),
    output: z.object({ isFinished: z.boolean() }),
  }),
  flush: defineCommand({
    subject: 'atoll.archive.flush',
    summary:
      'Archives without waiting out archive_lag_target. Answers once the SCN is reached, or after some seconds.',
    scope: 'sys',
    /** `toEnd` asks for all that the log has now, too: its SCNs may be ahead of the clock. */
    input: z.object({ tenantId: z.int(), scn: scnSchema, toEnd: z.boolean().default(false) }),
    output: archiveSchema.pick({ status: true, comment: true, round: true }),
  }),
  markPieces: defineCommand({
    subject: 'atoll.archive.mark-pieces',
    summary:
      'Records that clean-up is deleting pieces, or has deleted them. Refused for one that is being written.',
    scope: 'sys',
    input: z.object({
      tenantId: z.int(),
      pieceIds: z.array(z.int()),
      fileStatus: z.enum(['DELETING', 'DELETED']),
    }),
    output: outcomeSchema,
  }),
  retireDestination: defineCommand({
    subject: 'atoll.archive.retire-destination',
    summary: 'Bars a former destination from being set again, before all of it is deleted.',
    scope: 'sys',
    input: z.object({ tenantId: z.int(), destId: z.int() }),
    output: outcomeSchema,
  }),
};

/** Addressed by an archiver's own id. */
export const pingArchiver = defineCommand({
  subject: 'atoll.archiver.ping',
  summary: 'Shows that an archiver is alive, so that the others leave its tenants to it.',
  scope: 'sys',
  input: z.object({}),
  output: z.object({}),
});

/** What the archiver asks of a tenant's leader. Addressed by tenant id. */
export const archiveSourceCommands = {
  findStart: defineCommand({
    subject: 'atoll.tenant.find-archive-start',
    summary: 'The last record after which a reader meets every unfinished transaction and load whole.',
    scope: 'sys',
    input: z.object({}),
    output: z.object({ sequence: z.int() }),
  }),
  readDictionary: defineCommand({
    subject: 'atoll.tenant.read-dictionary',
    summary: "A page of the tenant's tables. Pages fit together if they have the same edition.",
    scope: 'sys',
    input: z.object({ offset: z.int().nonnegative() }),
    output: z.object({
      scn: scnSchema,
      edition: z.string(),
      total: z.int(),
      tables: z.array(dictionaryTableSchema),
    }),
  }),
};

const ATTRIBUTES = new Map([
  ['LOCATION', 'location'],
  ['BINDING', 'binding'],
  ['PIECE_SWITCH_INTERVAL', 'pieceSwitchInterval'],
]);

/** The text may hold keys, so no error repeats any of it. */
function parseAttributes(text: string): StatementInput {
  if (text.trim() === '') return { location: '' };
  const input: StatementInput = {};
  for (const attribute of text.trim().split(/\s+/)) {
    const [, name = '', value] = /^(\w+)=(.+)$/.exec(attribute) ?? [];
    const field = ATTRIBUTES.get(name.toUpperCase());
    if (field === undefined || field in input)
      throw errors.badDestination(
        "write 'LOCATION=uri [BINDING=Optional|Mandatory] [PIECE_SWITCH_INTERVAL=1d]', each once, with no blank around '=' or in a value",
      );
    input[field] = value;
  }
  if (!('location' in input)) throw errors.badDestination('it has no LOCATION');
  return input;
}

function parseDestination(tokens: StatementReader): StatementInput {
  tokens.expect('=');
  return {
    ...parseAttributes(tokens.text()),
    password: acceptPassword(tokens),
    tenant: acceptValue(tokens, 'TENANT'),
  };
}

function parseState(tokens: StatementReader): StatementInput {
  tokens.expect('=');
  return { state: parseName(tokens), tenant: acceptValue(tokens, 'TENANT') };
}

function parseMode(tokens: StatementReader): StatementInput {
  return { tenants: acceptTenants(tokens), description: acceptValue(tokens, 'DESCRIPTION') };
}

declareStatements([
  {
    words: 'ALTER SYSTEM SET LOG_ARCHIVE_DEST',
    command: archiveCommands.setDestination,
    parse: parseDestination,
  },
  {
    words: 'ALTER SYSTEM SET LOG_ARCHIVE_DEST_STATE',
    command: archiveCommands.setDestinationState,
    parse: parseState,
  },
  { words: 'ALTER SYSTEM ARCHIVELOG', command: archiveCommands.start, parse: parseMode },
  { words: 'ALTER SYSTEM NOARCHIVELOG', command: archiveCommands.stop, parse: parseMode },
]);
