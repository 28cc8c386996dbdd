/**
 * Listening sockets that the supervisor keeps, and each process of one program inherits.
 * While no process accepts, the kernel queues new connections instead of refusing them.
 */
import { type Address } from '../suite/program';
import { LISTEN_DESCRIPTORS_VARIABLE } from '@atoll/contracts';
import { lookup } from 'node:dns/promises';
import net from 'node:net';

/** After standard input, output and error. */
const FIRST_DESCRIPTOR = 3;

interface Handle {
  readonly fd: number;
  /** Gives an error number, among them that of the bind. */
  getsockname(address: object): number;
  close(): void;
}

/** Binds without accepting, which no documented function does. Node's `cluster` shares its ports this way. */
const { _createServerHandle: bind } = net as {
  _createServerHandle?: (address: string, port: number, family: number) => Handle | number;
};

export class HeldPorts {
  /** By `host:port`. */
  private readonly handles = new Map<string, Handle>();

  get areHeld(): boolean {
    return this.handles.size > 0;
  }

  /** For `stdio`, after the three standard ones. */
  get descriptors(): number[] {
    return [...this.handles.values()].map(({ fd }) => fd);
  }

  get environment(): Record<string, string | undefined> {
    const pairs = [...this.handles.keys()].map(
      (place, position) => `${place}=${FIRST_DESCRIPTOR + position}`,
    );
    return { [LISTEN_DESCRIPTORS_VARIABLE]: pairs.join(',') || undefined };
  }

  /** Holds all or none. With none, the process opens them by itself, and says why it cannot. */
  async hold(addresses: readonly Address[]): Promise<void> {
    if (addresses.length === 0) return this.release();
    if (this.areHeld || bind === undefined) return;
    const resolved = await Promise.all(
      addresses.map(async (each) => ({ ...each, ...(await lookup(each.host)) })),
    );
    for (const { host, port, address, family } of resolved) {
      const handle = bind(address, port, family);
      if (typeof handle !== 'number') this.handles.set(`${host}:${port}`, handle);
      if (typeof handle === 'number' || handle.getsockname({}) !== 0) return this.release();
    }
  }

  release(): void {
    for (const handle of this.handles.values()) handle.close();
    this.handles.clear();
  }
}
