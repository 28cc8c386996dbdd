/** What every page may need: who is logged in, the tenants, and the cluster's health. */
import type {
  clusterViews,
  listErrors,
  OutputOf,
  processCommands,
  readHealth,
  tokenCommands,
  ViewCell,
  ViewRow,
} from '@atoll/contracts';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { get, rowsAt } from '../api';
import { usePolled } from './polled';

const RARELY_MS = 3_600_000;

export type Holder = OutputOf<typeof tokenCommands.describeCaller>;
export type TenantRow = ViewRow<typeof clusterViews.tenants>;
export type Cluster = ReturnType<typeof useClusterPolls>;

export function useClusterPolls(holder: Holder) {
  const seesCluster = holder.scope !== 'tenant';
  const tenants = usePolled(() => rowsAt<typeof clusterViews.tenants>('/tenants'));
  const health = usePolled(async () => (seesCluster ? get<typeof readHealth>('/health') : undefined));
  const processes = usePolled(async () =>
    seesCluster ? (await get<typeof processCommands.list>('/processes')).processes : [],
  );
  const errors = usePolled(() => get<typeof listErrors>('/errors'), '', RARELY_MS).data?.errors ?? [];
  const tenantWith = (id: ViewCell) => tenants.data?.find(({ TENANT_ID }) => TENANT_ID === id);
  return {
    holder,
    seesCluster,
    tenants,
    health,
    processes,
    tenantWith,
    tenantNames: tenants.data?.map(({ TENANT_NAME }) => String(TENANT_NAME)) ?? [],
    nameOf: (id: ViewCell): string => {
      const dropped = health.data?.droppedTenants.find((each) => each.id === id);
      return String(
        tenantWith(id)?.TENANT_NAME ?? (dropped ? `${dropped.name} (dropped)` : `tenant ${String(id)}`),
      );
    },
    /** The name that `atoll start` takes, if `atoll up` runs that server. */
    serverName: (address: string): string =>
      processes.data?.find((each) => each.address === address)?.name ?? address,
    showError: (code: number): string => {
      const names = errors.filter(({ errno }) => errno === Math.abs(code)).map(({ name }) => name);
      return `Error ${Math.abs(code)}${names.length === 0 ? '' : `: ${names.join(', or ')}`}`;
    },
  };
}

export const ClusterContext = createContext<Cluster | undefined>(undefined);

export function useCluster(): Cluster {
  const cluster = useContext(ClusterContext);
  if (cluster === undefined) throw new Error('A page is shown before the login');
  return cluster;
}
