/** What a service tells `atoll diag` of itself. */
import { ATOLL_VERSION, errors, nodeCommands, wallMicroseconds } from '@atoll/contracts';
import type { Bus } from '../bus/bus';
import type { CommonSettings } from '../settings';
import { pause } from '../waiting';
import { LogReader } from './log-reader';

const SAMPLE_INTERVAL_US = 1000;
/** A longer profile has fewer samples a second, so that it fits a bus message. */
const SAMPLES_MAX = 10_000;

export function answerForDiagnosis(
  bus: Bus,
  service: string,
  settings: CommonSettings & { readonly ATOLL_RPC_PORT?: number },
  address: string,
): void {
  const logs = new LogReader(service, settings.ATOLL_LOG_DIR);
  let isProfiling = false;
  const describe = () => ({
    pid: process.pid,
    version: ATOLL_VERSION,
    uptimeSeconds: process.uptime(),
    residentBytes: process.memoryUsage.rss(),
    nowMs: wallMicroseconds() / 1000,
    rpcPort: settings.ATOLL_RPC_PORT,
    hasLogFiles: settings.ATOLL_LOG_DIR !== undefined,
  });
  const profile = async ({ seconds }: { seconds: number }) => {
    if (isProfiling) throw errors.unavailable('The profiler', 'it is taking another profile');
    isProfiling = true;
    return { profile: await takeProfile(seconds).finally(() => (isProfiling = false)) };
  };
  bus.serve(nodeCommands.describe, describe, address);
  bus.serve(nodeCommands.listLogs, () => logs.list(), address);
  bus.serve(nodeCommands.readLog, (input) => logs.read(input), address);
  bus.serve(nodeCommands.profile, profile, address);
}

/** The session is within the process: it opens no port. */
async function takeProfile(seconds: number): Promise<string> {
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  try {
    const interval = Math.max(SAMPLE_INTERVAL_US, Math.round((seconds * 1e6) / SAMPLES_MAX));
    await session.post('Profiler.enable');
    await session.post('Profiler.setSamplingInterval', { interval });
    await session.post('Profiler.start');
    await pause(seconds * 1000);
    return JSON.stringify((await session.post('Profiler.stop')).profile);
  } finally {
    session.disconnect();
  }
}
