/** Zones with their servers and replicas, tenants with their leaders, and the workload. */
import type { clusterViews as views } from '@atoll/contracts';
import { rowsAt } from '../api';
import { showBytes } from '../format';
import { Badge, Card, Status, Table } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { loadTenants } from '../tenants';
import { ActiveAlerts } from './alerts';
import { DASHBOARDS, Panels } from './charts';

async function loadCluster() {
  const [zones, servers, usages, tenants, replicas] = await Promise.all([
    rowsAt<typeof views.zones>('/zones'),
    rowsAt<typeof views.servers>('/servers'),
    rowsAt<typeof views.serverResources>('/views/GV$OB_SERVERS'),
    loadTenants(),
    rowsAt<typeof views.logStatus>('/views/GV$OB_LOG_STAT'),
  ]);
  return { zones, servers, usages, tenants, replicas };
}

type Cluster = Awaited<ReturnType<typeof loadCluster>>;

const addressOf = (row: { readonly SVR_IP: unknown; readonly SVR_PORT: unknown }) =>
  `${String(row.SVR_IP)}:${String(row.SVR_PORT)}`;

export function Overview() {
  const polled = usePolled(loadCluster);
  return (
    <>
      <Loaded from={polled}>
        {(cluster) => (
          <>
            <div class="grid">
              {cluster.zones.map(({ ZONE, STATUS }) => (
                <Card title={String(ZONE)} tools={<Status word={STATUS} />}>
                  {cluster.servers.every((server) => server.ZONE !== ZONE) && (
                    <p class="empty">This zone has no server.</p>
                  )}
                  {cluster.servers
                    .filter((server) => server.ZONE === ZONE)
                    .map((server) => (
                      <Server server={server} cluster={cluster} />
                    ))}
                </Card>
              ))}
            </div>
            <Tenants cluster={cluster} />
          </>
        )}
      </Loaded>
      <Panels panels={DASHBOARDS[0].panels.slice(0, 3)} seconds={900} />
      <ActiveAlerts />
    </>
  );
}

function Server({
  server,
  cluster,
}: {
  readonly server: Cluster['servers'][number];
  readonly cluster: Cluster;
}) {
  const isHere = (row: Parameters<typeof addressOf>[0]) => addressOf(row) === addressOf(server);
  const usage = cluster.usages.find(isHere);
  return (
    <div class="server">
      <p class="spread">
        <code>{addressOf(server)}</code>
        <Status word={server.STATUS === 'ACTIVE' && server.STOP_TIME !== null ? 'STOPPED' : server.STATUS} />
      </p>
      <p class="note">
        {usage === undefined
          ? 'It does not answer.'
          : `${showBytes(Number(usage.MEM_ASSIGNED))} of ${showBytes(Number(usage.MEM_CAPACITY))} assigned · ${showBytes(Number(usage.DATA_DISK_IN_USE))} on disk`}
      </p>
      <p class="chips">
        {cluster.replicas.filter(isHere).map(({ TENANT_ID, ROLE, IN_SYNC }) => (
          <Badge tone={ROLE === 'LEADER' ? 'good' : IN_SYNC === 'YES' ? 'plain' : 'warning'}>
            {cluster.tenants.find((tenant) => tenant.TENANT_ID === TENANT_ID)?.TENANT_NAME} ·{' '}
            {ROLE === 'LEADER' ? 'leader' : IN_SYNC === 'YES' ? 'follower' : 'behind'}
          </Badge>
        ))}
      </p>
    </div>
  );
}

function Tenants({ cluster: { tenants, replicas, servers } }: { readonly cluster: Cluster }) {
  const leaderOf = ({ TENANT_ID }: Cluster['tenants'][number]) => {
    const leader = replicas.find((replica) => replica.TENANT_ID === TENANT_ID && replica.ROLE === 'LEADER');
    return leader ? (
      servers.find((server) => addressOf(server) === addressOf(leader))?.ZONE
    ) : (
      <Badge tone="bad">none</Badge>
    );
  };
  return (
    <Card title="Tenants">
      <Table
        rows={tenants}
        empty="The cluster is being made."
        columns={{
          Name: (tenant) => <strong>{tenant.TENANT_NAME}</strong>,
          Status: (tenant) => <Status word={tenant.STATUS} />,
          Role: (tenant) => tenant.TENANT_ROLE,
          Leader: leaderOf,
          Locality: (tenant) => tenant.LOCALITY,
          Log: (tenant) => tenant.LOG_MODE,
          Comment: (tenant) => tenant.COMMENT,
        }}
      />
    </Card>
  );
}
