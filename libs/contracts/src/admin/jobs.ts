import { z } from 'zod';
import { viewRowsSchema } from '../view';
import { adminCommand } from './route';

export const JOB_KINDS = ['backup', 'cleanup', 'validation', 'restore', 'table-recovery', 'drill'] as const;
export type JobKind = (typeof JOB_KINDS)[number];

export const readJob = adminCommand(
  'status.read-job',
  'GET /jobs/:kind/:id',
  'tenant',
  'One job, whether it runs or has ended.',
  {
    kind: z.enum(JOB_KINDS),
    id: z.coerce.number().int(),
  },
  z.object({
    state: z.enum(['running', 'succeeded', 'failed']),
    /** From 0 to 1, if the job measures it. */
    progress: z.number().nullable(),
    comment: z.string(),
    /** Of the job's view. */
    row: viewRowsSchema.element,
  }),
);
