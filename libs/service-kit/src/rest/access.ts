/** Who a request's token stands for, and what its scope lets it do. */
import {
  errors,
  metricCommands,
  proxySessionCommands,
  relayedCommands,
  restoreCommands,
  SYSTEM_CALLER,
  type Caller,
  type Command,
  type TokenScope,
} from '@atoll/contracts';
import { createHash, timingSafeEqual } from 'node:crypto';

export interface Principal {
  /** Its `user` is the token's name. */
  readonly caller: Caller;
  readonly scope: TokenScope;
  /** The name of the one tenant that the scope `tenant` covers. */
  readonly tenant?: string;
}

/** A provider with this method lets named tokens in at its service's port. */
export interface IdentifiesTokens {
  identifyToken(token: string): Promise<Principal | undefined>;
}

export type Fields = Record<string, unknown>;

/** These only read, though their input needs a body. */
const READING_POSTS: readonly Command[] = [
  metricCommands.askPrometheus,
  proxySessionCommands.inspect,
  relayedCommands.readAudit,
  relayedCommands.readLog,
  restoreCommands.preview,
];

export function identifiesTokens(provider: unknown): provider is IdentifiesTokens {
  return typeof provider === 'object' && provider !== null && 'identifyToken' in provider;
}

/** Digests have one length, so comparing them reveals nothing about the token's. */
export function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

export async function authenticate(
  authorization: string | undefined,
  adminToken: string,
  namedTokens: IdentifiesTokens | undefined,
): Promise<Principal | undefined> {
  if (authorization?.startsWith('Bearer ') !== true) return undefined;
  const token = authorization.slice('Bearer '.length);
  if (timingSafeEqual(digestOf(token), digestOf(adminToken)))
    return { caller: SYSTEM_CALLER, scope: 'admin' };
  return namedTokens?.identifyToken(token);
}

export function onlyReads(command: Command): boolean {
  return command.route?.method === 'GET' || READING_POSTS.includes(command);
}

/**
 * Refuses what the scope does not cover, and gives the input for the command's owner. A tenant's token then goes
 * on as that tenant, like its root in SQL: owners refuse it whatever names a tenant, so its own name is left out.
 */
export function authorize({ scope, tenant: own }: Principal, command: Command, input: Fields): Fields {
  // A preview makes the cluster read from a place that the caller names.
  if (scope === 'read-only' && (!onlyReads(command) || command === restoreCommands.preview))
    throw errors.privilegeNeeded('admin or tenant token');
  if (scope !== 'tenant') return input;
  const { tenant = own, tenants = [own], ...rest } = input;
  const named: unknown[] = [tenant, tenants].flat();
  if (command.scope === 'sys' || named.some((name) => name !== own))
    throw errors.privilegeNeeded('sys tenant');
  return rest;
}
