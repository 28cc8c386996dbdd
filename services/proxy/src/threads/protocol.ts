/** All that the proxy's main thread and a relay thread say to each other. A client's bytes are no part of it. */
import type { Election, LocalSpan } from '@atoll/contracts';
import type { LogCalls } from '@atoll/service-kit';
import type { MessagePort } from 'node:worker_threads';
import type { TrafficCounts, Greeting, RelayedSession } from '../relays/relay-group';
import type { Directory } from '../routing/router';
import type { ProxySettings } from '../settings';

/** A relay thread's `workerData`. */
export interface ThreadStart {
  readonly settings: ProxySettings;
  readonly port: MessagePort;
  readonly adoptedSockets: Int32Array;
}

/** What a relay thread asks of the main thread, which alone has a connection to NATS. */
export interface MainCalls extends Directory, LogCalls {
  recordSpan(span: LocalSpan): void;
  noteClientClosed(): void;
  openBusLine(serverId: number, linkId: number): void;
  sendOverBus(linkId: number, message: Uint8Array): void;
  closeBusLine(linkId: number): void;
}

export interface ThreadCalls {
  adopt(descriptor: number, greeting: Greeting): void;
  receiveOverBus(linkId: number, message: Uint8Array): void;
  noteElection(election: Election): void;
  listSessions(): RelayedSession[];
  takeTraffic(): TrafficCounts;
  drain(): Promise<void>;
  closeLinks(): Promise<void>;
}
