/** CREATE, ALTER and DROP TENANT. Creating and dropping only start here; `tenant-jobs.ts` finishes them. */
import {
  errors,
  limits,
  parsePrimaryZone,
  RANDOM_PRIMARY_ZONE as RANDOM,
  SYS_TENANT_ID,
  tenantSchema,
  type clusterCommands,
  type ClusterEvent,
  type InputOf,
  type Tenant,
  recycledNameOf,
  requireUpgradeTo,
  VERSION_0_2,
} from '@atoll/contracts';
import { chooseCollation, DEFAULT_COLLATION, parseGlobalVariables, requireCharset } from '@atoll/sql';
import {
  byName,
  ownerOf,
  previousLocalityOf,
  zonesOf,
  type ClusterState,
  type TenantState,
} from '../cluster/state';

type Commands = typeof clusterCommands;
type Placement = Pick<InputOf<Commands['alterTenant']>, 'resourcePoolList' | 'locality' | 'primaryZone'>;

const NAME_LENGTH_MAX = 63;
/** These stand for groups of tenants where a statement takes a tenant's name. */
const RESERVED_NAMES = /^(all|all_user|all_meta)$/i;
/** User tenants have even ids from here, as in OceanBase. */
const FIRST_USER_TENANT_ID = 1002;
/** All of them must fit into one topology message. */
const TENANTS_MAX = limits.tenants.most;

export function createTenant(state: ClusterState, input: InputOf<Commands['createTenant']>): ClusterEvent[] {
  const { name, charset, collate, comment = '', readOnly = false } = input;
  if (input.ifNotExists && state.tenants.some((each) => each.name === name)) return [];
  checkNewName(state, name);
  const collation = chooseCollation(
    charset === undefined ? undefined : requireCharset(charset),
    collate,
    DEFAULT_COLLATION,
  );
  // As in MySQL, statements have no time limit. The variable's own default is that of older tenants.
  const initialVariables = { collation_server: collation, ob_query_timeout: '0', ...input.variables };
  parseGlobalVariables(initialVariables);

  const tenant = newTenant(state, name, { ...input, resourcePoolList: input.resourcePoolList ?? [] });
  const initialDatabases = tenant.id === SYS_TENANT_ID ? [] : ['test'];
  return [
    {
      type: 'tenant-creation-started',
      tenant: { ...tenant, comment, readOnly, initialVariables, initialDatabases },
    },
  ];
}

/** An empty primary with the next id, in its pools. */
export function newTenant(state: ClusterState, name: string, placement: Placement): Tenant {
  if (state.tenants.length >= TENANTS_MAX) throw errors.notAllowed(`Having more than ${TENANTS_MAX} tenants`);
  const last = state.lastIds.tenant;
  const tenant: Tenant = {
    id: last === 0 ? SYS_TENANT_ID : Math.max(FIRST_USER_TENANT_ID, last + 2),
    name,
    poolIds: [],
    primaryZone: RANDOM,
    comment: '',
    locked: false,
    readOnly: false,
    role: 'PRIMARY',
    roleChanges: 0,
    initialVariables: {},
    initialDatabases: [],
  };
  return placed(state, tenant, placement);
}

export function alterTenant(state: ClusterState, input: InputOf<Commands['alterTenant']>): ClusterEvent[] {
  const before = requireTenant(state, input.name);
  if (before.role === 'RESTORE') throw errors.notAllowed('Changing a tenant that is being restored');
  const known = tenantSchema.parse(before);
  const {
    newName: name = known.name,
    comment = known.comment,
    locked = known.locked,
    readOnly = known.readOnly,
  } = input;
  if (known.id === SYS_TENANT_ID && (name !== known.name || locked || readOnly))
    throw errors.notAllowed('Renaming or locking the sys tenant, or making it read-only,');
  if (name !== known.name) checkNewName(state, name);
  parseGlobalVariables(input.variables);
  const tenant = placed(state, { ...known, name, comment, locked, readOnly }, input);
  checkLocalityChange(state, before, tenant.locality ?? []);
  return JSON.stringify(tenant) === JSON.stringify(known) ? [] : [{ type: 'tenant-altered', tenant }];
}

export function dropTenant(
  state: ClusterState,
  { name, ifExists, toRecycleBin }: InputOf<Commands['dropTenant']>,
  nowUs = Date.now() * 1000,
): ClusterEvent[] {
  if (ifExists && !state.tenants.some((each) => each.name === name)) return [];
  const { id, status, role, recycled } = byName(state.tenants, name, errors.unknownTenant);
  if (id === SYS_TENANT_ID) throw errors.notAllowed('Dropping the sys tenant');
  if (status === 'DROPPING') return [];
  // One that is still being made has nothing to come back to.
  if (!toRecycleBin || status !== 'NORMAL' || role === 'RESTORE')
    return [{ type: 'tenant-drop-started', id, name }];
  if (recycled !== undefined)
    throw errors.refused(`Tenant '${name}' is in the recycle bin`, 'putting it there again');
  requireUpgradeTo(VERSION_0_2, state.minVersion, 'The recycle bin');
  return [{ type: 'tenant-recycled', id, name: recycledNameOf(id, nowUs), originalName: name }];
}

/** The pools that were made for this tenant go with it, and so do their own units. */
export function finishDrop(state: ClusterState, { id, name, poolIds }: TenantState): ClusterEvent[] {
  const pools = state.pools.filter((pool) => pool.dropsWithTenant && poolIds.includes(pool.id));
  const others = state.pools.filter((pool) => !pools.includes(pool));
  const units = state.unitConfigs.filter(
    (unit) =>
      pools.some((pool) => pool.unitConfigId === unit.id && pool.name === unit.name) &&
      !others.some(({ unitConfigId }) => unitConfigId === unit.id),
  );
  return [
    { type: 'tenant-dropped', id, name },
    ...pools.map((pool): ClusterEvent => ({ type: 'pool-dropped', id: pool.id, name: pool.name })),
    ...units.map((unit): ClusterEvent => ({ type: 'unit-config-dropped', id: unit.id, name: unit.name })),
  ];
}

export function requireTenant(state: ClusterState, name: string): TenantState {
  const tenant = byName(state.tenants, name, errors.unknownTenant);
  if (tenant.status !== 'NORMAL') throw errors.notAllowed(`Changing a tenant that is ${tenant.status}`);
  if (tenant.recycled !== undefined) throw errors.notAllowed('Changing a tenant in the recycle bin');
  return tenant;
}

/** Replicas come or go one at a time, or two between three and five. A change that runs can only be taken back. */
function checkLocalityChange(state: ClusterState, tenant: TenantState, locality: readonly string[]): void {
  const missingFrom = (zones: readonly string[], others: readonly string[]) =>
    zones.filter((zone) => !others.includes(zone)).length;
  const distanceTo = (zones: readonly string[]) =>
    missingFrom(zones, locality) + missingFrom(locality, zones);
  const previous = previousLocalityOf(state, tenant);
  const distance = distanceTo(tenant.locality);
  if (distance === 0 || (previous !== undefined && distanceTo(previous) === 0)) return;
  if (previous !== undefined) throw errors.refused('The last change of locality has not finished', 'another');
  const counts = [tenant.locality.length, locality.length];
  if (distance > (counts.includes(3) && counts.includes(5) ? 2 : 1))
    throw errors.notAllowed('Changing more than one replica at a time');
  if (locality.length === 1) throw errors.notAllowed('Going from two replicas to one');
}

export function checkNewName(state: ClusterState, name: string): void {
  if (name.length > NAME_LENGTH_MAX) throw errors.tenantNameTooLong(name, NAME_LENGTH_MAX);
  if (!/^[A-Za-z_]\w*$/.test(name) || RESERVED_NAMES.test(name)) {
    throw errors.invalidArgument(
      `'${name}' cannot name a tenant: use letters, digits and _, but not all, all_user or all_meta`,
    );
  }
  if (state.tenants.some((each) => each.name === name)) throw errors.tenantExists(name);
}

/** Applies the options that say where a tenant lives. Unless told otherwise, it starts with a replica in each zone of its pools. */
function placed(state: ClusterState, tenant: Tenant, options: Placement): Tenant {
  const pools = options.resourcePoolList?.map((name) => byName(state.pools, name, errors.unknownPool));
  if (pools?.length === 0) throw errors.tenantNeedsPool();
  const taken = pools?.find((pool) => (ownerOf(state, pool)?.id ?? tenant.id) !== tenant.id);
  if (taken !== undefined) throw errors.poolGranted(taken.name);
  const result = { ...tenant, poolIds: pools?.map(({ id }) => id) ?? tenant.poolIds };

  const zones = zonesOf(state, result);
  const repeated = zones.find((zone, position) => zones.indexOf(zone) !== position);
  if (repeated !== undefined) throw errors.zoneTwice(repeated);
  if (new Set(pools?.map(({ unitCount }) => unitCount)).size > 1)
    throw errors.notAllowed('Giving a tenant pools of different UNIT_NUM');

  const locality =
    options.locality === undefined ? (tenant.locality ?? zones) : parseLocality(options.locality);
  const { primaryZone: given = tenant.primaryZone } = options;
  const primaryZone = given.toUpperCase() === RANDOM ? RANDOM : given;
  const check = (named: readonly string[], allowed: readonly string[], option: string, holder: string) => {
    for (const [position, zone] of named.entries()) {
      byName(state.zones, zone, errors.unknownZone);
      if (named.indexOf(zone) !== position) throw errors.zoneTwice(zone);
      if (!allowed.includes(zone))
        throw errors.invalidArgument(`${option} has zone '${zone}', which is not in the tenant's ${holder}`);
    }
  };
  check(locality, zones, 'LOCALITY', 'resource pools');
  // What an earlier release stored may name a zone twice.
  const primaries = parsePrimaryZone(primaryZone).flat();
  check(
    options.primaryZone === undefined ? [...new Set(primaries)] : primaries,
    locality,
    'PRIMARY_ZONE',
    'LOCALITY',
  );
  return { ...result, primaryZone, locality };
}

function parseLocality(locality: string): string[] {
  return locality.split(',').map((replica) => {
    const [, kind = '', zone] = /^\s*([a-z]+)(?:\{1\})?@(\w+)\s*$/i.exec(replica) ?? [];
    if (zone === undefined)
      throw errors.invalidArgument(`'${replica.trim()}' is not a replica such as F@zone1`);
    if (!/^(F|FULL)$/i.test(kind)) throw errors.notSupported(`The replica type ${kind}`);
    return zone;
  });
}
