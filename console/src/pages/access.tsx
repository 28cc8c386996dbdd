/** Named tokens, and who changed what. */
import type { tokenCommands as commands } from '@atoll/contracts';
import { parameter, setParameters } from '../address';
import { get, route, send } from '../api';
import { ActionButton, type Action } from '../parts/action';
import { useCluster } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { codeColumn, actionColumn, filtered, Table, timeColumn } from '../parts/table';

const ENTRIES_MAX = 1000;

function createToken(tenants: readonly string[]): Action {
  const ofTenants = tenants
    .filter((name) => name !== 'sys')
    .map((name) => [`tenant ${name}`, `tenant ${name}`] as const);
  return {
    title: 'Create a token',
    effect: 'Its secret is shown once.',
    fields: [
      { name: 'name', label: 'Name' },
      {
        name: 'scope',
        label: 'Scope',
        options: { 'read-only': 'read-only', admin: 'admin', ...Object.fromEntries(ofTenants) },
      },
    ],
    verb: 'Create',
    async run({ name, scope: choice = '' }) {
      const [scope, tenant] = choice.split(' ');
      const { token } = await send<typeof commands.create>('POST', '/tokens', { name, scope, tenant });
      return `Copy it now. It cannot be shown again.\n${token}`;
    },
  };
}

function revokeToken(name: string): Action {
  return {
    title: `Revoke the token ${name}`,
    effect: 'Its next request is refused. This cannot be undone.',
    verb: 'Revoke',
    isDangerous: true,
    run: () => send('DELETE', route`/tokens/${name}`),
  };
}

export function Access() {
  const { tenantNames } = useCluster();
  const before = parameter('before');
  const tokens = usePolled(() => get<typeof commands.list>('/tokens'));
  const log = usePolled(
    () => get<typeof commands.readAuditLog>('/audit-log', { limit: ENTRIES_MAX, before }),
    before,
  );
  return (
    <>
      <Card
        title="Tokens"
        tools={<ActionButton action={createToken(tenantNames)}>Create token</ActionButton>}
      >
        <Loaded from={tokens}>
          {(found) => (
            <Table
              id="tokens"
              rows={found.tokens}
              keyOf={({ name }) => name}
              empty="There is only the admin token."
              columns={{
                Name: ({ name }) => name,
                Scope: filtered(({ scope }) => scope),
                Tenant: ({ tenant }) => tenant,
                Created: timeColumn(({ createdAt }) => createdAt),
                By: ({ createdBy }) => createdBy,
                Actions: actionColumn(({ name }) => (
                  <ActionButton action={revokeToken(name)}>Revoke</ActionButton>
                )),
              }}
            />
          )}
        </Loaded>
      </Card>
      <Card title="Audit log">
        <Loaded from={log}>
          {({ entries, nextBefore }) => (
            <>
              <Table
                id="audit"
                rows={entries}
                keyOf={({ id }) => id}
                empty="Nothing has been changed by REST yet."
                columns={{
                  At: timeColumn(({ at }) => at),
                  Token: filtered(({ token }) => token),
                  From: ({ address }) => address,
                  Request: ({ method, path }) => `${method} ${path}`,
                  Input: codeColumn(({ input }) => input),
                  Outcome: ({ error }) => error ?? 'done',
                }}
              />
              {nextBefore !== null && (
                <button onClick={() => setParameters({ before: nextBefore, 'audit.page': '' })}>
                  Show the {ENTRIES_MAX} before these
                </button>
              )}
            </>
          )}
        </Loaded>
      </Card>
    </>
  );
}
