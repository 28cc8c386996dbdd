/** The main thread's hold on one relay thread. */
import { errors, type Election } from '@atoll/contracts';
import { bufferOf, loggerAt, methodsOf, Rpc, type Logger, type SpanRecorder } from '@atoll/service-kit';
import { SocketHandover, type BusLine, type OpenBusLine } from '@atoll/session-link';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { MessageChannel, Worker } from 'node:worker_threads';
import type { TrafficCounts, Greeting, RelayedSession, RelayGroup } from '../relays/relay-group';
import type { Directory } from '../routing/router';
import type { ProxySettings } from '../settings';
import type { MainCalls, ThreadCalls, ThreadStart } from './protocol';

export interface RelayThreadParts {
  readonly settings: ProxySettings;
  readonly directory: Directory;
  readonly openBusLine: OpenBusLine;
  readonly spans: SpanRecorder;
  readonly logger: Logger;
}

/** Once the thread has ended, it answers as one without clients. */
export class RelayThread implements RelayGroup {
  clientCount = 0;
  readonly ended: Promise<void>;
  private readonly worker: Worker;
  private readonly rpc: Rpc<ThreadCalls>;
  private readonly handover = new SocketHandover();
  private readonly busLines = new Map<number, BusLine>();

  constructor(private readonly parts: RelayThreadParts) {
    const { port1, port2: port } = new MessageChannel();
    const { settings, logger } = parts;
    const onFailure = (error: unknown) => logger.error({ err: error }, 'A thread of the proxy failed');
    const start: ThreadStart = { settings, port, adoptedSockets: this.handover.adopted };
    this.rpc = new Rpc(port1, methodsOf(this.serve()), onFailure);
    this.worker = new Worker(join(__dirname, 'relay-thread.js'), { workerData: start, transferList: [port] });
    this.worker.on('error', onFailure);
    this.ended = new Promise((resolve) => this.worker.once('exit', () => resolve(this.cleanUp())));
  }

  accept(socket: Socket, greeting: Greeting): void {
    this.rpc.notify('adopt', this.handover.copy(socket), greeting);
    this.clientCount++;
    socket.destroy();
  }

  noteElection(election: Election): void {
    this.rpc.notify('noteElection', election);
  }

  listSessions(): Promise<RelayedSession[]> {
    return this.rpc.call('listSessions').catch(() => []);
  }

  takeTraffic(): Promise<TrafficCounts> {
    return this.rpc
      .call('takeTraffic')
      .catch(() => ({ received: 0, sent: 0, requests: 0, commits: 0, rollbacks: 0 }));
  }

  drain(): Promise<void> {
    return this.rpc.call('drain').catch(() => undefined);
  }

  async stop(): Promise<void> {
    await this.rpc.call('closeLinks').catch(() => undefined);
    await this.worker.terminate();
  }

  private serve(): MainCalls {
    const { directory, openBusLine, spans, logger } = this.parts;
    const { busLines } = this;
    return {
      log: (site, level, fields, message) => loggerAt(logger, site)[level](fields, message),
      recordSpan: (span) => spans.record(span),
      noteClientClosed: () => this.clientCount--,
      beginLogin: (login) => directory.beginLogin(login),
      findLeader: (...given) => directory.findLeader(...given),
      findServer: (serverId) => directory.findServer(serverId),
      openBusLine: (serverId, linkId) => {
        // Cloning a view would copy all of the buffer under it.
        const receive = (message: Buffer) =>
          this.rpc.notify('receiveOverBus', linkId, new Uint8Array(message));
        busLines.set(linkId, openBusLine(serverId, linkId, receive));
      },
      sendOverBus: (linkId, message) => busLines.get(linkId)?.send(bufferOf(message)),
      closeBusLine(linkId) {
        busLines.get(linkId)?.close();
        busLines.delete(linkId);
      },
    };
  }

  private cleanUp(): void {
    this.rpc.close(errors.unavailable('A thread of the proxy', 'it has ended'));
    this.handover.closeUnadopted();
    for (const line of this.busLines.values()) line.close();
  }
}
