/** `atoll upgrade`. Each tool is imported late, so that the supervisor does not carry it. */
import type { Command } from 'commander';
import { wholeNumber } from '../whole-number';
import type { PathOptions } from './print-path';
import type { FollowOptions } from './progress';
import type { RunOptions } from './run';

const STEP_TIMEOUT_SECONDS = 600;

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

  const dataDirectory = () => program.opts<{ dataDir: string }>().dataDir;
  const following = (name: string) =>
    upgrade
      .command(name)
      .option(
        '--timeout <seconds>',
        'stop following the job when a step takes longer',
        wholeNumber(1),
        STEP_TIMEOUT_SECONDS,
      );
  upgrade
    .command('check')
    .description('list all that stands in the way of an upgrade')
    .action(async () => (await import('./check')).check(dataDirectory()));
  following('run')
    .description('upgrade zone by zone, or follow the upgrade that is under way')
    .requiredOption(
      '--to <release>',
      'the directory where it is built, or its version if that was given before',
    )
    .option('--via <releases...>', 'the same for the barriers on the path')
    .option('--topology <file>', "default: the target's")
    .option('--allow-downtime', 'go on even if tenants will be interrupted, as with fewer than three zones')
    .action(async (options: RunOptions) => (await import('./run')).run(dataDirectory(), options));
  upgrade
    .command('status')
    .description('list the steps of the newest upgrade')
    .action(async () => (await import('./progress')).printStatus(dataDirectory()));
  following('rollback')
    .description('undo an upgrade whose first zone has not been replaced')
    .action(async (options: FollowOptions) =>
      (await import('./progress')).rollBack(dataDirectory(), options),
    );
}
