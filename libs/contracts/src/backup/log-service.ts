/** How a standby reads the log of a running tenant, in any cluster. It logs in there, and sends these two statements. */
import { z } from 'zod';
import { scnSchema, tenantRoleSchema } from '../cluster/resources';
import { defineCommand, internal } from '../command';
import { declareStatements, type StatementReader } from '../operator-statement';
import { acceptOption, parseTenant } from '../statement-clauses';

const tenant = z.string().max(128).optional();
const count = z.coerce.number().pipe(z.int().nonnegative());

export const logServiceCommands = {
  describe: defineCommand({
    subject: 'atoll.archive.describe-log-source',
    summary:
      "Whose log a standby would read, and where it ends. With an SCN, also where to read from to get that SCN's record.",
    scope: 'tenant',
    input: z.object({ tenant, scn: scnSchema.optional() }),
    output: z.object({
      /** As `identityOf` gives it. */
      source: z.string(),
      role: tenantRoleSchema,
      isArchiving: z.boolean(),
      endScn: scnSchema,
      afterSequence: z.int(),
    }),
  }),
  read: defineCommand({
    subject: 'atoll.archive.read-log',
    summary: 'The next log records, for a standby. The log from KEEP on is kept for it for a while.',
    scope: 'tenant',
    input: z.object({
      tenant,
      afterSequence: count,
      offset: count.default(0),
      hold: z.object({ standby: z.string().max(100), sequence: count }).optional(),
    }),
    /** Records, each behind its length (u32). One that is too large for an answer comes alone, in slices from `offset`. */
    output: z.object({ base64: z.string(), bytes: z.int(), isAtEnd: z.boolean() }),
  }),
};

/** Addressed by tenant id. */
export const holdLogForStandby = internal(
  'tenant.hold-log',
  'Keeps the log from a record on, for a standby that reads it over the network.',
  { standby: z.string(), sequence: z.int() },
  {},
);

function parseDigits(tokens: StatementReader): string {
  if (!/^\d+$/.test(tokens.peek().text)) throw tokens.error('a number');
  return tokens.take().text;
}

function parseHold(tokens: StatementReader) {
  const sequence = parseDigits(tokens);
  tokens.expect('FOR');
  return { sequence, standby: tokens.text() };
}

declareStatements([
  {
    words: 'SHOW LOG SOURCE',
    command: logServiceCommands.describe,
    parse: (tokens) => ({
      scn: acceptOption(tokens, 'SCN') ? parseDigits(tokens) : undefined,
      ...parseTenant(tokens),
    }),
    showsTo: 'REPLICATION SLAVE',
  },
  {
    words: 'SHOW LOG RECORDS AFTER',
    command: logServiceCommands.read,
    parse: (tokens) => ({
      afterSequence: parseDigits(tokens),
      offset: tokens.accept('OFFSET') ? parseDigits(tokens) : undefined,
      hold: tokens.accept('KEEP') ? parseHold(tokens) : undefined,
      ...parseTenant(tokens),
    }),
    showsTo: 'REPLICATION SLAVE',
  },
]);
