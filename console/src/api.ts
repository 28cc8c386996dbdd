/** The REST API. The token stays in this tab's storage: a cookie would also go to every other port of the host. */
import type { View, ViewRow } from '@atoll/contracts';

const TOKEN_KEY = 'atoll-admin-token';
const TIMEOUT_MS = 15_000;
/** Sent on the window when the token is set or dropped. */
export const LOGIN_EVENT = 'atoll-login';

export function isLoggedIn(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

export async function logIn(token: string): Promise<void> {
  await send('GET', '/zones', undefined, token);
  sessionStorage.setItem(TOKEN_KEY, token);
  dispatchEvent(new Event(LOGIN_EVENT));
}

export function logOut(): void {
  sessionStorage.removeItem(TOKEN_KEY);
  dispatchEvent(new Event(LOGIN_EVENT));
}

export async function send<Answer>(
  method: string,
  path: string,
  body?: object,
  token = sessionStorage.getItem(TOKEN_KEY) ?? '',
): Promise<Answer> {
  const response = await fetch(`api/v1${path}`, {
    method,
    headers: {
      authorization: `Bearer ${token.replace(/[^!-~]/g, '?')}`,
      ...(body && { 'content-type': 'application/json' }),
    },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: unknown) => {
    throw new Error('Rootservice does not answer.', { cause: error });
  });
  if (response.status === 401) {
    logOut();
    throw new Error('That is not the admin token.');
  }
  const answer: unknown = await response.json();
  if (response.ok) return answer as Answer;
  // Prometheus's routes give the message alone.
  const { error } = answer as { error?: string | { message: string } };
  throw new Error(typeof error === 'object' ? error.message : (error ?? response.statusText));
}

export function get<Answer>(
  path: string,
  query: Readonly<Record<string, string | number>> = {},
): Promise<Answer> {
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  return send('GET', `${path}?${new URLSearchParams(pairs).toString()}`);
}

export async function rowsAt<V extends View>(path: string): Promise<ViewRow<V>[]> {
  return (await get<{ rows: ViewRow<V>[] }>(path)).rows;
}
