/** The log files and `atoll diag`, with all services in one process. */
import { parseLogLine } from '@atoll/contracts';
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { runOrThrow } from '../support/processes';
import { eventually } from '../support/waiting';

let cluster, results;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  results = join(cluster.directory, 'results');
  mkdirSync(results);
});
afterAll(() => cluster.remove());

const system = (setting) => cluster.query(`ALTER SYSTEM SET ${setting}`, SYS);
const linesOf = (log) =>
  readFileSync(join(cluster.directory, 'logs', log), 'utf8')
    .trimEnd()
    .split('\n')
    .map(parseLogLine);

async function diag(...given) {
  const finished = await cluster.atoll('diag', ...given, '--store_dir', results);
  expect(finished).toMatchObject({ status: 0, stderr: '' });
  return finished.stdout;
}

it('gives each service its log, whose lines name the source that wrote them', () => {
  for (const log of ['observer1/observer.log', 'rootservice.log', 'proxy.log', 'archiver.log'])
    expect(linesOf(log)).toContainEqual(expect.objectContaining({ module: 'COMMON', message: 'Started' }));
  const [{ module, place }] = linesOf('observer1/election.log');
  const [file, line] = place.split(':');
  expect(module).toBe('ELECT');
  expect(readFileSync(join('services/observer/src/replicas', file), 'utf8').split('\n')[line - 1]).toContain(
    'logger.info(',
  );
});

it("changes one module's level at once, and follows a request through two services", async () => {
  await system("syslog_level = 'rpc.*:trace'");
  await system('undo_retention = 78');
  // Lines reach the files a little later, so the last change there may at first be the level's own.
  await eventually('the second change, traced in both logs', async () => {
    const { traceId } = linesOf('rootservice.log').findLast(
      ({ message }) => message === 'The cluster has changed',
    );
    const report = await diag('analyze', 'log', '--trace_id', traceId);
    expect(report).toMatch(/^rootservice@\S+ .* TRACE \[RPC.COMMANDS\] executeCommand /m);
    expect(report).toMatch(/^observer@\S+ .* TRACE \[RPC.COMMANDS\] /m);
    return true;
  });
});

it('counts the kinds of lines in all files, of which a login cannot forge one', async () => {
  await system("syslog_level = 'INFO', max_syslog_file_size = '4K'");
  for (let count = 0; count < 30; count++)
    await expect(cluster.connect({ user: 'eve\n[2026-01-01] ERROR', password: 'x' })).rejects.toThrow(
      'denied',
    );
  const options = ['--log_level', 'info', '--grep', 'eve\\n'];
  for (const source of [[], ['--files', join(cluster.directory, 'logs/observer1')]]) {
    const report = await diag('analyze', 'log', ...options, ...source);
    expect(report).toMatch(/\| INFO +\| SQL.SESSION .*\| 1045 +\| 30 +\|/);
    expect(report).not.toContain('Skipped');
  }
  expect(readdirSync(join(cluster.directory, 'logs/observer1')).join()).toMatch(/observer\.log\.\d{14}/);
});

it('gathers every part, and no secret', async () => {
  await system("syslog_level = 'DEBUG', max_syslog_file_size = '256M'");
  await cluster.query("CREATE USER amy IDENTIFIED BY 'hunter2'");
  await expect(cluster.query("CREATE USER bob bob IDENTIFIED BY 'hunter2'")).rejects.toThrow('syntax');
  const printed = await diag('gather', '--seconds', '1');
  const [, archive] = /The archive is (.*)/.exec(printed);
  expect(statSync(archive).mode & 0o077).toBe(0);
  const member = (pattern) => runOrThrow('tar', ['-xzOf', archive, '--wildcards', pattern]);
  expect(JSON.parse(await member('*/manifest.json')).problems).toEqual([]);
  expect(JSON.parse(await member('*/cpu.cpuprofile')).samples.length).toBeGreaterThan(0);
  expect(JSON.parse(await member('*/observer_*/host.json')).disk.sizeBytes).toBeGreaterThan(0);
  expect(await member('*/sql_audit.jsonl')).toContain('CREATE USER amy IDENTIFIED BY ***');
  expect(await member('*/GV_OB_PARAMETERS.jsonl')).toContain('"VALUE":"DEBUG"');
  expect(await member('*/election.log')).toContain('Leading the log stream');
  expect(await member('*/observer.log')).toContain('errno=1064');
  const { adminToken } = await cluster.status();
  expect(await member('*')).not.toMatch(
    new RegExp(`hunter2|${adminToken}|${new URL(cluster.natsUrl).password}`),
  );
});

it('checks the cluster that a configuration file points at', async () => {
  const path = join(results, 'diag.yml');
  const configure = (token) =>
    cluster.atoll(
      'diag',
      'config',
      '-h127.0.0.1',
      `-P${2886 + cluster.portOffset}`,
      `-p${token}`,
      '-c',
      path,
    );
  expect(await configure('wrong')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('admin token'),
  });
  expect(await configure((await cluster.status()).adminToken)).toMatchObject({ status: 0 });
  const printed = await diag('check', 'run', '-c', path, '--report_type', 'json');
  expect(printed).toMatch(/cluster.sys_log_level +\| syslog_level is DEBUG.*\n.*Remedy: /);
  const { tasks } = JSON.parse(readFileSync(/The report is in (.*)/.exec(printed)[1], 'utf8'));
  // These depend on the machine.
  const found = tasks.filter(
    ({ task, status }) => status === 'fail' || (status !== 'pass' && !/^(disk|cpu)/.test(task)),
  );
  expect(found.map(({ task }) => task)).toEqual(['cluster.sys_log_level']);
});

it('says how to turn tracing on, when it does not know a trace', async () => {
  const { status, stderr } = await cluster.atoll(
    'diag',
    'analyze',
    'flt_trace',
    '--flt_trace_id',
    '1'.repeat(32),
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/There is no trace 11111111-.*OB_TENANT_TRACE_ENABLE/s);
});
