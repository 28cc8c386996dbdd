import { LISTEN_DESCRIPTORS_VARIABLE } from '@atoll/contracts';

/** For `listen`. With `fd`, Node takes the socket that the process has inherited for the address. */
export function listenOptionsOf(host: string, port: number): { host: string; port: number; fd?: number } {
  const pairs = process.env[LISTEN_DESCRIPTORS_VARIABLE]?.split(',') ?? [];
  const descriptor = pairs.find((pair) => pair.startsWith(`${host}:${port}=`))?.split('=')[1];
  return descriptor === undefined ? { host, port } : { host, port, fd: Number(descriptor) };
}
