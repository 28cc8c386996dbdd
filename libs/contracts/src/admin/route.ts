import { z } from 'zod';
import { defineCommand, type Command, type Route } from '../command';

export const tenantNameSchema = z.string().min(1).max(128);

/** A command of rootservice that has no SQL statement, from its route as in `GET /tokens`. */
export function adminCommand<Input extends z.ZodRawShape, Output extends z.ZodType>(
  action: `${'tokens' | 'tenants' | 'sql' | 'status'}.${string}`,
  route: `${Route['method']} /${string}`,
  scope: Command['scope'],
  summary: string,
  input: Input,
  output: Output,
) {
  const [method, path] = route.split(' ') as [Route['method'], string];
  return defineCommand({
    subject: `atoll.${action}`,
    summary,
    scope,
    route: { method, path },
    input: z.strictObject(input),
    output,
  });
}
