/**
 * `delete_mode=tagging`: the object stays, with a tag by which the bucket's lifecycle rule removes it.
 * OpenDAL cannot tag, so this one request is signed here, in each store's own way.
 */
import type { RemoteLocation } from '@atoll/file-store';
import { createHash, createHmac } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';

const TAG_SET = '<TagSet><Tag><Key>delete_mode</Key><Value>tagging</Value></Tag></TagSet>';
const CONTENT_TYPE = 'application/xml';
const TRIES = 4;
const RETRY_DELAY_MS = 100;
const TIMEOUT_MS = 60_000;

interface SignedRequest {
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** Fails in OpenDAL's words, so that one translation serves both. */
export async function tagAsDeleted(location: RemoteLocation, key: string): Promise<void> {
  for (let tries = 1; ; await setTimeout(RETRY_DELAY_MS * 2 ** tries++)) {
    const { url, ...request } = taggingRequest(location, key, new Date());
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(url, { ...request, method: 'PUT', redirect: 'manual', signal }).catch(
      (error: unknown) => {
        if (tries === TRIES) throw error;
      },
    );
    if (response === undefined) continue;
    const { ok, status } = response;
    const code = /<Code>(\w+)</.exec(await response.text())?.[1] ?? '';
    if (ok || (status === 404 && !/Bucket|Container/.test(code))) return;
    if ((status < 500 && status !== 429) || tries === TRIES)
      throw new Error(
        `${status === 403 ? 'PermissionDenied' : 'Unexpected'} status: ${status} code: "${code}"`,
      );
  }
}

function taggingRequest(location: RemoteLocation, key: string, now: Date): SignedRequest {
  const url = new URL(location.endpoint);
  const isPathStyle = location.isPathStyle || location.service === 'azblob';
  if (!isPathStyle) url.hostname = `${location.bucket}.${url.hostname}`;
  const names = [...(isPathStyle ? [location.bucket] : []), ...key.split('/')];
  url.pathname = [url.pathname.replace(/\/$/, ''), ...names.map(encodeStrictly)].join('/');
  if (location.service === 'azblob') return signForAzure(location, url, now);

  const body = `<Tagging>${TAG_SET}</Tagging>`;
  const headers = {
    'content-md5': createHash('md5').update(body).digest('base64'),
    'content-type': CONTENT_TYPE,
  };
  const request = { url: `${url.href}?tagging`, headers, body };
  return location.service === 'oss'
    ? signForOss(location, key, request, now)
    : signForS3(location, request, now);
}

function encodeStrictly(name: string): string {
  return encodeURIComponent(name).replace(
    /[!'()*]/g,
    (mark) => `%${Buffer.from(mark).toString('hex').toUpperCase()}`,
  );
}

/** Signature version 4. */
function signForS3(
  { accessId, accessKey, region }: RemoteLocation,
  request: SignedRequest,
  now: Date,
): SignedRequest {
  const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
  const { host, pathname } = new URL(request.url);
  const time = now.toISOString().replace(/[-:]|\.\d+/g, '');
  const own = { 'x-amz-content-sha256': sha256(request.body), 'x-amz-date': time };
  // In the order of their names.
  const signed = Object.entries({ ...request.headers, host, ...own });
  const names = signed.map(([name]) => name).join(';');
  const lines = signed.map((header) => header.join(':'));
  const canonical = ['PUT', pathname, 'tagging=', ...lines, '', names, sha256(request.body)].join('\n');
  const scope = [time.slice(0, 8), region, 's3', 'aws4_request'];
  const signature = [...scope, ['AWS4-HMAC-SHA256', time, scope.join('/'), sha256(canonical)].join('\n')]
    .reduce(
      (secret, text) => createHmac('sha256', secret).update(text).digest(),
      Buffer.from(`AWS4${accessKey}`),
    )
    .toString('hex');
  const authorization = `AWS4-HMAC-SHA256 Credential=${accessId}/${scope.join('/')}, SignedHeaders=${names}, Signature=${signature}`;
  return { ...request, headers: { ...request.headers, ...own, authorization } };
}

/** Signature version 1. */
function signForOss(location: RemoteLocation, key: string, request: SignedRequest, now: Date): SignedRequest {
  const headers = { ...request.headers, date: now.toUTCString() };
  const text = ['PUT', ...Object.values(headers), `/${location.bucket}/${key}?tagging`].join('\n');
  const signature = createHmac('sha1', location.accessKey).update(text).digest('base64');
  return { ...request, headers: { ...headers, authorization: `OSS ${location.accessId}:${signature}` } };
}

/** Shared Key. The empty lines stand for standard headers that are not sent. */
function signForAzure({ accessId, accessKey }: RemoteLocation, url: URL, now: Date): SignedRequest {
  const body = `<?xml version="1.0" encoding="utf-8"?><Tags>${TAG_SET}</Tags>`;
  const own = { 'x-ms-date': now.toUTCString(), 'x-ms-version': '2022-11-02' };
  const text = [
    `PUT\n\n\n${body.length}\n\n${CONTENT_TYPE}${'\n'.repeat(6)}`,
    ...Object.entries(own).map((header) => header.join(':')),
    `/${accessId}${url.pathname}`,
    'comp:tags',
  ].join('\n');
  const signature = createHmac('sha256', Buffer.from(accessKey, 'base64')).update(text).digest('base64');
  const headers = {
    ...own,
    'content-type': CONTENT_TYPE,
    authorization: `SharedKey ${accessId}:${signature}`,
  };
  return { url: `${url.href}?comp=tags`, headers, body };
}
