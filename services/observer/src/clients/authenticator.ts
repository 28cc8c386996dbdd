/** Decides whether a login is let in, and as which account. */
import { errors } from '@atoll/contracts';
import {
  CACHING_SHA2_PASSWORD,
  isValidPassword,
  isValidProof,
  LOGIN_TIMEOUT_MS,
  parseLoginName,
  writeAuthenticationSwitch,
  writeFastAuthenticationSuccess,
  type Login,
} from '@atoll/mysql-protocol';
import type { ObkvLogin } from '@atoll/obkv-protocol';
import { isLoopback, type AccountDefinition } from '@atoll/sql';
import type { TenantRuntime } from '../runtime/tenant-runtime';
import type { Wire } from './wire';

export interface Challenge {
  readonly clientHost: string;
  readonly scramble: Buffer;
  /** Whether the client came through the Unix socket, which is as private as TLS. */
  readonly isOnSocket: boolean;
}

/** What a client gives that has no handshake. */
export interface Credentials {
  readonly login: string;
  /** A string of bytes. */
  readonly password: string;
  readonly clientHost: string;
  readonly isEncrypted: boolean;
}

/** What a login's verdict rests on, apart from its secret. */
interface Attempt extends Omit<Credentials, 'password'> {
  readonly isOnSocket?: boolean;
  readonly hasSecret: boolean;
}

export function admit(
  runtime: TenantRuntime,
  wire: Wire,
  login: Login,
  challenge: Challenge,
  isEncrypted: boolean,
): Promise<AccountDefinition> {
  const attempt = { ...challenge, login: login.name, isEncrypted, hasSecret: login.proof.length > 0 };
  return decide(runtime, attempt, (account) => checkPassword(wire, login, account, challenge));
}

export function admitByPassword(
  runtime: TenantRuntime,
  credentials: Credentials,
): Promise<AccountDefinition> {
  const password = Buffer.from(credentials.password, 'latin1');
  return admitAtOnce(runtime, { ...credentials, hasSecret: password.length > 0 }, (plugin, doubleHash) =>
    isValidPassword(plugin, doubleHash, password),
  );
}

/** For OBKV, which has no TLS, and only the proof of `mysql_native_password`. */
export function admitByProof(
  runtime: TenantRuntime,
  { name, proof, scramble }: ObkvLogin,
  clientHost: string,
): Promise<AccountDefinition> {
  return admitAtOnce(
    runtime,
    { login: name, clientHost, isEncrypted: false, hasSecret: proof.length > 0 },
    (plugin, doubleHash) =>
      plugin !== CACHING_SHA2_PASSWORD && isValidProof(plugin, doubleHash, scramble, proof),
  );
}

function admitAtOnce(
  runtime: TenantRuntime,
  attempt: Attempt,
  isRight: (plugin: string, doubleHash: Buffer) => boolean,
): Promise<AccountDefinition> {
  return decide(runtime, attempt, ({ plugin, doubleHash }) =>
    doubleHash === ''
      ? isLoopback(attempt.clientHost) && !attempt.hasSecret
      : isRight(plugin, Buffer.from(doubleHash, 'hex')),
  );
}

async function decide(
  runtime: TenantRuntime,
  { login, clientHost, isEncrypted, isOnSocket = false, hasSecret }: Attempt,
  fits: (account: AccountDefinition) => boolean | Promise<boolean>,
): Promise<AccountDefinition> {
  const { user } = parseLoginName(login);
  const account = runtime.tenant.admit(user, clientHost, isEncrypted || isOnSocket);
  const isValid = account !== undefined && (await fits(account));
  await runtime.throttleLogin(user, clientHost, isValid);
  if (!isValid || (account.requiresTls && !isEncrypted))
    throw errors.accessDenied(user, clientHost, hasSecret ? 'YES' : 'NO');
  if (account.locked) throw errors.accountLocked(user, clientHost);
  return account;
}

async function checkPassword(
  wire: Wire,
  login: Login,
  { plugin, doubleHash }: AccountDefinition,
  { clientHost, scramble }: Challenge,
): Promise<boolean> {
  // An account without a password is for trying Atoll on one machine.
  if (doubleHash === '') return isLoopback(clientHost) && login.proof.every((byte) => byte === 0);
  let { proof } = login;
  if (login.plugin !== plugin) {
    writeAuthenticationSwitch(wire.writer, plugin, scramble);
    proof = await wire.receive(LOGIN_TIMEOUT_MS);
  }
  if (!isValidProof(plugin, Buffer.from(doubleHash, 'hex'), scramble, proof)) return false;
  if (plugin === CACHING_SHA2_PASSWORD) writeFastAuthenticationSuccess(wire.writer);
  return true;
}
