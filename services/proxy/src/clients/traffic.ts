/** The proxy's counters. Bytes are read from the sockets when scraped, so a statement pays nothing for them. */
import type { SocketChannel } from '@atoll/session-link';
import { Counter, type Registry } from 'prom-client';

export class Traffic {
  private readonly connections: Counter;
  private readonly bytes: Counter;
  /** What has been counted of each open socket. */
  private readonly counted = new Map<SocketChannel, SocketChannel['traffic']>();

  constructor(registry: Registry) {
    this.connections = new Counter({
      name: 'atoll_proxy_connections_total',
      help: 'Connections that were accepted, or refused at client_max_connections',
      labelNames: ['outcome'],
      registers: [registry],
    });
    this.bytes = new Counter({
      name: 'atoll_proxy_client_bytes_total',
      help: 'Bytes that were received from clients, or sent to them',
      labelNames: ['direction'],
      registers: [registry],
      collect: () => {
        for (const client of this.counted.keys()) this.count(client);
      },
    });
    for (const outcome of ['accepted', 'refused']) this.connections.inc({ outcome }, 0);
    for (const direction of ['received', 'sent']) this.bytes.inc({ direction }, 0);
  }

  noteRefused(): void {
    this.connections.inc({ outcome: 'refused' });
  }

  noteAccepted(client: SocketChannel): void {
    this.connections.inc({ outcome: 'accepted' });
    this.counted.set(client, { received: 0, sent: 0 });
  }

  noteClosed(client: SocketChannel): void {
    this.count(client);
    this.counted.delete(client);
  }

  private count(client: SocketChannel): void {
    const counted = this.counted.get(client);
    for (const direction of ['received', 'sent'] as const) {
      const total = client.traffic[direction];
      if (counted === undefined || !(total > counted[direction])) continue;
      this.bytes.inc({ direction }, total - counted[direction]);
      counted[direction] = total;
    }
  }
}
