/** The routes of alert-engine whose form other programs dictate: Prometheus's, Alertmanager's, and a file's. */
import {
  alertCommands,
  errors,
  messageOf,
  metricCommands,
  type Command,
  type OutputOf,
  type RequestOf,
} from '@atoll/contracts';
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { API_PREFIX, camelCase } from './open-api';

const SELECTION = ['match[]', 'start', 'end', 'limit'];
/** By path. */
const PROMETHEUS_PARAMETERS = {
  query: ['query', 'time', 'limit'],
  query_range: ['query', 'start', 'end', 'step', 'limit'],
  series: SELECTION,
  labels: SELECTION,
  'label/:name/values': ['name', ...SELECTION],
  metadata: ['metric', 'limit'],
  'status/buildinfo': [],
};

export interface MonitorRouting {
  readonly call: <C extends Command>(
    request: FastifyRequest,
    command: C,
    input: RequestOf<C>,
  ) => Promise<OutputOf<C>>;
  readonly errorHandler: (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => void;
}

export function addMonitorRoutes(server: FastifyInstance, { call, errorHandler }: MonitorRouting): void {
  server.post<{ Body: RequestOf<typeof alertCommands.receiveAlerts>['alerts'] }>(
    '/api/v2/alerts',
    { errorHandler },
    (request) => call(request, alertCommands.receiveAlerts, { alerts: request.body }),
  );
  // In this scope a body stays bytes, whatever type it claims to have.
  void server.register((scope, _options, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, parsed) => parsed(null, body));
    scope.put<{ Body?: Buffer }>(`${API_PREFIX}/alert-rules.yaml`, { errorHandler }, (request) =>
      call(request, alertCommands.putRules, { yaml: decodeYaml(request.body ?? Buffer.alloc(0)) }),
    );
    scope.get(`${API_PREFIX}/alert-rules.yaml`, { errorHandler }, async (request, reply) =>
      reply.type('application/yaml').send((await call(request, alertCommands.listRules, {})).yaml),
    );
    for (const path of Object.keys(PROMETHEUS_PARAMETERS)) {
      scope.route<{ Body?: Buffer; Params: { name?: string } }>({
        method: ['GET', 'POST'],
        url: `${API_PREFIX}/${path}`,
        handler: async (request, reply) => {
          const { url, body, params } = request;
          const { status, json } = await call(request, metricCommands.askPrometheus, {
            path,
            parameters: [
              ...Object.entries(params),
              ...new URLSearchParams(body?.toString()),
              ...new URLSearchParams(/\?(.*)/.exec(url)?.[1]),
            ],
          });
          return reply.code(status).type('application/json').send(json);
        },
        errorHandler: (error, request, reply) => {
          if (errors.privilegeNeeded.matches(error)) return errorHandler(error, request, reply);
          const [status, errorType] = errors.unavailable.matches(error)
            ? [503, 'unavailable']
            : [422, 'execution'];
          void reply.code(status).send({ status: 'error', errorType, error: messageOf(error) });
        },
      });
    }
    done();
  });
}

/** The paths of an OpenAPI document. */
export function describeMonitorPaths(): Record<string, object> {
  const responses = { 200: { description: 'Done' } };
  const operation = (operationId: string, tag: string, summary: string, more: object = {}) => ({
    operationId,
    tags: [tag],
    summary,
    responses,
    ...more,
  });
  const bodyOf = (type: string, schema: object) => ({
    requestBody: { required: true, content: { [type]: { schema } } },
  });
  const prometheus = Object.entries(PROMETHEUS_PARAMETERS).map(([path, names]): [string, object] => {
    const parameters = names.map((name) => ({
      name,
      ...(path.includes(`:${name}`) ? { in: 'path', required: true } : { in: 'query' }),
      schema: { type: 'string' },
    }));
    const by = (method: string) =>
      operation(camelCase(`${method} prometheus ${path}`), 'Metrics', `Prometheus's ${path}`, { parameters });
    return [`${API_PREFIX}/${path.replace(':name', '{name}')}`, { get: by('get'), post: by('post') }];
  });
  return {
    ...Object.fromEntries(prometheus),
    [`${API_PREFIX}/alert-rules.yaml`]: {
      get: operation('getRuleFile', 'Alerts', "The operator's rule file"),
      put: operation('putRuleFile', 'Alerts', 'Replaces it', bodyOf('application/yaml', { type: 'string' })),
    },
    '/api/v2/alerts': {
      post: operation(
        'postAlertmanagerAlerts',
        'Alerts',
        'Takes alerts from Prometheus, as Alertmanager does',
        bodyOf('application/json', z.toJSONSchema(alertCommands.receiveAlerts.input.shape.alerts)),
      ),
    },
  };
}

/** YAML's own rule: a byte-order mark, or else the zero byte beside the first character. */
function yamlEncodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  if (first === 0xfe || first === 0) return 'utf-16be';
  return 'utf-8';
}

function decodeYaml(bytes: Buffer): string {
  const encoding = yamlEncodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.trim() === '')
    throw errors.invalidArgument('the file is empty; to remove all your rules, send []');
  const damage = text.indexOf('\ufffd');
  if (damage < 0) return text;
  const line = text.slice(0, damage).split('\n').length;
  throw errors.invalidArgument(
    `line ${line}: this is not ${encoding.toUpperCase()} text; save the file as UTF-8`,
  );
}
