/** `atoll tenant`. */
import {
  clusterCommands,
  clusterViews,
  displayBytes,
  readHealth,
  tenantCommands,
  type TenantHealth,
} from '@atoll/contracts';
import { InvalidArgumentError, type Command } from 'commander';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { localAddressOf, portsAt } from '../suite/ports';
import { wholeNumber } from '../whole-number';
import { listing, subcommand } from './help';
import { printJson, printList, printOutcome, showTime, type ListOptions } from './output';

interface SizeOptions {
  readonly memory?: string;
  readonly cpu?: number;
  readonly units?: number;
}

export const TENANT_COLUMNS = {
  TENANT: ({ name }: TenantHealth) => name,
  ROLE: ({ role }: TenantHealth) => role,
  STATE: ({ state }: TenantHealth) => state,
  LEADER: ({ leader }: TenantHealth) => leader && `${leader.process ?? leader.address} (${leader.zone})`,
  ARCHIVE: ({ archive = 'unknown' }: TenantHealth) => (archive === 'STOP' ? 'off' : archive),
  'LAST BACKUP': ({ lastBackupAt }: TenantHealth) =>
    lastBackupAt === undefined ? 'unknown' : (showTime(lastBackupAt) ?? 'none'),
};

function parseCores(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a number, such as 2 or 1.5.');
}

function withSizeOptions(command: Command, memory?: string): Command {
  return command
    .option('--memory <size>', 'of each unit, such as 512M or 4G', memory)
    .option('--cpu <cores>', 'of each unit', parseCores)
    .option('--units <count>', 'in each zone', wholeNumber(1));
}

export function addTenantCommands(program: Command, directory: () => DataDirectory): void {
  const root = () => new RootClient(directory());
  const tenant = subcommand(
    program,
    'tenant',
    'list, create, resize and drop tenants',
    'tenant create shop --memory 1G',
    'tenant list',
  );

  listing(
    tenant,
    'list',
    'list the tenants, with their states, leaders, sizes and last backups',
    'tenant list',
  ).action(async (options: ListOptions) => {
    const [{ tenants }, units] = await Promise.all([
      root().send(readHealth, {}),
      root().read(clusterViews.units),
    ]);
    const sized = tenants.map((each) => {
      const unit = units.find(({ TENANT_ID }) => TENANT_ID === each.id);
      return { ...each, memoryBytes: Number(unit?.MEMORY_SIZE ?? 0), cpu: unit?.MAX_CPU };
    });
    printList(
      sized,
      options,
      { ...TENANT_COLUMNS, MEMORY: ({ memoryBytes }) => displayBytes(memoryBytes), CPU: ({ cpu }) => cpu },
      'There is no tenant.',
    );
  });

  listing(
    tenant,
    'show <name>',
    'show a tenant, and where its units and replicas are',
    'tenant show shop',
  ).action(async (name: string, { json }: ListOptions) => {
    const found = await root().send(tenantCommands.read, { name });
    if (json) return printJson(found);
    printList(
      Object.entries(found.tenant),
      {},
      { PROPERTY: ([key]) => key, VALUE: ([, value]) => value },
      '',
    );
    console.log();
    const replicaOn = (unit: (typeof found.units)[number]) =>
      found.replicas.find(({ SVR_IP, SVR_PORT }) => SVR_IP === unit.SVR_IP && SVR_PORT === unit.SVR_PORT);
    printList(
      found.units,
      {},
      {
        UNIT: ({ UNIT_ID }) => UNIT_ID,
        ZONE: ({ ZONE }) => ZONE,
        SERVER: ({ SVR_IP, SVR_PORT }) => `${String(SVR_IP)}:${String(SVR_PORT)}`,
        MEMORY: ({ MEMORY_SIZE }) => displayBytes(Number(MEMORY_SIZE)),
        CPU: ({ MAX_CPU }) => MAX_CPU,
        REPLICA: (unit) => replicaOn(unit)?.ROLE,
      },
      'It has no units.',
    );
  });

  withSizeOptions(
    subcommand(
      tenant,
      'create <name>',
      'create a tenant, with a unit and a pool of its own',
      'tenant create shop',
      'tenant create shop --memory 4G --cpu 2 --zones zone1,zone2,zone3',
    ),
    '512M',
  )
    .option('--zones <names>', 'by default all', (text) => text.split(','))
    .option('--comment <text>', 'what it is for')
    .action(
      async (name: string, options: SizeOptions & { memory: string; zones?: string[]; comment?: string }) => {
        const { units: unitNum, ...rest } = options;
        const outcome = await root().send(tenantCommands.provision, { name, unitNum, ...rest });
        printOutcome(outcome, `Tenant ${name} is ready.`);
        const { host, portOffset, joined } = directory().readSettings();
        if (joined === undefined)
          console.log(
            `  mysql -h${localAddressOf(host)} -P${portsAt(portOffset).proxySql} -uroot@${name} test`,
          );
      },
    );

  withSizeOptions(
    subcommand(
      tenant,
      'resize <name>',
      "change a tenant's size, without a restart",
      'tenant resize shop --memory 2G --cpu 2',
    ),
  ).action(async (name: string, { memory, cpu, units: unitNum }: SizeOptions) => {
    if ((memory ?? cpu ?? unitNum) === undefined) throw new Error('Give --memory, --cpu or --units.');
    printOutcome(
      await root().send(tenantCommands.resize, { name, memory, cpu, unitNum }),
      `Tenant ${name} is resized.`,
    );
  });

  for (const [verb, description] of [
    ['lock', 'refuse new logins to a tenant'],
    ['unlock', 'let its users log in again'],
  ] as const)
    subcommand(tenant, `${verb} <name>`, description, `tenant ${verb} shop`).action(async (name: string) =>
      printOutcome(
        await root().send(clusterCommands.alterTenant, { name, locked: verb === 'lock' }),
        `Tenant ${name} is ${verb}ed.`,
      ),
    );

  subcommand(
    tenant,
    'drop <name>',
    'drop a tenant with all its data; its backups stay',
    'tenant drop shop --yes',
  )
    .option('--yes', 'confirm that its data is to be deleted')
    .action(async (name: string, { yes = false }: { yes?: boolean }) => {
      await root().send(tenantCommands.read, { name });
      if (!yes)
        throw new Error(
          `This deletes all data of ${name}. To confirm, run "atoll tenant drop ${name} --yes".`,
        );
      printOutcome(await root().send(clusterCommands.dropTenant, { name }), `Tenant ${name} is dropped.`);
    });
}
