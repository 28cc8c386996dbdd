/** What alert-engine scrapes, and how its samples are queried. */
import { z } from 'zod';
import { internal, outcomeSchema } from '../command';
import { labelsSchema } from './alerts';
import { monitorCommand, nameSchema } from './route';

export const outsideTargetShape = {
  name: nameSchema.describe('Becomes the label `job`'),
  url: z.url({ protocol: /^https?$/ }).max(2048),
  bearerToken: z
    .string()
    .regex(/^[!-~]{1,4096}$/)
    .optional(),
  labels: labelsSchema.default({}),
  intervalSeconds: z.number().min(1).max(240).optional(),
};

export const metricCommands = {
  /** Its routes are Prometheus's own, which `service-kit` adds. */
  askPrometheus: internal(
    'monitor.prometheus',
    'A request of the Prometheus HTTP API.',
    { path: z.string(), parameters: z.array(z.tuple([z.string(), z.string()])) },
    { status: z.int(), json: z.string() },
  ),
  listTargets: monitorCommand(
    'list-targets',
    'GET /monitor/targets',
    'What is scraped, and how the last scrape went',
    {},
    z.object({
      targets: z.array(
        z.object({
          name: z.string(),
          job: z.string(),
          instance: z.string(),
          isOutside: z.boolean(),
          health: z.enum(['up', 'down', 'unknown']),
          samples: z.int(),
          problem: z.string().nullable(),
        }),
      ),
    }),
  ),
  putTarget: monitorCommand(
    'put-target',
    'PUT /monitor/targets/:name',
    'Scrapes an outside exporter',
    outsideTargetShape,
    outcomeSchema,
  ),
  deleteTarget: monitorCommand(
    'delete-target',
    'DELETE /monitor/targets/:name',
    'Stops scraping an outside exporter, or forgets a service that is gone',
    { name: z.string() },
    outcomeSchema,
  ),
};
