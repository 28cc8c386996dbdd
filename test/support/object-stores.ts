/** Servers on this machine that stand in for S3, Azure Blob Storage and HDFS. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { createHmac } from 'node:crypto';

export interface StandIn {
  readonly host: string;
  stop(): Promise<unknown>;
}

export const BUCKET = 'bucket';
/** The one account that s3rver knows. */
export const S3_KEY = 'S3RVER';
export const AZURE = {
  account: 'atolltest',
  key: Buffer.from('not a real key, only for the test').toString('base64'),
};

/** Runs a package's program on a port of its own choice, which it prints. */
async function serve(program: string, given: readonly string[], environment = {}): Promise<StandIn> {
  const child = spawn(process.execPath, [join('node_modules/.bin', program), ...given], {
    env: environment,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  // Once it serves, s3rver only complains of deletions that race each other, and clients retry those.
  let complaints = '';
  child.stderr.on('data', (bytes) => (complaints = (complaints + String(bytes)).slice(-2000)));
  const host = await new Promise<string>((resolve, reject) => {
    child.once('exit', () => reject(new Error(`${program} has ended: ${complaints}`)));
    child.stdout.on('data', (bytes) => {
      const found = /listen\w* on .*?(127\.0\.0\.1:\d+)/.exec(String(bytes))?.[1];
      if (found !== undefined) resolve(found);
    });
  });
  return { host, stop: () => (child.kill('SIGKILL') ? once(child, 'exit') : Promise.resolve()) };
}

export function startS3(directory: string): Promise<StandIn> {
  return serve('s3rver', ['-d', directory, '-a', '127.0.0.1', '-p', '0', '--configure-bucket', BUCKET]);
}

export async function startAzure(directory: string): Promise<StandIn> {
  const flags = [
    '--disableTelemetry',
    '--silent',
    '--location',
    directory,
    '--blobHost',
    '127.0.0.1',
    '--blobPort',
    '0',
  ];
  const server = await serve('azurite-blob', flags, { AZURITE_ACCOUNTS: `${AZURE.account}:${AZURE.key}` });
  const headers = { 'x-ms-date': new Date().toUTCString(), 'x-ms-version': '2022-11-02' };
  const signed = [
    `PUT${'\n'.repeat(11)}`,
    ...Object.entries(headers).map((header) => header.join(':')),
    `/${AZURE.account}/${AZURE.account}/${BUCKET}`,
    'restype:container',
  ];
  const signature = createHmac('sha256', Buffer.from(AZURE.key, 'base64'))
    .update(signed.join('\n'))
    .digest('base64');
  const { status } = await fetch(`http://${server.host}/${AZURE.account}/${BUCKET}?restype=container`, {
    method: 'PUT',
    headers: { ...headers, authorization: `SharedKey ${AZURE.account}:${signature}` },
  });
  if (status === 201) return server;
  await server.stop();
  throw new Error(`Azurite answered ${status} to creating a container`);
}

type Reply = readonly [status: number, body?: object | string, headers?: Record<string, string>];

export async function serveHttp(
  answer: (request: IncomingMessage, body: Buffer) => Reply | Promise<Reply>,
): Promise<StandIn> {
  const server = createServer((request, response) => {
    void buffer(request).then(async (sent) => {
      const [status, body = '', headers] = await answer(request, sent);
      response
        .writeHead(status, headers)
        .end(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop() {
      server.close().closeAllConnections();
      return once(server, 'close');
    },
  };
}

/** The part of WebHDFS that Atoll uses. As in Hadoop, data goes through a second address. */
export function startHdfs(): Promise<StandIn> {
  const files = new Map<string, Buffer>();
  const namesIn = (directory: string) => [
    ...new Set(
      [...files.keys()]
        .filter((path) => path.startsWith(`${directory}/`))
        .map((path) => path.slice(directory.length + 1).split('/')[0] ?? ''),
    ),
  ];
  const statusOf = (path: string, pathSuffix: string) => ({
    pathSuffix,
    type: files.has(path) ? 'FILE' : 'DIRECTORY',
    length: files.get(path)?.length ?? 0,
    modificationTime: 0,
  });
  return serveHttp((request, body) => {
    const url = new URL(request.url ?? '', `http://${request.headers.host ?? ''}`);
    const path = decodeURIComponent(url.pathname).replace(/^\/webhdfs\/v1|\/+$/g, '');
    const {
      op,
      offset = '0',
      length = 'Infinity',
      datanode,
      noredirect,
    } = Object.fromEntries(url.searchParams);
    const file = files.get(path);
    if (op !== 'CREATE' && path !== '' && file === undefined && namesIn(path).length === 0)
      return [
        404,
        { RemoteException: { exception: 'FileNotFoundException', message: path, javaClassName: '' } },
      ];
    if (op === 'GETFILESTATUS') return [200, { FileStatus: statusOf(path, '') }];
    if (op === 'LISTSTATUS')
      return [
        200,
        { FileStatuses: { FileStatus: namesIn(path).map((name) => statusOf(`${path}/${name}`, name)) } },
      ];
    if (op === 'DELETE') return [200, { boolean: files.delete(path) }];
    const Location = `${url.href}&datanode=1`;
    if (datanode === undefined) return noredirect ? [200, { Location }] : [307, '', { Location }];
    if (op === 'OPEN') return [200, file?.subarray(Number(offset), Number(offset) + Number(length))];
    files.set(path, op === 'APPEND' && file ? Buffer.concat([file, body]) : body);
    return [op === 'CREATE' ? 201 : 200];
  });
}
