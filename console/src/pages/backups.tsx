/** Every tenant's protection, and the details of one. Each service's data is fetched apart, so one that is down hides only its own. */
import type { archiveViews, backupViews, restoreViews, View, ViewCell, ViewRow } from '@atoll/contracts';
import { addSchedule, backUpNow, dropSchedule, runDrill, setUpBackups } from '../actions/backups';
import { parameter } from '../address';
import { rowsAt } from '../api';
import { showBytes, showSeconds, showTime } from '../format';
import { ActionButton } from '../parts/action';
import { useCluster } from '../parts/cluster';
import { Card, Status } from '../parts/layout';
import { Loaded, Problem, usePolled, type Polled } from '../parts/polled';
import {
  linkColumn,
  actionColumn,
  filtered,
  numberColumn,
  statusColumn,
  Table,
  timeColumn,
} from '../parts/table';
import { RestorePicker, stateOfSet } from './restore-picker';

const SYS_TENANT_ID = 1;

type Archive = ViewRow<typeof archiveViews.newestRounds>;
type Protection = ReturnType<typeof useProtection>;

function useRows<V extends View>(path: string): Polled<ViewRow<V>[]> {
  return usePolled(() => rowsAt<V>(path));
}

function useProtection() {
  return {
    archives: useRows<typeof archiveViews.newestRounds>('/archive'),
    sets: useRows<typeof backupViews.sets>('/backups'),
    windows: useRows<typeof backupViews.restoreWindows>('/backups/restore-windows'),
    schedules: useRows<typeof backupViews.schedules>('/backups/schedules'),
    destinations: useRows<typeof backupViews.parameters>('/views/CDB_OB_BACKUP_PARAMETER'),
    drills: useRows<typeof restoreViews.drills>('/restore-drills'),
  };
}

/** Undefined while it is not known. */
function ownRows<Row extends { readonly TENANT_ID: ViewCell }>(
  { data }: Polled<Row[]>,
  id: ViewCell,
): Row[] | undefined {
  return data?.filter(({ TENANT_ID }) => TENANT_ID === id);
}

/** A round stays DOING while its writes fail and are retried. Its comment then has the cause. */
const stateOfArchive = (archive: Archive | undefined) =>
  archive === undefined ? 'OFF' : archive.STATUS === 'DOING' && archive.COMMENT ? 'FAILING' : archive.STATUS;

export function Backups() {
  const { tenants, nameOf, tenantWith } = useCluster();
  const protection = useProtection();
  const { archives, sets, windows, drills } = protection;
  const stored = (sets.data ?? []).filter(({ FILE_STATUS }) => FILE_STATUS !== 'DELETED');
  const live = (tenants.data ?? []).filter(({ STATUS }) => STATUS === 'NORMAL');
  const ids = [...new Set([...live, ...stored].map(({ TENANT_ID }) => TENANT_ID))].filter(
    (id) => id !== SYS_TENANT_ID,
  );
  const shown = ids.find((id) => String(id) === parameter('id')) ?? stored[0]?.TENANT_ID ?? ids[0];
  /** `UNKNOWN` while its service does not answer, as the last answer may no longer be true. */
  const summary =
    <Row extends { readonly TENANT_ID: ViewCell }>(
      from: Polled<Row[]>,
      describe: (rows: Row[]) => ViewCell,
    ) =>
    (id: ViewCell) => {
      const rows = from.problem === undefined ? ownRows(from, id) : undefined;
      return rows === undefined ? 'UNKNOWN' : describe(rows);
    };
  return (
    <>
      {[...new Set([tenants, ...Object.values(protection)].map(({ problem }) => problem))].map((problem) => (
        <Problem key={problem} text={problem} />
      ))}
      <Card title="Backups">
        <Table
          id="tenants"
          rows={ids}
          keyOf={(id) => id}
          empty={tenants.data ? 'There is no user tenant.' : 'Loading…'}
          columns={{
            Tenant: linkColumn(nameOf, (id) => `#/backups?id=${String(id)}`),
            Archive: statusColumn(summary(archives, ([archive]) => stateOfArchive(archive))),
            'Newest set': statusColumn(
              summary(sets, (own) => (own.length === 0 ? 'NONE' : stateOfSet(own.at(-1)))),
            ),
            'Restorable until': summary(windows, (own) =>
              own.length === 0 ? 'Nothing can be restored' : showTime(own.at(-1)?.END_SCN_DISPLAY),
            ),
            'Last drill': statusColumn(summary(drills, (own) => own.at(-1)?.STATUS ?? 'NONE')),
          }}
        />
      </Card>
      {shown !== undefined && (
        <Tenant key={shown} id={shown} isLive={tenantWith(shown) !== undefined} protection={protection} />
      )}
    </>
  );
}

function Tenant({
  id,
  isLive,
  protection,
}: Readonly<{ id: ViewCell; isLive: boolean; protection: Protection }>) {
  const name = useCluster().nameOf(id);
  const [archive] = ownRows(protection.archives, id) ?? [];
  const sets = ownRows(protection.sets, id)?.filter(({ FILE_STATUS }) => FILE_STATUS !== 'DELETED');
  const [windows, drills] = [ownRows(protection.windows, id), ownRows(protection.drills, id)];
  const isSetUp = ownRows(protection.destinations, id)?.length !== 0 && archive?.STATUS !== 'STOP';
  const button = (action: ReturnType<typeof backUpNow>, label: string) =>
    isLive && (
      <ActionButton action={action} needs="tenant">
        {label}
      </ActionButton>
    );
  return (
    <>
      <Card
        title={name}
        tools={
          isSetUp ? button(backUpNow(name), 'Back up now') : button(setUpBackups(name), 'Set up backups')
        }
      >
        {archive && (
          <p>
            Archive <Status word={stateOfArchive(archive)} /> to {showTime(archive.CHECKPOINT_SCN_DISPLAY)},
            in <code>{archive.PATH}</code>
          </p>
        )}
        {archive?.COMMENT && <Problem text={String(archive.COMMENT)} />}
        {!isLive && <p class="note">The tenant was dropped. Its backups remain.</p>}
        {sets && windows && sets.length > 0 && (
          <RestorePicker id={Number(id)} sets={sets} windows={windows} drills={drills ?? []} />
        )}
        {sets && (
          <Table
            id="sets"
            rows={sets}
            keyOf={({ BACKUP_SET_ID }) => BACKUP_SET_ID}
            order="-Set"
            empty="It has no backup set, so nothing can be restored yet."
            columns={{
              Set: ({ BACKUP_SET_ID }) => BACKUP_SET_ID,
              Kind: filtered(({ BACKUP_TYPE }) => BACKUP_TYPE),
              Started: timeColumn(({ START_TIMESTAMP }) => START_TIMESTAMP),
              Ended: timeColumn(({ END_TIMESTAMP }) => END_TIMESTAMP),
              Status: statusColumn(stateOfSet),
              Size: numberColumn(({ OUTPUT_BYTES }) => OUTPUT_BYTES, showBytes),
              Comment: ({ COMMENT }) => COMMENT,
            }}
          />
        )}
      </Card>
      {isLive && (
        <Card title="Schedules" tools={isSetUp && button(addSchedule(name), 'Add schedule')}>
          <Table
            id="schedules"
            rows={ownRows(protection.schedules, id) ?? []}
            keyOf={({ NAME }) => NAME}
            empty={protection.schedules.data ? 'No backup is scheduled.' : 'Not known.'}
            columns={{
              Name: ({ NAME }) => NAME,
              When: ({ CRON, TIME_ZONE }) => `${String(CRON)} in ${String(TIME_ZONE)}`,
              Kind: ({ BACKUP_TYPE }) => BACKUP_TYPE,
              Last: timeColumn(({ LAST_TIMESTAMP }) => LAST_TIMESTAMP),
              Next: timeColumn(({ NEXT_TIMESTAMP }) => NEXT_TIMESTAMP),
              Comment: ({ COMMENT }) => COMMENT,
              Actions: actionColumn(({ NAME }) => button(dropSchedule(name, String(NAME)), 'Remove')),
            }}
          />
        </Card>
      )}
      <Card title="Drills" tools={Boolean(windows?.length) && button(runDrill(name), 'Run drill')}>
        <Table
          id="drills"
          rows={drills ?? []}
          keyOf={({ JOB_ID }) => JOB_ID}
          order="-Drill"
          empty={drills ? 'No drill has proved these backups.' : 'Not known.'}
          columns={{
            Drill: ({ JOB_ID }) => JOB_ID,
            By: ({ TRIGGER_TYPE }) => TRIGGER_TYPE,
            Started: timeColumn(({ START_TIMESTAMP }) => START_TIMESTAMP),
            Status: statusColumn(({ STATUS }) => STATUS),
            Took: numberColumn(({ ELAPSED_SECONDS }) => ELAPSED_SECONDS, showSeconds),
            Comment: ({ COMMENT }) => COMMENT,
          }}
        />
      </Card>
      <Restores />
    </>
  );
}

/** Of all tenants. A job has a row for sys and one for its tenant. */
function Restores() {
  const jobs = usePolled(async () => {
    const [running, ended, runningTables, endedTables] = await Promise.all([
      rowsAt<typeof restoreViews.progress>('/restores'),
      rowsAt<typeof restoreViews.history>('/restores/history'),
      rowsAt<typeof restoreViews.tableJobs>('/table-recoveries'),
      rowsAt<typeof restoreViews.tableHistory>('/table-recoveries/history'),
    ]);
    const all = [
      ...[...running, ...ended].map((job) => ({ ...job, what: `tenant ${String(job.RESTORE_TENANT_NAME)}` })),
      ...[...runningTables, ...endedTables].map((job) => ({
        ...job,
        what: `${[job.DB_LIST, job.TABLE_LIST].filter(Boolean).join() || 'all tables'} into ${String(job.TARGET_TENANT_NAME)}`,
      })),
    ];
    return [...new Map(all.map((job) => [job.JOB_ID, job])).values()];
  });
  // The page already says that the service is down.
  if (jobs.problem !== undefined) return null;
  return (
    <Card title="Restores of all tenants">
      <Loaded from={jobs}>
        {(rows) => (
          <Table
            id="restores"
            rows={rows}
            keyOf={({ JOB_ID }) => JOB_ID}
            order="-Job"
            empty="Nothing has been restored."
            columns={{
              Job: ({ JOB_ID }) => JOB_ID,
              Of: ({ what }) => what,
              'As of': timeColumn(({ RESTORE_SCN_DISPLAY }) => RESTORE_SCN_DISPLAY),
              Started: timeColumn(({ START_TIMESTAMP }) => START_TIMESTAMP),
              Status: statusColumn(({ STATUS }) => STATUS),
              Comment: ({ COMMENT }) => COMMENT,
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}
