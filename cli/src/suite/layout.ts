/** Which processes make up the suite, and how each is configured. */
import { PROBE_TIMEOUT_MS } from '../supervisor/hang-detector';
import {
  controlServices,
  messageOf,
  SERVER_MEMORY_SHARE,
  compareVersions,
  VERSION_0_2,
} from '@atoll/contracts';
import {
  isCertificateFailure,
  requestJson,
  requireCredentialsFor,
  type Trust,
  isLoopbackHost,
} from '@atoll/security';
import { totalmem } from 'node:os';
import { z } from 'zod';
import { provideCertificates, trustIn } from './certificate';
import type { DataDirectory, SuiteSettings } from './data-directory';
import { natsProgram, natsUrls, zoneNumbersOf } from './nats';
import { observerAddressOf, observersOf } from './observers';
import {
  HOST,
  localAddressOf,
  observerPortsAt,
  originOf,
  portsAt,
  proxyPortsAt,
  requireListenable,
} from './ports';
import { postgresProgram, postgresUrl } from './postgres';
import { type Member, type Program, type Address } from './program';
import { Releases, scriptOf } from './releases';
import { settingsPrefixOf } from './services';

/** These listen on `--host`. All other processes stay on loopback. */
const FRONT_SERVICES = ['proxy', 'rootservice'];
const HEALTH_TIMEOUT_MS = 2000;
/** A larger young generation spares the data path most of its minor collections. Idle, it takes no memory. */
const YOUNG_GENERATION = '--max-semi-space-size=32';
/** This is V8's own highest rate. At its lowest, the buffers of a load cause a full collection for every few megabytes. */
const HEAP_GROWTH = '--heap-growing-percent=300';
/** One process for all services is chosen to save memory, and their start would fill a large young generation. */
const SINGLE_PROCESS_FLAGS = ['--max-semi-space-size=8', HEAP_GROWTH];
const DATA_PATH_FLAGS = [YOUNG_GENERATION, HEAP_GROWTH];
/** The other services allocate little, and there are many of them. */
const CONTROL_FLAGS = ['--max-semi-space-size=2'];

export async function programsOf(
  directory: DataDirectory,
  settings: SuiteSettings,
  singleProcess: boolean,
): Promise<Program[]> {
  const { joined, portOffset } = settings;
  const ports = portsAt(portOffset);
  const zones = zoneNumbersOf(settings);
  const { ATOLL_NATS_URL: externalNats = joined?.natsUrl, ATOLL_POSTGRES_URL: externalPostgres } =
    process.env;
  const credentials = {
    ATOLL_ADMIN_TOKEN: settings.adminToken,
    ATOLL_NATS_URL: externalNats ?? natsUrls(settings, 1),
  };
  requireCredentialsFor(settings.host, { ...process.env, ...credentials });
  await requireListenable(settings.host);
  const members = membersOf(settings);
  const frontServices = joined === undefined ? FRONT_SERVICES : ['observer'];
  const observers = observersOf(settings);
  const observerVariables = observers.flatMap(({ number, zone, memory }) => {
    const name = `observer${number}`;
    const nearestNats = zones.find((each) => zone === `zone${each}`) ?? 1;
    const natsUrl =
      process.env[`${settingsPrefixOf(name)}NATS_URL`] ?? externalNats ?? natsUrls(settings, nearestNats);
    return variablesOf(name, {
      DATA_DIR: directory.pathOf(name),
      ZONE: zone,
      NATS_URL: natsUrl,
      MEMORY_LIMIT: memory,
    });
  });
  const shares = settings.memoryShares ?? zones.length;
  const environment = {
    // Observers on one machine share its memory.
    ...(shares > 1 && { ATOLL_MEMORY_LIMIT: String(Math.floor(defaultMemoryLimit() / shares)) }),
    ATOLL_LOG_DIR: directory.pathOf('logs'),
    ...process.env,
    ...(await provideCertificates(directory, settings)),
    ATOLL_HOST: HOST,
    ATOLL_ADVERTISED_HOST: undefined,
    ...credentials,
    ATOLL_POSTGRES_URL: externalPostgres ?? postgresUrl(ports.postgres, settings.postgresPassword),
    ...Object.fromEntries([
      ...(settings.host === HOST ? [] : frontServices).flatMap((service) =>
        variablesOf(service, { HOST: settings.host, ADVERTISED_HOST: localAddressOf(settings.host) }),
      ),
      ...members.flatMap(({ name, sqlPort, rpcPort, httpPort, obkvPort }) =>
        variablesOf(name, { SQL_PORT: sqlPort, RPC_PORT: rpcPort, HTTP_PORT: httpPort, OBKV_PORT: obkvPort }),
      ),
      ...observerVariables,
      ...variablesOf('rootservice', {
        SUPERVISOR_URL: originOf(settings, ports.supervisorHttp),
        CLUSTER_NAME: settings.clusterName,
        ZONES: zones.map((number) => `zone${number}`).join(),
        EXPECTED_SERVERS: observers
          .filter(({ number }) => number > zones.length)
          .map((place) => observerAddressOf(settings, place))
          .join(),
        JOIN_NATS_URL: settings.acceptServers ? credentials.ATOLL_NATS_URL : undefined,
      }),
    ]),
  };
  const trust = trustIn(directory, settings);
  const originOfMember = ({ service, httpPort }: Member) =>
    originOf(settings, Number(httpPort), frontServices.includes(service) ? settings.host : HOST);
  const findProblem = (member: Member) => checkHealth(originOfMember(member), trust);
  const answers = (member: Member) => answersInTime(originOfMember(member), trust);
  const releases = new Releases(directory);
  const versionOf = (hosted: readonly Member[]) => releases.versionOf(hosted.map(({ name }) => name));
  const hosting = (name: string, hosted: readonly Member[]): Program => ({
    name,
    members: hosted,
    release: () => versionOf(hosted),
    outputPath: directory.pathOf(`logs/${name}.out`),
    ports: hosted
      .flatMap(({ sqlPort, httpPort, rpcPort = null, obkvPort = null }) => [
        sqlPort,
        httpPort,
        rpcPort,
        obkvPort,
      ])
      .filter((port) => port !== null),
    inheritedAddresses: () => inheritedAddressesOf(hosted, settings.host, versionOf(hosted)),
    stopOrder: 1,
    stopSignal: 'SIGTERM',
    prepare: () => ({
      command: process.execPath,
      arguments: [
        ...flagsOf(hosted),
        scriptOf(releases.require(versionOf(hosted))),
        'serve',
        ...hosted.map((member) => member.name),
      ],
      options: { env: environment },
    }),
    // The services of one process share its thread, so one speaks for all.
    answers: async () => hosted[0] && (await answers(hosted[0])),
    findProblem: async () => (await Promise.all(hosted.map(findProblem))).find(Boolean),
  });
  return [
    ...(externalNats ? [] : zones.map((number) => natsProgram(directory, settings, number))),
    ...(externalPostgres || joined
      ? []
      : [postgresProgram(directory, ports.postgres, settings.postgresPassword)]),
    ...(singleProcess
      ? [hosting('services', members)]
      : members.map((member) => hosting(member.name, [member]))),
  ];
}

function membersOf(settings: SuiteSettings): Member[] {
  const { joined, portOffset, proxies = 1 } = settings;
  const observers = observersOf(settings).map(({ number, zone }) => ({
    name: `observer${number}`,
    service: 'observer',
    zone,
    ...observerPortsAt(portOffset, number),
  }));
  if (joined !== undefined) return observers;
  const controller = (name: string, httpPort: number) => ({
    name,
    service: name,
    zone: null,
    sqlPort: null,
    httpPort,
  });
  return [
    controller('rootservice', portsAt(portOffset).rootserviceHttp),
    ...observers,
    ...Array.from({ length: proxies }, (_, position) => ({
      name: proxies === 1 ? 'proxy' : `proxy${position + 1}`,
      service: 'proxy',
      zone: null,
      ...proxyPortsAt(portOffset, position + 1),
    })),
    ...controlServices.map(({ name, httpPort }) => controller(name, httpPort + portOffset)),
  ];
}

/** The settings of one member or service, without those that have no value. */
function variablesOf(
  owner: string,
  values: Record<string, string | number | null | undefined>,
): [string, string][] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined || value === null || value === ''
      ? []
      : [[settingsPrefixOf(owner) + name, String(value)]],
  );
}

/** Only a proxy's are held, and one of release 0.1.0.0 opens them by itself. OBKV's port has a host of its own. */
function inheritedAddressesOf(hosted: readonly Member[], host: string, version: string): Address[] {
  if (hosted.some(({ service }) => service !== 'proxy') || compareVersions(version, VERSION_0_2) < 0)
    return [];
  return hosted.flatMap(({ name, sqlPort, httpPort, obkvPort }) => {
    const prefixes = [settingsPrefixOf(name), settingsPrefixOf('proxy'), 'ATOLL_'];
    const given = prefixes.map((prefix) => process.env[`${prefix}OBKV_HOST`]).find(Boolean);
    const obkv = { host: given ?? (isLoopbackHost(host) ? host : HOST), port: obkvPort };
    return [{ host, port: sqlPort }, { host, port: httpPort }, obkv].flatMap(({ host: address, port }) =>
      port ? { host: address, port } : [],
    );
  });
}

function flagsOf(hosted: readonly Member[]): string[] {
  if (hosted.length > 1) return SINGLE_PROCESS_FLAGS;
  return hosted.some(({ sqlPort }) => sqlPort !== null) ? DATA_PATH_FLAGS : CONTROL_FLAGS;
}

function defaultMemoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity) * SERVER_MEMORY_SHARE;
}

/** A hanging process still has its port open, so only a probe that times out counts against it. */
async function answersInTime(origin: string, trust: Trust | undefined): Promise<boolean | undefined> {
  const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
  try {
    await requestJson(`${origin}/healthz`, { signal, trust });
    return true;
  } catch {
    return signal.aborted ? false : undefined;
  }
}

async function checkHealth(origin: string, trust: Trust | undefined): Promise<string | undefined> {
  try {
    const signal = AbortSignal.timeout(HEALTH_TIMEOUT_MS);
    const { isOk, answer } = await requestJson(`${origin}/healthz`, { signal, trust });
    return isOk ? undefined : z.object({ status: z.string() }).parse(answer).status;
  } catch (error) {
    if (isCertificateFailure(error)) return `its certificate is refused: ${messageOf(error)}`;
    return 'it is starting, or cannot reach NATS';
  }
}
