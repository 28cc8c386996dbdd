import type { backupCommands, procedureCommands, restoreCommands } from '@atoll/contracts';
import { route, send } from '../api';
import { parseInstant, showInstant } from '../format';
import type { Action, Progress, Values } from '../parts/action';
import type { Field } from '../parts/field';
import { messageOf } from '../parts/polled';

const TYPE: Field = { name: 'type', label: 'Kind', options: ['full', 'incremental'] };
const ENCRYPTION: Field = {
  name: 'password',
  label: 'Password',
  type: 'password',
  isOptional: true,
  hint: 'Encrypts the backup. Without this password, it cannot be restored.',
};

/** The tenant whose backups are read. */
export interface RestoreSource {
  readonly id: number;
  readonly name: string;
  /** In Unix microseconds. */
  readonly instant: number;
  /** The destinations that hold an instant, if their addresses need no keys. */
  sourcesAt(instant: number): string[] | undefined;
}

async function backUp(tenant: string, { type, password }: Values, progress: Progress): Promise<string> {
  const { jobs } = await send<typeof backupCommands.start>('POST', '/backups', {
    tenants: [tenant],
    type,
    password,
  });
  await progress.follow(`Backing up ${tenant}`, 'backup', jobs[0]?.jobId);
  return `Backup set ${String(jobs[0]?.setId)} of ${tenant} is complete.`;
}

export function setUpBackups(tenant: string): Action {
  return {
    title: `Set up backups of ${tenant}`,
    effect: 'Its log is archived from now on, and a first full backup is made.',
    fields: [
      {
        name: 'place',
        label: 'Place',
        hint: "A directory on the cluster's machine, such as /var/backups/shop, or the URI of an object store",
      },
      ENCRYPTION,
    ],
    verb: 'Set up',
    async run(values, progress) {
      progress.say('Checking the place, and starting the archive');
      await send('PUT', route`/tenants/${tenant}/backup`, { place: values.place });
      return backUp(tenant, values, progress).catch((error: unknown) => {
        throw new Error(`The log is archived now, but there is no backup yet. ${messageOf(error)}`, {
          cause: error,
        });
      });
    },
  };
}

export function backUpNow(tenant: string): Action {
  return {
    title: `Back up ${tenant}`,
    effect: 'The tenant keeps working meanwhile.',
    fields: [TYPE, ENCRYPTION],
    verb: 'Back up',
    run: (values, progress) => backUp(tenant, values, progress),
  };
}

export function addSchedule(tenant: string): Action {
  return {
    title: `Schedule backups of ${tenant}`,
    effect: 'A schedule of the same name is replaced.',
    fields: [
      { name: 'name', label: 'Name', value: 'daily' },
      {
        name: 'cron',
        label: 'When',
        value: '0 3 * * *',
        hint: 'As for cron: minute, hour, day, month and weekday',
      },
      { name: 'timeZone', label: 'Time zone', value: 'UTC' },
      TYPE,
      ENCRYPTION,
    ],
    verb: 'Schedule',
    run: ({ name = '', ...schedule }) =>
      send('PUT', route`/tenants/${tenant}/backup/schedules/${name}`, schedule),
  };
}

export function dropSchedule(tenant: string, name: string): Action {
  return {
    title: `Remove the schedule ${name}`,
    effect: `It makes no more backups of ${tenant}. Those that it has made stay.`,
    verb: 'Remove',
    isDangerous: true,
    run: () => send('DELETE', route`/tenants/${tenant}/backup/schedules/${name}`),
  };
}

export function runDrill(tenant: string): Action {
  return {
    title: `Run a restore drill of ${tenant}`,
    effect:
      'The newest backup is restored into a scratch tenant, compared with the tenant, and dropped again.',
    verb: 'Run drill',
    async run(_, progress) {
      const { jobId } = await send<typeof restoreCommands.drill>(
        'POST',
        route`/tenants/${tenant}/restore-drills`,
        {},
      );
      await progress.follow('Restoring and comparing', 'drill', jobId);
      return 'The drill has passed: the restored tables equal those of the tenant.';
    },
  };
}

const pointFields = ({ instant }: RestoreSource): Field[] => [
  { name: 'instant', label: 'Instant', value: showInstant(instant), hint: 'The last moment to keep' },
  {
    name: 'password',
    label: 'Password',
    type: 'password',
    isOptional: true,
    hint: 'If the backup is encrypted',
  },
];

function startRestore(source: RestoreSource, { instant = '', password }: Values, target: object) {
  const microseconds = parseInstant(instant);
  if (microseconds === undefined) throw new Error('Write the instant as 2026-01-31 23:59:59.123456, in UTC.');
  return send<typeof procedureCommands.restore>('POST', '/backups/restore', {
    sourceId: source.id,
    sources: source.sourcesAt(microseconds),
    untilTime: showInstant(microseconds).replace(' ', 'T').replace(' UTC', 'Z'),
    passwords: password === undefined ? [] : [password],
    ...target,
  });
}

export function restoreTenant(source: RestoreSource): Action {
  return {
    title: `Restore ${source.name} as a new tenant`,
    effect:
      'No tenant that exists is changed. Keep this tab open until the end, or else activate the new tenant under Tenants.',
    fields: [
      { name: 'tenant', label: 'New name' },
      ...pointFields(source),
      { name: 'memory', label: 'Memory', isOptional: true, hint: "By default its source's" },
      { name: 'isStandby', label: 'Leave it a read-only standby', type: 'checkbox' },
    ],
    verb: 'Restore',
    async run(values, progress) {
      const { tenant = '', memory, isStandby } = values;
      progress.say('Finding the sets and the log');
      const { jobId, warnings = [] } = await startRestore(source, values, { tenant, memory });
      await progress.follow(`Restoring ${tenant}`, 'restore', jobId);
      if (isStandby === undefined) await send('POST', route`/tenants/${tenant}/standby/activate`, {});
      return [
        `Tenant ${tenant} is restored. Log in as root@${tenant}.`,
        ...warnings.map(({ message }) => message),
      ].join('\n');
    },
  };
}

export function restoreTable(source: RestoreSource, tenants: readonly string[]): Action {
  return {
    title: `Restore a table of ${source.name}`,
    effect: 'The table comes back as it was at the instant. A table that exists is never overwritten.',
    fields: [
      { name: 'database', label: 'Database' },
      { name: 'name', label: 'Table', hint: '* for all of the database' },
      { name: 'newName', label: 'New name', isOptional: true, hint: 'Needed if the table still exists' },
      { name: 'tenant', label: 'Into tenant', options: tenants, value: source.name },
      ...pointFields(source),
    ],
    verb: 'Restore',
    async run(values, progress) {
      const { database, name, newName, tenant } = values;
      const from = { database, name };
      const remapTables = newName === undefined ? [] : [{ from, to: { database, name: newName } }];
      progress.say('Finding the sets and the log');
      const { jobId } = await startRestore(source, values, { tenant, tables: [from], remapTables });
      return progress.follow('Restoring the table', 'table-recovery', jobId);
    },
  };
}
