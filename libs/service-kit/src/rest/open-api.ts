import { ATOLL_VERSION, type Command } from '@atoll/contracts';
import { z } from 'zod';

export const API_PREFIX = '/api/v1';

/** An OpenAPI 3.1 document for the commands that have a route. */
export function describeApi(service: string, commands: readonly Command[], otherPaths?: object): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const command of commands) {
    if (command.route === undefined) continue;
    const path = API_PREFIX + command.route.path.replace(/:(\w+)/g, '{$1}');
    (paths[path] ??= {})[command.route.method.toLowerCase()] = describeOperation(command, path);
  }
  return {
    openapi: '3.1.0',
    info: { title: `Atoll ${service}`, version: ATOLL_VERSION },
    components: {
      securitySchemes: {
        adminToken: { type: 'http', scheme: 'bearer' },
        tenantUser: { type: 'http', scheme: 'basic' },
      },
    },
    security: [{ adminToken: [] }],
    paths: { ...paths, ...otherPaths },
  };
}

function describeOperation(command: Command, path: string): object {
  const { properties = {}, required = [] } = z.toJSONSchema(command.input, { io: 'input' });
  const hasBody = command.route?.method !== 'GET' && command.route?.method !== 'DELETE';
  const isInPath = (name: string) => path.includes(`{${name}}`);
  const fields = Object.entries(properties);
  const body = {
    type: 'object',
    properties: Object.fromEntries(fields.filter(([name]) => !isInPath(name))),
    required: required.filter((name) => !isInPath(name)),
  };
  const json = (schema: object) => ({ 'application/json': { schema } });
  return {
    summary: command.summary,
    parameters: fields
      .filter(([name]) => isInPath(name) || !hasBody)
      .map(([name, schema]) => ({
        name,
        in: isInPath(name) ? 'path' : 'query',
        required: isInPath(name),
        schema,
      })),
    ...(hasBody && { requestBody: { required: true, content: json(body) } }),
    responses: {
      200: { description: 'Done', content: json(z.toJSONSchema(command.output)) },
      default: { description: 'An error, as { error: { errno, sqlState, message } }' },
    },
  };
}
