/** `atoll admin`: tools for destinations, with the options of OceanBase's ob_admin. They need no running cluster. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import { wholeNumber } from '../whole-number';
import type { DumpOptions } from './dump-backup';
import type { BenchmarkOptions } from './io-benchmark';
import type { PlaceOptions } from './place';

const THREADS_MAX = 256;

function truth(text: string): boolean {
  if (!/^(true|false|1|0)$/i.test(text)) throw new InvalidArgumentError('Give true or false.');
  return /^(true|1)$/i.test(text);
}

/** Each tool is imported late, so that the supervisor does not carry it. */
export function addAdminCommands(program: Command): void {
  const admin = program
    .command('admin')
    .description('test a destination for backups, or look into its files');
  const tool = (name: string, description: string) =>
    admin
      .command(name)
      .description(description)
      .requiredOption('-d, --backup-file-path <uri>', 'file:///path, or scheme://bucket/path')
      .option('-s, --storage-info <options>', 'for an object store: host=H&access_id=I&access_key=K');

  tool(
    'test_io_device',
    'try all that archiving, backup, restore and clean-up do, in an empty directory',
  ).action(async (options: PlaceOptions) => (await import('./test-io-device')).testIoDevice(options));
  tool('io_adapter_benchmark', 'measure one kind of operation')
    .addOption(
      new Option('-p, --operation <name>', 'read and del use the objects of an earlier run')
        .choices(['write', 'append', 'multi', 'read', 'del'])
        .makeOptionMandatory(),
    )
    .option('-t, --threads <count>', 'operations at once', wholeNumber(1, THREADS_MAX), 1)
    .option(
      '-r, --runs <count>',
      'operations for each thread (default: 10, or no limit with -l)',
      wholeNumber(1),
    )
    .option('-l, --seconds <count>', 'start no operation after this long', wholeNumber(1))
    .option('-o, --object-bytes <count>', 'the size of an object', wholeNumber(1), 2 ** 20)
    .option('-n, --objects <count>', 'read from no more objects than this', wholeNumber(1))
    .option(
      '-f, --fragment-bytes <count>',
      'the size of a read, an append or a piece of an upload',
      wholeNumber(1, 2 ** 28),
    )
    .option(
      '-j, --is-archive <truth>',
      'read and delete what append wrote, not what write or multi did',
      truth,
      false,
    )
    .option('-b, --cleans-before <truth>', "delete the benchmark's objects first", truth, false)
    .option('-c, --cleans-after <truth>', "delete the benchmark's objects at the end", truth, false)
    .action(async (options: BenchmarkOptions) => (await import('./io-benchmark')).benchmarkIo(options));
  tool('dump_backup', 'print a file of a set or piece, or what a directory has')
    .option('-o, --offset <count>', 'bytes to skip, or entries of a table list', wholeNumber(0), 0)
    .option('-l, --length <count>', 'bytes or entries to print; 0 means all', wholeNumber(0), 0)
    .option('-c, --check-exist', 'only print whether the file exists')
    .action(async (options: DumpOptions) => (await import('./dump-backup')).dumpBackup(options));
}
