import {
  ATOLL_VERSION,
  LOGIN_HEADER,
  viewReadBy,
  type Command,
  type Route,
  type View,
} from '@atoll/contracts';
import { z } from 'zod';
import { filtersOf, pagingSchema } from './view-query';

export const API_PREFIX = '/api/v1';
export const DOCUMENT_PATH = '/api/docs';
export const HEALTH_PATH = '/healthz';
export const METRICS_PATH = '/metrics';

/** The first that matches a route's path counts. */
const TAGS: readonly (readonly [RegExp, string])[] = [
  [/^\/views\//, 'Views'],
  [/^\/(tokens|whoami|audit-log)/, 'Tokens'],
  [/\/users/, 'Users and grants'],
  [/sql|sessions|plan-cache|traces/, 'SQL and sessions'],
  [/standby|switchover/, 'Standbys'],
  [/\/(restores|restore-drills|table-recoveries)/, 'Restore'],
  [/archive/, 'Archiving'],
  [/backup/, 'Backup'],
  [/^\/alert/, 'Alerts'],
  [/^\/monitor/, 'Metrics'],
  [/^\/ttl/, 'TTL'],
  [/^\/upgrades/, 'Upgrades'],
  [/^\/diag/, 'Diagnosis'],
  [/^\/(tenant|unit|resource-pools)/, 'Tenants'],
];

const json = (schema: object) => ({ 'application/json': { schema } });

const errorSchema = z.object({
  error: z.object({
    errno: z.int().optional().describe('As in SQL'),
    sqlState: z.string().optional(),
    message: z.string(),
    remedy: z.string().describe('What to do about it'),
  }),
});

export function camelCase(words: string): string {
  return words.replace(/[^a-z\d]+(.?)/gi, (_, first: string) => first.toUpperCase());
}

/** An OpenAPI 3.1 document for the commands that have a route. */
export function describeApi(service: string, commands: readonly Command[], otherPaths: object): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const command of commands) {
    if (command.route === undefined) continue;
    const path = API_PREFIX + command.route.path.replace(/:(\w+)/g, '{$1}');
    (paths[path] ??= {})[command.route.method.toLowerCase()] = describeOperation(command, command.route);
  }
  const plain = (operationId: string, summary: string, more?: object) => ({
    get: { operationId, tags: ['Service'], summary, responses: { 200: { description: 'Done' } }, ...more },
  });
  const allPaths: Record<string, Record<string, { tags?: string[] }>> = {
    ...paths,
    ...otherPaths,
    [HEALTH_PATH]: plain('checkService', 'Whether this service can do its work', { security: [] }),
    [METRICS_PATH]: plain('readServiceMetrics', "This service's metrics, for Prometheus"),
    [DOCUMENT_PATH]: plain('readApiDocument', 'This document'),
  };
  const tags = Object.values(allPaths).flatMap((path) =>
    Object.values(path).flatMap((each) => each.tags ?? []),
  );
  return {
    openapi: '3.1.0',
    info: { title: `Atoll ${service}`, version: ATOLL_VERSION },
    tags: [...new Set(tags)].sort().map((name) => ({ name })),
    components: {
      securitySchemes: {
        adminToken: { type: 'http', scheme: 'bearer', description: 'The admin token, or a named one' },
        tenantUser: { type: 'http', scheme: 'basic' },
      },
      responses: { error: { description: 'An error', content: json(z.toJSONSchema(errorSchema)) } },
    },
    security: [{ adminToken: [] }],
    paths: allPaths,
  };
}

function describeOperation(command: Command, route: Route): object {
  const view = viewReadBy(command);
  const { properties = {}, required = [] } = z.toJSONSchema(view ? querySchemaOf(view) : command.input, {
    io: 'input',
  });
  const hasBody = route.method !== 'GET' && route.method !== 'DELETE';
  const isInPath = (name: string) => route.path.split('/').includes(`:${name}`);
  const fields = Object.entries(properties);
  const body = {
    type: 'object',
    properties: Object.fromEntries(fields.filter(([name]) => !isInPath(name))),
    required: required.filter((name) => !isInPath(name)),
  };
  const parameters = fields
    .filter(([name]) => isInPath(name) || !hasBody)
    .map(([name, schema]) =>
      name === 'login'
        ? {
            name: LOGIN_HEADER,
            in: 'header',
            schema: { type: 'string', description: 'user:password, in base64' },
          }
        : {
            name,
            in: isInPath(name) ? 'path' : 'query',
            required: isInPath(name) || required.includes(name),
            schema,
          },
    );
  return {
    operationId: camelCase(view ? `list ${route.path.toLowerCase()}` : command.subject.replace('atoll.', '')),
    tags: [TAGS.find(([pattern]) => pattern.test(route.path))?.[1] ?? 'Cluster'],
    summary: command.summary,
    parameters,
    ...(hasBody && { requestBody: { required: body.required.length > 0, content: json(body) } }),
    responses: {
      200: { description: 'Done', content: json(z.toJSONSchema(view ? pageSchemaOf(view) : command.output)) },
      default: { $ref: '#/components/responses/error' },
    },
  };
}

function querySchemaOf(view: View): z.ZodType {
  const filters = [...filtersOf(view).keys()].map((name) => [name, z.string().optional()] as const);
  return pagingSchema.extend(Object.fromEntries(filters));
}

function pageSchemaOf({ columns }: View): z.ZodType {
  const cell = z.union([z.string(), z.number(), z.null()]);
  const row = Object.entries(columns).map(([name, type]) => [name, cell.describe(type)] as const);
  return z.object({
    rows: z.array(z.looseObject(Object.fromEntries(row))),
    silentServers: z.array(z.string()).optional().describe('Servers whose rows are missing'),
    total: z.int().optional().describe('With limit or offset: the rows that pass the filters'),
    nextOffset: z.int().nullable().optional(),
  });
}
