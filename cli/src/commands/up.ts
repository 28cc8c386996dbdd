import { messageOf } from '@atoll/contracts';
import { spawn } from 'node:child_process';
import { openSync } from 'node:fs';
import { z } from 'zod';
import { completeHints } from '../hints';
import { DataDirectory, type SuiteChoices } from '../suite/data-directory';
import { localAddressOf, originOf, portsAt, proxyPortsAt } from '../suite/ports';
import { Supervisor } from '../supervisor/supervisor';
import { ask, printWarnings } from './control';

export interface UpOptions extends Readonly<SuiteChoices> {
  readonly detach?: boolean;
  readonly singleProcess?: boolean;
}

/** Marks the process that `--detach` leaves behind. It reports to its parent instead of printing. */
const DETACHED = 'ATOLL_DETACHED';
const reportSchema = z.object({ failure: z.string().optional() });

export async function up(path: string, flags: UpOptions): Promise<void> {
  const options = { ...flags, tls: flags.tls ?? tlsFromEnvironment() };
  const directory = new DataDirectory(path);
  if (process.env[DETACHED] !== undefined) return superviseDetached(directory, options);
  const supervisor = options.detach
    ? await detach(directory, process.argv.slice(2))
    : await Supervisor.start(directory, options, console.log);
  const problem = await supervisor?.waitUntilReady();
  if (supervisor?.isStopping !== true) {
    console.log(
      problem === undefined
        ? completeHints(bannerOf(directory, supervisor === undefined))
        : `Atoll is running, but ${problem}`,
    );
    printWarnings(supervisor?.list() ?? (await ask(directory, 'GET', '/processes')).processes);
  }
  await supervisor?.stopped;
}

function tlsFromEnvironment(): boolean | undefined {
  const { ATOLL_TLS: given } = process.env;
  if (given === undefined) return undefined;
  if (given !== 'on' && given !== 'off') throw new Error('Bad settings: ATOLL_TLS must be on or off');
  return given === 'on';
}

function bannerOf(directory: DataDirectory, isDetached: boolean): string {
  const settings = directory.readSettings();
  const stopping = isDetached ? 'Stop it with "atoll down".' : 'Stop it with Ctrl-C.';
  if (settings.joined !== undefined) return `This server of ${settings.joined.url} is up.\n${stopping}`;
  const ports = portsAt(settings.portOffset);
  const otherProxies = Array.from(
    { length: (settings.proxies ?? 1) - 1 },
    (_, position) => proxyPortsAt(settings.portOffset, position + 2).sqlPort,
  );
  const connect = `mysql -h${localAddressOf(settings.host)} -P${ports.proxySql}${process.env.ATOLL_ROOT_PASSWORD ? ' -p' : ''}`;
  const origin = originOf(settings, ports.rootserviceHttp, settings.host);
  return [
    'Atoll is up.',
    `  SQL      ${connect} -uroot test`,
    `  Cluster  ${connect} -uroot@sys oceanbase`,
    ...(otherProxies.length > 0 ? [`  Proxies  also on port ${otherProxies.join(', ')}`] : []),
    `  Console  ${origin}/ (the token is in "atoll status --json")`,
    `  REST     ${origin}/api/v1`,
    `  Data     ${directory.path}`,
    stopping,
  ].join('\n');
}

/** Starts the supervisor as a process of its own, and waits for its report. `words` are those of its `atoll up`. */
export async function detach(directory: DataDirectory, words: readonly string[]): Promise<undefined> {
  directory.create();
  const log = openSync(directory.logOf('supervisor'), 'a', 0o600);
  const child = spawn(process.execPath, [...process.argv.slice(1, 2), ...words], {
    detached: true,
    stdio: ['ignore', log, log, 'ipc'],
    env: { ...process.env, [DETACHED]: '1' },
  });
  const report = await new Promise((resolve) => {
    child
      .once('message', resolve)
      .once('disconnect', () =>
        resolve({ failure: `The supervisor ended: see ${directory.logOf('supervisor')}` }),
      );
  });
  if (child.connected) child.disconnect();
  child.unref();
  const { failure } = reportSchema.parse(report);
  if (failure !== undefined) throw new Error(failure);
  return undefined;
}

async function superviseDetached(directory: DataDirectory, options: UpOptions): Promise<void> {
  const report = (failure: string | undefined) =>
    new Promise((resolve) => process.send?.({ failure }, resolve));
  try {
    const supervisor = await Supervisor.start(directory, options, (line) =>
      console.log(`${new Date().toISOString()} ${line}`),
    );
    const problem = await supervisor.waitUntilReady();
    await report(problem && `Atoll is running, but ${problem}`);
    await supervisor.stopped;
  } catch (error) {
    await report(messageOf(error));
    throw error;
  }
}
