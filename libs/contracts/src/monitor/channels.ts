/** Where alert messages go, and who gets which. */
import { z } from 'zod';
import { outcomeSchema } from '../command';
import { matchSchema } from './alerts';
import { monitorCommand, nameSchema } from './route';

const RECIPIENTS_MAX = 50;
const templateSchema = z.string().max(8192);

const policyShape = {
  name: nameSchema,
  kind: z.enum(['http', 'slack', 'dingtalk', 'script', 'email']),
  template: templateSchema.optional().describe('The message for one event'),
  aggregateTemplate: templateSchema.optional().describe('The message for several events'),
  aggregateBy: z
    .array(z.enum(['alarm_type', 'alarm_level', 'alarm_target', 'ob_cluster', 'tenant_name']))
    .max(5)
    .default(['alarm_type', 'ob_cluster', 'alarm_level']),
  aggregateSeconds: z.number().min(0).max(3600).default(3),
  messagesPerMinuteMax: z.int().min(1).max(600).default(20),
};
/** These may hold secrets, so they are stored sealed and never shown. */
const addressShape = {
  url: templateSchema.optional(),
  method: z.enum(['GET', 'POST', 'PUT']).optional(),
  headers: z.record(z.string().regex(/^[\w-]{1,128}$/), templateSchema).optional(),
  body: templateSchema.optional(),
  secret: z.string().max(1024).optional().describe("A DingTalk robot's signing secret"),
  from: z.email().max(254).optional().describe("An email's sender"),
  to: z.array(z.email().max(254)).min(1).max(RECIPIENTS_MAX).optional().describe("An email's recipients"),
  subject: templateSchema.optional(),
  user: z.string().max(254).optional().describe('For the SMTP server'),
  password: z.string().max(1024).optional(),
  script: z.string().max(255).optional().describe('A file of the script directory'),
};
export const channelPolicySchema = z.object(policyShape);
export const channelAddressSchema = z.object(addressShape);
export type ChannelPolicy = z.infer<typeof channelPolicySchema>;
export type ChannelAddress = z.infer<typeof channelAddressSchema>;

export const subscriptionSchema = z.object({
  name: nameSchema,
  channels: z.array(nameSchema).min(1).max(32),
  match: matchSchema.default({}),
  sendsRecovery: z.boolean().default(true),
  repeatSeconds: z.int().min(1).optional().describe('Reminds of an alert that lasts'),
});
export type Subscription = z.infer<typeof subscriptionSchema>;

const byName = { name: nameSchema };

export const channelCommands = {
  listChannels: monitorCommand(
    'list-channels',
    'GET /alert-channels',
    'The channels, without their secrets',
    {},
    z.object({
      channels: z.array(
        channelPolicySchema.extend({
          destination: z.string(),
          waiting: z.int(),
          problem: z.string().nullable(),
        }),
      ),
    }),
  ),
  putChannel: monitorCommand(
    'put-channel',
    'PUT /alert-channels/:name',
    'Adds or replaces a channel',
    { ...policyShape, ...addressShape },
    outcomeSchema,
  ),
  testChannel: monitorCommand(
    'test-channel',
    'POST /alert-channels/:name/test',
    'Sends a test message, once',
    byName,
    z.object({ delivered: z.literal(true) }),
  ),
  deleteChannel: monitorCommand(
    'delete-channel',
    'DELETE /alert-channels/:name',
    'Deletes a channel, with the messages that wait for it',
    byName,
    outcomeSchema,
  ),
  listSubscriptions: monitorCommand(
    'list-subscriptions',
    'GET /alert-subscriptions',
    'The subscriptions',
    {},
    z.object({ subscriptions: z.array(subscriptionSchema) }),
  ),
  putSubscription: monitorCommand(
    'put-subscription',
    'PUT /alert-subscriptions/:name',
    'Sends matching alerts to channels',
    subscriptionSchema.shape,
    outcomeSchema,
  ),
  deleteSubscription: monitorCommand(
    'delete-subscription',
    'DELETE /alert-subscriptions/:name',
    'Deletes a subscription',
    byName,
    outcomeSchema,
  ),
  listMessages: monitorCommand(
    'list-messages',
    'GET /alert-messages',
    'The messages that wait, and the newest that are settled',
    {},
    z.object({
      messages: z.array(
        z.object({
          id: z.int(),
          channel: z.string(),
          queuedAt: z.string(),
          alertIds: z.array(z.int()),
          text: z.string(),
          status: z.enum(['waiting', 'delivered', 'abandoned']),
          problem: z.string().nullable(),
        }),
      ),
    }),
  ),
};
