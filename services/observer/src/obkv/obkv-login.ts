/** Lets an OBKV client in, by the rules of a MySQL login. */
import { errors } from '@atoll/contracts';
import { Cursors } from '@atoll/key-value';
import type { CursorNote, ObkvLogin } from '@atoll/obkv-protocol';
import { present } from '@atoll/sql';
import { createHash } from 'node:crypto';
import { admitByProof } from '../clients/authenticator';
import type { KeyValueService } from '../key-value/key-value-service';
import type { LeaderRuntime } from '../runtime/leader-runtime';
import { SessionPool } from './session-pool';

const CREDENTIAL_BYTES = 8;

export interface ObkvClient {
  readonly clientHost: string;
  readonly report: (note: CursorNote) => void;
  readonly disconnect: () => void;
}

export interface LoggedIn {
  readonly runtime: LeaderRuntime;
  /** It is no secret, and opens nothing: the connection is what has logged in. It is the same on every server. */
  readonly credential: string;
  readonly sessions: SessionPool;
  readonly cursors: Cursors;
}

export async function logIn(
  service: KeyValueService,
  login: ObkvLogin,
  client: ObkvClient,
): Promise<LoggedIn> {
  const { name, database } = login;
  const { clientHost, disconnect } = client;
  const runtime = await service.leadershipFor(name);
  const account = await admitByProof(runtime, login, clientHost);
  if (runtime.state.isDraining || runtime.hasEnded) throw errors.notLeader('this server is stepping down');
  if (database === '') throw errors.noDatabase();
  const newIdentity = () => service.newIdentity(account, clientHost);
  const sessions = new SessionPool({ runtime, database, newIdentity, disconnect });
  const first = present(sessions.take());
  sessions.giveBack(first);
  try {
    first.requireDatabase(database);
  } catch (error) {
    sessions.close();
    throw error;
  }
  runtime.monitor.counters.logons++;
  const credential = createHash('sha256')
    .update(`${name}\0${database}`)
    .digest()
    .toString('latin1', 0, CREDENTIAL_BYTES);
  return { runtime, credential, sessions, cursors: new Cursors(runtime.tenant, client.report) };
}
