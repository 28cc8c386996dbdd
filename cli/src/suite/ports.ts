import { once } from 'node:events';
import { connect, createServer, isIPv6 } from 'node:net';

export const HOST = '127.0.0.1';
export const PORT_OFFSET_MAX = 62_000;

const PORTS = {
  observerSql: 2881,
  observerRpc: 2882,
  proxySql: 2883,
  proxyHttp: 2884,
  observerHttp: 2885,
  rootserviceHttp: 2886,
  nats: 2887,
  postgres: 2888,
  supervisorHttp: 2889,
  natsRoutes: 2890,
  proxyObkv: 2966,
};
const PORTS_PER_ZONE = 10;

type Ports = typeof PORTS;

export function portsAt(offset: number): Ports {
  return Object.fromEntries(Object.entries(PORTS).map(([name, port]) => [name, port + offset])) as Ports;
}

/** Those of the observer and the NATS server of a zone. The first zone is number 1. */
export function zonePortsAt(
  offset: number,
  zone: number,
): Pick<Ports, `observer${'Sql' | 'Rpc' | 'Http'}` | 'nats' | 'natsRoutes'> {
  return portsAt(offset + (zone - 1) * PORTS_PER_ZONE);
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

/** Where this machine reaches a port that listens on `host`. */
export function localAddressOf(host: string): string {
  return isWildcard(host) ? HOST : host;
}

export function originOf({ tls }: { readonly tls: boolean }, port: number, host = HOST): string {
  const address = localAddressOf(host);
  return `${tls ? 'https' : 'http'}://${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

export async function requireListenable(host: string): Promise<void> {
  const server = createServer();
  await once(server.listen(0, host), 'listening').catch((error: unknown) => {
    throw new Error(`${host} is not an address of this machine. Name one with --host.`, { cause: error });
  });
  await once(server.close(), 'close');
}

export async function requireFree(port: number, user: string): Promise<void> {
  const server = createServer();
  try {
    await once(server.listen(port, HOST), 'listening');
  } catch {
    throw new Error(
      `Port ${port}, which ${user} needs, is taken. Stop what uses it, or move all ports with --port-offset.`,
    );
  }
  await once(server.close(), 'close');
}

export async function acceptsConnections(port: number): Promise<boolean> {
  const socket = connect(port, HOST);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
