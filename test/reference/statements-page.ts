import type { Command } from '@atoll/contracts';
import { parseText } from '@atoll/sql';
import { z } from 'zod';
import { OPERATOR_STATEMENTS } from '../access/operator-statements';
import { declaredCommands } from '../support/declared';
import { code, inOrder, page, plain, table } from './markdown';

/** By the second word of a command's subject. */
const AREAS = new Map([
  ['root', '[Cluster](../cluster.md) and [zones](../zones.md)'],
  ['tenants', '[Whole tenants](../rest.md#tenants)'],
  ['sql', '[SQL, sessions, users and grants](../rest.md#sql-users-and-grants)'],
  ['status', '[Health, jobs and processes](../rest.md#health-jobs-and-processes)'],
  ['tokens', '[Tokens](../rest.md#tokens)'],
  ['proxy-sessions', '[Proxies](../zones.md)'],
  ['archive', '[Archiving](../archiving.md)'],
  ['backup', '[Backup](../backup.md), [validation](../destinations.md) and [clean-up](../backup-cleanup.md)'],
  ['restore', '[Restore](../restore.md)'],
  ['ttl', '[Expiring data](../ttl.md)'],
  ['plans', '[The plan cache](../tracing.md)'],
  ['traces', '[Traces](../tracing.md)'],
  ['upgrade', '[Upgrading](../upgrading.md)'],
  ['monitor', '[Monitoring](../monitoring.md) and [alerts](../alerts.md)'],
  ['diag', '[Diagnosis](../diagnosis.md)'],
]);

const keyOf = ({ route }: Command) => `${route?.path ?? ''} ${route?.method ?? ''}`;
const areaOf = ({ subject }: Command) => subject.split('.')[1] ?? '';

function examplesOf(command: Command): string[] {
  return OPERATOR_STATEMENTS.map(([sql]) => sql).filter((sql) => {
    const statement = parseText(sql);
    return statement.kind === 'command' && statement.command === command;
  });
}

function fieldsOf({ input, route }: Command): string {
  const { properties = {}, required = [] } = z.toJSONSchema(input, { io: 'input' });
  return Object.keys(properties)
    .filter((name) => !route?.path.split('/').includes(`:${name}`))
    .map((name) => (required.includes(name) ? `**${code(name)}**` : code(name)))
    .join(', ');
}

function describe(commands: readonly Command[]): string {
  const hasSql = commands.some((command) => examplesOf(command).length > 0);
  const rows = commands.map((command) => {
    const { summary, scope, route } = command;
    const sql = [examplesOf(command).map(code).join('<br>'), scope === 'sys' ? 'sys' : 'any'];
    return [
      plain(summary),
      ...(hasSql ? sql : []),
      code(`${route?.method ?? ''} ${route?.path ?? ''}`),
      fieldsOf(command),
    ];
  });
  return table(['Command', ...(hasSql ? ['Example', 'Tenant'] : []), 'Route', 'Fields'], rows);
}

export function statementsPage(): string {
  const commands = declaredCommands
    .filter(({ route }) => route !== undefined)
    .sort((one, other) => inOrder(keyOf(one), keyOf(other)));
  const stray = commands.find((command) => !AREAS.has(areaOf(command)));
  if (stray !== undefined) throw new Error(`${stray.subject} is in none of the reference's areas`);
  return page(
    'Operator statements and routes',
    `A statement needs the ALTER SYSTEM or SUPER privilege. Where any tenant may run it, a user tenant acts on itself and
leaves \`TENANT\` out; only \`sys\` names others. For plain SQL, see [SQL](../sql.md).`,
    `Routes are below \`/api/v1\` on port 2886, and need a [token](../rest.md#tokens). Fields go in the query of a GET or DELETE,
and else in a JSON body; those in bold are required. \`/api/docs\` has their types. [Views](views.md) have routes too.`,
    ...[...AREAS].flatMap(([area, title]) => [
      `## ${title}`,
      describe(commands.filter((command) => areaOf(command) === area)),
    ]),
  );
}
