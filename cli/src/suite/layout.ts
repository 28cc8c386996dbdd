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
import { HOST, localAddressOf, originOf, portsAt, requireListenable, zonePortsAt } from './ports';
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
  const ports = portsAt(settings.portOffset);
  const zones = zoneNumbersOf(settings);
  const { ATOLL_NATS_URL: externalNats, ATOLL_POSTGRES_URL: externalPostgres } = process.env;
  const credentials = {
    ATOLL_ADMIN_TOKEN: settings.adminToken,
    ATOLL_NATS_URL: externalNats ?? natsUrls(settings, 1),
  };
  requireCredentialsFor(settings.host, { ...process.env, ...credentials });
  await requireListenable(settings.host);
  const observers = zones.map((number) => {
    const {
      observerSql: sqlPort,
      observerRpc: rpcPort,
      observerHttp: httpPort,
    } = zonePortsAt(settings.portOffset, number);
    const name = `observer${number}`;
    const zone = `zone${number}`;
    const own = {
      SQL_PORT: sqlPort,
      RPC_PORT: rpcPort,
      HTTP_PORT: httpPort,
      DATA_DIR: directory.pathOf(name),
      ZONE: zone,
    };
    const prefix = settingsPrefixOf(name);
    const variables = Object.entries(own).map(
      ([variable, value]) => [prefix + variable, String(value)] as const,
    );
    const natsUrl = process.env[`${prefix}NATS_URL`] ?? externalNats ?? natsUrls(settings, number);
    return {
      member: { name, service: 'observer', zone, sqlPort, httpPort, rpcPort },
      variables: [...variables, [`${prefix}NATS_URL`, natsUrl] as const],
    };
  });
  const controllers = controlServices.map(({ name, httpPort }) => ({
    name,
    service: name,
    zone: null,
    sqlPort: null,
    httpPort: httpPort + settings.portOffset,
  }));
  const environment = {
    // Observers on one machine share its memory.
    ...(zones.length > 1 && { ATOLL_MEMORY_LIMIT: String(Math.floor(defaultMemoryLimit() / zones.length)) }),
    ATOLL_LOG_DIR: directory.pathOf('logs'),
    ...process.env,
    ...(await provideCertificates(directory, settings)),
    ATOLL_HOST: HOST,
    ATOLL_ADVERTISED_HOST: undefined,
    ...Object.fromEntries(
      (settings.host === HOST ? [] : FRONT_SERVICES)
        .map(settingsPrefixOf)
        .flatMap((prefix) => [
          [`${prefix}HOST`, settings.host] as const,
          [`${prefix}ADVERTISED_HOST`, localAddressOf(settings.host)] as const,
        ]),
    ),
    ...credentials,
    ATOLL_POSTGRES_URL: externalPostgres ?? postgresUrl(ports.postgres, settings.postgresPassword),
    ATOLL_PROXY_SQL_PORT: String(ports.proxySql),
    ATOLL_PROXY_HTTP_PORT: String(ports.proxyHttp),
    ATOLL_PROXY_OBKV_PORT: String(ports.proxyObkv),
    ...Object.fromEntries(observers.flatMap(({ variables }) => variables)),
    ...Object.fromEntries(
      controllers.map(({ name, httpPort }) => [`${settingsPrefixOf(name)}HTTP_PORT`, String(httpPort)]),
    ),
    ATOLL_ROOTSERVICE_HTTP_PORT: String(ports.rootserviceHttp),
    ATOLL_ROOTSERVICE_SUPERVISOR_URL: originOf(settings, ports.supervisorHttp),
    ATOLL_ROOTSERVICE_CLUSTER_NAME: settings.clusterName,
    ATOLL_ROOTSERVICE_ZONES: observers.map(({ member }) => member.zone).join(','),
  };
  const members: Member[] = [
    {
      name: 'rootservice',
      service: 'rootservice',
      zone: null,
      sqlPort: null,
      httpPort: ports.rootserviceHttp,
    },
    ...observers.map(({ member }) => member),
    {
      name: 'proxy',
      service: 'proxy',
      zone: null,
      sqlPort: ports.proxySql,
      httpPort: ports.proxyHttp,
      obkvPort: ports.proxyObkv,
    },
    ...controllers,
  ];
  const trust = trustIn(directory, settings);
  const originOfMember = ({ service, httpPort }: Member) =>
    originOf(settings, Number(httpPort), FRONT_SERVICES.includes(service) ? settings.host : HOST);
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
    ...(externalPostgres ? [] : [postgresProgram(directory, ports.postgres, settings.postgresPassword)]),
    ...(singleProcess
      ? [hosting('services', members)]
      : members.map((member) => hosting(member.name, [member]))),
  ];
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
