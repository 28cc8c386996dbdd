/** What `atoll diag` asks. Every service relays these over the bus, so any one that answers will do. */
import { declareStatements } from '../operator-statement';
import { z } from 'zod';
import { defineCommand, internal, type Command, type Route } from '../command';
import { collectionCommands, presenceSchema } from '../monitor';
import { readAudit } from '../tracing';
import { logFilterSchema } from './filter';

export const PROFILE_SECONDS_MAX = 60;

const descriptionSchema = z.object({
  pid: z.int(),
  version: z.string(),
  uptimeSeconds: z.number(),
  residentBytes: z.number(),
  nowMs: z.number(),
  /** An observer's. */
  rpcPort: z.int().optional(),
  /** If not, its log goes to standard output. */
  hasLogFiles: z.boolean(),
});

/** Each is addressed as the `collectionCommands` are. */
export const nodeCommands = {
  describe: internal('node.describe', "A service's process and clock.", {}, descriptionSchema.shape),
  listLogs: internal(
    'node.list-logs',
    "A service's log files, each log's oldest first, without the .wf files.",
    {},
    {
      files: z.array(
        z.object({
          /** It stays the same when the file is rotated. */
          id: z.string(),
          name: z.string(),
          bytes: z.int(),
          modifiedMs: z.number(),
        }),
      ),
    },
  ),
  readLog: internal(
    'node.read-log',
    'The next of those lines between two offsets of a log file that pass a filter.',
    { id: z.string(), offset: z.int().nonnegative(), end: z.int().nonnegative(), filter: logFilterSchema },
    { lines: z.array(z.string()), skippedLines: z.int(), nextOffset: z.int() },
  ),
  profile: internal(
    'node.profile',
    "Samples the JavaScript thread of a service's process.",
    { seconds: z.number().positive().max(PROFILE_SECONDS_MAX) },
    { profile: z.string() },
  ),
  readStacks: internal(
    'node.read-stacks',
    "Where each thread of a service's process is, over one second.",
    {},
    { text: z.string() },
  ),
};

const nodeSchema = presenceSchema.extend({
  ...descriptionSchema.shape,
  /** `service@host:port`, with an observer's RPC port, and else the HTTP port. */
  name: z.string(),
  serverId: z.int().optional(),
  /** How far its clock is ahead of the relaying service's, give or take `clockErrorMs`. */
  clockOffsetMs: z.number(),
  clockErrorMs: z.number(),
});
export type DiagnosedNode = z.infer<typeof nodeSchema>;

function routed<C extends Command>(command: C, method: Route['method'], path: string): C {
  const withRoute = { ...command, route: { method, path: `/diag/${path}` } };
  defineCommand(withRoute);
  return withRoute;
}

/** The command, with the address that it is to be sent to. */
function relayed<Shape extends z.ZodRawShape, Output extends z.ZodType>(
  target: Command<z.ZodObject<Shape>, Output>,
  method: Route['method'],
  action: string,
) {
  const input = target.input.extend({ address: z.string().regex(/^[\da-f]{1,1000}$/) });
  return routed(
    { ...target, subject: `atoll.diag.${action}`, input, target },
    method,
    `nodes/:address/${action}`,
  );
}

export const relayedCommands = {
  listLogs: relayed(nodeCommands.listLogs, 'GET', 'logs'),
  readLog: relayed(nodeCommands.readLog, 'POST', 'log-lines'),
  profile: relayed(nodeCommands.profile, 'POST', 'profile'),
  readStacks: relayed(nodeCommands.readStacks, 'POST', 'stacks'),
  readHost: relayed(collectionCommands.readHost, 'GET', 'host'),
  readMetrics: relayed(collectionCommands.readMetrics, 'GET', 'metrics'),
  /** Its address is the server's id. */
  readAudit: relayed(readAudit, 'POST', 'audit'),
};

export const listNodes = routed(
  internal(
    'diag.nodes',
    'The services that answer, and the names of those that should but do not.',
    {},
    { nodes: z.array(nodeSchema), silent: z.array(z.string()) },
  ),
  'GET',
  'nodes',
);

export const readLogUsage = routed(
  internal(
    'diag.log-usage',
    "How much of each tenant's LOG_DISK_SIZE its log takes.",
    {},
    {
      tenants: z.array(
        z.object({ name: z.string(), usedBytes: z.number(), sizeBytes: z.number(), percentMax: z.number() }),
      ),
    },
  ),
  'GET',
  'log-usage',
);

/** So a SQL login of sys is enough for `atoll diag`, as it is for obdiag. */
export const relayDiagnosis = internal(
  'diag.relay',
  'Carries out one request of `atoll diag`: the subject of its command, and its input as JSON in base64.',
  { subject: z.string().max(200), input: z.base64().max(100_000) },
  { output: z.unknown() },
);

declareStatements([
  {
    words: 'SHOW DIAGNOSIS',
    command: relayDiagnosis,
    parse: (tokens) => ({
      subject: tokens.text(),
      input: tokens.accept('WITH') ? tokens.text() : btoa('{}'),
    }),
    showsTo: 'SUPER',
  },
]);
