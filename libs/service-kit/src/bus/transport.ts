/**
 * The NATS client's TCP transport, made to let go of its sockets.
 *
 * The client forgets a dial that has timed out, but leaves it running. When that socket closes later, the client takes
 * it for its own, dials again, and from then on reads two connections: every message arrives twice.
 * Its version 3 mends this (nats-io/nats.js#64 and #302), and makes this file needless.
 */
import type { ConnectionOptions, NatsConnection } from 'nats';
import { NatsConnectionImpl, setTransportFactory } from 'nats/lib/src/nats-base-client';
import { NodeTransport } from 'nats/lib/src/node_transport';
import type { Socket } from 'node:net';

class SoleTransport extends NodeTransport {
  private isDiscarded = false;

  override async dial(server: { hostname: string; port: number }): Promise<Socket> {
    const socket = await super.dial(server);
    if (!this.isDiscarded) return socket;
    socket.destroy();
    throw new Error('the dial was given up');
  }

  /** The client calls this on each transport before it makes the next. */
  override discard(): void {
    this.isDiscarded = true;
    (this.socket as Socket | undefined)?.destroy();
  }

  override close(error?: Error): Promise<void> {
    // The inherited one does nothing until the server has greeted.
    if (!this.connected) this.discard();
    return super.close(error);
  }

  /** The inherited one first waits for what was written to leave, and a frozen server takes nothing. */
  override disconnect(): void {
    void this.close();
  }

  override closed(): ReturnType<NodeTransport['closed']> {
    return new Promise((resolve) => {
      void super.closed().then((error) => {
        if (!this.isDiscarded) resolve(error);
      });
    });
  }
}

/** As the client's own `connect`. Names are left to the system, which unlike the client knows /etc/hosts and search domains. */
export function connect(options: ConnectionOptions): Promise<NatsConnection> {
  setTransportFactory({ factory: () => new SoleTransport() });
  return NatsConnectionImpl.connect({ ...options, resolve: false });
}
