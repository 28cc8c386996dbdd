/**
 * Queues the messages that are due, and delivers each channel's in order, beside the other channels.
 * A message is an event before it is sent and is settled after, so only a crash between the two repeats it.
 */
import { sendEmail } from './email-channel';
import { channelAddressSchema, messageOf } from '@atoll/contracts';
import { BackgroundJob, LOGGER, pause, SETTINGS, type Logger } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { EngineSettings } from '../settings';
import { AlertStore } from '../state/alert-store';
import type { Channel, Variables } from '../state/events';
import type { Message } from '../state/state';
import { RejectedError, ThrottledError } from './delivery-errors';
import { sendOverHttp } from './http-channel';
import { maySend, planMessages } from './planner';
import { locateScript, runScript } from './script-channel';

const TICK_MS = 500;
const RETRY_MS_FIRST = 1000;
const RETRY_MS_MAX = 60_000;
const ABANDON_AFTER_MS = 24 * 3_600_000;
const THROTTLE_MS_MAX = 3_600_000;
const STOP_TIMEOUT_MS = 3000;

interface Attempts {
  count: number;
  nextMs: number;
  problem: string | null;
  /** Its end is known, but may not be recorded yet. */
  isOver: boolean;
  /** A channel that is put anew is tried at once. */
  channel: Channel;
}

@Injectable()
export class NotificationDispatcher extends BackgroundJob {
  private readonly attempts = new WeakMap<Message, Attempts>();
  private readonly sending = new Map<string, Promise<void>>();

  constructor(
    @Inject(AlertStore) private readonly store: AlertStore,
    @Inject(SETTINGS) private readonly settings: EngineSettings,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    super('Sending alerts', TICK_MS, logger);
  }

  override async onModuleDestroy(): Promise<void> {
    await super.onModuleDestroy();
    await Promise.race([Promise.all(this.sending.values()), pause(STOP_TIMEOUT_MS)]);
  }

  problemOf(message: Message | undefined): string | null {
    return (message && this.attempts.get(message)?.problem) ?? null;
  }

  async send({ kind, sealedAddress }: Channel, variables: Variables): Promise<void> {
    const address = this.store.unseal(sealedAddress, channelAddressSchema);
    if (kind === 'email') return sendEmail(address, variables);
    if (kind !== 'script') return sendOverHttp(kind, address, variables);
    return runScript(await locateScript(this.settings.ATOLL_ALERT_SCRIPT_DIR, address.script), variables);
  }

  protected async repeat(): Promise<void> {
    const { outbox, channels } = this.store.current;
    try {
      await this.store.changeInBatches((state) => planMessages(state, Date.now()));
    } finally {
      for (const channel of channels.values()) {
        const message = [...outbox.values()].find((each) => each.channel === channel.name);
        if (message === undefined || this.sending.has(channel.name)) continue;
        if (!maySend(this.store.current, channel, Date.now())) continue;
        const sending = this.deliver(channel, message)
          .catch((error: unknown) => this.logger.debug({ err: error }, 'A delivery is not recorded yet'))
          .finally(() => this.sending.delete(channel.name));
        this.sending.set(channel.name, sending);
      }
    }
  }

  private async deliver(channel: Channel, message: Message): Promise<void> {
    const { id } = message;
    const attempts = this.attempts.get(message) ?? {
      count: 0,
      nextMs: 0,
      problem: null,
      isOver: false,
      channel,
    };
    this.attempts.set(message, attempts);
    if (!attempts.isOver && (performance.now() >= attempts.nextMs || attempts.channel !== channel)) {
      try {
        await this.send(channel, { ...message.variables, message_id: String(id) });
        attempts.isOver = true;
        attempts.problem = null;
      } catch (error) {
        if (attempts.count === 0)
          this.logger.warn(
            { channel: channel.name, reason: messageOf(error) },
            'A message was not delivered',
          );
        const backOffMs = Math.min(RETRY_MS_FIRST * 2 ** attempts.count++, RETRY_MS_MAX);
        const askedMs = error instanceof ThrottledError ? Math.min(error.pauseMs, THROTTLE_MS_MAX) : 0;
        attempts.nextMs = performance.now() + Math.max(backOffMs, askedMs);
        attempts.problem = messageOf(error);
        attempts.channel = channel;
        attempts.isOver =
          error instanceof RejectedError || Date.now() - Date.parse(message.queuedAt) > ABANDON_AFTER_MS;
      }
    }
    if (!attempts.isOver) return;
    await this.store.changeInBatches(({ outbox }) =>
      outbox.has(id) ? [{ type: 'message-settled', id, problem: attempts.problem }] : [],
    );
    this.wake();
  }
}
