import type { Cluster } from './cluster';

export interface KeyValueOptions {
  readonly user?: string;
  /** Before the offset. The proxy's, unless it is given. */
  readonly port?: number;
  readonly headers?: Readonly<Record<string, string>>;
}

/** `path` follows the database `test`. A failure gives its status with the fields of its error. */
export async function callKeyValue(
  cluster: Cluster,
  path: string,
  body: unknown,
  { user = 'root:', port = 2884, headers }: KeyValueOptions = {},
): Promise<unknown> {
  const response = await fetch(`http://127.0.0.1:${port + cluster.portOffset}/api/v1/kv/test/${path}`, {
    method: 'POST',
    headers: { authorization: `Basic ${Buffer.from(user).toString('base64')}`, ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  const answer = (await response.json()) as { error?: object };
  return response.ok ? answer : { status: response.status, ...answer.error };
}
