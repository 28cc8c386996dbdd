/** Which processes make up the suite, and how each is configured. */
import { z } from 'zod';
import { provideCertificate } from './certificate';
import type { DataDirectory, SuiteSettings } from './data-directory';
import { natsProgram, natsUrl } from './nats';
import { HOST, portsAt } from './ports';
import { postgresProgram, postgresUrl } from './postgres';
import type { Member, Program } from './program';

export const SERVICES = ['proxy', 'observer', 'rootservice'] as const;

const ZONE = 'zone1';
const HEALTH_TIMEOUT_MS = 2000;
/** A larger young generation spares the data path most of its minor collections. Idle, it takes no memory. */
const NODE_FLAGS = ['--max-semi-space-size=32'];

export async function programsOf(
  directory: DataDirectory,
  settings: SuiteSettings,
  singleProcess: boolean,
): Promise<Program[]> {
  const ports = portsAt(settings.portOffset);
  const { ATOLL_NATS_URL: externalNats, ATOLL_POSTGRES_URL: externalPostgres } = process.env;
  const environment = {
    ...process.env,
    ...(await provideCertificate(directory)),
    ATOLL_HOST: HOST,
    ATOLL_ADMIN_TOKEN: settings.adminToken,
    ATOLL_NATS_URL: externalNats ?? natsUrl(ports.nats, settings.natsPassword),
    ATOLL_POSTGRES_URL: externalPostgres ?? postgresUrl(ports.postgres, settings.postgresPassword),
    ATOLL_PROXY_SQL_PORT: String(ports.proxySql),
    ATOLL_PROXY_HTTP_PORT: String(ports.proxyHttp),
    ATOLL_OBSERVER_SQL_PORT: String(ports.observerSql),
    ATOLL_OBSERVER_RPC_PORT: String(ports.observerRpc),
    ATOLL_OBSERVER_HTTP_PORT: String(ports.observerHttp),
    ATOLL_OBSERVER_DATA_DIR: directory.pathOf('observer1'),
    ATOLL_OBSERVER_ZONE: ZONE,
    ATOLL_ROOTSERVICE_HTTP_PORT: String(ports.rootserviceHttp),
  };
  const members: Member[] = [
    {
      name: 'rootservice',
      service: 'rootservice',
      zone: null,
      sqlPort: null,
      httpPort: ports.rootserviceHttp,
    },
    {
      name: 'observer1',
      service: 'observer',
      zone: ZONE,
      sqlPort: ports.observerSql,
      httpPort: ports.observerHttp,
    },
    { name: 'proxy', service: 'proxy', zone: null, sqlPort: ports.proxySql, httpPort: ports.proxyHttp },
  ];
  const hosting = (name: string, hosted: readonly Member[]): Program => ({
    name,
    members: hosted,
    ports: hosted
      .flatMap(({ service, sqlPort, httpPort }) => [
        sqlPort,
        httpPort,
        service === 'observer' ? ports.observerRpc : null,
      ])
      .filter((port) => port !== null),
    stopOrder: 1,
    stopSignal: 'SIGTERM',
    prepare: () => ({
      command: process.execPath,
      arguments: [...NODE_FLAGS, __filename, 'serve', ...hosted.map(({ service }) => service)],
      options: { env: environment },
    }),
    findProblem: async () => (await Promise.all(hosted.map(checkHealth))).find(Boolean),
  });
  return [
    ...(externalNats ? [] : [natsProgram(directory, ports.nats, settings.natsPassword, ZONE)]),
    ...(externalPostgres ? [] : [postgresProgram(directory, ports.postgres, settings.postgresPassword)]),
    ...(singleProcess
      ? [hosting('services', members)]
      : members.map((member) => hosting(member.name, [member]))),
  ];
}

async function checkHealth({ httpPort }: Member): Promise<string | undefined> {
  try {
    const response = await fetch(`http://${HOST}:${String(httpPort)}/healthz`, {
      signal: AbortSignal.timeout(HEALTH_TIMEOUT_MS),
    });
    const { status } = z.object({ status: z.string() }).parse(await response.json());
    return response.ok ? undefined : status;
  } catch {
    return 'it is starting, or cannot reach NATS';
  }
}
