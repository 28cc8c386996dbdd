/** Keeps setting what each replica may do on the disk, and answers rootservice's commands about the disk. */
import {
  baselineIopsOf,
  costOf,
  MEBIBYTE,
  parameterValue,
  type Calibration,
  type DiskQuota,
} from '@atoll/contracts';
import { TopologyWatcher, LOGGER, type Logger } from '@atoll/service-kit';
import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import type { Replica } from '../replicas/replica';
import { ReplicaManager } from '../replicas/replica-manager';
import { Calibrator } from './calibrator';
import { allowanceOf, type Claim } from './disk-shares';

const INTERVAL_MS = 250;
const BLOCK_BYTES = 4096;
/** Files are read and written through the page cache, which makes large requests of them. */
const STREAM_BYTES = 2 * MEBIBYTE;

const finite = (value: number | undefined) => (value === Infinity ? undefined : value);

@Injectable()
export class DiskGovernor implements OnModuleInit, OnModuleDestroy {
  private timer: NodeJS.Timeout | undefined;

  constructor(
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(ReplicaManager) private readonly manager: ReplicaManager,
    @Inject(Calibrator) private readonly calibrator: Calibrator,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  onModuleInit(): void {
    const { manager } = this;
    manager.onPlaced = () => this.shareOut();
    this.timer = setInterval(() => {
      for (const { disk } of manager.replicas.values()) disk.sample(performance.now());
      this.shareOut();
    }, INTERVAL_MS);
  }

  onModuleDestroy(): void {
    clearInterval(this.timer);
  }

  private get baselineIops(): number {
    const target = parameterValue('io_target_bandwidth', this.topology.current?.parameters ?? {});
    return baselineIopsOf(this.calibrator.benchmarks, target);
  }

  refresh(benchmarks: Calibration | undefined): void {
    if (benchmarks === undefined) this.calibrator.reload();
    else this.calibrator.store(benchmarks);
    this.shareOut();
  }

  private shareOut(): void {
    const { benchmarks } = this.calibrator;
    const { baselineIops } = this;
    const costs = {
      costPerBlock: costOf(benchmarks, 'READ', BLOCK_BYTES),
      costPerByteRead: costOf(benchmarks, 'READ', STREAM_BYTES) / STREAM_BYTES,
      costPerByteWritten: costOf(benchmarks, 'WRITE', STREAM_BYTES) / STREAM_BYTES,
    };
    const replicas = [...this.manager.replicas.values()];
    const busy = replicas.filter(({ disk }) => disk.iops > 0 || disk.wasHeldBack);
    this.logger.debug(
      { baselineIops: finite(baselineIops), busyTenants: busy.length },
      'Sharing the disk out',
    );
    for (const replica of replicas) {
      const others = busy.filter((other) => other !== replica).map(claimOf);
      replica.disk.allow({ ...costs, perSecond: allowanceOf(claimOf(replica), others, baselineIops) });
    }
  }

  quotas(): DiskQuota[] {
    return [...this.manager.replicas].map(([tenantId, { disk, settings }]) => ({
      tenantId,
      minIops: settings.unit.minIops,
      maxIops: settings.unit.maxIops,
      iopsWeight: settings.unit.iopsWeight,
      baselineIops: finite(this.baselineIops),
      allowedIops: finite(disk.allowance?.perSecond),
      realIops: disk.iops,
      totalCost: disk.totalCost,
    }));
  }
}

function claimOf({ disk, settings }: Replica): Claim {
  const { minIops = 0, maxIops = Infinity, iopsWeight } = settings.unit;
  return { minIops, maxIops, iopsWeight, demand: disk.wasHeldBack ? Infinity : disk.iops };
}
