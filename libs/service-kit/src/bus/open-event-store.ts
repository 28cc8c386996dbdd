import { CLUSTER_EVENTS, errors, messageOf } from '@atoll/contracts';
import { ZodError } from 'zod';
import type { Logger } from '../logger';
import { pause } from '../waiting';
import type { Bus } from './bus';
import type { EventStore } from './event-store';
import { checkRelease, IncompatibleReleaseError } from './release-guard';
import { Stream } from './stream';

const RETRY_INTERVAL_MS = 200;

/** A NATS cluster takes connections some seconds before it can serve streams. Events that cannot be read end the wait. */
export async function untilJetStreamServes(logger: Logger, open: () => Promise<void>): Promise<void> {
  for (let lastReason: string | undefined; ; await pause(RETRY_INTERVAL_MS)) {
    try {
      return await open();
    } catch (error) {
      if (error instanceof ZodError || error instanceof IncompatibleReleaseError) throw error;
      if (messageOf(error) !== lastReason) logger.info({ reason: messageOf(error) }, 'Waiting for JetStream');
      lastReason = messageOf(error);
    }
  }
}

/** For a control service's start. Its stream gets as many replicas as rootservice gave the cluster's. */
export function openEventStore<State, Event>(
  store: EventStore<State, Event>,
  bus: Bus,
  logger: Logger,
): Promise<void> {
  return untilJetStreamServes(logger, async () => {
    const replicas = await new Stream(bus, CLUSTER_EVENTS).replicaCount();
    if (replicas === undefined) throw errors.unavailable('The cluster', 'it is not bootstrapped yet');
    await checkRelease(bus);
    await store.open(replicas);
  });
}
