/** Adds an observer to a running cluster, here or from another host, and removes one. An addition that fails is undone. */
import { clusterViews, errors, messageOf, processCommands, serverCommands } from '@atoll/contracts';
import { isLoopbackHost, loadTrust, requireCredentialsFor } from '@atoll/security';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { ask, stopSuite } from '../commands/control';
import { detach } from '../commands/up';
import { completeHints } from '../hints';
import { RootClient } from '../root-client';
import type { DataDirectory, SuiteSettings } from '../suite/data-directory';
import { observerAddressOf, observersOf, withObserver, type ObserverPlace } from '../suite/observers';
import { isWildcard, requireListenable } from '../suite/ports';
import { NO_SUCH_ROUTE } from '../supervisor/control-server';

const ADMISSION_MS_MAX = 45_000;
const POLL_INTERVAL_MS = 200;

export interface AddOptions {
  readonly zone?: string;
  readonly newZone?: boolean;
  readonly memory?: string;
  readonly join?: string;
  readonly host?: string;
  readonly ca?: string;
  readonly portOffset?: number;
}

export async function addServer(directory: DataDirectory, options: AddOptions): Promise<void> {
  const { join, host, ca, portOffset } = options;
  if (join === undefined && (host ?? ca ?? portOffset) !== undefined)
    throw new Error('--host, --ca and --port-offset go with --join.');
  const place = await (join === undefined
    ? addHere(directory, options)
    : joinFromHere(directory, join, options));
  const address = observerAddressOf(directory.readSettings(), place);
  console.log(`observer${place.number} has joined ${place.zone} as ${address}.`);
  if (join !== undefined)
    console.log(
      completeHints('On this host, "atoll down" stops it, and "atoll up --detach" starts it again.'),
    );
}

async function addHere(directory: DataDirectory, options: AddOptions): Promise<ObserverPlace> {
  await requireOwnProcesses(directory);
  const root = new RootClient(directory);
  const before = directory.readSettings();
  const [settings, place] = withObserver(before, await chooseZone(root, options), options.memory);
  const folder = directory.pathOf(`observer${place.number}`);
  if (existsSync(folder))
    throw new Error(`${folder} is left from an earlier server. Delete it, and try again.`);
  try {
    await reconfigure(directory, settings);
    await admit(root, observerAddressOf(settings, place), place.zone, options, async () => {
      const { processes } = await ask(directory, 'GET', '/processes');
      return processes.find(({ name }) => name === `observer${place.number}`)?.failure;
    });
    return place;
  } catch (error) {
    await reconfigure(directory, before).catch(() => undefined);
    rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}

async function joinFromHere(
  directory: DataDirectory,
  url: string,
  options: AddOptions,
): Promise<ObserverPlace> {
  const { host, portOffset = 0, memory } = options;
  const { ATOLL_ADMIN_TOKEN: adminToken } = process.env;
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new Error('--join takes an address such as https://10.0.0.1:2886.');
  if (host === undefined || isWildcard(host))
    throw new Error('Give --host, with an address at which the cluster reaches this host.');
  if (!adminToken)
    throw new Error(
      "Set ATOLL_ADMIN_TOKEN to the cluster's admin token. On its machine, atoll status --json shows it.",
    );
  const existed = existsSync(directory.path);
  if (existed && readdirSync(directory.path).length > 0)
    throw new Error(`${directory.path} is not empty. Name a new directory with --data-dir.`);
  await requireListenable(host);

  const { origin, hostname } = new URL(url);
  const { ca } = loadTrust({ ATOLL_TLS_CA: options.ca });
  const root = new RootClient({ url: origin, adminToken, trust: ca === undefined ? undefined : { ca } });
  const { natsUrl: given, tls } = await root.send(processCommands.describeJoining, {});
  const natsUrl = given
    .split(',')
    .map((each) => reachedAt(each, hostname))
    .join();
  requireCredentialsFor(host, { ...process.env, ATOLL_NATS_URL: natsUrl });
  const place = { number: 1, zone: await chooseZone(root, options), memory };
  const settings: SuiteSettings = {
    ...directory.settingsFor({ host, portOffset, tls }),
    format: 2,
    adminToken,
    observers: [place],
    joined: { url: origin, natsUrl, ca },
  };
  try {
    directory.create();
    directory.saveSettings(settings);
    // The supervisor reports only once the server has joined, or cannot start.
    let failure: string | undefined;
    const starting = detach(directory, ['up', '--detach', '--data-dir', directory.path]).catch(
      (error: unknown) => (failure = messageOf(error)),
    );
    await admit(root, observerAddressOf(settings, place), place.zone, options, () =>
      Promise.resolve(failure),
    );
    await starting;
    return place;
  } catch (error) {
    await stopSuite(directory);
    for (const path of existed
      ? readdirSync(directory.path).map((name) => directory.pathOf(name))
      : [directory.path])
      rmSync(path, { recursive: true, force: true });
    throw error;
  }
}

/** The cluster knows its own NATS servers by loopback. They are on the machine that was asked. */
function reachedAt(natsUrl: string, hostname: string): string {
  const url = new URL(natsUrl);
  if (isLoopbackHost(url.hostname)) url.hostname = hostname;
  return url.href;
}

async function chooseZone(root: RootClient, { zone, newZone = false }: AddOptions): Promise<string> {
  const [zones, servers] = await Promise.all([
    root.read(clusterViews.zones),
    root.read(clusterViews.servers),
  ]);
  const names = zones.map(({ ZONE }) => String(ZONE));
  if (newZone && (zone === undefined || names.includes(zone) || !/^\w{1,128}$/.test(zone)))
    throw new Error('--new-zone needs --zone, with a name of letters, digits and _ that is not taken.');
  if (zone !== undefined && !newZone && !names.includes(zone))
    throw new Error(
      `There is no zone "${zone}". The zones are: ${names.join(', ')}. To create it, add --new-zone.`,
    );
  const sizeOf = (name: string) => servers.filter(({ ZONE }) => ZONE === name).length;
  return zone ?? names.reduce((least, name) => (sizeOf(name) < sizeOf(least) ? name : least));
}

/** Rootservice refuses the server until that is on the bus. */
async function admit(
  root: RootClient,
  address: string,
  zone: string,
  { newZone }: AddOptions,
  findFailure: () => Promise<string | undefined>,
): Promise<void> {
  if (newZone) await root.send(serverCommands.addZone, { zone });
  for (const deadline = performance.now() + ADMISSION_MS_MAX; ; await setTimeout(POLL_INTERVAL_MS)) {
    try {
      await root.send(serverCommands.addServers, { servers: [address], zone });
      return;
    } catch (error) {
      const isStarting = errors.serverInactive.matches(error);
      const failure = isStarting ? await findFailure() : undefined;
      if (isStarting && failure === undefined && performance.now() < deadline) continue;
      if (newZone) await root.send(serverCommands.deleteZone, { zone }).catch(() => undefined);
      if (!isStarting) throw error;
      const cause =
        failure ?? "It did not reach the cluster's NATS. Check that its port is open to this host.";
      throw new Error(`The server was not added. ${cause}`, { cause: error });
    }
  }
}

/** Safe to repeat, as after Ctrl-C. */
export async function removeServer(directory: DataDirectory, address: string): Promise<void> {
  const root = new RootClient(directory);
  const settings = directory.readSettings();
  const place = observersOf(settings).find((each) => observerAddressOf(settings, each) === address);
  if (place !== undefined && settings.joined === undefined) await requireOwnProcesses(directory);
  const statusOf = async () =>
    (await root.read(clusterViews.servers)).find(
      ({ SVR_IP, SVR_PORT }) => `${String(SVR_IP)}:${String(SVR_PORT)}` === address,
    )?.STATUS;
  const status = await statusOf();
  if (status === undefined && place === undefined) throw errors.unknownServer(address);
  if (status !== undefined) {
    if (status !== 'DELETING') await root.send(serverCommands.deleteServers, { servers: [address] });
    console.log('Its replicas are moving. That goes on after Ctrl-C; then run this command again.');
    while ((await statusOf()) !== undefined) await setTimeout(POLL_INTERVAL_MS);
  }
  if (place === undefined)
    return console.log(`${address} is removed. Stop it on its host, and delete its data directory.`);
  if (settings.joined !== undefined) {
    await stopSuite(directory);
    return console.log(`${address} is removed and stopped. You can delete ${directory.path}.`);
  }
  await reconfigure(directory, {
    ...settings,
    observers: observersOf(settings).filter(({ number }) => number !== place.number),
  });
  rmSync(directory.pathOf(`observer${place.number}`), { recursive: true, force: true });
  console.log(`observer${place.number} is removed.`);
}

/** Checked before anything changes. */
async function requireOwnProcesses(directory: DataDirectory): Promise<void> {
  const { processes } = await ask(directory, 'POST', '/processes/reload').catch((error: unknown) => {
    if (messageOf(error) !== NO_SUCH_ROUTE) throw error;
    throw new Error(
      'The supervisor is of an earlier release. Run "atoll down" and "atoll up --detach" first.',
    );
  });
  const pids = processes.flatMap(({ pid }) => pid ?? []);
  if (new Set(pids).size < pids.length)
    throw new Error(
      'With --single-process, the servers cannot change while Atoll runs. Start it without that flag.',
    );
}

async function reconfigure(directory: DataDirectory, settings: SuiteSettings): Promise<void> {
  directory.saveSettings(settings);
  await ask(directory, 'POST', '/processes/reload');
}
