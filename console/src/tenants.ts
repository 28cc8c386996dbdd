import type { clusterViews, ViewCell } from '@atoll/contracts';
import { rowsAt } from './api';

export const loadTenants = () => rowsAt<typeof clusterViews.tenants>('/tenants');

/** A tenant that was dropped goes by its id. */
export async function loadTenantNames(): Promise<(id: ViewCell) => string> {
  const tenants = await loadTenants();
  return (id) => String(tenants.find(({ TENANT_ID }) => TENANT_ID === id)?.TENANT_NAME ?? id);
}
