import { parameterValue, parseLogLine } from '@atoll/contracts';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Registry } from 'prom-client';
import { openLog } from '../logger';

const SESSION = 'services/observer/src/clients/connection.ts:12:fail';
const TRACE_ID = '00060aa3d607f5f2328b388e17f687cb';
let directory, metrics, log, clockMs;

function open(parameters = {}, format = 'text') {
  log = openLog('observer', { directory, metrics, format });
  log.configure({ enable_async_syslog: 'False', ...parameters });
  return log.logger.at(SESSION);
}
const linesOf = (name = 'observer.log') =>
  readFileSync(join(directory, name), 'utf8').split('\n').slice(0, -1);
const messagesOf = (name) => linesOf(name).map((line) => parseLogLine(line).message);

beforeEach(() => {
  [directory, metrics, clockMs] = [mkdtempSync(join(tmpdir(), 'atoll-logs-')), new Registry(), 0];
  jest.spyOn(performance, 'now').mockImplementation(() => clockMs);
});
afterEach(() => {
  log?.close();
  jest.restoreAllMocks();
  rmSync(directory, { recursive: true });
});

it("writes OceanBase's line, and copies warnings to the .wf file", () => {
  const logger = open();
  logger.info({ traceId: TRACE_ID, tenantId: 1002, peer: 'a' }, 'Hello');
  logger.warn('Beware');
  log.logger.child({ module: 'ELECT' }).at(SESSION).error('Deposed');
  expect(linesOf()[0].replace(/^\[\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6}\]/, '[time]')).toBe(
    `[time] INFO  [SQL.SESSION] fail (connection.ts:12) [${process.pid}][Y328B388E17F687CB-00060AA3D607F5F2-0-0] [lt=0] [dc=0] Hello(tenantId=1002, peer="a")`,
  );
  expect(['observer.log', 'observer.log.wf', 'election.log', 'election.log.wf'].map(messagesOf)).toEqual([
    ['Hello', 'Beware'],
    ['Beware'],
    ['Deposed'],
    ['Deposed'],
  ]);
});

it.each([
  ['debug', 7],
  ['TRACE', 6],
  ['WDIAG', 5],
  ['EDIAG', 4],
  ['ERROR', 1],
  ['sql.*:debug, common.*:error', 7],
  ['rs.*:debug', 3],
  ['sql.session:warn, sql.*:debug, error', 2],
  ['all.*:error, sql.parser:debug', 1],
])('logs under the level %s', (level, count) => {
  const levels = ['debug', 'trace', 'wdiag', 'ediag', 'info', 'warn', 'error'];
  open();
  log.configure({ syslog_level: level, enable_async_syslog: 'False' });
  for (const name of levels) log.logger.at(SESSION)[name](name);
  expect(linesOf().map((line) => parseLogLine(line).level.toLowerCase())).toEqual(levels.slice(-count));
});

it.each(['', 'loud', 'sql.*:', 'nothing.*:debug', 'info,', 'all.x:info'])(
  'refuses the level "%s"',
  (text) => {
    expect(() => parameterValue('syslog_level', { syslog_level: text })).toThrow('WDIAG');
  },
);

it.each(['text', 'json'])('lets no text forge a line, and hides secrets, as %s', (format) => {
  const forged =
    '\r\n\u2028\u0085\u001b[2J[2026-01-01 00:00:00.000000] ERROR [RS] f (a.ts:1) [1][Y0-0] [lt=0] [dc=0] x';
  const logger = open({}, format);
  logger.info({ login: forged, [forged]: 1, traceId: forged, long: 'x'.repeat(1e6) }, forged);
  logger.info({
    err: new Error("near 'CREATE USER u IDENTIFIED BY 'hunter2''"),
    nested: [{ accessKey: 'hunter2', uri: 's3://b/p?access_key=hunter2' }],
    url: 'nats://atoll:hunter2@127.0.0.1',
  });
  expect(linesOf().map(parseLogLine)).toMatchObject([
    { level: 'INFO', module: 'SQL.SESSION', place: 'connection.ts:12', traceId: undefined },
    { level: 'INFO' },
  ]);
  expect(linesOf().join('')).toMatch(/^[ -~]{1,10000}$/);
  expect(linesOf().join('')).not.toContain('hunter2');
});

it('rotates both files together, loses no line, and keeps as many as it is told to', () => {
  const logger = open({ max_syslog_file_size: '4K', max_syslog_file_count: '2' });
  const sent = Array.from({ length: 200 }, (_, index) => `line ${index}`);
  for (const message of sent) logger.warn(message);
  const rotated = (name) =>
    readdirSync(directory)
      .filter((file) => file.startsWith(`${name}.2`))
      .sort();
  for (const name of ['observer.log', 'observer.log.wf'])
    expect([...rotated(name), name].flatMap(messagesOf)).toEqual(sent);
  const newest = rotated('observer.log').slice(-2);
  expect(rotated('observer.log').length).toBeGreaterThan(3);
  log.configure({ max_syslog_file_count: '2', enable_syslog_recycle: 'True' });
  expect(rotated('observer.log')).toEqual(newest);
  expect(rotated('observer.log.wf')).toHaveLength(2);
});

it('drops and counts what is over the rate limit, except errors', async () => {
  const logger = open({ syslog_io_bandwidth_limit: '300B', syslog_alert_keywords: 'flood, absent' });
  for (let count = 0; count < 10; count++) logger.info('flood');
  logger.error('kept');
  logger.info('flood');
  clockMs += 1000;
  logger.info('later');
  expect(
    linesOf()
      .map(parseLogLine)
      .map(({ message, droppedLines }) => [message, droppedLines]),
  ).toEqual([
    ['flood', 0],
    ['flood', 0],
    ['REACH SYSLOG RATE LIMIT', 0],
    ['kept', 8],
    ['later', 1],
  ]);
  expect((await metrics.metrics()).split('\n')).toEqual(
    expect.arrayContaining([
      'atoll_log_dropped_lines_total 9',
      'atoll_log_lines_total{level="ERROR"} 1',
      'atoll_log_lines_total{level="WARN"} 0',
      'atoll_log_keyword_lines_total{keyword="flood"} 11',
      'atoll_log_keyword_lines_total{keyword="absent"} 0',
    ]),
  );
});

it('lets only lines below WARN wait', async () => {
  const logger = open({ enable_async_syslog: 'True', enable_syslog_wf: 'False' });
  logger.info('one');
  expect(messagesOf()).toEqual([]);
  logger.warn('two');
  logger.info('three');
  expect(messagesOf()).toEqual(['one', 'two']);
  await new Promise(setImmediate);
  expect([messagesOf(), messagesOf('observer.log.wf')]).toEqual([['one', 'two', 'three'], []]);
});

it('outlives a file that cannot be written, and says how many lines it lost', () => {
  const complain = jest.spyOn(console, 'error').mockImplementation(() => undefined);
  const logger = open();
  const path = join(directory, 'observer.log');
  rmSync(path);
  mkdirSync(path);
  clockMs += 2000;
  logger.info('lost');
  logger.info('lost');
  rmSync(path, { recursive: true });
  logger.info('back');
  expect(linesOf().map(parseLogLine)).toMatchObject([{ message: 'back', droppedLines: 2 }]);
  expect(complain).toHaveBeenCalledTimes(1);
});
