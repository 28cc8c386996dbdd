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
/** The ports of the control services and of OBKV are in this block of ten, counted from 0. */
const RESERVED_BLOCK = 8;
export const PROXIES_MAX = RESERVED_BLOCK;

type Ports = typeof PORTS;

export function portsAt(offset: number): Ports {
  return Object.fromEntries(Object.entries(PORTS).map(([name, port]) => [name, port + offset])) as Ports;
}

/** Those of the NATS server of a zone. The first zone is number 1, as are the first observer and proxy. */
export function zonePortsAt(offset: number, zone: number): Pick<Ports, 'nats' | 'natsRoutes'> {
  return portsAt(offset + (zone - 1) * PORTS_PER_ZONE);
}

export function observerPortsAt(offset: number, number: number) {
  const block = number <= RESERVED_BLOCK ? number - 1 : number;
  const { observerSql, observerRpc, observerHttp } = portsAt(offset + block * PORTS_PER_ZONE);
  return { sqlPort: observerSql, rpcPort: observerRpc, httpPort: observerHttp };
}

/** A later proxy's OBKV port takes the place in its block that is rootservice's in the first. */
export function proxyPortsAt(offset: number, number: number) {
  const { proxySql, proxyHttp, proxyObkv, rootserviceHttp } = portsAt(offset + (number - 1) * PORTS_PER_ZONE);
  return { sqlPort: proxySql, httpPort: proxyHttp, obkvPort: number === 1 ? proxyObkv : rootserviceHttp };
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

/** Where this machine reaches a port that listens on `host`. */
export function localAddressOf(host: string): string {
  return isWildcard(host) ? HOST : host;
}

/** As it is written before a port. */
export function bracketed(host: string): string {
  return isIPv6(host) ? `[${host}]` : host;
}

export function originOf({ tls }: { readonly tls: boolean }, port: number, host = HOST): string {
  return `${tls ? 'https' : 'http'}://${bracketed(localAddressOf(host))}:${port}`;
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
