/** Tenants with their true states and sizes, and the standbys among them. */
import type { clusterViews, restoreViews, ViewRow } from '@atoll/contracts';
import { activate, createTenant, follow, resizeTenant, setLocked, switchOver } from '../actions/tenants';
import { rowsAt } from '../api';
import { showBytes, showTime } from '../format';
import { ActionButton } from '../parts/action';
import { useCluster, type TenantRow } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { actionColumn, filtered, numberColumn, statusColumn, Table, type Columns } from '../parts/table';

const MEBIBYTE = 2 ** 20;
const SYS_TENANT_ID = 1;

export function TenantList({ more }: { readonly more?: Columns<TenantRow> }) {
  const { tenants, health, seesCluster } = useCluster();
  const healthOf = ({ TENANT_ID }: TenantRow) =>
    health.problem === undefined ? health.data?.tenants.find(({ id }) => id === TENANT_ID) : undefined;
  const leaderOf = (tenant: TenantRow) => {
    const leader = healthOf(tenant)?.leader;
    return leader ? `${leader.process ?? leader.address} in ${leader.zone}` : '–';
  };
  return (
    <Card title="Tenants" tools={<ActionButton action={createTenant}>Create tenant</ActionButton>}>
      <Loaded from={tenants}>
        {(rows) => (
          <Table
            id="tenants"
            rows={rows}
            keyOf={({ TENANT_ID }) => TENANT_ID}
            empty="The cluster is being made."
            columns={{
              Name: ({ TENANT_NAME }) => TENANT_NAME,
              ...(seesCluster && {
                State: statusColumn((tenant: TenantRow) => healthOf(tenant)?.state ?? 'UNKNOWN'),
              }),
              Role: filtered(({ TENANT_ROLE }) => TENANT_ROLE),
              ...(seesCluster && { Leader: leaderOf }),
              Locality: ({ LOCALITY }) => LOCALITY,
              Log: ({ LOG_MODE }) => LOG_MODE,
              Comment: ({ COMMENT }) => COMMENT,
              ...more,
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}

export function Tenants() {
  const { seesCluster } = useCluster();
  const units = usePolled(async () => (seesCluster ? rowsAt<typeof clusterViews.units>('/units') : [])).data;
  const unitOf = ({ TENANT_ID }: TenantRow) => units?.find((unit) => unit.TENANT_ID === TENANT_ID);
  const sizes: Columns<TenantRow> = {
    Memory: numberColumn((tenant) => unitOf(tenant)?.MEMORY_SIZE ?? null, showBytes),
    Cores: numberColumn((tenant) => unitOf(tenant)?.MAX_CPU ?? null),
    Units: numberColumn(({ UNIT_NUM }) => UNIT_NUM),
    Actions: actionColumn((tenant) => <TenantActions tenant={tenant} unit={unitOf(tenant)} />),
  };
  return (
    <>
      <TenantList more={seesCluster ? sizes : undefined} />
      <Standbys />
    </>
  );
}

function TenantActions({
  tenant,
  unit,
}: {
  readonly tenant: TenantRow;
  readonly unit?: ViewRow<typeof clusterViews.units>;
}) {
  if (tenant.STATUS !== 'NORMAL' || unit === undefined) return null;
  const name = String(tenant.TENANT_NAME);
  const memory = `${Math.round(Number(unit.MEMORY_SIZE) / MEBIBYTE)}M`;
  const locking = setLocked(name, tenant.LOCKED === 'NO');
  return (
    <>
      <ActionButton
        action={resizeTenant(name, { memory, cpu: Number(unit.MAX_CPU), unitNum: Number(tenant.UNIT_NUM) })}
      >
        Resize
      </ActionButton>
      {tenant.TENANT_ID !== SYS_TENANT_ID && <ActionButton action={locking}>{locking.verb}</ActionButton>}
    </>
  );
}

function Standbys() {
  const tenants = useCluster().tenants.data ?? [];
  const sources = usePolled(() => rowsAt<typeof restoreViews.logSources>('/standbys'));
  const primaries = tenants
    .filter(({ TENANT_ROLE, TENANT_ID }) => TENANT_ROLE === 'PRIMARY' && TENANT_ID !== SYS_TENANT_ID)
    .map(({ TENANT_NAME }) => String(TENANT_NAME));
  return (
    <Card title="Standbys">
      <Loaded from={sources}>
        {(rows) => {
          const sourceOf = ({ TENANT_ID }: TenantRow) => rows.find((row) => row.TENANT_ID === TENANT_ID);
          return (
            <Table
              id="standbys"
              rows={tenants.filter(({ TENANT_ROLE }) => TENANT_ROLE === 'STANDBY')}
              keyOf={({ TENANT_ID }) => TENANT_ID}
              empty="There is no standby. To make one, restore a backup and leave it a standby."
              columns={{
                Name: ({ TENANT_NAME }) => TENANT_NAME,
                Source: (tenant) => sourceOf(tenant)?.VALUE ?? 'none',
                Follows: (tenant) => (sourceOf(tenant) && tenant.RECOVERY_UNTIL_SCN === null ? 'yes' : 'no'),
                'Replayed to': (tenant) => showTime(sourceOf(tenant)?.RECOVERED_SCN_DISPLAY),
                Problem: (tenant) => sourceOf(tenant)?.COMMENT ?? '',
                Actions: actionColumn((tenant) => {
                  const name = String(tenant.TENANT_NAME);
                  return (
                    <>
                      {tenant.RECOVERY_UNTIL_SCN !== null && (
                        <ActionButton action={follow(name)} needs="tenant">
                          Follow
                        </ActionButton>
                      )}
                      <ActionButton action={switchOver(name, primaries)}>Switch over</ActionButton>
                      <ActionButton action={activate(name)} needs="tenant">
                        Activate
                      </ActionButton>
                    </>
                  );
                }),
              }}
            />
          );
        }}
      </Loaded>
    </Card>
  );
}
