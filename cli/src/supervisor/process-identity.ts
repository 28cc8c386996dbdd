/** Process ids are reused, so a process is known by its id together with when it started. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';

const POLL_INTERVAL_MS = 20;

export const processIdentitySchema = z.object({ pid: z.int().positive(), started: z.string() });
export type ProcessIdentity = z.infer<typeof processIdentitySchema>;

/** Undefined if there is no such process, or only its zombie. */
export function describeProcess(pid: number): { started: string; command: string } | undefined {
  if (process.platform !== 'linux') {
    const [, state, started = '', command = ''] =
      /^\s*(\S+)\s+(.{24})\s+(.*)/.exec(
        spawnSync('ps', ['-o', 'state=,lstart=,comm=', '-p', String(pid)], { encoding: 'utf8' }).stdout,
      ) ?? [];
    return state === undefined || state.startsWith('Z') ? undefined : { started, command: basename(command) };
  }
  try {
    const [, command = '', rest = ''] =
      /\((.*)\) (.*)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? [];
    const fields = rest.split(' ');
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return fields[0] === 'Z' ? undefined : { started: `${boot} ${String(fields[19])}`, command };
  } catch {
    return undefined;
  }
}

export function identify(pid: number): ProcessIdentity {
  return { pid, started: describeProcess(pid)?.started ?? '' };
}

export function isRunning({ pid, started }: ProcessIdentity): boolean {
  return describeProcess(pid)?.started === started;
}

/** Asks the process to end, and kills it if it has not after `timeoutMs`. */
export async function endProcess(
  identity: ProcessIdentity,
  signal: NodeJS.Signals,
  timeoutMs: number,
): Promise<void> {
  const send = (each: NodeJS.Signals) => {
    try {
      if (isRunning(identity)) process.kill(identity.pid, each);
    } catch (error) {
      if (isRunning(identity)) throw error;
    }
  };
  send(signal);
  // A frozen process must run again to see the signal.
  send('SIGCONT');
  for (
    const deadline = performance.now() + timeoutMs;
    isRunning(identity);
    await setTimeout(POLL_INTERVAL_MS)
  ) {
    if (performance.now() > deadline) send('SIGKILL');
  }
}
