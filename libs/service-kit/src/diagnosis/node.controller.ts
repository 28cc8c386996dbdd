/** What a service tells alert-engine and `atoll diag` of itself. They reach it over the bus, wherever it runs. */
import { readStacks } from './stacks';
import {
  ATOLL_VERSION,
  collectionCommands,
  errors,
  nodeCommands,
  serviceDiscovery,
  wallMicroseconds,
  type InputOf,
  type Presence,
} from '@atoll/contracts';
import { Controller, Inject, type OnApplicationBootstrap } from '@nestjs/common';
import { hostname } from 'node:os';
import { Registry } from 'prom-client';
import { Bus } from '../bus/bus';
import { Answers, Handles } from '../commands/decorators';
import { SERVICE_NAME, SETTINGS, type CommonSettings } from '../settings';
import { describeHost } from './host';
import { LogReader } from './log-reader';
import { takeProfile } from './profiler';

/** The last two are an observer's. */
type NodeSettings = CommonSettings & { readonly ATOLL_RPC_PORT?: number; readonly ATOLL_DATA_DIR?: string };

@Controller()
export class NodeController implements OnApplicationBootstrap {
  private readonly presence: Presence;
  private readonly logs: LogReader;
  private isProfiling = false;

  constructor(
    @Inject(SERVICE_NAME) service: string,
    @Inject(SETTINGS) private readonly settings: NodeSettings,
    @Inject(Bus) private readonly bus: Bus,
    @Inject(Registry) private readonly metrics: Registry,
  ) {
    const { ATOLL_ADVERTISED_HOST: host, ATOLL_HTTP_PORT: port } = settings;
    const machine = hostname();
    const address = Buffer.from(`${machine}/${host}:${port}`).toString('hex');
    this.presence = { service, machine, host, port, address };
    this.logs = new LogReader(service, settings.ATOLL_LOG_DIR);
  }

  onApplicationBootstrap(): void {
    this.bus.server.listenAt('node', this.presence.address);
  }

  @Answers(serviceDiscovery)
  answerDiscovery() {
    return this.presence;
  }

  @Handles(collectionCommands.readMetrics, 'node')
  async readMetrics() {
    return { text: await this.metrics.metrics() };
  }

  @Handles(collectionCommands.readHost, 'node')
  readHost() {
    return describeHost(this.settings.ATOLL_DATA_DIR);
  }

  @Handles(nodeCommands.describe, 'node')
  describe() {
    return {
      pid: process.pid,
      version: ATOLL_VERSION,
      uptimeSeconds: process.uptime(),
      residentBytes: process.memoryUsage.rss(),
      nowMs: wallMicroseconds() / 1000,
      rpcPort: this.settings.ATOLL_RPC_PORT,
      hasLogFiles: this.settings.ATOLL_LOG_DIR !== undefined,
    };
  }

  @Handles(nodeCommands.listLogs, 'node')
  listLogs() {
    return this.logs.list();
  }

  @Handles(nodeCommands.readLog, 'node')
  readLog(input: InputOf<typeof nodeCommands.readLog>) {
    return this.logs.read(input);
  }

  @Handles(nodeCommands.profile, 'node')
  async profile({ seconds }: InputOf<typeof nodeCommands.profile>) {
    return { profile: await this.sample(() => takeProfile(seconds)) };
  }

  @Handles(nodeCommands.readStacks, 'node')
  async readStacks() {
    return { text: await this.sample(readStacks) };
  }

  private sample(work: () => Promise<string>): Promise<string> {
    if (this.isProfiling) throw errors.unavailable('The profiler', 'it is taking another profile');
    this.isProfiling = true;
    return work().finally(() => (this.isProfiling = false));
  }
}
