/** `atoll restart`: takes a process out of service, restarts it, and puts it back. */
import { setTimeout } from 'node:timers/promises';
import { errors, freezeCommands, messageOf, serverCommands, type Command } from '@atoll/contracts';
import { RootClient } from '../root-client';
import { DataDirectory } from '../suite/data-directory';
import { HOST } from '../suite/ports';
import { type ProcessStatus, NO_SUCH_ROUTE } from '../supervisor/control-server';
import { ask } from './control';

const RETRY_FOR_MS = 30_000;
const RETRY_EVERY_MS = 250;

interface Step {
  readonly title: string;
  readonly run: () => Promise<unknown>;
}

export async function restart(path: string, name: string, isForced: boolean): Promise<void> {
  const directory = new DataDirectory(path);
  const { processes } = await ask(directory, 'GET', '/processes');
  const [target, ...others] = processes.filter((each) => each.name === name || each.service === name);
  const { before, after } =
    isForced || target === undefined || others.length > 0
      ? NO_PRECAUTIONS
      : precautionsFor(directory, target);
  if (
    target !== undefined &&
    processes.some((each) => each !== target && each.pid !== null && each.pid === target.pid)
  )
    throw new Error(
      `With --single-process, ${name} shares the process "services", and restarts only with it.`,
    );

  const steps = [
    ...before,
    { title: `restart ${name}`, run: () => restartProcess(directory, name) },
    ...after,
  ];
  for (const [position, { title, run }] of steps.entries()) {
    console.log(`[${position + 1}/${steps.length}] ${title}`);
    await run().catch(async (error: unknown) => {
      // It was taken out of service, and will not be restarted after all.
      if (position > 0 && position < before.length)
        for (const step of after) await step.run().catch(() => undefined);
      const hint =
        position < before.length
          ? `${name} was not restarted. With --force it is, and its clients may notice.`
          : after.map((step) => `Once ${name} runs, finish with ALTER SYSTEM ${step.title}.`).join('');
      throw new Error(`${messageOf(error)}\n${hint}`.trim(), { cause: error });
    });
  }
  console.log(`${name} has restarted.`);
}

async function restartProcess(directory: DataDirectory, name: string): Promise<void> {
  const control = (action: string) =>
    ask(directory, 'POST', `/processes/${encodeURIComponent(name)}/${action}`);
  try {
    await control('restart');
  } catch (error) {
    // The supervisor of an earlier release keeps running after an upgrade.
    if (messageOf(error) !== NO_SUCH_ROUTE) throw error;
    await control('stop');
    await control('start');
  }
}

const NO_PRECAUTIONS: { before: Step[]; after: Step[] } = { before: [], after: [] };

function precautionsFor(
  directory: DataDirectory,
  { service, zone, rpcPort }: ProcessStatus,
): typeof NO_PRECAUTIONS {
  const step = (title: string, command: Command, input: object) => ({
    title,
    run: () => retryWhileUnavailable(() => new RootClient(directory).send(command, input)),
  });
  if (service === 'nats') {
    return {
      before: [step(`STOP ZONE ${String(zone)}`, serverCommands.stopZone, { zone })],
      after: [step(`START ZONE ${String(zone)}`, serverCommands.startZone, { zone })],
    };
  }
  if (service !== 'observer') return NO_PRECAUTIONS;
  const address = `${HOST}:${String(rpcPort)}`;
  const servers = [address];
  return {
    before: [
      step(`STOP SERVER '${address}'`, serverCommands.stopServers, { servers }),
      step(`MINOR FREEZE SERVER = ('${address}')`, freezeCommands.minorFreeze, { servers }),
    ],
    after: [step(`START SERVER '${address}'`, serverCommands.startServers, { servers })],
  };
}

/** Streams elect leaders when a NATS server comes or goes. Every step is safe to repeat. */
async function retryWhileUnavailable(send: () => Promise<unknown>): Promise<unknown> {
  const deadline = performance.now() + RETRY_FOR_MS;
  for (;;) {
    try {
      return await send();
    } catch (error) {
      if (!errors.unavailable.matches(error) || performance.now() >= deadline) throw error;
      await setTimeout(RETRY_EVERY_MS);
    }
  }
}
