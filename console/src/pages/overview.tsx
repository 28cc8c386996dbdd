/** Active alerts, zones with their servers and replicas, tenants with their leaders, and the workload. */
import { addressOf, showBytes } from '../format';
import { useCluster } from '../parts/cluster';
import { Badge, Card, Status } from '../parts/layout';
import { Loaded } from '../parts/polled';
import { ActiveAlerts } from './alerts';
import { DASHBOARDS, Panels } from './charts';
import { stateOfServer, useServers, type ServerFacts } from './servers';
import { TenantList } from './tenants';

export function Overview() {
  return (
    <>
      <ActiveAlerts />
      <Loaded from={useServers()}>
        {(facts) => (
          <div class="grid">
            {facts.zones.map(({ ZONE, STATUS }) => {
              const servers = facts.servers.filter((server) => server.ZONE === ZONE);
              const isDown = servers.length > 0 && servers.every((server) => server.STATUS === 'INACTIVE');
              const state = isDown ? 'INACTIVE' : STATUS === 'ACTIVE' ? STATUS : 'OUT OF SERVICE';
              return (
                <Card key={ZONE} title={String(ZONE)} tools={<Status word={state} />}>
                  {servers.length === 0 && <p class="empty">This zone has no server.</p>}
                  {servers.map((server) => (
                    <Server key={server.ID} server={server} facts={facts} />
                  ))}
                </Card>
              );
            })}
          </div>
        )}
      </Loaded>
      <TenantList />
      <Panels panels={DASHBOARDS[0].panels.slice(0, 3)} seconds={900} />
    </>
  );
}

function Server({
  server,
  facts,
}: {
  readonly server: ServerFacts['servers'][number];
  readonly facts: ServerFacts;
}) {
  const { nameOf, serverName } = useCluster();
  const address = addressOf(server);
  const usage = facts.usages.find((row) => addressOf(row) === address);
  return (
    <div class="lines">
      <p class="spread">
        <span>
          {serverName(address) !== address && <strong>{serverName(address)} </strong>}
          <code>{address}</code>
        </span>
        <Status word={stateOfServer(server)} />
      </p>
      <p class="note">
        {usage === undefined
          ? 'It does not answer.'
          : `${showBytes(Number(usage.MEM_ASSIGNED))} of ${showBytes(Number(usage.MEM_CAPACITY))} assigned · ${showBytes(Number(usage.DATA_DISK_IN_USE))} on disk`}
      </p>
      <p class="chips">
        {facts.replicas
          .filter((row) => addressOf(row) === address)
          .map(({ TENANT_ID, ROLE, IN_SYNC }) => (
            <Badge
              key={TENANT_ID}
              tone={ROLE === 'LEADER' ? 'good' : IN_SYNC === 'YES' ? 'plain' : 'warning'}
            >
              {nameOf(TENANT_ID)} · {ROLE === 'LEADER' ? 'leader' : IN_SYNC === 'YES' ? 'follower' : 'behind'}
            </Badge>
          ))}
      </p>
    </div>
  );
}
