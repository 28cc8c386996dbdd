import { statementLinesOf } from '../audit/statement-log';
import type { SecretBox } from '@atoll/backup-store';
import {
  identityOf,
  leaderOrder,
  parameterValue,
  SYS_TENANT_ID,
  writableFormat,
  type Candidate,
  type Server,
  type TenantTopology,
  type Topology,
  type UnitLimits,
} from '@atoll/contracts';
import type { Bus, Logger } from '@atoll/service-kit';
import type { TenantSettings } from '@atoll/sql';
import type { MonitorSettings } from '../audit/monitor';
import type { CpuLimits } from '../quotas/cpu-account';
import type { Pacer } from '../quotas/pacer';
import type { ThreadShare } from '../quotas/thread-share';
import { budgetOf, type Budget } from './budget';

/** Everything about a replica that can change while it runs. */
export interface ReplicaSettings
  extends
    TenantSettings,
    MonitorSettings,
    Budget,
    Pick<TenantTopology, 'role' | 'roleChanges' | 'origin' | 'recovery' | 'recycled'> {
  /** As `identityOf` gives it. */
  readonly identity: string;
  readonly unit: UnitLimits & CpuLimits;
  readonly leaseMs: number;
  readonly logFormat: number;
  readonly undoRetentionMs: number;
  readonly permanentOfflineMs: number;
  readonly staleMsMax: number;
  /** How much log may wait for the archive. */
  readonly unarchivedBytesMax: number;
  /** Whether sessions through a proxy start with weak reads. */
  readonly proxiesReadWeakly: boolean;
  readonly servers: readonly Server[];
  readonly initialDatabases: readonly string[];
  readonly initialVariables: Readonly<Record<string, string>>;
  /** All replicas, this one too, in the order in which they should lead. */
  readonly candidates: readonly Candidate[];
  /** The snapshot of a major freeze that is under way. */
  readonly frozenScn: bigint | undefined;
}

export interface ReplicaPlace {
  readonly tenantId: number;
  readonly serverId: number;
  readonly directory: string;
  /** For snapshots on their way. It is on the same file system, and emptied at every start. */
  readonly transitDirectory: string;
  readonly bus: Bus;
  readonly secrets: SecretBox;
  /** For a root account that has none. */
  readonly rootPassword?: string;
  readonly logger: Logger;
  readonly pacer: Pacer;
  /** Of the main thread, for TTL tasks. */
  readonly thread: ThreadShare;
}

export function replicaSettingsOf(topology: Topology, tenant: TenantTopology, memoryBytes: number) {
  const statementLines = statementLinesOf(parameterValue('syslog_level', topology.parameters));
  return {
    ...tenant,
    ...budgetOf(topology, tenant, memoryBytes),
    identity: identityOf({ clusterId: topology.clusterId, tenantId: tenant.id }),
    isSys: tenant.id === SYS_TENANT_ID,
    leaseMs: parameterValue('lease_time', topology.parameters),
    logFormat: writableFormat('logRecord', tenant.dataVersion),
    undoRetentionMs: parameterValue('undo_retention', tenant.parameters) * 1000,
    permanentOfflineMs: parameterValue('server_permanent_offline_time', topology.parameters),
    staleMsMax: parameterValue('max_stale_time_for_weak_consistency', tenant.parameters),
    unarchivedBytesMax:
      ((tenant.logDiskBytes ?? Infinity) *
        parameterValue('log_disk_utilization_threshold', tenant.parameters)) /
      100,
    proxiesReadWeakly: parameterValue('obproxy_read_consistency', topology.parameters) === 1,
    memoryBytes,
    isAudited: parameterValue('enable_sql_audit', topology.parameters),
    slowMs: parameterValue('trace_log_slow_query_watermark', topology.parameters),
    statementLines: statementLines.length > 0 ? statementLines : undefined,
    servers: topology.servers,
    candidates: leaderOrder(topology, tenant),
    frozenScn: tenant.frozenScn === undefined ? undefined : BigInt(tenant.frozenScn),
  };
}

/** The cells of a view that say whose row it is. */
export function serverCellsOf(tenantId: number, { serverAddress }: ReplicaSettings) {
  return { TENANT_ID: tenantId, SVR_IP: serverAddress.host, SVR_PORT: serverAddress.rpcPort };
}
