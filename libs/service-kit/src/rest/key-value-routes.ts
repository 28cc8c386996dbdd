/**
 * The REST front of the key-value API, which observers and proxies both serve. Its callers are a tenant's own
 * users, with HTTP Basic authentication; the admin token opens nothing here.
 */
import { errors, KEY_VALUE_MODELS, keyValueErrnoOf, messageOf, toAtollError } from '@atoll/contracts';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { API_PREFIX, camelCase } from './open-api';

export const KEY_VALUE_ROUTE = `${API_PREFIX}/kv/:database/:model/:table/:operation`;
export const KEY_VALUE_BODY_BYTES_MAX = 16 * 2 ** 20;
const CALLS_AT_ONCE_MAX = 4096;

const STATUS_OF_ERRORS = [
  [401, [errors.accessDenied, errors.badLoginTenant, errors.proxyUnknownTenant, errors.unknownCluster]],
  [403, [errors.tableAccessDenied, errors.accountLocked, errors.tenantLocked, errors.privilegeNeeded]],
  [403, [errors.tlsRequired, errors.readOnlyTenant, errors.notAllowed]],
  [404, [errors.noSuchTable]],
  [409, [errors.duplicateEntry, errors.lockWaitTimeout, errors.deadlock]],
  [500, [errors.internal]],
  [501, [errors.notSupported]],
  [503, [errors.notLeader, errors.transactionLost, errors.tooManyConnections]],
  [504, [errors.timeout]],
] as const;

/** A request as it came. Only the observer reads its body. */
export const keyValueCallSchema = z.object({
  login: z.string(),
  /** A string of bytes. */
  password: z.string(),
  clientHost: z.string(),
  isEncrypted: z.boolean().default(false),
  database: z.string(),
  model: z.enum(['tables', 'hbase']),
  table: z.string(),
  operation: z.string(),
  body: z.string(),
});
export type KeyValueCall = z.infer<typeof keyValueCallSchema>;

export interface KeyValueAnswer {
  readonly status: number;
  /** JSON. */
  readonly body: Buffer;
}

/** A provider with this method serves the routes. */
export interface AnswersKeyValue {
  answerKeyValue(call: KeyValueCall): Promise<KeyValueAnswer>;
}

export function keyValueFailure(failure: unknown): KeyValueAnswer {
  const { errno, sqlState, message } = toAtollError(failure);
  return {
    status: STATUS_OF_ERRORS.find(([, kinds]) => kinds.some((kind) => kind.errno === errno))?.[0] ?? 400,
    body: Buffer.from(JSON.stringify({ error: { errno: keyValueErrnoOf({ errno }), sqlState, message } })),
  };
}

export function addKeyValueRoutes(server: FastifyInstance, front: AnswersKeyValue): void {
  let calls = 0;
  void server.register((scope, _options, done) => {
    // Whatever type the client names, so that `curl -d` works.
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, parsed) => parsed(null, body));
    scope.route<{ Params: Record<string, string>; Body: string | undefined }>({
      method: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      url: KEY_VALUE_ROUTE,
      bodyLimit: KEY_VALUE_BODY_BYTES_MAX,
      onRequest: (request, _reply, next) => {
        if (request.method !== 'POST') throw errors.invalidArgument('every key-value operation is a POST');
        // Before its body is read.
        credentialsOf(request);
        next();
      },
      handler: async (request, reply) => {
        const clientHost = request.ip.replace(/^::ffff:/, '');
        const call = {
          ...request.params,
          ...credentialsOf(request),
          clientHost,
          isEncrypted: request.protocol === 'https',
          body: request.body ?? '',
        };
        const parsed = keyValueCallSchema.safeParse(call);
        if (!parsed.success)
          throw errors.invalidArgument('the path must have /tables/ or /hbase/ after the database');
        if (calls >= CALLS_AT_ONCE_MAX) throw errors.tooManyConnections();
        calls++;
        return send(reply, await front.answerKeyValue(parsed.data).finally(() => calls--));
      },
      errorHandler: (error, _request, reply) => {
        const isBadRequest = error.statusCode !== undefined && error.statusCode < 500;
        void send(reply, keyValueFailure(isBadRequest ? errors.invalidArgument(messageOf(error)) : error));
      },
    });
    done();
  });
}

/** The paths of an OpenAPI document. */
export function describeKeyValuePaths(): Record<string, object> {
  const parameters = ['database', 'table'].map((name) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const responses = {
    200: { description: 'Done' },
    default: { description: '{ error: { errno, sqlState, message } }' },
  };
  const paths: Record<string, object> = {};
  for (const [model, { options }] of Object.entries(KEY_VALUE_MODELS)) {
    for (const option of options) {
      const { operation, ...fields } = option.shape;
      const schema = z.toJSONSchema(z.strictObject(fields), { io: 'input' });
      const requestBody = { required: true, content: { 'application/json': { schema } } };
      paths[`${API_PREFIX}/kv/{database}/${model}/{table}/${operation.value}`] = {
        post: {
          operationId: camelCase(`${model} ${operation.value}`),
          tags: ['Key-value'],
          security: [{ tenantUser: [] }],
          parameters,
          requestBody,
          responses,
        },
      };
    }
  }
  return paths;
}

function credentialsOf({ headers, ip }: FastifyRequest): Pick<KeyValueCall, 'login' | 'password'> {
  // Else any page that is open on this machine could use the accounts that have no password.
  if (headers.origin !== undefined) throw errors.notAllowed('A key-value request from a web page');
  const pair = Buffer.from(/^Basic (\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64');
  const colon = pair.indexOf(':');
  if (colon < 0) throw errors.accessDenied('', ip, 'NO');
  return { login: pair.toString('utf8', 0, colon), password: pair.toString('latin1', colon + 1) };
}

function send(reply: FastifyReply, { status, body }: KeyValueAnswer): FastifyReply {
  if (status === 401) void reply.header('WWW-Authenticate', 'Basic realm="user@tenant", charset="UTF-8"');
  return reply.code(status).type('application/json; charset=utf-8').send(body);
}
