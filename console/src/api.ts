/** The REST API. The token stays in this tab's storage: a cookie would also go to every other port of the host. */
import type { Command, OutputOf, View, ViewRow } from '@atoll/contracts';

const TOKEN_KEY = 'atoll-admin-token';
const READ_TIMEOUT_MS = 15_000;
/** A restart waits for leaders to move, and then for the process. */
const CHANGE_TIMEOUT_MS = 150_000;
/** Sent on the window when the token is set or dropped. */
export const LOGIN_EVENT = 'atoll-login';

export type Query = Readonly<Record<string, string | number | undefined>>;

/** Why the user is back at the login, if they did not ask for that. */
export let logoutReason: string | undefined;

export function isLoggedIn(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

export async function logIn(token: string): Promise<void> {
  await request('GET', 'api/v1/whoami', undefined, token);
  sessionStorage.setItem(TOKEN_KEY, token);
  logoutReason = undefined;
  dispatchEvent(new Event(LOGIN_EVENT));
}

export function logOut(reason?: string): void {
  sessionStorage.removeItem(TOKEN_KEY);
  logoutReason = reason;
  dispatchEvent(new Event(LOGIN_EVENT));
}

export async function request<Answer>(
  method: string,
  url: string,
  body?: object,
  token = sessionStorage.getItem(TOKEN_KEY) ?? '',
): Promise<Answer> {
  const response = await fetch(url, {
    method,
    headers: {
      authorization: `Bearer ${token.replace(/[^!-~]/g, '?')}`,
      ...(body && { 'content-type': 'application/json' }),
    },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(method === 'GET' ? READ_TIMEOUT_MS : CHANGE_TIMEOUT_MS),
  }).catch((error: unknown) => {
    const advice = method === 'GET' ? '' : ' The change may still take effect: look before you repeat it.';
    throw new Error(`Rootservice does not answer.${advice}`, { cause: error });
  });
  if (response.status === 401) {
    if (token === sessionStorage.getItem(TOKEN_KEY))
      logOut('Your token is no longer valid: it was revoked, or the cluster has another. Log in again.');
    throw new Error('That is not the admin token, nor a named one.');
  }
  const answer: unknown = await response.json();
  if (response.ok) return answer as Answer;
  // Prometheus's routes give the message alone.
  const { error = response.statusText } = answer as { error?: string | { message: string; remedy?: string } };
  throw new Error(
    typeof error === 'string' ? error : `${error.message.replace(/\.$/, '')}. ${error.remedy ?? ''}`.trim(),
  );
}

/** A path in which each value is one segment, whatever it holds. */
export function route(parts: TemplateStringsArray, ...values: readonly (string | number | null)[]): string {
  return String.raw({ raw: parts }, ...values.map((value) => encodeURIComponent(String(value))));
}

export function withQuery(path: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined || value === '' ? [] : [[name, String(value)]],
  );
  return pairs.length === 0 ? path : `${path}?${new URLSearchParams(pairs).toString()}`;
}

export function send<C extends Command>(method: string, path: string, body?: object): Promise<OutputOf<C>> {
  return request(method, `api/v1${path}`, body);
}

export function get<C extends Command>(path: string, query: Query = {}): Promise<OutputOf<C>> {
  return send<C>('GET', withQuery(path, query));
}

export async function rowsAt<V extends View>(path: string, query: Query = {}): Promise<ViewRow<V>[]> {
  return (await request<{ rows: ViewRow<V>[] }>('GET', withQuery(`api/v1${path}`, query))).rows;
}
