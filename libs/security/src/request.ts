/**
 * A JSON request to one of Atoll's own HTTP ports, plain or over TLS. `fetch` will not do: it cannot be told
 * whom to trust, and its first use adds tens of megabytes to a process for good.
 */
import { request as requestPlainly, type IncomingMessage } from 'node:http';
import { request as requestSecurely } from 'node:https';
import { json } from 'node:stream/consumers';
import type { ConnectionOptions } from 'node:tls';

export type Trust = Pick<ConnectionOptions, 'ca' | 'checkServerIdentity' | 'allowPartialTrustChain'>;

export interface JsonRequest {
  readonly method?: string;
  readonly adminToken?: string;
  readonly body?: object;
  readonly signal?: AbortSignal;
  readonly trust?: Trust;
}

export async function requestJson(
  url: URL | string,
  { method, adminToken, body, signal, trust }: JsonRequest,
): Promise<{ isOk: boolean; answer: unknown }> {
  const send = new URL(url).protocol === 'https:' ? requestSecurely : requestPlainly;
  const headers = {
    ...(adminToken !== undefined && { authorization: `Bearer ${adminToken}` }),
    ...(body !== undefined && { 'content-type': 'application/json' }),
  };
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    // No connection is kept, as the service at its other end may have restarted by the next request.
    send(url, { ...trust, method, headers, signal, agent: false }, resolve)
      .on('error', reject)
      .end(body && JSON.stringify(body)),
  );
  return { isOk: response.statusCode === 200, answer: await json(response) };
}
