import { z } from 'zod';
import { defineCommand, type Route } from '../command';

export const nameSchema = z.string().regex(/^[\w.-]{1,64}$/, 'expected up to 64 letters, digits, _ . or -');
export const timeSchema = z.iso.datetime({ offset: true });
export const offsetSchema = z.coerce.number().int().min(0).default(0).describe('How many to pass over');

/** A command of alert-engine, from its route as in `GET /alerts`. */
export function monitorCommand<Input extends z.ZodRawShape, Output extends z.ZodType>(
  action: string,
  route: `${Route['method']} /${string}`,
  summary: string,
  input: Input,
  output: Output,
) {
  const [method, path] = route.split(' ') as [Route['method'], string];
  return defineCommand({
    subject: `atoll.monitor.${action}`,
    summary,
    scope: 'sys',
    route: { method, path },
    input: z.strictObject(input),
    output,
  });
}
