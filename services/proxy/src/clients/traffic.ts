/** The proxy's metrics. */
import { singleFlight } from '@atoll/service-kit';
import { Counter, Gauge, type Registry } from 'prom-client';
import type { RelayPool } from '../threads/relay-pool';

const DIRECTIONS = ['received', 'sent'] as const;

export class Traffic {
  private readonly connections: Counter;

  constructor(registry: Registry, pool: RelayPool) {
    const registers = [registry];
    this.connections = new Counter({
      name: 'atoll_proxy_connections_total',
      help: 'Connections that were accepted, or refused at client_max_connections',
      labelNames: ['outcome'],
      registers,
    });
    const collect = singleFlight(async () => {
      for (const counts of await Promise.all(pool.groups.map(async (group) => group.takeTraffic()))) {
        for (const direction of DIRECTIONS) bytes.inc({ direction }, counts[direction]);
        requests.inc(counts.requests);
        transactions.inc({ outcome: 'commit' }, counts.commits);
        transactions.inc({ outcome: 'rollback' }, counts.rollbacks);
      }
    });
    const bytes: Counter = new Counter({
      name: 'atoll_proxy_client_bytes_total',
      help: 'Bytes that were received from clients, or sent to them',
      labelNames: ['direction'],
      registers,
      collect,
    });
    const requests: Counter = new Counter({
      name: 'atoll_proxy_requests_total',
      help: "Statements that this proxy's clients have had run",
      registers,
      collect,
    });
    const transactions: Counter = new Counter({
      name: 'atoll_proxy_transactions_total',
      help: "Transactions of this proxy's clients that have ended, autocommitted statements among them",
      labelNames: ['outcome'],
      registers,
      collect,
    });
    const clients: Gauge = new Gauge({
      name: 'atoll_proxy_clients',
      help: 'Open client connections',
      registers,
      collect: () => clients.set(pool.clientCount),
    });
    const threads: Gauge = new Gauge({
      name: 'atoll_proxy_threads',
      help: 'The threads that have been started to serve clients, counting the main one',
      registers,
      collect: () => threads.set(pool.groups.length),
    });
    for (const outcome of ['accepted', 'refused']) this.connections.inc({ outcome }, 0);
  }

  noteConnection(outcome: 'accepted' | 'refused'): void {
    this.connections.inc({ outcome });
  }
}
