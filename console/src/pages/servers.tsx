/** The observers, and every process of `atoll up`. */
import type { ClusterProcess, clusterViews as views, ViewRow } from '@atoll/contracts';
import { setInService, startProcess, stopProcess } from '../actions/servers';
import { rowsAt } from '../api';
import { addressOf, showBytes } from '../format';
import { ActionButton } from '../parts/action';
import { useCluster } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { actionColumn, filtered, numberColumn, statusColumn, Table } from '../parts/table';

/** The API itself needs these, so only the CLI can stop them. */
const NEEDED_SERVICES = ['rootservice', 'nats'];

async function loadServers() {
  const [zones, servers, usages, replicas] = await Promise.all([
    rowsAt<typeof views.zones>('/zones'),
    rowsAt<typeof views.servers>('/servers'),
    rowsAt<typeof views.serverResources>('/views/GV$OB_SERVERS'),
    rowsAt<typeof views.logStatus>('/views/GV$OB_LOG_STAT'),
  ]);
  return { zones, servers, usages, replicas };
}

export type ServerFacts = Awaited<ReturnType<typeof loadServers>>;
export const useServers = () => usePolled(loadServers);

export function stateOfServer({ STATUS, STOP_TIME }: ViewRow<typeof views.servers>): string {
  return STATUS === 'ACTIVE' && STOP_TIME !== null ? 'OUT OF SERVICE' : String(STATUS);
}

export function Servers() {
  const { processes, serverName, nameOf } = useCluster();
  return (
    <>
      <Card title="Servers">
        <Loaded from={useServers()}>
          {({ servers, usages, replicas }) => {
            const usageOf = (server: (typeof servers)[number]) =>
              usages.find((row) => addressOf(row) === addressOf(server));
            return (
              <Table
                id="servers"
                rows={servers}
                keyOf={({ ID }) => ID}
                empty="No server has joined yet."
                columns={{
                  Server: (server) => serverName(addressOf(server)),
                  Address: addressOf,
                  Zone: filtered(({ ZONE }) => ZONE),
                  State: statusColumn(stateOfServer),
                  Leads: (server) =>
                    replicas
                      .filter((row) => row.ROLE === 'LEADER' && addressOf(row) === addressOf(server))
                      .map(({ TENANT_ID }) => nameOf(TENANT_ID))
                      .join(', '),
                  Assigned: numberColumn((server) => usageOf(server)?.MEM_ASSIGNED ?? null, showBytes),
                  Memory: numberColumn((server) => usageOf(server)?.MEM_CAPACITY ?? null, showBytes),
                  Actions: actionColumn((server) => {
                    const action = setInService(addressOf(server), server.STOP_TIME !== null);
                    return (
                      server.STATUS === 'ACTIVE' && <ActionButton action={action}>{action.verb}</ActionButton>
                    );
                  }),
                }}
              />
            );
          }}
        </Loaded>
      </Card>
      <Card title="Processes">
        <Loaded from={processes}>
          {(rows) => (
            <Table
              id="processes"
              rows={rows}
              keyOf={({ name }) => name}
              empty='This cluster was not started by "atoll up". Stop and start its processes on their hosts.'
              columns={{
                Process: ({ name }) => name,
                Zone: filtered(({ zone }) => zone),
                State: statusColumn(({ state }) => state),
                Problem: ({ failure }) => failure,
                Actions: actionColumn((process) => <ProcessActions {...process} />),
              }}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}

function ProcessActions({ name, service, state }: ClusterProcess) {
  if (state === 'stopped') return <ActionButton action={startProcess(name)}>Start</ActionButton>;
  if (NEEDED_SERVICES.includes(service)) return <span class="note">Use atoll restart {name}</span>;
  return (
    <>
      {(['Restart', 'Stop'] as const).map((verb) => (
        <ActionButton key={verb} action={stopProcess(name, service === 'observer', verb)}>
          {verb}
        </ActionButton>
      ))}
    </>
  );
}
