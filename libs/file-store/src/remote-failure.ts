import type { RemoteLocation } from './location';

const REASON_LENGTH_MAX = 200;

/** OpenDAL's errors have no fields. Their text starts with their kind. */
export function textOf(error: unknown): string {
  return String(error).replace(/^Error: /, '');
}

/** OpenDAL's message quotes the request and the whole answer, where a store may echo a key. So only known words are kept. */
export function describeRemoteFailure(location: RemoteLocation, message: string): string {
  const { endpoint, service, accessId, accessKey } = location;
  const status = /\bstatus: (\d{3})/.exec(message)?.[1];
  const code = /\b(?:code|exception): \\?"([A-Za-z]+)/.exec(message)?.[1];
  const answer =
    [status && `HTTP ${status}`, code].filter(Boolean).join(' ') || (/^\w+/.exec(message)?.[0] ?? '');
  const shown = accessKey === '' ? answer : answer.replaceAll(accessKey, '***').replaceAll(accessId, '***');
  const advice = service === 'webhdfs' ? "; the port must be the name node's WebHDFS port, usually 9870" : '';
  if (message.startsWith('PermissionDenied'))
    return `access is denied (${shown}); check ${service === 'webhdfs' ? 'the user' : 'the keys and the region'}`;
  if (status !== undefined) return `${endpoint} answered ${shown}`.slice(0, REASON_LENGTH_MAX);
  if (message.startsWith('ConfigInvalid')) return 'the bucket, the host or the key is malformed';
  return /timeout|timed out/i.test(message)
    ? `${endpoint} did not answer in time`
    : `${endpoint} cannot be reached${advice}`;
}
