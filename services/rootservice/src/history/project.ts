/** What each event adds to the history and job tables. */
import { SEALED_BACKUP_DEST } from '@atoll/backup-store';
import type { ClusterEvent } from '@atoll/contracts';
import type { Recorded } from '@atoll/service-kit';
import type { EntityManager } from 'typeorm';
import { historyEntries, tenantJobs, type HistoryEntry, type TenantJob } from './tables';

const VALUE_LENGTH_MAX = 256;
/** All but the first hold sealed or hashed secrets. */
const UNSHOWN_FIELDS = ['type', 'origin', 'recovery', 'digest'];
const JOB_IDS_PER_DECISION = 1000;

const NAMES: Readonly<Record<ClusterEvent['type'], readonly [module: string, event: string]>> = {
  'cluster-created': ['bootstrap', 'create_cluster'],
  'upgrade-started': ['upgrade', 'begin_upgrade'],
  'upgrade-step-done': ['upgrade', 'finish_upgrade_step'],
  'upgrade-rollback-started': ['upgrade', 'rollback_upgrade'],
  'upgrade-ended': ['upgrade', 'end_upgrade'],
  'version-raised': ['upgrade', 'raise_version'],
  'server-added': ['server', 'add_server'],
  'server-changed': ['server', 'alter_server'],
  'server-stopped': ['server', 'stop_server'],
  'server-started': ['server', 'start_server'],
  'server-went-offline': ['server', 'lease_expire'],
  'server-came-online': ['server', 'online'],
  'server-deletion-started': ['server', 'delete_server'],
  'server-deletion-canceled': ['server', 'cancel_delete_server'],
  'server-deleted': ['server', 'finish_delete_server'],
  'zone-added': ['zone', 'add_zone'],
  'zone-altered': ['zone', 'alter_zone'],
  'zone-stopped': ['zone', 'stop_zone'],
  'zone-started': ['zone', 'start_zone'],
  'zone-deleted': ['zone', 'delete_zone'],
  'replica-added': ['disaster_recovery', 'finish_add_ls_replica'],
  'replica-removed': ['disaster_recovery', 'finish_remove_ls_replica'],
  'major-freeze-started': ['daily_merge', 'merging'],
  'major-freeze-finished': ['daily_merge', 'global_merged'],
  'merge-suspended': ['daily_merge', 'suspend_merge'],
  'merge-resumed': ['daily_merge', 'resume_merge'],
  'merge-error-cleared': ['daily_merge', 'clear_merge_error'],
  'unit-config-created': ['unit', 'create_resource_unit'],
  'unit-config-altered': ['unit', 'alter_resource_unit'],
  'unit-config-dropped': ['unit', 'drop_resource_unit'],
  'pool-created': ['unit', 'create_resource_pool'],
  'pool-altered': ['unit', 'alter_resource_pool'],
  'pool-dropped': ['unit', 'drop_resource_pool'],
  'tenant-creation-started': ['tenant', 'start_create_tenant'],
  'tenant-created': ['tenant', 'create_tenant'],
  'tenant-altered': ['tenant', 'alter_tenant'],
  'role-changed': ['tenant_role_change', 'switch_tenant_role'],
  'recovery-set': ['tenant_role_change', 'recover_standby'],
  'tenant-recycled': ['tenant', 'drop_tenant_to_recyclebin'],
  'tenant-flashed-back': ['tenant', 'flashback_tenant'],
  'service-names-set': ['tenant', 'alter_service_names'],
  'tenant-drop-started': ['tenant', 'start_drop_tenant'],
  'tenant-dropped': ['tenant', 'drop_tenant'],
  'token-created': ['token', 'create_token'],
  'token-revoked': ['token', 'revoke_token'],
  'parameter-set': ['root_service', 'admin_set_config'],
};

export async function project(
  manager: EntityManager,
  { sequence, events, caller: who, ...recorded }: Recorded<ClusterEvent>,
): Promise<void> {
  const time = new Date(recorded.time);
  const caller = `user ${who.user} of tenant ${who.tenantId}, trace ${recorded.traceId ?? 'none'}`;
  for (const [position, event] of events.entries()) {
    if (event.type === 'parameter-set' && event.name === SEALED_BACKUP_DEST) continue;
    const [module, name] = NAMES[event.type];
    await manager.insert<HistoryEntry>(historyEntries.name, {
      sequence,
      position,
      time,
      module,
      event: name,
      details: detailsOf(event),
      caller,
    });

    await projectTenantJob(manager, event, String(sequence * JOB_IDS_PER_DECISION + position), time);
  }
}

/** `jobId` is for the job that the event starts, if it starts one. */
async function projectTenantJob(
  manager: EntityManager,
  event: ClusterEvent,
  jobId: string,
  time: Date,
): Promise<void> {
  const jobs = manager.getRepository<TenantJob>(tenantJobs.name);
  const end = (tenantId: number, status: TenantJob['status']) =>
    jobs.update({ tenantId, status: 'INPROGRESS' }, { status, modifiedAt: time });
  const start = async (tenantId: number, type: TenantJob['type']) => {
    // A drop that starts while the creation runs ends that job.
    await end(tenantId, 'CANCELED');
    await jobs.insert({ id: jobId, type, status: 'INPROGRESS', tenantId, startedAt: time, modifiedAt: time });
  };
  if (event.type === 'tenant-creation-started') await start(event.tenant.id, 'CREATE_TENANT');
  else if (event.type === 'tenant-drop-started') await start(event.id, 'DROP_TENANT');
  else if (event.type === 'tenant-created' || event.type === 'tenant-dropped') await end(event.id, 'SUCCESS');
}

/** The fields of the event, or of the one thing that it carries. */
function detailsOf(event: ClusterEvent): [string, string][] {
  const [carried, ...others] = Object.entries<unknown>(event)
    .filter(([name]) => name !== 'type')
    .map(([, value]) => value);
  const subject = typeof carried === 'object' && carried !== null && others.length === 0 ? carried : event;
  return Object.entries(subject)
    .filter(([name]) => !UNSHOWN_FIELDS.includes(name))
    .map(([name, value]) => [
      name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
      (typeof value === 'string' ? value : JSON.stringify(value)).slice(0, VALUE_LENGTH_MAX),
    ]);
}
