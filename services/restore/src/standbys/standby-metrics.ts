import { type RecoveryReport, hasLogSource, type TenantTopology } from '@atoll/contracts';
import { pause, singleFlight } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { Cluster } from '../cluster/cluster';
import { StandbyHolds } from './standby-holds';

const NANOSECONDS_PER_SECOND = 1e9;
/** Well within the time that a scrape may take. */
const REPORT_TIMEOUT_MS = 1500;

interface Sample {
  readonly tenant: string;
  /** Unknown while it has no leader, or has not found its place in the source's log. */
  readonly lagSeconds: number | undefined;
  readonly isStuck: boolean;
}

/** Why a standby cannot go on, whether or not it is paused. Empty if it can. */
export function obstacleOf(report: RecoveryReport | undefined, gap: string | undefined): string {
  if (report === undefined) return 'It has no leader';
  const isSearching = report.recoveredScn === null && report.readScn !== null;
  return (
    report.failure?.message ??
    gap ??
    (isSearching ? 'The source has not taken over from it yet, or did so before it began to archive' : '')
  );
}

function isFollowing({ role, status, recovery }: TenantTopology): boolean {
  return role === 'STANDBY' && status === 'NORMAL' && hasLogSource(recovery);
}

/** One sample for each standby that has a LOG_RESTORE_SOURCE. */
@Injectable()
export class StandbyMetrics {
  constructor(
    @Inject(Cluster) private readonly cluster: Cluster,
    @Inject(StandbyHolds) private readonly holds: StandbyHolds,
    @Inject(Registry) registry: Registry,
  ) {
    const readSamples = singleFlight(() => this.sample());
    const define = (name: string, help: string, valueOf: (sample: Sample) => number | undefined) => {
      const collect = async () => {
        const samples = await readSamples();
        gauge.reset();
        for (const sample of samples) {
          const value = valueOf(sample);
          if (value !== undefined) gauge.set({ tenant: sample.tenant }, value);
        }
      };
      const gauge: Gauge = new Gauge({ name, help, labelNames: ['tenant'], registers: [registry], collect });
    };
    define(
      'atoll_standby_lag_seconds',
      'The age of the point that the standby has reached.',
      ({ lagSeconds }) => lagSeconds,
    );
    define('atoll_standby_stuck', 'Whether the standby cannot follow its source.', ({ isStuck }) =>
      Number(isStuck),
    );
  }

  private sample(): Promise<Sample[]> {
    const standbys = this.cluster.watcher.current?.tenants.filter(isFollowing) ?? [];
    return Promise.all(
      standbys.map(async ({ id, name }) => {
        const report = await Promise.race([
          this.cluster.describeRecovery(id).catch(() => undefined),
          pause(REPORT_TIMEOUT_MS).then(() => undefined),
        ]);
        const reached = report?.recoveredScn
          ? Number(report.recoveredScn) / NANOSECONDS_PER_SECOND
          : undefined;
        return {
          tenant: name,
          lagSeconds: reached && Math.max(0, Date.now() / 1000 - reached),
          isStuck: obstacleOf(report, this.holds.problemsOf(id).gap) !== '',
        };
      }),
    );
  }
}
