import {
  channelCommands,
  channelPolicySchema,
  errors,
  messageOf,
  type Caller,
  type InputOf,
  requireUpgradeTo,
  VERSION_0_2,
} from '@atoll/contracts';
import { Handles, SETTINGS, TopologyWatcher } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import type { EngineSettings } from '../settings';
import { AlertStore, requireRoom } from '../state/alert-store';
import type { Channel } from '../state/events';
import type { AlertState, Message } from '../state/state';
import { checkChannel } from './channel-checks';
import { NotificationDispatcher } from './notification-dispatcher';
import { messageVariables } from './planner';

const CHANNELS_MAX = 100;
const SUBSCRIPTIONS_MAX = 500;
const TEST_ALERT = {
  alarm_type: 'test',
  alarm_name: 'Test',
  alarm_target: 'test',
  alarm_level: '5',
  alarm_level_name: 'Reminder',
  alarm_summary: 'A test message from Atoll',
  alarm_description: 'This channel works.',
  message_type: 'Test',
};

type Input<Name extends keyof typeof channelCommands> = InputOf<(typeof channelCommands)[Name]>;

@Controller()
export class ChannelController {
  constructor(
    @Inject(AlertStore) private readonly store: AlertStore,
    @Inject(NotificationDispatcher) private readonly dispatcher: NotificationDispatcher,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(SETTINGS) private readonly settings: EngineSettings,
  ) {}

  @Handles(channelCommands.listChannels)
  listChannels() {
    const { channels, outbox } = this.store.current;
    return {
      channels: [...channels.values()].map((channel) => {
        const waiting = [...outbox.values()].filter((message) => message.channel === channel.name);
        const problem = this.dispatcher.problemOf(waiting[0]);
        return {
          ...channelPolicySchema.parse(channel),
          destination: channel.destination,
          waiting: waiting.length,
          problem,
        };
      }),
    };
  }

  @Handles(channelCommands.putChannel)
  async putChannel(input: Input<'putChannel'>, caller: Caller) {
    if (input.kind === 'email')
      requireUpgradeTo(VERSION_0_2, (await this.topology.require()).minVersion, 'An email channel');
    const { policy, address, destination } = await checkChannel(input, this.settings.ATOLL_ALERT_SCRIPT_DIR);
    const channel = { ...policy, destination, sealedAddress: this.store.seal(address) };
    return this.store.change(caller, ({ channels }) => {
      requireRoom(channels, channel.name, CHANNELS_MAX, 'channels');
      return [{ type: 'channel-put', channel }];
    });
  }

  @Handles(channelCommands.testChannel)
  async testChannel({ name }: Input<'testChannel'>) {
    const channel = requireChannel(this.store.current, name);
    await this.dispatcher.send(channel, messageVariables(channel, [TEST_ALERT])).catch((error: unknown) => {
      throw errors.unavailable(`Channel '${name}'`, messageOf(error));
    });
    return { delivered: true as const };
  }

  @Handles(channelCommands.deleteChannel)
  deleteChannel({ name }: Input<'deleteChannel'>, caller: Caller) {
    return this.store.change(caller, (state) => {
      requireChannel(state, name);
      const user = [...state.subscriptions.values()].find(({ channels }) => channels.includes(name));
      if (user !== undefined) throw errors.notAllowed(`Deleting a channel of subscription '${user.name}'`);
      return [{ type: 'channel-deleted', name }];
    });
  }

  @Handles(channelCommands.listSubscriptions)
  listSubscriptions() {
    return { subscriptions: [...this.store.current.subscriptions.values()] };
  }

  @Handles(channelCommands.putSubscription)
  putSubscription(subscription: Input<'putSubscription'>, caller: Caller) {
    return this.store.change(caller, (state) => {
      for (const name of subscription.channels) requireChannel(state, name);
      requireRoom(state.subscriptions, subscription.name, SUBSCRIPTIONS_MAX, 'subscriptions');
      return [{ type: 'subscription-put', subscription }];
    });
  }

  @Handles(channelCommands.deleteSubscription)
  deleteSubscription({ name }: Input<'deleteSubscription'>, caller: Caller) {
    return this.store.change(caller, ({ subscriptions }) => {
      if (!subscriptions.has(name)) throw errors.doesNotExist('Subscription', name);
      return [{ type: 'subscription-deleted', name }];
    });
  }

  @Handles(channelCommands.listMessages)
  listMessages() {
    const { outbox, settled } = this.store.current;
    const describe = ({ id, channel, queuedAt, alertIds, variables }: Message) => ({
      id,
      channel,
      queuedAt,
      alertIds: [...alertIds],
      text: variables.message ?? '',
    });
    const messages = [
      ...[...outbox.values()].map((each) => ({
        ...describe(each),
        status: 'waiting' as const,
        problem: this.dispatcher.problemOf(each),
      })),
      ...settled.map((each) => ({
        ...describe(each),
        status: each.problem === null ? ('delivered' as const) : ('abandoned' as const),
        problem: each.problem,
      })),
    ];
    return { messages: messages.sort((left, right) => right.id - left.id) };
  }
}

function requireChannel({ channels }: AlertState, name: string): Channel {
  const channel = channels.get(name);
  if (channel === undefined) throw errors.doesNotExist('Channel', name);
  return channel;
}
