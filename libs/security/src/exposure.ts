/** The rule for listening where other machines can connect. `atoll up` and every service apply it before they open a port. */
import { BlockList, isIP } from 'node:net';

export const ADMIN_TOKEN_LENGTH_LEAST = 16;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export interface Credentials {
  readonly ATOLL_ROOT_PASSWORD?: string;
  readonly ATOLL_NATS_URL?: string;
  readonly ATOLL_NATS_PASSWORD?: string;
  readonly ATOLL_ADMIN_TOKEN?: string;
}

/** Any name but `localhost` counts as open to others, whatever it resolves to today. */
export function isLoopbackHost(host: string): boolean {
  const family = isIP(host);
  return family === 0 ? host === 'localhost' : LOOPBACK.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

/** Those of the first URL serve for all. A name without a password is a token. */
export function natsLoginOf({
  ATOLL_NATS_URL: urls = '',
  ATOLL_NATS_PASSWORD: given,
}: Credentials): { user: string; pass: string } | { token: string } | undefined {
  const first = urls.split(',', 1).join();
  if (!URL.canParse(first)) return undefined;
  const { username, password } = new URL(first);
  const [user, pass] = [decodeURIComponent(username), decodeURIComponent(password) || given];
  if (pass) return { user, pass };
  return user === '' ? undefined : { token: user };
}

/** The message is one line, since a supervisor quotes the last line of a process that fails. */
export function requireCredentialsFor(host: string, credentials: Credentials): void {
  if (isLoopbackHost(host)) return;
  const missing = [
    !credentials.ATOLL_ROOT_PASSWORD && 'a root password (set ATOLL_ROOT_PASSWORD)',
    natsLoginOf(credentials) === undefined &&
      'NATS credentials (set ATOLL_NATS_URL to nats://user:password@host:port)',
    (credentials.ATOLL_ADMIN_TOKEN ?? '').length < ADMIN_TOKEN_LENGTH_LEAST &&
      `an admin token (set ATOLL_ADMIN_TOKEN to ${ADMIN_TOKEN_LENGTH_LEAST} or more random characters)`,
  ].filter((each) => each !== false);
  if (missing.length > 0)
    throw new Error(
      `Other machines can reach ${host}, so Atoll does not listen there without ${missing.join(' and ')}.`,
    );
}
