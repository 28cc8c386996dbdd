/** The events of ttl-worker. A stored format: add new types and optional fields, and change none. */
import { z } from 'zod';
import type { StreamName } from '../streams';
import { tabletTaskSchema } from './tasks';

export const TTL_EVENTS: StreamName = { stream: 'ATOLL_TTL_EVENTS', subject: 'atoll.events.ttl' };

const ofTask = { tenantId: z.int(), taskId: z.int() };

export const ttlEventSchema = z.discriminatedUnion('type', [
  /** A periodic task names the day that it is for, on the worker's calendar. */
  z.object({ type: z.literal('task-triggered'), ...ofTask, day: z.string().optional() }),
  z.object({ type: z.literal('task-suspended'), ...ofTask }),
  z.object({ type: z.literal('task-resumed'), ...ofTask }),
  z.object({ type: z.literal('task-canceled'), ...ofTask }),
  /** No tablet of it will change any more. */
  z.object({ type: z.literal('task-stopped'), ...ofTask }),
  z.object({ type: z.literal('tablets-moved'), ...ofTask, tablets: z.array(tabletTaskSchema) }),
  z.object({
    type: z.literal('task-moved'),
    ...ofTask,
    isPeriodic: z.boolean(),
    isCanceled: z.boolean(),
    startedAt: z.string(),
  }),
  /** This task leaves the history, with all before it. */
  z.object({ type: z.literal('history-recycled'), ...ofTask }),
  z.object({ type: z.literal('tenant-forgotten'), tenantId: z.int() }),
]);
export type TtlEvent = z.infer<typeof ttlEventSchema>;
