/** `atoll upgrade`. Each tool is imported late, so that the supervisor does not carry it. */
import type { Command } from 'commander';
import type { PathOptions } from './print-path';

export function addUpgradeCommands(program: Command): void {
  const upgrade = program.command('upgrade').description('move a running cluster to a later release');
  upgrade
    .command('path')
    .description('print the versions to install in order: the source, each barrier, and the target')
    .requiredOption('--from <version>', 'such as 4.1.0.1')
    .requiredOption('--to <version>', 'such as 4.2.1_BP8')
    .option('--topology <file>', "in the format of oceanbase_upgrade_dep.yml (default: this release's)")
    .option('--json', 'print an array of strings')
    .action(async (options: PathOptions) => (await import('./print-path')).printPath(options));
}
