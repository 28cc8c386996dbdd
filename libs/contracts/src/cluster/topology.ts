/**
 * What the data path needs to know of the cluster. Rootservice keeps the newest one in a stream,
 * so that proxies and observers can start and work while it is down.
 */
import { errors } from '../errors';
import { z } from 'zod';
import { FIRST_VERSION } from '../upgrade/formats';
import {
  scnSchema,
  serverSchema,
  tenantSchema,
  tenantStatusSchema,
  recycledSchema,
  serviceNameSchema,
} from './resources';

const parameterTextsSchema = z.record(z.string(), z.string());

/** An absent IOPS bound is none. An older rootservice gives none of these. */
const unitLimitsSchema = z.object({
  maxCpu: z.number().default(1),
  maxIops: z.int().optional(),
  minIops: z.int().optional(),
  iopsWeight: z.int().default(1),
});
export type UnitLimits = z.infer<typeof unitLimitsSchema>;

const tenantTopologySchema = tenantSchema.extend({
  status: tenantStatusSchema,
  recycled: recycledSchema.optional(),
  serviceNames: z.array(serviceNameSchema).optional(),
  /** Its `compatible`. */
  dataVersion: z.string().default(FIRST_VERSION),
  /** A replica that `isLeaving` stays until those that replace it have caught up. */
  replicas: z.array(
    unitLimitsSchema.extend({
      serverId: z.int(),
      memoryBytes: z.int(),
      minCpu: z.number().optional(),
      isLeaving: z.boolean().default(false),
    }),
  ),
  /** The least LOG_DISK_SIZE of its units. */
  logDiskBytes: z.int().optional(),
  /** Set during a major freeze. Replicas keep this snapshot readable. */
  frozenScn: scnSchema.optional(),
  parameters: parameterTextsSchema,
});
export type TenantTopology = z.infer<typeof tenantTopologySchema>;

export const topologySchema = z.object({
  version: z.literal(1),
  /** The sequence of the last event that it reflects. */
  revision: z.int(),
  clusterId: z.string(),
  clusterName: z.string(),
  /** `min_observer_version`. Every release looks for it under this name, whatever the rest has become. */
  minVersion: z.string().default(FIRST_VERSION),
  /** A server `isStopped` if it or its zone is stopped or isolated. */
  servers: z.array(serverSchema.extend({ isStopped: z.boolean().default(false) })),
  tenants: z.array(tenantTopologySchema),
  /** Ids are never reused, so a tenant up to this id that is not listed has been dropped. */
  lastTenantId: z.int(),
  parameters: parameterTextsSchema,
});
export type Topology = z.infer<typeof topologySchema>;

/** OceanBase's proxy is managed as the tenant `proxysys`. Here sys does that, so it answers to that name too. */
export function findTenant(topology: Topology, name: string): TenantTopology | undefined {
  const tenant = topology.tenants.find((each) => each.name === name && isOpen(each));
  return tenant ?? (name === 'proxysys' ? findTenant(topology, 'sys') : undefined);
}

function isOpen({ status, recycled }: TenantTopology): boolean {
  return status === 'NORMAL' && recycled === undefined;
}

/** Of a login's tenant part, if that has the form `SERVICE:name`. */
export function serviceNameIn(loginTenant: string): string | undefined {
  return /^SERVICE:(.*)$/is.exec(loginTenant)?.[1];
}

/** Like `findTenant`, and it takes a service name too. It throws if that has no primary, or several. */
export function findLoginTenant(topology: Topology, loginTenant: string): TenantTopology | undefined {
  const service = serviceNameIn(loginTenant);
  if (service === undefined) return findTenant(topology, loginTenant);
  const offering = topology.tenants.filter(
    (tenant) =>
      isOpen(tenant) && tenant.serviceNames?.some(({ name, isStarted }) => isStarted && name === service),
  );
  const [primary, other] = offering.filter(({ role }) => role === 'PRIMARY');
  if (offering.length === 0) throw errors.unknownService(service, 'no tenant has started it');
  if (primary === undefined)
    throw errors.unknownService(service, 'none of its tenants in this cluster is primary');
  if (other !== undefined)
    throw errors.unknownService(service, 'two of its tenants are primary; run STOP SERVICE for one');
  return primary;
}
