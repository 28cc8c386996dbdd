/** `atoll restart`: takes a process out of service, restarts it, and puts it back. */
import { messageOf } from '@atoll/contracts';
import { z } from 'zod';
import { DataDirectory } from '../suite/data-directory';
import { HOST, portsAt } from '../suite/ports';
import type { ProcessStatus } from '../supervisor/control-server';
import { ask } from './control';

interface Step {
  readonly title: string;
  readonly run: () => Promise<unknown>;
}

const failureSchema = z.object({ error: z.object({ message: z.string() }) });

export async function restart(path: string, name: string, isForced: boolean): Promise<void> {
  const directory = new DataDirectory(path);
  const { processes } = await ask(directory, 'GET', '/processes');
  const [target, ...others] = processes.filter((each) => each.name === name || each.service === name);
  const { before, after } =
    isForced || target === undefined || others.length > 0
      ? NO_PRECAUTIONS
      : precautionsFor(directory, target);
  const control = (action: 'stop' | 'start') => ({
    title: `${action} ${name}`,
    run: () => ask(directory, 'POST', `/processes/${encodeURIComponent(name)}/${action}`),
  });
  if (
    target !== undefined &&
    processes.some((each) => each !== target && each.pid !== null && each.pid === target.pid)
  )
    throw new Error(
      `With --single-process, ${name} shares the process "services", and restarts only with it.`,
    );

  const steps = [...before, control('stop'), control('start'), ...after];
  for (const [position, { title, run }] of steps.entries()) {
    console.log(`[${position + 1}/${steps.length}] ${title}`);
    await run().catch((error: unknown) => {
      const hint =
        position < before.length
          ? `${name} was not restarted. With --force it is, and its clients may notice.`
          : after.map((step) => `Once ${name} runs, finish with ALTER SYSTEM ${step.title}.`).join('');
      throw new Error(`${messageOf(error)}\n${hint}`.trim(), { cause: error });
    });
  }
  console.log(`${name} has restarted.`);
}

const NO_PRECAUTIONS: { before: Step[]; after: Step[] } = { before: [], after: [] };

function precautionsFor(
  directory: DataDirectory,
  { service, zone, rpcPort }: ProcessStatus,
): typeof NO_PRECAUTIONS {
  const step = (title: string, path: string, body = {}) => ({
    title,
    run: () => post(directory, path, body),
  });
  if (service === 'nats') {
    return {
      before: [step(`STOP ZONE ${String(zone)}`, `/zones/${String(zone)}/stop`)],
      after: [step(`START ZONE ${String(zone)}`, `/zones/${String(zone)}/start`)],
    };
  }
  if (service !== 'observer') return NO_PRECAUTIONS;
  const address = `${HOST}:${String(rpcPort)}`;
  const servers = [address];
  return {
    before: [
      step(`STOP SERVER '${address}'`, '/servers/stop', { servers }),
      step(`MINOR FREEZE SERVER = ('${address}')`, '/minor-freeze', { servers }),
    ],
    after: [step(`START SERVER '${address}'`, '/servers/start', { servers })],
  };
}

async function post(directory: DataDirectory, path: string, body: object): Promise<void> {
  const { portOffset, adminToken } = directory.readSettings();
  const response = await fetch(`http://${HOST}:${portsAt(portOffset).rootserviceHttp}/api/v1${path}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${adminToken}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  }).catch((error: unknown) => {
    throw new Error('Rootservice does not answer.', { cause: error });
  });
  if (!response.ok) throw new Error(failureSchema.parse(await response.json()).error.message);
}
