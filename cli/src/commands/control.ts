/** The commands that talk to a running supervisor. */
import { requestJson } from '@atoll/security';
import { existsSync } from 'node:fs';
import { z } from 'zod';
import { printSummary, readSummary } from '../manage/summary';
import { drawColumns } from '../text';
import { trustIn } from '../suite/certificate';
import { DataDirectory } from '../suite/data-directory';
import { originOf, portsAt } from '../suite/ports';
import { checkNatsServer, findDamage } from '../stream-damage';
import { processStatusSchema, type ProcessStatus } from '../supervisor/control-server';
import { endProcess } from '../supervisor/process-identity';
import { endLeftovers, findSupervisor } from '../supervisor/run-files';

const SUPERVISOR_STOP_TIMEOUT_MS = 120_000;
const replySchema = z.union([
  z.object({ error: z.string() }),
  z.object({ processes: z.array(processStatusSchema) }),
]);

export async function ask(directory: DataDirectory, method: 'GET' | 'POST', path: string) {
  if (findSupervisor(directory) === undefined)
    throw new Error(`Atoll is not running in ${directory.path}. Start it with "atoll up".`);
  const settings = directory.readSettings();
  const { adminToken } = settings;
  const { answer } = await requestJson(
    originOf(settings, portsAt(settings.portOffset).supervisorHttp) + path,
    {
      method,
      adminToken,
      trust: trustIn(directory, settings),
    },
  );
  const reply = replySchema.parse(answer);
  if ('error' in reply) throw new Error(reply.error);
  return { adminToken, processes: reply.processes };
}

export async function printStatus(path: string, asJson: boolean): Promise<void> {
  const directory = new DataDirectory(path);
  const status = await ask(directory, 'GET', '/processes');
  const [damage, summary] = await Promise.all([
    isRunning(status.processes, 'rootservice') ? findDamage(directory) : [],
    readSummary(directory),
  ]);
  if (asJson) return console.log(JSON.stringify({ ...status, damage, ...summary }, undefined, 2));
  const rows = status.processes.map(({ name, state, zone, pid, sqlPort, httpPort, release }) => [
    name,
    state,
    zone,
    pid,
    sqlPort,
    httpPort,
    release,
  ]);
  console.log(drawColumns(['NAME', 'STATE', 'ZONE', 'PID', 'SQL', 'HTTP', 'RELEASE'], rows));
  for (const { name, failure } of status.processes)
    if (failure !== undefined) console.log(`${name}: ${failure}`);
  printWarnings(status.processes);
  for (const line of damage) console.log(`DAMAGED: ${line}.`);
  printSummary(summary);
}

export function printWarnings(processes: readonly ProcessStatus[]): void {
  for (const { name, warning } of processes)
    if (warning !== undefined) console.error(`WARNING: ${name}: ${warning}.`);
}

export async function startOrStop(path: string, action: 'start' | 'stop', name: string): Promise<void> {
  const directory = new DataDirectory(path);
  const { processes } = await ask(directory, 'POST', `/processes/${encodeURIComponent(name)}/${action}`);
  console.log(`${name} has ${action === 'start' ? 'started' : 'stopped'}.`);
  if (action === 'start') await checkIfNats(directory, processes, name);
}

/** Whoever starts one NATS server may be about to take the next one down. */
async function checkIfNats(directory: DataDirectory, processes: readonly ProcessStatus[], name: string) {
  const servers = processes.filter(({ service }) => service === 'nats');
  const started = servers.find((server) => server.name === name || server.service === name);
  const hasMajority = 2 * servers.filter(({ state }) => state === 'running').length > servers.length;
  if (started === undefined || !hasMajority || !isRunning(processes, 'rootservice')) return;
  const server = servers.length > 1 ? `${String(started.zone)}-nats` : started.name;
  for (const line of await checkNatsServer(directory, server)) console.log(line);
}

function isRunning(processes: readonly ProcessStatus[], service: string): boolean {
  return processes.some((each) => each.service === service && each.state === 'running');
}

/** Also ends what a supervisor that was killed has left running. Says whether anything ran. */
export async function stopSuite(directory: DataDirectory): Promise<boolean> {
  const supervisor = findSupervisor(directory);
  if (supervisor !== undefined) await endProcess(supervisor, 'SIGTERM', SUPERVISOR_STOP_TIMEOUT_MS);
  return (await endLeftovers(directory)) > 0 || supervisor !== undefined;
}

export async function down(path: string): Promise<void> {
  const directory = new DataDirectory(path);
  if (await stopSuite(directory)) return console.log('Atoll has stopped.');
  console.log(`Atoll is not running in ${directory.path}.`);
  if (!existsSync(directory.path))
    console.error('That directory does not exist. To stop a cluster elsewhere, give --data-dir.');
}
