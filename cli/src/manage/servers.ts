/** `atoll server`. */
import {
  clusterViews,
  displayBytes,
  errors,
  processCommands,
  readHealth,
  serverCommands,
} from '@atoll/contracts';
import type { Command } from 'commander';
import { parseHost, parseSize } from '../flags';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { PORT_OFFSET_MAX } from '../suite/ports';
import { wholeNumber } from '../whole-number';
import { listing, subcommand } from './help';
import { printList, printOutcome, type ListOptions } from './output';
import { addServer, removeServer, type AddOptions } from './server-membership';

async function readServers(root: RootClient) {
  const [servers, usages, { processes }, { tenants }] = await Promise.all([
    root.read(clusterViews.servers),
    root.read(clusterViews.serverResources),
    root.send(processCommands.list, {}),
    root.send(readHealth, {}),
  ]);
  return servers.map(({ SVR_IP, SVR_PORT, ZONE: zone, STATUS, STOP_TIME }) => {
    const address = `${String(SVR_IP)}:${String(SVR_PORT)}`;
    const usage = usages.find((row) => row.SVR_IP === SVR_IP && row.SVR_PORT === SVR_PORT);
    return {
      process: processes.find((each) => each.address === address)?.name ?? null,
      address,
      zone,
      state: STATUS === 'ACTIVE' && STOP_TIME !== null ? 'OUT OF SERVICE' : STATUS,
      assignedBytes: usage ? Number(usage.MEM_ASSIGNED) : null,
      memoryBytes: usage ? Number(usage.MEM_CAPACITY) : null,
      leads: tenants.filter(({ leader }) => leader?.address === address).map(({ name }) => name),
    };
  });
}

/** `server` is an address, or the name of a process. */
async function addressOf(root: RootClient, server: string): Promise<string> {
  if (server.includes(':')) return server;
  const { processes } = await root.send(processCommands.list, {});
  const address = processes.find(({ name }) => name === server)?.address;
  if (address === undefined || address === null) throw errors.unknownServer(server);
  return address;
}

export function addServerCommands(program: Command, directory: () => DataDirectory): void {
  const root = () => new RootClient(directory());
  const server = subcommand(
    program,
    'server',
    'list, add and remove observers, and take them out of service',
    'server list',
    'server add --zone zone1',
  );

  listing(
    server,
    'list',
    'list the servers, with their memory and the tenants that they lead',
    'server list',
  ).action(async (options: ListOptions) =>
    printList(
      await readServers(root()),
      options,
      {
        PROCESS: ({ process }) => process,
        ADDRESS: ({ address }) => address,
        ZONE: ({ zone }) => zone,
        STATE: ({ state }) => state,
        ASSIGNED: ({ assignedBytes }) => (assignedBytes === null ? null : displayBytes(assignedBytes)),
        MEMORY: ({ memoryBytes }) => (memoryBytes === null ? null : displayBytes(memoryBytes)),
        LEADS: ({ leads }) => leads.join(),
      },
      'No server has joined yet.',
    ),
  );

  subcommand(
    server,
    'add',
    'start another observer, and add it to the cluster',
    'server add --zone zone2',
    'server add --join https://10.0.0.1:2886 --host 10.0.0.2 --ca tls-certificate.pem',
  )
    .option('--zone <name>', 'by default, the zone with the fewest servers')
    .option('--new-zone', 'create that zone')
    .option('--memory <size>', 'what the units on it may add up to, such as 8G', parseSize)
    .option(
      '--join <url>',
      "on another host: the cluster's REST address; its admin token goes in ATOLL_ADMIN_TOKEN",
    )
    .option('--host <address>', 'with --join: where the cluster reaches this host', parseHost)
    .option('--ca <file>', "with --join: the cluster's certificate, or its authority's")
    .option(
      '--port-offset <number>',
      'with --join: add this to the ports here',
      wholeNumber(0, PORT_OFFSET_MAX),
    )
    .action((options: AddOptions) => addServer(directory(), options));

  subcommand(
    server,
    'remove <server>',
    "move a server's units to others of its zone, and then remove it with its data",
    'server remove observer2',
    'server remove 10.0.0.2:2882',
  ).action(async (name: string) => removeServer(directory(), await addressOf(root(), name)));

  const changes = [
    [
      'stop',
      'take a server or zone out of service: its leaders move away, and its process keeps running',
      'out of service',
    ],
    ['start', 'put a server or zone back into service', 'in service'],
  ] as const;
  for (const [verb, description, state] of changes)
    subcommand(
      server,
      `${verb} [server]`,
      description,
      `server ${verb} observer2`,
      `server ${verb} --zone zone2`,
    )
      .option('--zone <name>', 'a whole zone instead')
      .action(async (name: string | undefined, { zone }: { zone?: string }) => {
        if (name !== undefined && zone === undefined) {
          const servers = [await addressOf(root(), name)];
          return printOutcome(
            await root().send(serverCommands[`${verb}Servers`], { servers }),
            `${name} is ${state}.`,
          );
        }
        if (name !== undefined || zone === undefined) throw new Error('Name a server, or else give --zone.');
        printOutcome(await root().send(serverCommands[`${verb}Zone`], { zone }), `Zone ${zone} is ${state}.`);
      });
}
