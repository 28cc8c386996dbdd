/** The files of docs/reference. */
import {
  allViews,
  errors,
  limits,
  MEBIBYTE,
  parameters,
  routesOfView,
  type Parameter,
  type View,
} from '@atoll/contracts';
import { namesOfView } from '../support/declared';
import { code, inOrder, page, plain, table } from './markdown';
import { statementsPage } from './statements-page';

export const REFERENCE = 'docs/reference';

function describeView(view: View): string[] {
  const names = namesOfView(view);
  const forTenants = names.filter(({ isInUserTenants }) => isInUserTenants).map(({ name }) => code(name));
  const routes = routesOfView(view).map(({ route }) => code(`GET ${route?.path ?? ''}`));
  const columns = Object.entries(view.columns).map(([name, type]) => `${code(name)} ${type}`);
  return [
    `## ${names.map(({ name }) => code(name)).join(', ')}`,
    plain(view.summary.replace(/\.?$/, '.')),
    [
      `- In user tenants: ${forTenants.join(', ') || 'no'}`,
      `- REST: ${routes.join(', ')}`,
      `- Columns: ${columns.join(', ')}`,
    ].join('\n'),
  ];
}

function viewsPage(): string {
  return page(
    'Views',
    `These are in the database \`oceanbase\`, and need SELECT on it. Sys sees every tenant's rows, and a user tenant its own.
A \`DBA_\` twin has the asking tenant's rows, without \`TENANT_ID\`. A \`V$\` twin has the rows of the server that is asked.
Routes are below \`/api/v1\`. [Cluster](../cluster.md#views) has more.`,
    ...allViews.toSorted((one, other) => inOrder(one.name, other.name)).flatMap(describeView),
  );
}

function parametersPage(): string {
  const all = Object.entries<Parameter>(parameters).sort(([one], [other]) => inOrder(one, other));
  const tableOf = (wanted: Parameter['scope']) =>
    table(
      ['Parameter', 'Default', 'Takes', 'Meaning'],
      all
        .filter(([, { scope }]) => scope === wanted)
        .map(([name, { defaultValue, range, info }]) => [
          code(name),
          defaultValue === '' ? 'empty' : code(defaultValue),
          plain(range),
          plain(info),
        ]),
    );
  return page(
    'Parameters',
    '[`ALTER SYSTEM SET`](../cluster.md#parameters) changes one at once, and for good.',
    '## Of the cluster',
    tableOf('CLUSTER'),
    '## Of each tenant',
    tableOf('TENANT'),
  );
}

function limitsPage(): string {
  const amountOf = (name: string, most: number) => {
    const number = most.toLocaleString('en-US');
    return !name.endsWith('Bytes')
      ? number
      : most % MEBIBYTE === 0
        ? `${most / MEBIBYTE}M`
        : `${number} bytes`;
  };
  return page(
    'Limits',
    `These are fixed. [Compatibility](../compatibility.md#limits) has those that follow a setting or a unit's size, and a feature's
page has any that concern it alone.`,
    table(
      ['What', 'At most', '[Error](errors.md)'],
      Object.entries(limits).map(([name, { what, most, errno }]) => [
        plain(what),
        amountOf(name, most),
        String(errno),
      ]),
    ),
  );
}

function errorsPage(): string {
  const rows = Object.values(errors)
    .sort((one, other) => one.errno - other.errno)
    .map(({ errno, sqlState, text }) => [String(errno), sqlState, plain(text.replaceAll('%s', '…'))]);
  return page(
    'Errors',
    "The numbers are MySQL's or OceanBase's. Some also come as warnings. REST gives the same, and the [key-value API](../key-value.md) their negatives or numbers of its own.",
    table(['Number', 'SQLSTATE', 'Message'], rows),
  );
}

export const PAGES = {
  'statements.md': statementsPage,
  'views.md': viewsPage,
  'parameters.md': parametersPage,
  'limits.md': limitsPage,
  'errors.md': errorsPage,
};
