/** Changes to a tenant's unit, pool and record as one decision, so that a refusal of any part leaves nothing behind. */
import {
  clusterCommands,
  errors,
  type ClusterEvent,
  type InputOf,
  type Pool,
  type tenantCommands,
} from '@atoll/contracts';
import { byId, byName, inTurn, type ClusterState } from '../cluster/state';
import { alterPool, alterUnitCount, createPool } from '../resources/pool-decisions';
import { alterUnitConfig, createUnitConfig, defaultLogDiskBytes } from '../resources/unit-decisions';
import { checkNewName, createTenant, requireTenant } from '../tenants/tenant-decisions';

type Commands = typeof tenantCommands;
type Size = InputOf<Commands['resize']>;

export function provisionTenant(start: ClusterState, input: InputOf<Commands['provision']>): ClusterEvent[] {
  const { name, cpu, memory, unitNum, zones, comment } = input;
  checkNewName(start, name);
  // A unit that has its pool's name is dropped with it.
  const pool = unusedName([...start.pools, ...start.unitConfigs], `${name}_pool`);
  const tenant = clusterCommands.createTenant.input.parse({ name, resourcePoolList: [pool], comment });
  return inTurn(start, [
    (state) => createUnitConfig(state, { name: pool, maxCpu: cpu, memorySize: memory, ifNotExists: false }),
    (state) =>
      createPool(state, {
        name: pool,
        unit: pool,
        unitNum,
        zoneList: zones,
        ifNotExists: false,
        dropsWithTenant: true,
      }),
    (state) => createTenant(state, tenant),
  ]);
}

export function resizeTenant(start: ClusterState, size: Size): ClusterEvent[] {
  const { name, cpu, memory, unitNum } = size;
  if (cpu === undefined && memory === undefined && unitNum === undefined)
    throw errors.invalidArgument('give cpu, memory or unitNum');
  const pools = requireTenant(start, name).poolIds.map((id) => byId(start.pools, id));
  const resizing =
    cpu === undefined && memory === undefined
      ? []
      : pools.map((pool) => (state: ClusterState) => resizePool(state, pool, size));
  if (unitNum === undefined) return inTurn(start, resizing);
  const recounting = (state: ClusterState) => alterUnitCount(state, { name, unitNum });
  // Whatever frees memory goes first.
  const shrinks = pools.some(({ unitCount }) => unitCount > unitNum);
  return inTurn(start, shrinks ? [recounting, ...resizing] : [...resizing, recounting]);
}

/** A unit that another pool has too stays as it is: this pool gets a copy. */
function resizePool(start: ClusterState, pool: Pool, { name, cpu, memory }: Size): ClusterEvent[] {
  const known = byId(start.unitConfigs, pool.unitConfigId);
  const { memoryBytes, logDiskBytes, maxIops, minIops, iopsWeight } = known;
  const maxCpu = cpu ?? known.maxCpu;
  const minCpu = known.minCpu === known.maxCpu ? maxCpu : Math.min(known.minCpu, maxCpu);
  const isShared = start.pools.some(({ id, unitConfigId }) => id !== pool.id && unitConfigId === known.id);
  const unit = isShared ? unusedName(start.unitConfigs, `${name}_unit`) : known.name;
  const options = { name: unit, maxCpu, minCpu, memorySize: memory ?? memoryBytes };
  const rest = { logDiskSize: logDiskBytes, maxIops, minIops, iopsWeight, ifNotExists: false };
  // A log disk that had its default size keeps its proportion to the memory.
  const keepProportion = (state: ClusterState) => {
    const logDiskSize = defaultLogDiskBytes(byName(state.unitConfigs, unit, errors.unknownUnit).memoryBytes);
    const hadDefault = logDiskBytes === defaultLogDiskBytes(memoryBytes);
    return hadDefault && logDiskSize > logDiskBytes
      ? alterUnitConfig(state, { name: unit, logDiskSize })
      : [];
  };
  return inTurn(start, [
    (state) =>
      isShared ? createUnitConfig(state, { ...options, ...rest }) : alterUnitConfig(state, options),
    (state) => (isShared ? alterPool(state, { name: pool.name, unit }) : []),
    keepProportion,
  ]);
}

function unusedName(items: readonly { readonly name: string }[], wanted: string): string {
  let name = wanted;
  for (let number = 2; items.some((item) => item.name === name); number++) name = `${wanted}_${number}`;
  return name;
}
