/** What of a tenant can be restored, and the choice of an instant to restore. */
import type { backupViews, restoreViews, ViewCell, ViewRow } from '@atoll/contracts';
import { restoreTable, restoreTenant, type RestoreSource } from '../actions/backups';
import { parameter, setParameters } from '../address';
import { parseInstant, showInstant, showSeconds } from '../format';
import { ActionButton } from '../parts/action';
import { useCluster } from '../parts/cluster';
import { showParameter } from '../parts/field';
import { Badge, toneOf } from '../parts/layout';
import { numberColumn, Table } from '../parts/table';
import { Timeline, type Mark } from '../parts/timeline';

type BackupSet = ViewRow<typeof backupViews.sets>;

interface Props {
  readonly id: number;
  readonly sets: readonly BackupSet[];
  readonly windows: readonly ViewRow<typeof backupViews.restoreWindows>[];
  readonly drills: readonly ViewRow<typeof restoreViews.drills>[];
}

export function stateOfSet(set: BackupSet | undefined): ViewCell {
  if (set === undefined) return null;
  return set.STATUS === 'SUCCESS' && set.FILE_STATUS !== 'AVAILABLE' ? set.FILE_STATUS : set.STATUS;
}

/** An SCN counts nanoseconds, and a restore to a time takes all SCNs of its microsecond. */
const microsecondOf = (scn: ViewCell) => Number(BigInt(scn ?? 0) / 1000n);

function markOf(start: ViewCell, end: ViewCell, status: ViewCell): Mark {
  const timeOf = (cell: ViewCell) => 1000 * (cell === null ? Date.now() : Date.parse(String(cell)));
  return { from: timeOf(start), to: timeOf(end), tone: status === 'DOING' ? 'warning' : toneOf(status) };
}

export function RestorePicker({ id, sets, windows, drills }: Props) {
  const { nameOf, tenants } = useCluster();
  const ranges = windows.map((row) => ({
    from: microsecondOf(row.START_SCN),
    to: microsecondOf(row.END_SCN),
    row,
  }));
  const rangeAt = (at: number) => ranges.findLast(({ from, to }) => from <= at && at <= to);
  const given = parameter('at');
  const newest = ranges.length === 0 ? undefined : Math.max(...ranges.map(({ to }) => to));
  const instant = given === '' ? newest : parseInstant(given);
  const sourcesAt = (at: number) => {
    const { DATA_BACKUP_DEST: data, LOG_ARCHIVE_DEST: log } = rangeAt(at)?.row ?? {};
    const uris = [data, log].filter((uri) => typeof uri === 'string');
    return uris.length > 0 && uris.every((uri) => uri.startsWith('file://')) ? uris : undefined;
  };
  const source: RestoreSource | undefined =
    instant !== undefined && rangeAt(instant) ? { id, name: nameOf(id), instant, sourcesAt } : undefined;
  const targets = (tenants.data ?? [])
    .filter(({ TENANT_ROLE, TENANT_TYPE }) => TENANT_ROLE === 'PRIMARY' && TENANT_TYPE === 'USER')
    .map(({ TENANT_NAME }) => String(TENANT_NAME));
  return (
    <>
      <Timeline
        lanes={{
          Restorable: ranges.map(({ from, to }) => ({ from, to, tone: 'good' })),
          Sets: sets.map((set) => markOf(set.START_TIMESTAMP, set.END_TIMESTAMP, stateOfSet(set))),
          Drills: drills.map((drill) => markOf(drill.START_TIMESTAMP, drill.FINISH_TIMESTAMP, drill.STATUS)),
        }}
        instant={instant ?? newest}
        onPick={(at) => setParameters({ id, at: showInstant(at) }, 'replace')}
      />
      {newest !== undefined && (
        <div class="row">
          <input
            class="code"
            aria-label="Instant to restore"
            placeholder={`The latest: ${showInstant(newest)}`}
            ref={(input) => showParameter(input, given)}
            onChange={(event) => setParameters({ id, at: event.currentTarget.value.trim() })}
          />
          {source === undefined ? (
            <Badge tone="bad">
              {instant === undefined ? 'Write it as 2026-01-31 23:59:59' : 'Not in a restorable range'}
            </Badge>
          ) : (
            <>
              <ActionButton action={restoreTenant(source)}>Restore as a new tenant</ActionButton>
              <ActionButton action={restoreTable(source, targets)}>Restore a table</ActionButton>
            </>
          )}
        </div>
      )}
      <Table
        id="ranges"
        rows={ranges}
        keyOf={({ from, row }) => `${from} ${String(row.DATA_BACKUP_DEST)} ${String(row.LOG_ARCHIVE_DEST)}`}
        order="-Restorable from"
        empty="No instant can be restored."
        columns={{
          'Restorable from': ({ from }) => showInstant(from),
          To: ({ to }) => showInstant(to),
          'Gap before': numberColumn(({ row }) => row.GAP_SECONDS, showSeconds),
          In: ({ row }) => row.DATA_BACKUP_DEST,
        }}
      />
    </>
  );
}
