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

export async function admit(
  runtime: TenantRuntime,
  wire: Wire,
  login: Login,
  challenge: Challenge,
  isEncrypted: boolean,
): Promise<AccountDefinition> {
  const { user } = parseLoginName(login.name);
  const { clientHost } = challenge;
  const account = runtime.tenant.admit(user, clientHost, isEncrypted || challenge.isOnSocket);
  const isValid = account !== undefined && (await checkPassword(wire, login, account, challenge));
  await runtime.throttleLogin(user, clientHost, isValid);
  if (!isValid || (account.requiresTls && !isEncrypted))
    throw errors.accessDenied(user, clientHost, login.proof.length > 0 ? 'YES' : 'NO');
  if (account.locked) throw errors.accountLocked(user, clientHost);
  return account;
}

export function admitByPassword(
  runtime: TenantRuntime,
  credentials: Credentials,
): Promise<AccountDefinition> {
  const password = Buffer.from(credentials.password, 'latin1');
  return admitAtOnce(runtime, credentials, password.length > 0, (plugin, doubleHash) =>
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
    { login: name, clientHost, isEncrypted: false },
    proof.length > 0,
    (plugin, doubleHash) =>
      plugin !== CACHING_SHA2_PASSWORD && isValidProof(plugin, doubleHash, scramble, proof),
  );
}

async function admitAtOnce(
  runtime: TenantRuntime,
  { login, clientHost, isEncrypted }: Omit<Credentials, 'password'>,
  hasSecret: boolean,
  isRight: (plugin: string, doubleHash: Buffer) => boolean,
): Promise<AccountDefinition> {
  const { user } = parseLoginName(login);
  const account = runtime.tenant.admit(user, clientHost, isEncrypted);
  const fits = ({ plugin, doubleHash }: AccountDefinition) =>
    doubleHash === ''
      ? isLoopback(clientHost) && !hasSecret
      : isRight(plugin, Buffer.from(doubleHash, 'hex'));
  const isValid = account !== undefined && fits(account);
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
