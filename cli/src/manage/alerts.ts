/** `atoll alert`. */
import {
  ALERT_LEVEL_NAMES,
  alertCommands,
  channelCommands,
  parseDurationMs,
  type Alert,
  type Mask,
} from '@atoll/contracts';
import { InvalidArgumentError, type Command } from 'commander';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { wholeNumber } from '../whole-number';
import { listing, subcommand } from './help';
import { printJson, printList, printOutcome, showTime, type ListOptions } from './output';

const ALERTS_MAX = 5000;
const MASK_MS_MAX = 3650 * 86_400_000;
const HOUR_MS = 3_600_000;

export const ALERT_COLUMNS = {
  ALERT: ({ id }: Alert) => id,
  LEVEL: ({ level }: Alert) => `${level} ${ALERT_LEVEL_NAMES[level - 1] ?? ''}`,
  SINCE: ({ activeAt }: Alert) => showTime(activeAt),
  NAME: ({ name, maskedBy }: Alert) => (maskedBy === null ? name : `${name} (masked)`),
  // The cluster's name and id are in most targets, and tell the reader nothing.
  TARGET: ({ target }: Alert) => target.replace(/^ob_cluster=[^:]*:?/, ''),
};

/** The worst first. */
export async function readActiveAlerts(root: RootClient, tenant?: string): Promise<Alert[]> {
  const { alerts } = await root.send(alertCommands.listAlerts, {
    status: 'Active',
    tenant,
    limit: ALERTS_MAX,
  });
  return alerts.sort((one, other) => one.level - other.level);
}

function parseMaskTime(text: string): number {
  const ms = parseDurationMs(text) ?? 0;
  if (ms >= 1000 && ms <= MASK_MS_MAX) return ms;
  throw new InvalidArgumentError('Give a duration such as 30m, 8h or 7d.');
}

function describePeriod({ period }: Mask): string | undefined {
  const days = period?.weekdays === undefined ? '' : ` on weekdays ${period.weekdays.join()}`;
  return period && `${period.from} to ${period.to} ${period.timeZone}${days}`;
}

export function addAlertCommands(program: Command, directory: () => DataDirectory): void {
  const root = () => new RootClient(directory());
  const alert = subcommand(
    program,
    'alert',
    'list and mask alerts, and see their rules and channels',
    'alert list',
    'alert mask 7 --for 8h',
  );

  listing(
    alert,
    'list',
    'list the active alerts, the worst first',
    'alert list',
    'alert list --resolved --tenant shop',
  )
    .option('--resolved', 'list those that have ended instead, the newest first')
    .option('--tenant <name>', 'only those of this tenant')
    .action(async (options: ListOptions & { resolved?: boolean; tenant?: string }) => {
      const { resolved, tenant } = options;
      if (!resolved)
        return printList(
          await readActiveAlerts(root(), tenant),
          options,
          ALERT_COLUMNS,
          'No alert is active.',
        );
      const { alerts } = await root().send(alertCommands.listAlerts, {
        status: 'Inactive',
        tenant,
        limit: ALERTS_MAX,
      });
      printList(
        alerts,
        options,
        { ...ALERT_COLUMNS, UNTIL: ({ resolvedAt }) => showTime(resolvedAt) },
        'No alert has ended yet.',
      );
    });

  listing(alert, 'show', 'show one alert, with all its labels', 'alert show 7')
    .argument('<id>', 'from the list', wholeNumber(1))
    .action(async (id: number, { json }: ListOptions) => {
      const found = await root().send(alertCommands.readAlert, { id });
      if (json) printJson(found);
      else
        printList(
          Object.entries(found.labels),
          {},
          { LABEL: ([name]) => name, VALUE: ([, value]) => value },
          '',
        );
    });

  subcommand(
    alert,
    'mask',
    'keep an alert from sending messages for a while',
    'alert mask 7 --for 8h --comment "new disk on order"',
  )
    .argument('<id>', 'from the list', wholeNumber(1))
    .option('--for <duration>', 'by default 1h', parseMaskTime)
    .option('--comment <text>', 'why')
    .action(async (id: number, { for: ms = HOUR_MS, comment }: { for?: number; comment?: string }) => {
      const { type, target } = await root().send(alertCommands.readAlert, { id });
      const endsAt = new Date(Date.now() + ms).toISOString();
      const mask = await root().send(alertCommands.addMask, {
        match: { alarm_type: type, alarm_target: target },
        endsAt,
        comment,
      });
      printOutcome(
        { changed: true },
        `Alert ${id} is masked until ${String(showTime(endsAt))}. "atoll alert unmask ${mask.id}" ends that.`,
      );
    });

  listing(alert, 'masks', 'list the masks', 'alert masks').action(async (options: ListOptions) =>
    printList(
      (await root().send(alertCommands.listMasks, {})).masks,
      options,
      {
        MASK: ({ id }) => id,
        NOW: ({ isInForce }) => (isInForce ? 'in force' : 'waiting'),
        FROM: ({ startsAt }) => showTime(startsAt && new Date(startsAt).toISOString()),
        UNTIL: ({ endsAt }) => showTime(endsAt && new Date(endsAt).toISOString()),
        PERIOD: describePeriod,
        COVERS: ({ match }) =>
          Object.entries(match)
            .map(([label, values]) => `${label}=${String(values)}`)
            .join(' ') || 'every alert',
        COMMENT: ({ comment }) => comment,
      },
      'Nothing is masked.',
    ),
  );

  subcommand(alert, 'unmask', 'end a mask', 'alert unmask 2')
    .argument('<mask>', 'from "atoll alert masks"', wholeNumber(1))
    .action(async (id: number) =>
      printOutcome(await root().send(alertCommands.deleteMask, { id }), `Mask ${id} has ended.`),
    );

  listing(alert, 'rules', 'list the rules in force', 'alert rules').action(async (options: ListOptions) =>
    printList(
      (await root().send(alertCommands.listRules, {})).rules,
      options,
      {
        TYPE: ({ type }) => type,
        LEVEL: ({ level }) => level,
        SOURCE: ({ isBuiltIn }) => (isBuiltIn ? 'built in' : 'yours'),
        WHEN: ({ expression }) => expression,
        PROBLEM: ({ problem }) => problem,
      },
      'No rule is in force.',
    ),
  );

  listing(alert, 'channels', 'list the channels that messages go to', 'alert channels').action(
    async (options: ListOptions) =>
      printList(
        (await root().send(channelCommands.listChannels, {})).channels,
        options,
        {
          CHANNEL: ({ name }) => name,
          KIND: ({ kind }) => kind,
          TO: ({ destination }) => destination,
          WAITING: ({ waiting }) => waiting,
          PROBLEM: ({ problem }) => problem,
        },
        "There is no channel, so alerts reach nobody. Add one on the console's page Rules.",
      ),
  );

  subcommand(alert, 'test <channel>', 'send a test message', 'alert test pager').action(
    async (name: string) => {
      await root().send(channelCommands.testChannel, { name });
      console.log('The message was delivered.');
    },
  );
}
