/** The routes of `atoll diag`. Every service has them, since the one that is down may be rootservice. */
import {
  FIRST_LOG_STREAM_ID,
  listNodes,
  logStreamName,
  parameterValue,
  readLogUsage,
  relayedCommands,
  type Command,
} from '@atoll/contracts';
import type { Bus } from '../bus/bus';
import type { TopologyWatcher } from '../bus/topology-watcher';
import type { Endpoint } from '../commands';
import { findNodes } from './roll-call';

const RELAY_TIMEOUT_MS = 10_000;

export function diagnosisEndpoints(bus: Bus, topology: TopologyWatcher): Endpoint[] {
  const relay = (command: Command & { target: Command }): Endpoint => ({
    command,
    handler: (given) => {
      const { address, ...input } = given as { address: string; seconds?: number };
      const timeoutMs = RELAY_TIMEOUT_MS + (input.seconds ?? 0) * 1000;
      return bus.send(command.target, input, { address, timeoutMs });
    },
  });
  return [
    ...Object.values(relayedCommands).map(relay),
    { command: listNodes, handler: () => findNodes(bus, topology.current?.servers ?? []) },
    { command: readLogUsage, handler: () => measureLogs(bus, topology) },
  ];
}

async function measureLogs(bus: Bus, topology: TopologyWatcher) {
  const { streams } = await bus.connection.jetstreamManager({ checkAPI: false });
  const tenants = [];
  for (const { id, name, status, logDiskBytes, parameters } of topology.current?.tenants ?? []) {
    if (status !== 'NORMAL' || logDiskBytes === undefined) continue;
    tenants.push({
      name,
      usedBytes: (await streams.info(logStreamName(id, FIRST_LOG_STREAM_ID).stream)).state.bytes,
      sizeBytes: logDiskBytes,
      percentMax: parameterValue('log_disk_utilization_threshold', parameters),
    });
  }
  return { tenants };
}
