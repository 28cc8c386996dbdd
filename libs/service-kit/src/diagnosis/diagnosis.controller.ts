/** The routes of `atoll diag`. Every service has them, since the one that is down may be rootservice. */
import { describeIssues } from '../settings';
import { ZodError } from 'zod';
import {
  FIRST_LOG_STREAM_ID,
  listNodes,
  logStreamName,
  parameterValue,
  readLogUsage,
  relayedCommands as relayed,
  type Command,
  type InputOf,
  type OutputOf,
  allViews,
  errors,
  PROFILE_SECONDS_MAX,
  readTrace,
  readView,
  relayDiagnosis,
} from '@atoll/contracts';
import { Controller, Inject } from '@nestjs/common';
import { Bus } from '../bus/bus';
import { Stream } from '../bus/stream';
import { TopologyWatcher } from '../bus/topology-watcher';
import { Handles } from '../commands/decorators';
import { findNodes } from './discovery';

const RELAY_TIMEOUT_MS = 10_000;

@Controller()
export class DiagnosisController {
  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
  ) {}

  @Handles(relayed.listLogs, 'rest')
  listLogs(input: InputOf<typeof relayed.listLogs>) {
    return this.relay(relayed.listLogs, input);
  }

  @Handles(relayed.readLog, 'rest')
  readLog(input: InputOf<typeof relayed.readLog>) {
    return this.relay(relayed.readLog, input);
  }

  @Handles(relayed.profile, 'rest')
  profile(input: InputOf<typeof relayed.profile>) {
    return this.relay(relayed.profile, input, input.seconds * 1000);
  }

  @Handles(relayed.readStacks, 'rest')
  readStacks(input: InputOf<typeof relayed.readStacks>) {
    return this.relay(relayed.readStacks, input);
  }

  @Handles(relayed.readHost, 'rest')
  readHost(input: InputOf<typeof relayed.readHost>) {
    return this.relay(relayed.readHost, input);
  }

  @Handles(relayed.readMetrics, 'rest')
  readMetrics(input: InputOf<typeof relayed.readMetrics>) {
    return this.relay(relayed.readMetrics, input);
  }

  @Handles(relayed.readAudit, 'rest')
  readAudit(input: InputOf<typeof relayed.readAudit>) {
    return this.relay(relayed.readAudit, input);
  }

  @Handles(listNodes, 'rest')
  listNodes() {
    return findNodes(this.bus, this.topology.current?.servers ?? []);
  }

  @Handles(readLogUsage, 'rest')
  async readLogUsage() {
    const tenants = [];
    for (const { id, name, status, logDiskBytes, parameters } of this.topology.current?.tenants ?? []) {
      if (status !== 'NORMAL' || logDiskBytes === undefined) continue;
      tenants.push({
        name,
        usedBytes: await new Stream(this.bus, logStreamName(id, FIRST_LOG_STREAM_ID)).storedBytes(),
        sizeBytes: logDiskBytes,
        percentMax: parameterValue('log_disk_utilization_threshold', parameters),
      });
    }
    return { tenants };
  }

  @Handles(relayDiagnosis)
  async relayFromSql({ subject, input: encoded }: InputOf<typeof relayDiagnosis>) {
    if (subject === listNodes.subject) return { output: await this.listNodes() };
    if (subject === readLogUsage.subject) return { output: await this.readLogUsage() };
    const ofNode = Object.values(relayed).find((command) => command.subject === subject);
    if (ofNode !== undefined)
      return { output: await this.relay(ofNode, parseInput(ofNode, encoded), PROFILE_SECONDS_MAX * 1000) };
    const owned = [readTrace, ...allViews.map(readView)].find((command) => command.subject === subject);
    if (owned === undefined) throw errors.invalidArgument(`'${subject}' is no request of atoll diag`);
    return { output: await this.bus.send(owned, parseInput(owned, encoded)) };
  }

  /** `durationMs` is how long the command is meant to take. */
  private relay<C extends Command & { target: Command }>(
    command: C,
    { address, ...input }: { address: string },
    durationMs = 0,
  ): Promise<OutputOf<C>> {
    const timeoutMs = RELAY_TIMEOUT_MS + durationMs;
    return this.bus.send(command.target, input, { address, timeoutMs }) as Promise<OutputOf<C>>;
  }
}

function parseInput<C extends Command>({ input }: C, encoded: string): InputOf<C> {
  try {
    return input.parse(JSON.parse(Buffer.from(encoded, 'base64').toString())) as InputOf<C>;
  } catch (error) {
    throw errors.invalidArgument(error instanceof ZodError ? describeIssues(error) : 'the input is not JSON');
  }
}
