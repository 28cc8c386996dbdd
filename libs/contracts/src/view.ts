/** A view of the `oceanbase` database is declared once. Its owner supplies rows; the SQL engine does the rest. */
import { z } from 'zod';
import type { Command } from './command';

export type ViewColumnType =
  'bigint' | 'bigint unsigned' | 'double' | 'timestamp' | 'longtext' | `varchar(${number})`;
export type ViewColumns = Readonly<Record<string, ViewColumnType>>;

/** Timestamps travel as ISO 8601 text in UTC, with up to 9 decimals, and integers beyond 2^53 as decimal text. */
export type ViewCell = string | number | null;
export type ViewRow<V extends View = View> = Readonly<Record<keyof V['columns'], ViewCell>>;

export interface View<Columns extends ViewColumns = ViewColumns> {
  /** A `GV$` view also has a `V$` twin, with the rows of the server that is asked. */
  readonly name: string;
  readonly summary: string;
  readonly columns: Columns;
  /** `sys`: exists in the sys tenant only. `tenant`: others see the rows whose TENANT_ID is theirs or NULL. */
  readonly scope: 'sys' | 'tenant';
  /** Names the `DBA_` twin of a `CDB_` view: the asking tenant's rows, without TENANT_ID. Only sys then sees the `CDB_` one. */
  readonly twin?: string;
  /** The name that it had before OceanBase 4.0, which SQL knows too. */
  readonly formerName?: string;
  /** The REST path that also lists these rows, besides `/views/<name>`. */
  readonly path?: string;
}

/** A server, by its RPC address. */
export const ADDRESS_COLUMNS = { SVR_IP: 'varchar(46)', SVR_PORT: 'bigint' } as const;

const declared: View[] = [];

/** Whole once this library has loaded. The SQL engine has a table for each, and rootservice a route. */
export const allViews: readonly View[] = declared;

export function defineView<const Columns extends ViewColumns>(view: View<Columns>): View<Columns> {
  declared.push(view);
  return view;
}

export const viewRowsSchema = z.array(z.record(z.string(), z.union([z.string(), z.number(), z.null()])));

const noInputSchema = z.object({});
const answerSchema = z.object({
  rows: viewRowsSchema,
  /** The addresses of servers that did not answer, and whose rows are missing. */
  silentServers: z.array(z.string()).optional(),
});

/** The command that fetches a view's rows. Whoever handles it owns the view. */
export function readView(view: View): Command<typeof noInputSchema, typeof answerSchema> {
  return {
    subject: `atoll.view.${view.name}`,
    summary: view.summary,
    scope: view.scope,
    input: noInputSchema,
    output: answerSchema,
    route: { method: 'GET', path: `/views/${view.name}` },
  };
}

/** The view that a command reads, if it reads one. */
export function viewReadBy({ subject }: Command): View | undefined {
  return allViews.find((view) => readView(view).subject === subject);
}

/** The command once for each of its routes. */
export function routesOfView(view: View): Command[] {
  const command = readView(view);
  return view.path === undefined
    ? [command]
    : [command, { ...command, route: { method: 'GET', path: view.path } }];
}

/** The cell of a timestamp column that shows an SCN, which is a Unix time in nanoseconds. */
export function timestampOfScn(scn: bigint | string): string {
  const nanoseconds = BigInt(scn);
  const seconds = new Date(Number(nanoseconds / 1_000_000n)).toISOString().slice(0, -'000Z'.length);
  return `${seconds}${String(nanoseconds % 1_000_000_000n).padStart(9, '0')}Z`;
}
