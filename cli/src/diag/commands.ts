/** `atoll diag`, with the options of OceanBase's obdiag. Each tool is imported late, so that the supervisor does not carry it. */
import { LOG_LEVELS, PROFILE_SECONDS_MAX } from '@atoll/contracts';
import { Argument, Option, type Command } from 'commander';
import { wholeNumber } from '../whole-number';
import type { CheckOptions } from './check/check';
import type { ConfigOptions, ClusterLocation } from './config';
import type { GatherOptions } from './gather';
import type { LogAnalysisOptions } from './logs/analyze-log';
import type { TraceOptions } from './trace/analyze-trace';

const GATHERED = ['all', 'log', 'obproxy_log', 'sql_audit', 'parameter', 'sysstat', 'perf', 'stack'] as const;
export type Gathered = (typeof GATHERED)[number];

const RECURSION_MAX = 1000;

export function addDiagCommands(program: Command): void {
  const diag = program.command('diag').description('find out why a statement is slow, or a cluster unwell');
  const clusterLocation = ({ c }: { c?: string }): ClusterLocation => ({
    configPath: c,
    dataDirectory: program.opts<{ dataDir: string }>().dataDir,
    isDirectoryGiven: program.getOptionValueSource('dataDir') === 'cli',
  });
  const tool = (command: Command, description: string, storeDirectory = '.') =>
    command
      .description(description)
      .option(
        '-c <file>',
        'the cluster of this file: one that "atoll diag config" wrote, or a config.yml of obdiag',
      )
      .option('--store_dir <directory>', 'where the result is stored', storeDirectory);

  diag
    .command('config')
    .description('point these tools at a cluster elsewhere')
    .helpOption('--help')
    .requiredOption(
      '-h, --host <hosts>',
      "an observer or a proxy; without -u, rootservice's host or URL, and after commas those of other services",
    )
    .option('-u, --user <name>', 'a user of sys with SUPER, such as root@sys')
    .option(
      '-p, --token [secret]',
      "that user's password; without -u, the admin token (default: ATOLL_ADMIN_TOKEN)",
    )
    .option(
      '-P, --port <number>',
      'the MySQL port (default: 2881); without -u, the HTTP port (2886)',
      wholeNumber(1, 65_535),
    )
    .option('-c <file>', 'where to write it (default: ~/.obdiag/config.yml; without -u, ~/.atoll/diag.yml)')
    .action(async (options: ConfigOptions) => (await import('./config')).writeConfig(options));

  const analyze = diag.command('analyze').description('analyze a trace, or the logs');
  tool(analyze.command('flt_trace'), "print a trace's slowest leaf spans, and its tree across nodes")
    .requiredOption('--flt_trace_id <id>', 'from gv$ob_sql_audit')
    .option('--files <paths...>', 'read OTLP JSON or trace.log files, or directories of them, not a cluster')
    .option('--top <count>', 'how many leaf spans to list', wholeNumber(1), 5)
    .option('--recursion <count>', 'how many levels of the tree to draw', wholeNumber(1, RECURSION_MAX), 8)
    .option('--output <count>', 'how many rows of the tree to print; the file has all', wholeNumber(1), 60)
    .action(async (options: TraceOptions) =>
      (await import('./trace/analyze-trace')).analyzeTrace(clusterLocation(options), options),
    );
  withLogOptions(tool(analyze.command('log'), "count the kinds of lines in all nodes' logs"))
    .option('--files <paths...>', 'read these log files, or directories of them, not a cluster')
    .option('--log_level <level>', `the lowest of ${LOG_LEVELS.join(', ')} (default: WARN)`)
    .option('--trace_id <id>', "list one request's lines, of all levels, in the order of time")
    .action(async (options: LogAnalysisOptions) =>
      (await import('./logs/analyze-log')).analyzeLog(clusterLocation(options), options),
    );

  withLogOptions(tool(diag.command('gather'), 'put what every node knows into one archive, without secrets'))
    .addArgument(new Argument('[what]').choices(GATHERED).default('all'))
    .option('--seconds <count>', 'the length of the CPU profiles', wholeNumber(1, PROFILE_SECONDS_MAX), 5)
    .action(async (what: Gathered, options: GatherOptions) =>
      (await import('./gather')).gather(clusterLocation(options), what, options),
    );

  const check = diag.command('check').description('look for known kinds of trouble');
  check
    .command('list')
    .description('list the tasks')
    .action(async () => (await import('./check/check')).listTasks());
  tool(check.command('run', { isDefault: true }), 'run the tasks', './check_report')
    .option('--cases <groups>', 'only the tasks of these groups, such as cluster,disk')
    .option('--observer_tasks <names>', 'only these tasks, such as cluster.no_leader,disk.*')
    .addOption(
      new Option('--report_type <type>', 'of the stored report')
        .choices(['table', 'json', 'xml', 'yaml', 'html'])
        .default('table'),
    )
    .action(async (options: CheckOptions) =>
      (await import('./check/check')).runTasks(clusterLocation(options), options),
    );
}

function withLogOptions(command: Command): Command {
  return command
    .option('--from <time>', 'such as "2026-03-01 09:00:00", in UTC unless it ends in an offset')
    .option('--to <time>', 'the same (default: now)')
    .addOption(new Option('--since <duration>', 'such as 2h (default: 30m)').conflicts('from'))
    .option('--scope <log>', 'all, or one log: observer, election, rootservice, proxy, ...', 'all')
    .option('--grep <phrases...>', 'only lines that contain all of these');
}
