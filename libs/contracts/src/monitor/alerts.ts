/** Alert events, the rules that raise them, and the masks that keep them quiet. */
import { z } from 'zod';
import { defineCommand, outcomeSchema } from '../command';
import type { StreamName } from '../streams';
import { monitorCommand, nameSchema, offsetSchema, timeSchema } from './route';

export const ALERT_EVENTS: StreamName = { stream: 'ATOLL_ALERT_EVENTS', subject: 'atoll.events.alerts' };

/** Level 1 comes first. */
export const ALERT_LEVEL_NAMES = ['Stopped', 'Critical', 'Warning', 'Caution', 'Reminder'] as const;
const LABELS_MAX = 64;

const labelNameSchema = z.string().regex(/^(?!__)[a-zA-Z_]\w{0,127}$/, 'expected a label name');
export const labelsSchema = z
  .record(labelNameSchema, z.string().max(4096))
  .refine((labels) => Object.keys(labels).length <= LABELS_MAX, `expected at most ${LABELS_MAX} labels`);

const labelValueSchema = z.union([z.string().max(4096), z.number()]);
/** Every label that is named must have the value, or one of the values. */
export const matchSchema = z.record(
  labelNameSchema,
  z.union([labelValueSchema, z.array(labelValueSchema).min(1).max(256)]),
);
export type Match = z.infer<typeof matchSchema>;

export const alertSchema = z.object({
  id: z.int(),
  type: z.string(),
  name: z.string(),
  target: z.string(),
  level: z.int(),
  status: z.enum(['Active', 'Inactive']),
  summary: z.string(),
  description: z.string(),
  activeAt: z.string(),
  resolvedAt: z.string().nullable(),
  /** The PromQL that charts the target's value. Null for an event from another system. */
  query: z.string().nullable(),
  threshold: z.number().nullable(),
  /** The id of a mask that covers it now. */
  maskedBy: z.int().nullable(),
  history: z.array(
    z.object({ at: z.string(), change: z.enum(['raised', 'level', 'resolved']), level: z.int() }),
  ),
  /** All its template variables: `alarm_type`, `alarm_target`, `tenant_name` and so on. */
  labels: z.record(z.string(), z.string()),
});
export type Alert = z.infer<typeof alertSchema>;

const clockSchema = z.string().regex(/^([01]\d|2[0-3]):[0-5]\d$/, 'expected HH:MM');
export const maskShape = {
  match: matchSchema,
  comment: z.string().max(1024).default(''),
  startsAt: timeSchema.optional(),
  endsAt: timeSchema.optional(),
  /** A period whose `to` is not after its `from` ends on the next day. Monday is 1. */
  period: z
    .strictObject({
      from: clockSchema,
      to: clockSchema,
      weekdays: z.array(z.int().min(1).max(7)).min(1).max(7).optional(),
      timeZone: z.string().max(64).default('UTC'),
    })
    .optional(),
};
export const maskSchema = z.object({ id: z.int(), ...maskShape });
export type Mask = z.infer<typeof maskSchema>;

/** As Prometheus posts it to Alertmanager, and as Alertmanager posts it to a webhook. */
const inboundAlertSchema = z.object({
  labels: labelsSchema,
  annotations: z.record(z.string(), z.string()).nullish(),
  status: z.enum(['firing', 'resolved']).optional(),
  startsAt: timeSchema.optional(),
  endsAt: timeSchema.optional(),
});
export type InboundAlert = z.infer<typeof inboundAlertSchema>;
const inbound = z.object({ alerts: z.array(inboundAlertSchema).max(5000) });

const byId = { id: z.coerce.number().int() };

export const PLANNED_RESTART_SECONDS_MAX = 180;

export const alertCommands = {
  planRestart: monitorCommand(
    'plan-restart',
    'PUT /planned-restarts/:name',
    "Keeps a process's absence from raising alerts, while it is restarted",
    {
      name: nameSchema,
      service: nameSchema,
      addresses: z
        .array(z.string().max(300))
        .max(8)
        .default([])
        .describe("Its HTTP address, and an observer's RPC address, as host:port"),
      seconds: z.int().min(0).max(PLANNED_RESTART_SECONDS_MAX).describe('0 says that it is back'),
    },
    outcomeSchema,
  ),
  listAlerts: monitorCommand(
    'list-alerts',
    'GET /alerts',
    'Alert events, the active ones first and then the newest',
    {
      status: z.enum(['Active', 'Inactive']).optional(),
      type: z.string().optional(),
      tenant: z.string().optional(),
      level: z.coerce.number().int().min(1).max(5).optional(),
      limit: z.coerce.number().int().min(1).max(5000).default(1000),
      offset: offsetSchema,
    },
    z.object({ alerts: z.array(alertSchema), total: z.int() }),
  ),
  readAlert: monitorCommand('read-alert', 'GET /alerts/:id', 'One alert event', byId, alertSchema),
  receiveAlerts: defineCommand({
    subject: 'atoll.monitor.receive-alerts',
    summary: "Takes another system's events",
    scope: 'sys',
    route: { method: 'POST', path: '/alerts' },
    // Not strict, as a webhook's body has more.
    input: inbound,
    output: outcomeSchema,
  }),
  resendAlert: monitorCommand(
    'resend-alert',
    'POST /alerts/:id/resend',
    "Sends an active alert's message again",
    byId,
    outcomeSchema,
  ),
  listRules: monitorCommand(
    'list-rules',
    'GET /alert-rules',
    "The rules in force, and the operator's rule file",
    {},
    z.object({
      yaml: z.string(),
      rules: z.array(
        z.object({
          type: z.string(),
          name: z.string(),
          level: z.int(),
          expression: z.string(),
          query: z.string(),
          durationSeconds: z.number(),
          intervalSeconds: z.number(),
          isBuiltIn: z.boolean(),
          problem: z.string().nullable(),
          /** What its query gave at its last run. A misspelt metric shows as 0. */
          seriesCount: z.int().nullable(),
        }),
      ),
    }),
  ),
  putRules: monitorCommand(
    'put-rules',
    'PUT /alert-rules',
    "Replaces the operator's rule file",
    { yaml: z.string().max(256 * 1024) },
    outcomeSchema,
  ),
  listMasks: monitorCommand(
    'list-masks',
    'GET /alert-masks',
    'The masks',
    {},
    z.object({ masks: z.array(maskSchema.extend({ isInForce: z.boolean() })) }),
  ),
  addMask: monitorCommand(
    'add-mask',
    'POST /alert-masks',
    'Keeps matching alerts from sending messages',
    maskShape,
    maskSchema,
  ),
  deleteMask: monitorCommand('delete-mask', 'DELETE /alert-masks/:id', 'Ends a mask', byId, outcomeSchema),
};
