/** The pools of restores that name none. Each lasts for as long as a tenant or a running job has it. */
import { restoreViews, SYSTEM_CALLER, type Caller, type UnitSize, type View } from '@atoll/contracts';
import { BackgroundJob, LOGGER, readRows, type Logger } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { inTurn, ownerOf } from '../cluster/state';
import { createPool, dropPool } from '../resources/pool-decisions';
import { createUnitConfig, dropUnitConfig } from '../resources/unit-decisions';

const PREFIX = '__restore_pool_';
const SMALL_MEMORY = '256M';
const INTERVAL_MS = 1000;
/** A pool that no job names after so long was left by a rootservice that ended before it started one. */
const START_MS_MAX = 120_000;

@Injectable()
export class RestorePools extends BackgroundJob {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(LOGGER) logger: Logger,
  ) {
    super('Freeing the pools of restores', INTERVAL_MS, logger);
  }

  /** Gives its name, which its unit has too. */
  async create(original: UnitSize | undefined, memory: string | undefined, caller: Caller): Promise<string> {
    const { memoryBytes, logDiskBytes: logDiskSize, ...limits } = original ?? {};
    const size = { maxCpu: 1, ...limits, logDiskSize, memorySize: memory ?? memoryBytes ?? SMALL_MEMORY };
    let name = '';
    await this.store.change(caller, (start) => {
      name = `${PREFIX}${start.lastIds.pool + 1}`;
      return inTurn(start, [
        (state) => createUnitConfig(state, { name, ifNotExists: false, ...size }),
        (state) =>
          createPool(state, { name, unit: name, unitNum: 1, ifNotExists: false, dropsWithTenant: true }),
      ]);
    });
    return name;
  }

  async drop(name: string, caller: Caller): Promise<void> {
    await this.store.change(caller, (start) =>
      inTurn(start, [
        (state) => dropPool(state, { name, ifExists: true }),
        (state) => {
          const unit = state.unitConfigs.find((each) => each.name === name);
          const isUsed = state.pools.some(({ unitConfigId }) => unitConfigId === unit?.id);
          return isUsed ? [] : dropUnitConfig(state, { name, ifExists: true });
        },
      ]),
    );
  }

  protected async repeat(): Promise<void> {
    const { state } = this.store.events;
    const unowned = state.pools.filter(
      (pool) => pool.name.startsWith(PREFIX) && ownerOf(state, pool) === undefined,
    );
    if (unowned.length === 0) return;
    const running = await this.poolsIn([restoreViews.progress, restoreViews.tableJobs]);
    const ended = await this.poolsIn([restoreViews.history, restoreViews.tableHistory]);
    for (const { name, createdAt } of unowned) {
      const isOld = Date.now() - Date.parse(createdAt) > START_MS_MAX;
      if (!running.includes(name) && (ended.includes(name) || isOld)) await this.drop(name, SYSTEM_CALLER);
    }
  }

  private async poolsIn(views: readonly View[]): Promise<(string | null)[]> {
    const rows = (await Promise.all(views.map((view) => readRows(this.store.bus, view)))).flat();
    return rows.map(({ RESTORE_OPTION }) => new URLSearchParams(String(RESTORE_OPTION)).get('pool_list'));
  }
}
