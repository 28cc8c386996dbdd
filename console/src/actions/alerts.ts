import type { Alert, channelCommands, OutputOf, Subscription } from '@atoll/contracts';
import { route, send } from '../api';
import type { Action } from '../parts/action';
import type { Field } from '../parts/field';

export type Channel = OutputOf<typeof channelCommands.listChannels>['channels'][number];

const MASK_HOURS = { '1 hour': 1, '8 hours': 8, '1 day': 24, '7 days': 168 };
const LEVELS = [1, 2, 3, 4, 5];

const ADDRESS: Field = { name: 'url', label: 'URL' };
/** By kind, the fields that say where its messages go. */
export const CHANNEL_FIELDS: Readonly<Record<Channel['kind'], readonly Field[]>> = {
  http: [
    ADDRESS,
    { name: 'method', label: 'Method', options: ['POST', 'PUT', 'GET'] },
    {
      name: 'headers',
      label: 'Headers',
      type: 'lines',
      isOptional: true,
      hint: 'One on each line, as Name: value',
    },
    { name: 'body', label: 'Body', isOptional: true, hint: 'A template, such as {"text": "${message}"}' },
  ],
  slack: [ADDRESS],
  dingtalk: [ADDRESS, { name: 'secret', label: 'Signing secret', type: 'password', isOptional: true }],
  email: [
    { ...ADDRESS, hint: 'smtp://host:587, or smtps://host:465' },
    { name: 'from', label: 'From' },
    { name: 'to', label: 'To', hint: 'Addresses, with commas between them' },
    { name: 'subject', label: 'Subject', isOptional: true },
    { name: 'user', label: 'User', isOptional: true },
    { name: 'password', label: 'Password', type: 'password', isOptional: true },
  ],
  script: [{ name: 'script', label: 'Script', hint: 'A file of ATOLL_ALERT_SCRIPT_DIR' }],
};

export function maskAlert({ name, type, target }: Alert): Action {
  return {
    title: `Mask "${name}"`,
    effect: 'It stays listed, but sends no messages for that time.',
    fields: [
      { name: 'hours', label: 'For how long', options: MASK_HOURS },
      { name: 'comment', label: 'Why', isOptional: true },
    ],
    verb: 'Mask',
    run: ({ hours, comment }) =>
      send('POST', '/alert-masks', {
        match: { alarm_type: type, alarm_target: target },
        comment,
        endsAt: new Date(Date.now() + Number(hours) * 3_600_000).toISOString(),
      }),
  };
}

export function endMask(id: number, covers: string): Action {
  return {
    title: `End mask ${id}`,
    effect: `It covers ${covers}. Those alerts can send messages again.`,
    verb: 'End mask',
    run: () => send('DELETE', `/alert-masks/${id}`),
  };
}

export function editRules(yaml: string): Action {
  return {
    title: 'Edit the alert rules',
    effect:
      'This replaces your rule file. Its entries of an alarm_type replace the built-in rules of that type. A file with an error is refused whole.',
    fields: [
      {
        name: 'yaml',
        label: 'Rules',
        type: 'lines',
        value: yaml,
        isOptional: true,
        hint: 'YAML, such as: - {alarm_type: backup_stale, enabled: false}',
      },
    ],
    verb: 'Save',
    run: ({ yaml: edited = '[]' }) => send('PUT', '/alert-rules', { yaml: edited }),
  };
}

function parseHeaders(text: string): Record<string, string> {
  const pairs = text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line) => {
      const [, name, value] = /^\s*([\w-]+):\s*(.*?)\s*$/s.exec(line) ?? [];
      if (name === undefined || value === undefined) throw new Error('Write each header as Name: value.');
      return [name, value] as const;
    });
  return Object.fromEntries(pairs);
}

export function putChannel(kind: Channel['kind'], known?: Channel): Action {
  const { aggregateTemplate, aggregateBy, aggregateSeconds } = known ?? {};
  return {
    title: known ? `Edit the channel ${known.name}` : `Add a channel of the kind ${kind}`,
    effect: known
      ? 'Its address is stored sealed, and cannot be shown. Give all of it again.'
      : 'It gets messages once a subscription names it. A channel of the same name is replaced.',
    fields: [
      ...(known ? [] : [{ name: 'name', label: 'Name' }]),
      ...CHANNEL_FIELDS[kind],
      {
        name: 'template',
        label: 'Message',
        value: known?.template,
        isOptional: true,
        hint: 'Such as ${alarm_summary}',
      },
      {
        name: 'rate',
        label: 'Most messages a minute',
        type: 'number',
        value: known?.messagesPerMinuteMax ?? 20,
      },
    ],
    verb: 'Save',
    run: async ({ name = known?.name ?? '', rate, headers, to, ...rest }) =>
      send('PUT', route`/alert-channels/${name}`, {
        kind,
        aggregateTemplate,
        aggregateBy,
        aggregateSeconds,
        messagesPerMinuteMax: Number(rate),
        headers: headers === undefined ? undefined : parseHeaders(headers),
        to: to?.trim().split(/[\s,]+/),
        ...rest,
      }),
  };
}

export function testChannel(name: string): Action {
  return {
    title: `Test the channel ${name}`,
    effect: 'One test message is sent.',
    verb: 'Send',
    run: () => send('POST', route`/alert-channels/${name}/test`, {}).then(() => 'The message was delivered.'),
  };
}

export function remove(what: 'channel' | 'subscription', name: string): Action {
  return {
    title: `Remove the ${what} ${name}`,
    effect: what === 'channel' ? 'The messages that wait for it are dropped.' : 'It sends no more messages.',
    verb: 'Remove',
    isDangerous: true,
    run: () => send('DELETE', route`/alert-${what}s/${name}`),
  };
}

export function addSubscription(channels: readonly string[]): Action {
  return {
    title: 'Add a subscription',
    effect: 'Matching alerts are sent to the channel. A subscription of the same name is replaced.',
    fields: [
      { name: 'name', label: 'Name' },
      { name: 'channel', label: 'Channel', options: channels },
      {
        name: 'level',
        label: 'Down to level',
        options: LEVELS.map(String),
        value: 5,
        hint: 'Level 1 is the worst',
      },
      { name: 'tenant', label: 'Only of tenant', isOptional: true },
    ],
    verb: 'Save',
    run: ({ name = '', channel, level, tenant }) => {
      const match: Subscription['match'] = {
        ...(Number(level) < LEVELS.length && { alarm_level: LEVELS.slice(0, Number(level)) }),
        ...(tenant !== undefined && { tenant_name: tenant }),
      };
      return send('PUT', route`/alert-subscriptions/${name}`, { channels: [channel], match });
    },
  };
}
