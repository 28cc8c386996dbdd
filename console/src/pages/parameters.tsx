/** The parameters of the cluster and of each tenant. */
import type { clusterViews, ViewRow } from '@atoll/contracts';
import { rowsAt, send } from '../api';
import { ActionButton, type Action } from '../parts/action';
import { useCluster } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { actionColumn, filtered, Table } from '../parts/table';

type Row = ViewRow<typeof clusterViews.parameters>;

const POLL_MS = 30_000;

const keyOf = ({ NAME, TENANT_ID }: Row) => `${String(NAME)} ${String(TENANT_ID)}`;

/** The view repeats each value for every server. */
async function loadParameters(): Promise<Row[]> {
  const rows = await rowsAt<typeof clusterViews.parameters>('/parameters');
  return [...new Map(rows.map((row) => [keyOf(row), row])).values()];
}

function setParameter(
  { NAME: name, VALUE, INFO, DEFAULT_VALUE }: Row,
  owner: string,
  tenant: string | undefined,
): Action {
  return {
    title: `Set ${String(name)} of ${owner}`,
    effect: `${String(INFO)} The change takes effect at once.`,
    fields: [
      {
        name: 'value',
        label: 'Value',
        value: VALUE,
        isOptional: true,
        hint: `The default is "${String(DEFAULT_VALUE)}"`,
      },
    ],
    verb: 'Set',
    run: ({ value = '' }) => send('PATCH', '/parameters', { parameters: [{ name, value, tenant }] }),
  };
}

export function Parameters() {
  const { nameOf, seesCluster } = useCluster();
  const ownerOf = ({ TENANT_ID }: Row) => (TENANT_ID === null ? 'the cluster' : nameOf(TENANT_ID));
  return (
    <Card title="Parameters">
      <Loaded from={usePolled(loadParameters, '', POLL_MS)}>
        {(rows) => (
          <Table
            id="parameters"
            rows={rows}
            keyOf={keyOf}
            order="Name"
            empty="No server has joined yet."
            columns={{
              Name: ({ NAME }) => NAME,
              Of: filtered(ownerOf),
              Value: ({ VALUE }) => VALUE,
              Changed: filtered(({ ISDEFAULT }) => (ISDEFAULT === 'YES' ? 'no' : 'yes')),
              Meaning: ({ INFO }) => INFO,
              Actions: actionColumn((row) => {
                const isOfTenant = row.TENANT_ID !== null;
                const action = setParameter(
                  row,
                  ownerOf(row),
                  isOfTenant && seesCluster ? ownerOf(row) : undefined,
                );
                return (
                  row.DATA_TYPE !== 'VERSION' && (
                    <ActionButton action={action} needs={isOfTenant ? 'tenant' : 'admin'}>
                      Edit
                    </ActionButton>
                  )
                );
              }),
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}
