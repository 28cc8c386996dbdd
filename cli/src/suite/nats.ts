/** The embedded NATS servers, one in each zone. */
import { loadTrust } from '@atoll/security';
import { natsAnswers } from './probes';
import { findNatsRisk } from '@atoll/contracts';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { selfSignedPathsOf } from './certificate';
import type { DataDirectory, SuiteSettings } from './data-directory';
import { findNatsServer } from './nats-binary';
import { NatsDisk } from './nats-disk';
import { acceptsConnections, bracketed, HOST, zonePortsAt } from './ports';
import type { Program } from './program';

const USER = 'atoll';

export function zoneNumbersOf({ zones }: SuiteSettings): number[] {
  return Array.from({ length: zones }, (_, position) => position + 1);
}

/** All servers, starting with that of zone `first`. */
export function natsUrls(settings: SuiteSettings, first: number): string {
  const urls = zoneNumbersOf(settings).map(
    (zone) =>
      `nats://${USER}:${settings.natsPassword}@${HOST}:${zonePortsAt(settings.portOffset, zone).nats}`,
  );
  return [...urls.slice(first - 1), ...urls.slice(0, first - 1)].join(',');
}

/** On a route, each end demands the other's certificate. */
function tlsConfiguration(directory: DataDirectory, settings: SuiteSettings) {
  const { ATOLL_TLS_CERTIFICATE: certificate, ATOLL_TLS_KEY: key } = selfSignedPathsOf(directory);
  return settings.tls && { tls: { cert_file: certificate, key_file: key, ca_file: certificate } };
}

/** Rootservice knows a server's zone by its name, and NATS spreads a stream's replicas by the tag. */
function clusterConfiguration(directory: DataDirectory, settings: SuiteSettings, number: number) {
  const password = settings.natsPassword;
  const addressOf = (zone: number) => `${HOST}:${zonePortsAt(settings.portOffset, zone).natsRoutes}`;
  const others = zoneNumbersOf(settings).filter((zone) => zone !== number);
  return {
    server_name: `zone${number}-nats`,
    server_tags: [`zone:zone${number}`],
    cluster: {
      name: 'atoll',
      // Else NATS would send its clients to every address of the machine.
      ...(settings.acceptServers && { no_advertise: true }),
      listen: addressOf(number),
      authorization: { user: USER, password },
      ...tlsConfiguration(directory, settings),
      routes: others.map((zone) => `nats-route://${USER}:${password}@${addressOf(zone)}`),
    },
  };
}

export function natsProgram(directory: DataDirectory, settings: SuiteSettings, number: number): Program {
  const { command, version } = findNatsServer();
  const name = `nats${number}`;
  const zone = `zone${number}`;
  const isClustered = settings.zones > 1;
  const { nats: port, natsRoutes } = zonePortsAt(settings.portOffset, number);
  const { ATOLL_TLS_CERTIFICATE: certificate } = selfSignedPathsOf(directory);
  const disk = new NatsDisk(directory.pathOf(name), directory.logOf(name));
  return {
    name,
    members: [{ name, service: 'nats', zone, sqlPort: null, httpPort: null }],
    ports: isClustered ? [port, natsRoutes] : [port],
    warning: findNatsRisk(version),
    stopOrder: 2,
    stopSignal: 'SIGTERM',
    prepare() {
      mkdirSync(directory.pathOf(name), { recursive: true, mode: 0o700 });
      disk.noteStart();
      const configuration = {
        server_name: name,
        listen: `${settings.acceptServers ? bracketed(settings.host) : HOST}:${port}`,
        authorization: { user: USER, password: settings.natsPassword },
        ...tlsConfiguration(directory, settings),
        ...(isClustered && clusterConfiguration(directory, settings, number)),
        // Without this an acknowledgement would mean only that the operating system has the message.
        jetstream: {
          store_dir: '.',
          max_file_store: disk.totalBytes,
          sync_interval: 'always',
          ...(isClustered && { unique_tag: 'zone:' }),
        },
      };
      directory.write(join(name, 'nats.conf'), JSON.stringify(configuration, undefined, 2));
      return { command, arguments: ['--config', 'nats.conf'], options: { cwd: directory.pathOf(name) } };
    },
    answers: async () =>
      natsAnswers(port, settings.tls ? loadTrust({ ATOLL_TLS_CA: certificate }) : undefined),
    examine: () => disk.examine(),
    findProblem: async () => ((await acceptsConnections(port)) ? undefined : 'it does not take connections'),
  };
}
