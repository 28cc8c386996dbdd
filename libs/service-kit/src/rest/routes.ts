/** The HTTP face of a service. Every route needs a token, but for `/healthz`, the console's code and the key-value API's. */
import {
  alertCommands,
  errors,
  hideSecrets,
  LOGIN_HEADER,
  metricCommands,
  toAtollError,
  viewReadBy,
  type AtollError,
  type Command,
  type Route,
  type SqlLogin,
  type ViewRow,
} from '@atoll/contracts';
import { propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Registry } from 'prom-client';
import { z } from 'zod';
import type { Bus } from '../bus/bus';
import type { TopologyWatcher } from '../bus/topology-watcher';
import { withSpan } from '../tracing';
import {
  authenticate,
  authorize,
  onlyReads,
  type Fields,
  type IdentifiesTokens,
  type Principal,
} from './access';
import { describeInput, type AuditLog } from './audit-log';
import { errorHandler, statusOf } from './failures';
import {
  addKeyValueRoutes,
  describeKeyValuePaths,
  KEY_VALUE_ROUTE,
  type AnswersKeyValue,
} from './key-value-routes';
import { addMonitorRoutes, describeMonitorPaths, type MonitorRouting } from './monitor-routes';
import { API_PREFIX, describeApi, DOCUMENT_PATH, HEALTH_PATH, METRICS_PATH } from './open-api';
import { addOpenFiles, type OpenFile } from './open-files';
import { compileViewQuery } from './view-query';

const AUDITED_TEXT_LENGTH_MAX = 512;

const UNAUTHENTICATED = {
  message:
    'This route needs the header "Authorization: Bearer <token>", with the admin token or a named one that is not revoked',
  remedy:
    '"atoll status --json" shows the admin token, and "atoll token create" makes named ones for rootservice\'s port.',
};

export interface RestOptions {
  readonly service: string;
  readonly adminToken: string;
  readonly namedTokens: IdentifiesTokens | undefined;
  readonly auditLog: AuditLog;
  readonly bus: Bus;
  readonly topology: TopologyWatcher;
  /** Those that this service does not handle go to their owners. Their input goes on as it came, since its owner checks it. */
  readonly forwarded: readonly Command[];
  readonly keyValue: AnswersKeyValue | undefined;
  readonly openFiles: readonly OpenFile[];
  readonly metrics: Registry;
  /** Why the service cannot do its work now, if it cannot. */
  readonly findProblem: () => string | undefined;
}

type Request = FastifyRequest<{ Params: Fields; Querystring: Fields }>;

const principals = new WeakMap<FastifyRequest, Principal>();

export function addRoutes(server: FastifyInstance, options: RestOptions): void {
  requireTokens(server, options);
  addOpenFiles(server, options.openFiles);
  server.get(HEALTH_PATH, (_request, reply) => {
    const problem = options.findProblem();
    return problem === undefined ? reply.send({ status: 'ok' }) : reply.code(503).send({ status: problem });
  });
  server.get(METRICS_PATH, { errorHandler }, async (request, reply) => {
    if (principalOf(request).scope === 'tenant') throw errors.privilegeNeeded('sys tenant');
    return reply.type(options.metrics.contentType).send(await options.metrics.metrics());
  });
  const { bus, keyValue } = options;
  const own = bus.server.routedCommands;
  const forwarded = options.forwarded.filter(({ subject }) => !own.some((each) => each.subject === subject));
  const commands = [...own, ...forwarded];
  const servesMonitor = commands.includes(metricCommands.askPrometheus);
  server.get(DOCUMENT_PATH, { errorHandler }, () =>
    describeApi(options.service, commands, {
      ...(servesMonitor && describeMonitorPaths()),
      ...(keyValue && describeKeyValuePaths()),
    }),
  );
  if (keyValue !== undefined) addKeyValueRoutes(server, keyValue);

  const call = (request: FastifyRequest, command: Command, given: Fields) =>
    audited(options.auditLog, request, command, given, async () => {
      const principal = principalOf(request);
      const input = authorize(principal, command, given);
      return forwarded.includes(command)
        ? bus.send(command, input, { caller: principal.caller })
        : bus.server.execute(command, input, principal.caller);
    });
  if (servesMonitor) addMonitorRoutes(server, { call: call as MonitorRouting['call'], errorHandler });

  const answer = async (request: Request, command: Command) => {
    const view = viewReadBy(command);
    if (view === undefined) return call(request, command, inputOf(request, command));
    const applyQuery = compileViewQuery(view, request.query);
    const rows = (await call(request, command, {})) as { rows: ViewRow[] };
    // A tenant may have been made a moment ago. Without NATS's majority, the topology at hand will do.
    return applyQuery(rows, () =>
      options.topology.require().catch(() => options.topology.require({ mayBeOld: true })),
    );
  };
  for (const command of commands) {
    if (command.route !== undefined) addRoute(server, command.route, (request) => answer(request, command));
  }
}

function addRoute(
  server: FastifyInstance,
  { method, path }: Route,
  answer: (request: Request) => Promise<unknown>,
): void {
  server.route<{ Params: Fields; Querystring: Fields }>({
    method,
    url: API_PREFIX + path,
    // What an operator changes is always traced.
    handler: (request) =>
      withSpan(
        `${method} ${path}`,
        propagation.extract(ROOT_CONTEXT, request.headers),
        () => answer(request),
        {
          keeps: method !== 'GET',
        },
      ),
    errorHandler,
  });
}

function requireTokens(server: FastifyInstance, { adminToken, namedTokens, openFiles }: RestOptions): void {
  const openPaths = [HEALTH_PATH, KEY_VALUE_ROUTE, ...openFiles.map(({ path }) => path)];
  server.addHook('onRequest', async (request, reply) => {
    const { routeOptions, headers, method } = request;
    if (openPaths.includes(routeOptions.url ?? '')) return;
    // A browser is sent to the console's page of this document.
    if (
      routeOptions.url === DOCUMENT_PATH &&
      openPaths.includes('/') &&
      headers.accept?.includes('text/html')
    )
      return reply.redirect('../#/api');
    const principal = await authenticate(headers.authorization, adminToken, namedTokens);
    if (principal === undefined)
      return reply.code(401).header('WWW-Authenticate', 'Bearer').send({ error: UNAUTHENTICATED });
    if (routeOptions.url === undefined) {
      const error = {
        message: `There is no route ${method} ${pathOf(request)}`,
        remedy: `${DOCUMENT_PATH} lists the routes.`,
      };
      return reply.code(404).send({ error });
    }
    principals.set(request, principal);
    return undefined;
  });
}

function principalOf(request: FastifyRequest): Principal {
  const principal = principals.get(request);
  if (principal === undefined) throw new Error('the request was not authenticated');
  return principal;
}

function pathOf({ url }: FastifyRequest): string {
  return url.split('?', 1).join().slice(0, AUDITED_TEXT_LENGTH_MAX);
}

function inputOf({ body = {}, query, params, headers }: Request, command: Command): Fields {
  if (typeof body !== 'object' || Array.isArray(body))
    throw errors.invalidArgument('the body must be a JSON object');
  const known = command.input instanceof z.ZodObject ? Object.keys(command.input.shape) : undefined;
  const unknown = known && Object.keys(query).find((name) => !known.includes(name));
  if (known !== undefined && unknown !== undefined) {
    const taken = known.filter((name) => !(name in params) && name !== 'login');
    throw errors.invalidArgument(
      `there is no parameter '${unknown}'; this route takes ${taken.join(', ') || 'none'}`,
    );
  }
  const header = known?.includes('login') ? headers[LOGIN_HEADER] : undefined;
  return { ...query, ...(header !== undefined && { login: parseLogin(String(header)) }), ...body, ...params };
}

function parseLogin(header: string): SqlLogin {
  const [, user, password] = /^([^:]+):(.*)$/s.exec(Buffer.from(header, 'base64').toString()) ?? [];
  if (user === undefined || password === undefined)
    throw errors.invalidArgument(`the header ${LOGIN_HEADER} must be user:password in base64`);
  return { user, password };
}

/** Alerts from other systems come again every minute, and would soon push everything else out of the log. */
async function audited(
  auditLog: AuditLog,
  request: FastifyRequest,
  command: Command,
  input: Fields,
  run: () => Promise<unknown>,
): Promise<unknown> {
  if (onlyReads(command) || command === alertCommands.receiveAlerts) return run();
  const at = new Date().toISOString();
  let failure: AtollError | undefined;
  try {
    return await run();
  } catch (error) {
    failure = toAtollError(error);
    throw error;
  } finally {
    await auditLog.record({
      at,
      token: principalOf(request).caller.user,
      address: request.ip,
      method: request.method,
      path: pathOf(request),
      input: describeInput(input),
      status: failure === undefined ? 200 : statusOf(failure),
      error: failure === undefined ? null : describeFailure(failure, 'sql' in input),
    });
  }
}

/** A statement's error may quote any part of it, its password too. */
function describeFailure({ errno, message }: AtollError, isOfStatement: boolean): string {
  return isOfStatement ? `Error ${errno}` : hideSecrets(message.slice(0, AUDITED_TEXT_LENGTH_MAX));
}
