import { InvalidArgumentError, Option, type Command } from 'commander';

export interface TableOption {
  readonly from: { readonly database: string; readonly name: string };
  readonly to: { readonly database: string; readonly name: string } | undefined;
}

export interface RestoreOptions {
  readonly from?: string;
  readonly source?: string[];
  readonly until?: string;
  readonly scn?: string;
  readonly table?: TableOption[];
  readonly passwordFile?: string;
  readonly memory?: string;
  readonly pool?: string;
  readonly quick?: boolean;
  readonly standby?: boolean;
}

/** Gives ISO 8601. `Date` would drop the microseconds, and roll a 30th of February over. */
function parseTime(text: string): string {
  const [, day = '', clock = '', fraction = '', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(\.\d{1,6})? ?(Z|[+-]\d\d:\d\d)?$/.exec(
      text.trim().replace(/UTC$/, 'Z'),
    ) ?? [];
  const instant = new Date(`${day}T${clock}${zone}`);
  if (Number.isNaN(instant.getTime()) || !new Date(day).toISOString().startsWith(day))
    throw new InvalidArgumentError("Write it as '2026-01-31 23:59:59.123456', in UTC or with +hh:mm.");
  return `${instant.toISOString().slice(0, -'.000Z'.length)}${fraction}Z`;
}

function parseTable(text: string, earlier: TableOption[] = []): TableOption[] {
  const [, database, name, toDatabase, toName] =
    /^([^.:]+)\.([^.:]+)(?::(?:([^.:]+)\.)?([^.:]+))?$/.exec(text) ?? [];
  if (database === undefined || name === undefined)
    throw new InvalidArgumentError('Write db.table, db.table:new_name, db.table:db2.new_name or db.*');
  return [
    ...earlier,
    {
      from: { database, name },
      to: toName === undefined ? undefined : { database: toDatabase ?? database, name: toName },
    },
  ];
}

export function withRestoreOptions(command: Command): Command {
  return command
    .option('--from <place>', 'the directory or URI that "atoll backup --to" was given')
    .addOption(
      new Option('--source <uri...>', 'or the destinations, sets and pieces themselves').conflicts('from'),
    )
    .option(
      '--until <time>',
      'the last moment to keep, in UTC or with +hh:mm; the latest by default',
      parseTime,
    )
    .addOption(new Option('--scn <number>', 'or the last SCN to keep').conflicts('until'))
    .option(
      '--table <db.table[:new]>',
      'bring only this table back, into the tenant that exists; may be repeated',
      parseTable,
    )
    .option('--password-file <file>', 'the passwords of encrypted sets, one on each line')
    .option(
      '--memory <size>',
      "of the unit that is made for the tenant; by default its source's, or 256M with --table",
    )
    .addOption(new Option('--pool <name>', 'use this resource pool instead').conflicts('memory'))
    .addOption(new Option('--standby', 'leave the tenant a read-only standby').conflicts('table'))
    .addOption(new Option('--quick', 'read the files where they are; implies --standby').conflicts('table'));
}
