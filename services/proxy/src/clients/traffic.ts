/** The proxy's counters. Bytes are read from the sockets when scraped, so a statement pays nothing for them. */
import type { Socket } from 'node:net';
import { Counter, type Registry } from 'prom-client';

export class Traffic {
  private readonly connections: Counter;
  private readonly bytes: Counter;
  /** What has been counted of each open socket. */
  private readonly counted = new Map<Socket, { received: number; sent: number }>();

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
        for (const socket of this.counted.keys()) this.count(socket);
      },
    });
    for (const outcome of ['accepted', 'refused']) this.connections.inc({ outcome }, 0);
    for (const direction of ['received', 'sent']) this.bytes.inc({ direction }, 0);
  }

  noteRefused(): void {
    this.connections.inc({ outcome: 'refused' });
  }

  noteAccepted(socket: Socket): void {
    this.connections.inc({ outcome: 'accepted' });
    this.counted.set(socket, { received: 0, sent: 0 });
    socket.once('close', () => {
      this.count(socket);
      this.counted.delete(socket);
    });
  }

  private count(socket: Socket): void {
    const counted = this.counted.get(socket);
    for (const [direction, total] of [
      ['received', socket.bytesRead],
      ['sent', socket.bytesWritten],
    ] as const) {
      if (counted === undefined || !(total > counted[direction])) continue;
      this.bytes.inc({ direction }, total - counted[direction]);
      counted[direction] = total;
    }
  }
}
