import { spawn, spawnSync, type SpawnOptions } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';

export const NATS_SERVER =
  process.env.ATOLL_NATS_SERVER ?? ['dist/nats-server'].find(existsSync) ?? 'nats-server';

export interface Finished {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export async function run(
  command: string,
  given: readonly string[],
  options: SpawnOptions & { input?: Buffer | string } = {},
): Promise<Finished> {
  const child = spawn(command, given, { ...options, stdio: 'pipe' });
  const collect = async (stream: NodeJS.ReadableStream) => {
    const chunks: Buffer[] = [];
    for await (const chunk of stream) chunks.push(Buffer.from(chunk));
    return Buffer.concat(chunks).toString();
  };
  child.stdin.on('error', () => undefined).end(options.input);
  const [stdout, stderr] = await Promise.all([
    collect(child.stdout),
    collect(child.stderr),
    once(child, 'close'),
  ]);
  return { status: child.exitCode, stdout, stderr };
}

export async function runOrThrow(...parameters: Parameters<typeof run>): Promise<string> {
  const { status, stdout, stderr } = await run(...parameters);
  if (status !== 0)
    throw new Error(`${parameters[0]} ${parameters[1].join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

export function isInstalled(command: string): boolean {
  return spawnSync(command, ['--version']).error === undefined;
}

async function isFree(port: number): Promise<boolean> {
  const server = createServer();
  const isListening = await once(server.listen(port, '127.0.0.1'), 'listening').then(
    () => true,
    () => false,
  );
  await once(server.close(), 'close');
  return isListening;
}

/**
 * Ports are free between being found and being bound. So each of Jest's workers has a lane of its own,
 * and takes its blocks in turn. Separate runs of `jest -i` on one machine choose theirs with ATOLL_TEST_LANE.
 */
const [FIRST_BLOCK, LANES, BLOCKS_PER_LANE] = [60, 5, 46];
const lane = Number(process.env.ATOLL_TEST_LANE ?? process.env.JEST_WORKER_ID ?? 0) % LANES;
let nextBlock = randomInt(BLOCKS_PER_LANE);

/** An offset at which the ports 2880 to 2979 are free, and below those that the system gives to clients. */
export async function findPortOffset(): Promise<number> {
  for (;;) {
    const offset = 100 * (FIRST_BLOCK + lane * BLOCKS_PER_LANE + (nextBlock++ % BLOCKS_PER_LANE));
    const free = await Promise.all(Array.from({ length: 100 }, (_, step) => isFree(2880 + offset + step)));
    if (!free.includes(false)) return offset;
  }
}
