/** The rules that raise alerts, and where their messages go. */
import type { alertCommands, channelCommands } from '@atoll/contracts';
import {
  addSubscription,
  CHANNEL_FIELDS,
  editRules,
  putChannel,
  remove,
  testChannel,
  type Channel,
} from '../actions/alerts';
import { get } from '../api';
import { showSeconds } from '../format';
import { ActionButton } from '../parts/action';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { codeColumn, actionColumn, filtered, numberColumn, Table } from '../parts/table';
import { describeMatch } from './alerts';

export function AlertSettings() {
  const rules = usePolled(() => get<typeof alertCommands.listRules>('/alert-rules'));
  const channels = usePolled(() => get<typeof channelCommands.listChannels>('/alert-channels'));
  const subscriptions = usePolled(() =>
    get<typeof channelCommands.listSubscriptions>('/alert-subscriptions'),
  );
  const channelNames = channels.data?.channels.map(({ name }) => name) ?? [];
  return (
    <>
      <Card
        title="Channels"
        tools={(Object.keys(CHANNEL_FIELDS) as Channel['kind'][]).map((kind) => (
          <ActionButton key={kind} action={putChannel(kind)}>
            Add {kind}
          </ActionButton>
        ))}
      >
        <Loaded from={channels}>
          {(found) => (
            <Table
              id="channels"
              rows={found.channels}
              keyOf={({ name }) => name}
              empty="There is no channel, so alerts reach nobody."
              columns={{
                Name: ({ name }) => name,
                Kind: filtered(({ kind }) => kind),
                To: ({ destination }) => destination,
                Waiting: numberColumn(({ waiting }) => waiting),
                Problem: ({ problem }) => problem,
                Actions: actionColumn((channel) => (
                  <>
                    <ActionButton action={testChannel(channel.name)}>Test</ActionButton>
                    <ActionButton action={putChannel(channel.kind, channel)}>Edit</ActionButton>
                    <ActionButton action={remove('channel', channel.name)}>Remove</ActionButton>
                  </>
                )),
              }}
            />
          )}
        </Loaded>
      </Card>
      <Card
        title="Subscriptions"
        tools={
          channelNames.length > 0 && (
            <ActionButton action={addSubscription(channelNames)}>Add subscription</ActionButton>
          )
        }
      >
        <Loaded from={subscriptions}>
          {(found) => (
            <Table
              id="subscriptions"
              rows={found.subscriptions}
              keyOf={({ name }) => name}
              empty="There is none. A subscription sends matching alerts to a channel."
              columns={{
                Name: ({ name }) => name,
                Covers: ({ match }) => describeMatch(match),
                Channels: (subscription) => subscription.channels.join(', '),
                Actions: actionColumn(({ name }) => (
                  <ActionButton action={remove('subscription', name)}>Remove</ActionButton>
                )),
              }}
            />
          )}
        </Loaded>
      </Card>
      <Card
        title="Rules"
        tools={rules.data && <ActionButton action={editRules(rules.data.yaml)}>Edit rules</ActionButton>}
      >
        <Loaded from={rules}>
          {(found) => (
            <Table
              id="rules"
              rows={found.rules.map((rule, position) => ({ ...rule, position }))}
              keyOf={({ position }) => position}
              empty="No rule is in force."
              columns={{
                Name: ({ name }) => name,
                Type: ({ type }) => type,
                Level: filtered(({ level }) => level),
                When: codeColumn(({ expression }) => expression),
                For: numberColumn(({ durationSeconds }) => durationSeconds, showSeconds),
                Source: filtered(({ isBuiltIn }) => (isBuiltIn ? 'built in' : 'yours')),
                Series: numberColumn(({ seriesCount }) => seriesCount),
                Problem: ({ problem }) => problem,
              }}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}
