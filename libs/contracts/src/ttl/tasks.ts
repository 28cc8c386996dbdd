/** What ttl-worker asks of a tenant's leader. These commands are addressed by tenant id. */
import { z } from 'zod';
import { defineCommand } from '../command';

export const TTL_SUCCESS = 'OB_SUCCESS';

/** One tablet's part of a task. Events and the tenant's log both store it: add optional fields only. */
export const tabletTaskSchema = z.object({
  tableName: z.string(),
  /** Release 0.1.0.0 does not record it. */
  databaseName: z.string().optional(),
  tableId: z.int(),
  tabletId: z.int(),
  status: z.enum(['PREPARED', 'RUNNING', 'PENDING', 'CANCELED', 'FINISHED']),
  startedAt: z.string(),
  /** When it last changed. */
  endedAt: z.string(),
  expiredRows: z.int(),
  surplusRows: z.int(),
  scannedRows: z.int(),
  returnCode: z.string(),
});
export type TabletTask = z.infer<typeof tabletTaskSchema>;

export function isUnfinished({ status }: TabletTask): boolean {
  return status !== 'FINISHED' && status !== 'CANCELED';
}

const taskNameSchema = z.object({
  /** Names the cluster and the tenant. A restored tenant's rows come with the last task of another owner. */
  owner: z.string(),
  taskId: z.int(),
});
export type TtlTaskName = z.infer<typeof taskNameSchema>;

/** `turn` rises with each SUSPEND, RESUME and CANCEL, so that a worker which has not heard of one cannot undo it. */
const inTurn = { task: taskNameSchema, turn: z.int() };

export const expiryCommands = {
  advance: defineCommand({
    subject: 'atoll.tenant.advance-ttl-task',
    summary: 'Splits a task into tablets if it is new, and deletes for about a second.',
    scope: 'sys',
    input: z.object(inTurn),
    output: z.object({ outcome: z.enum(['done', 'more', 'held']) }),
  }),
  halt: defineCommand({
    subject: 'atoll.tenant.halt-ttl-task',
    summary: 'Answers once the work of earlier turns has stopped. With `cancels`, the task ends for good.',
    scope: 'sys',
    input: z.object({ ...inTurn, cancels: z.boolean() }),
    output: z.object({}),
  }),
  listTablets: defineCommand({
    subject: 'atoll.tenant.list-ttl-tablets',
    summary: "Some of a task's tablets, in the order of their ids. None means that there are no more.",
    scope: 'sys',
    input: z.object({ task: taskNameSchema, afterTabletId: z.int() }),
    output: z.object({ tablets: z.array(tabletTaskSchema) }),
  }),
};
