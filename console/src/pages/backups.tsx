/** For each tenant, a timeline of what can be restored, its sets and its drills. */
import type { archiveViews, backupViews, restoreViews, ViewCell } from '@atoll/contracts';
import { rowsAt } from '../api';
import { showBytes, showSeconds, showTime } from '../format';
import { Card, Status, Table, type Tone } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { loadTenantNames } from '../tenants';

const ROWS_SHOWN_MAX = 8;

interface Mark {
  readonly from: ViewCell;
  /** Null while it lasts. */
  readonly to: ViewCell;
  readonly tone: Tone;
  readonly title: string;
}

async function loadBackups() {
  const [nameOf, archives, sets, windows, drills] = await Promise.all([
    loadTenantNames(),
    rowsAt<typeof archiveViews.newestRounds>('/archive'),
    rowsAt<typeof backupViews.sets>('/backups'),
    rowsAt<typeof backupViews.restoreWindows>('/backups/restore-windows'),
    rowsAt<typeof restoreViews.drills>('/restore-drills'),
  ]);
  return [...new Set([...archives, ...sets].map(({ TENANT_ID }) => TENANT_ID))].map((id) => {
    const isOwn = ({ TENANT_ID }: { readonly TENANT_ID: ViewCell }) => TENANT_ID === id;
    return {
      name: nameOf(id),
      archive: archives.find(isOwn),
      sets: sets.filter((set) => isOwn(set) && set.FILE_STATUS !== 'DELETED'),
      windows: windows.filter(isOwn),
      drills: drills.filter(isOwn),
    };
  });
}

const toneOf = (status: ViewCell): Tone =>
  status === 'SUCCESS' ? 'good' : status === 'DOING' ? 'warning' : 'bad';

export function Backups() {
  const polled = usePolled(loadBackups);
  const none = (
    <Card title="Backups">
      <p class="empty">
        No tenant is backed up. Start with <code>atoll backup test --to backups</code>
      </p>
    </Card>
  );
  return (
    <Loaded from={polled}>
      {(tenants) => (tenants.length === 0 ? none : tenants.map((tenant) => <Tenant {...tenant} />))}
    </Loaded>
  );
}

function Tenant({ name, archive, sets, windows, drills }: Awaited<ReturnType<typeof loadBackups>>[number]) {
  const lanes = {
    Restorable: windows.map((each): Mark => ({
      from: each.START_SCN_DISPLAY,
      to: each.END_SCN_DISPLAY,
      tone: 'good',
      title: 'Any instant',
    })),
    Sets: sets.map((set): Mark => ({
      from: set.START_TIMESTAMP,
      to: set.END_TIMESTAMP,
      tone: set.FILE_STATUS === 'BROKEN' ? 'bad' : toneOf(set.STATUS),
      title: `Set ${String(set.BACKUP_SET_ID)}, ${String(set.BACKUP_TYPE)}`,
    })),
    Drills: drills.map((drill): Mark => ({
      from: drill.START_TIMESTAMP,
      to: drill.FINISH_TIMESTAMP,
      tone: toneOf(drill.STATUS),
      title: `Drill: ${String(drill.STATUS)}`,
    })),
  };
  return (
    <Card
      title={name}
      tools={
        archive && (
          <span class="note">
            Archive <Status word={archive.STATUS} /> to {showTime(archive.CHECKPOINT_SCN_DISPLAY)}
          </span>
        )
      }
    >
      <Timeline lanes={lanes} />
      <Table
        rows={sets.toReversed().slice(0, ROWS_SHOWN_MAX)}
        empty="It has no backup set, so nothing can be restored yet."
        columns={{
          Set: (set) => `${String(set.BACKUP_SET_ID)} · ${String(set.BACKUP_TYPE)}`,
          Started: (set) => showTime(set.START_TIMESTAMP),
          Status: (set) => <Status word={set.FILE_STATUS === 'BROKEN' ? 'BROKEN' : set.STATUS} />,
          '#Size': (set) => showBytes(Number(set.OUTPUT_BYTES)),
          Comment: (set) => set.COMMENT,
        }}
      />
      <Table
        rows={drills.toReversed().slice(0, ROWS_SHOWN_MAX)}
        empty={
          <>
            No drill has proved these backups. Run <code>ALTER SYSTEM RUN RESTORE DRILL</code>
          </>
        }
        columns={{
          Drill: (drill) => `${String(drill.JOB_ID)} · ${String(drill.TRIGGER_TYPE)}`,
          Started: (drill) => showTime(drill.START_TIMESTAMP),
          Status: (drill) => <Status word={drill.STATUS} />,
          '#Took': (drill) => drill.ELAPSED_SECONDS !== null && showSeconds(Number(drill.ELAPSED_SECONDS)),
          Comment: (drill) => drill.COMMENT,
        }}
      />
    </Card>
  );
}

function Timeline({ lanes }: { readonly lanes: Readonly<Record<string, readonly Mark[]>> }) {
  const now = Date.now();
  const timeOf = (cell: ViewCell) => (cell === null ? now : Date.parse(String(cell)));
  const start = Math.min(
    now - 1000,
    ...Object.values(lanes)
      .flat()
      .map(({ from }) => timeOf(from)),
  );
  const percent = (ms: number) => `${(100 * ms) / (now - start)}%`;
  return (
    <div class="timeline">
      {Object.entries(lanes).map(([name, marks]) => (
        <>
          <span>{name}</span>
          <span class="track" aria-label={name}>
            {marks.map(({ from, to, tone, title }) => (
              <span
                class={`bar ${tone}`}
                title={`${title}: ${showTime(from)} to ${showTime(to)}`}
                style={{ left: percent(timeOf(from) - start), width: percent(timeOf(to) - timeOf(from)) }}
              />
            ))}
          </span>
        </>
      ))}
      <span />
      <span class="spread note">
        <span>{showTime(start)}</span>
        <span>now</span>
      </span>
    </div>
  );
}
