/**
 * The processes that are being restarted on purpose. The series that report them as absent are kept from the rules,
 * so those start no alert and end none. This is not stored: after its own restart, the engine waits before it judges.
 */
import { type alertCommands, type InputOf, addressOf, PLANNED_RESTART_SECONDS_MAX } from '@atoll/contracts';
import { labelOf } from '@atoll/promql';
import { SETTINGS, TopologyWatcher } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { EngineSettings } from '../settings';
import { requireRoom } from '../state/alert-store';
import { SCRAPE_TIMEOUT_MS_MAX } from '../store/metric-store';
import type { Observation } from './findings';

type Notice = InputOf<typeof alertCommands.planRestart>;

const NOTICES_MAX = 256;
/** These name no process, and so are kept back while any observer or NATS server restarts. */
const TENANT_OUTAGES = ['tenant_partition_leader_absent_count', 'tenant_partition_replica_absent_count'];

@Injectable()
export class PlannedRestarts {
  private readonly notices = new Map<string, Notice & { readonly untilMs: number }>();
  /** The addresses of the servers that are stopped. */
  private stopped = new Set<string>();

  constructor(
    @Inject(SETTINGS) private readonly settings: EngineSettings,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
  ) {
    topology.onChange(({ servers }) =>
      this.noteStopped(servers.filter(({ isStopped }) => isStopped).map(addressOf)),
    );
  }

  /** A restart by hand begins with STOP SERVER, and ends with START SERVER. */
  private noteStopped(addresses: readonly string[]): void {
    const before = this.stopped;
    this.stopped = new Set(addresses);
    for (const address of new Set([...before, ...addresses])) {
      if (before.has(address) === this.stopped.has(address)) continue;
      const seconds = this.stopped.has(address) ? PLANNED_RESTART_SECONDS_MAX : 0;
      this.keep({ name: address, service: 'observer', addresses: [address], seconds });
    }
  }

  note(notice: Notice): void {
    requireRoom(this.inForce(), notice.name, NOTICES_MAX, 'planned restarts');
    this.keep(notice);
  }

  private keep(notice: Notice): void {
    // A scrape that began during the restart may still have to time out, and the next one to follow.
    const staleMs = SCRAPE_TIMEOUT_MS_MAX + this.settings.ATOLL_SCRAPE_INTERVAL;
    this.notices.set(notice.name, {
      ...notice,
      untilMs: performance.now() + notice.seconds * 1000 + staleMs,
    });
  }

  explains({ labels, value }: Observation): boolean {
    if (this.notices.size === 0) return false;
    const notices = [...this.inForce().values()];
    const countOf = (wanted: string) => notices.filter(({ service }) => service === wanted).length;
    const isPlanned = (address: string) => notices.some(({ addresses }) => addresses.includes(address));
    const servers = this.topology.current?.servers ?? [];
    const label = (name: string) => labelOf(labels, name);
    switch (label('__name__')) {
      case 'up':
        return value === 0 && isPlanned(label('instance'));
      case 'ob_connectable':
        return value === 0 && isPlanned(`${label('svr_ip')}:${label('svr_port')}`);
      case 'ob_server_num':
        return (
          label('status') === 'inactive' &&
          value > 0 &&
          value <= servers.map(addressOf).filter(isPlanned).length
        );
      default:
        return TENANT_OUTAGES.includes(label('__name__')) && countOf('observer') + countOf('nats') > 0;
    }
  }

  private inForce() {
    for (const [name, { untilMs }] of this.notices)
      if (performance.now() > untilMs) this.notices.delete(name);
    return this.notices;
  }
}
