/** The commands of `atoll`, and their options. */
import { ATOLL_VERSION, clusterNameSchema } from '@atoll/contracts';
import { Command, InvalidArgumentError, Option } from 'commander';
import { addAdminCommands } from './admin/commands';
import type { BackupOptions } from './backups/backup';
import type { CleanupOptions } from './backups/cleanup';
import { down, printStatus, startOrStop } from './commands/control';
import { restart } from './commands/restart';
import { up, type UpOptions } from './commands/up';
import { addDiagCommands } from './diag/commands';
import { describeFailure } from './failure';
import { parseHost } from './flags';
import { repeatDataDirectory } from './hints';
import { withLoadOptions, type LoadOptions } from './load/options';
import { addManagementCommands } from './manage/commands';
import { withExamples } from './manage/help';
import { withRestoreOptions, type RestoreOptions } from './restore/options';
import { restore } from './restore/restore';
import { DataDirectory } from './suite/data-directory';
import { SERVERS_PER_ZONE_MAX } from './suite/observers';
import { PORT_OFFSET_MAX, PROXIES_MAX } from './suite/ports';
import { addUpgradeCommands } from './upgrade/commands';
import { wholeNumber } from './whole-number';

function parseZones(text: string): number {
  if (text !== '1' && text !== '3') throw new InvalidArgumentError('Give 1 or 3.');
  return Number(text);
}

function parseClusterName(text: string): string {
  if (clusterNameSchema.safeParse(text).success) return text;
  throw new InvalidArgumentError('Give up to 64 letters, digits, _ or -, starting with a letter or _.');
}

const program = new Command('atoll')
  .description('A multi-tenant, MySQL-compatible database')
  .version(ATOLL_VERSION)
  .option('--data-dir <directory>', 'where the data, ports and credentials are kept', './atoll-data')
  .configureHelp({ showGlobalOptions: true });
const dataDirectory = () => program.opts<{ dataDir: string }>().dataDir;
program.hook('preAction', () => {
  if (program.getOptionValueSource('dataDir') === 'cli')
    repeatDataDirectory(new DataDirectory(dataDirectory()).path);
});

/** By command. Those that have subcommands bring their own. */
const EXAMPLES: Readonly<Record<string, readonly string[]>> = {
  up: ['up --detach', 'up --detach --zones 3 --servers 2 --proxies 2'],
  status: ['status', 'status --json'],
  stop: ['stop archiver'],
  start: ['start archiver'],
  restart: ['restart observer2'],
  load: ['load orders.csv --table test.orders'],
  backup: ['backup shop --to /var/backups/shop', 'backup shop --incremental'],
  restore: [
    "restore shop2 --from /var/backups/shop --until '2026-01-31 23:59:59'",
    'restore shop --from /var/backups/shop --table sales.orders:orders_old',
  ],
  cleanup: ['cleanup shop --set-window 7d', 'cleanup shop --dry-run'],
};

program
  .command('up')
  .description('start Atoll, and keep its processes running')
  .option('--zones <count>', '1 (the default) or 3, at the first start; later starts remember it', parseZones)
  .option(
    '--servers <count>',
    'observers in each zone (default: 1); later starts remember it, and may raise it',
    wholeNumber(1, SERVERS_PER_ZONE_MAX),
  )
  .option('--proxies <count>', 'proxies (default: 1); later starts remember it', wholeNumber(1, PROXIES_MAX))
  .option(
    '--cluster-name <name>',
    'the name after # in a login, at the first start (default: atoll)',
    parseClusterName,
  )
  .option(
    '--port-offset <number>',
    'add this to every port; later starts remember it',
    wholeNumber(0, PORT_OFFSET_MAX),
  )
  .option(
    '--host <address>',
    'where the proxy and the REST API listen; off loopback it needs ATOLL_ROOT_PASSWORD; later starts remember it',
    parseHost,
  )
  .option('--tls', 'use only TLS on the HTTP ports, the bus and the link; later starts remember it')
  .option('--no-tls', 'undo --tls')
  .option(
    '--accept-servers',
    'with --host 0.0.0.0: open NATS too, so that other hosts can add servers; later starts remember it',
  )
  .option('--no-accept-servers', 'undo --accept-servers')
  .option('--detach', 'exit once everything answers, and leave it running')
  .option('--single-process', 'run all services in one process, to save memory')
  .action((options: UpOptions) => up(dataDirectory(), options));
program
  .command('down')
  .description('stop Atoll, and keep its data')
  .action(() => down(dataDirectory()));
program
  .command('status')
  .description('show the processes, the tenants with their leaders and backups, and the alerts')
  .option('--json', 'print JSON, with the admin token')
  .action(({ json = false }: { json?: boolean }) => printStatus(dataDirectory(), json));
for (const action of ['stop', 'start'] as const) {
  program
    .command(`${action} <name>`)
    .description(
      action === 'stop' ? 'stop one process, and leave it stopped' : 'start a process that was stopped',
    )
    .action((name: string) => startOrStop(dataDirectory(), action, name));
}
withLoadOptions(program.command('load <files...>'))
  .description('load CSV, Excel, JSON, Parquet or ORC files into a table; "-" is standard input')
  // Imported late, so that the supervisor does not carry a MySQL client.
  .action(async (files: string[], options: LoadOptions) =>
    (await import('./load/load')).load(dataDirectory(), files, options),
  );
withRestoreOptions(program.command('restore <tenant>'))
  .description('restore a backup as a new tenant, or some of its tables into one that exists')
  .action((tenant: string, options: RestoreOptions) => restore(dataDirectory(), tenant, options));
program
  .command('backup [tenant]')
  .description('back a tenant up (test by default), and keep its log archived from then on')
  .option(
    '--to <place>',
    'a directory or a URI, under which the folders data and archive go; it is remembered',
  )
  .addOption(
    new Option('--stop', 'make no backup, but stop archiving its log').conflicts([
      'to',
      'incremental',
      'plusArchivelog',
      'passwordFile',
    ]),
  )
  .addOption(new Option('--incremental', 'store only what the last backup lacks').conflicts('plusArchivelog'))
  .option('--plus-archivelog', 'make a set that restores without the archive')
  .option('--password-file <file>', 'encrypt the set with the password on its first line')
  .action(async (tenant: string | undefined, options: BackupOptions) =>
    (await import('./backups/backup')).backUp(dataDirectory(), tenant ?? 'test', options),
  );
program
  .command('cleanup [tenant]')
  .description("delete the backups and log that a tenant's recovery window no longer needs")
  .addOption(
    new Option('--set-window <duration>', 'only set that window, such as 7d').conflicts([
      'dryRun',
      'estimate',
      'recoveryWindow',
      'fullBackupCycle',
    ]),
  )
  .option('--dry-run', 'only list them')
  .option('--estimate', 'only say how much disk space to reserve')
  .option('--recovery-window <duration>', 'for those two: try this window, such as 7d')
  .option('--full-backup-cycle <duration>', 'for the estimate: the time between full backups')
  .action(async (tenant: string | undefined, options: CleanupOptions) =>
    (await import('./backups/cleanup')).cleanUp(dataDirectory(), tenant ?? 'test', options),
  );
program
  .command('restart <name>')
  .description('restart one process, after moving its work to the other zones')
  .option('--force', 'restart it even if its work cannot be moved')
  .action((name: string, { force = false }: { force?: boolean }) => restart(dataDirectory(), name, force));
for (const command of program.commands) {
  const examples = EXAMPLES[command.name()];
  if (examples !== undefined) withExamples(command, ...examples);
}
addManagementCommands(program, () => new DataDirectory(dataDirectory()));
addAdminCommands(program);
addDiagCommands(program);
addUpgradeCommands(program);

export async function runCommand(serve: (names: readonly string[]) => Promise<void>): Promise<void> {
  program
    .command('serve <services...>')
    .description('run services in this process, configured by ATOLL_* environment variables')
    .action(serve);
  await program.parseAsync().catch((error: unknown) => {
    throw new Error(describeFailure(error), { cause: error });
  });
}
