/** Runs one statement in a tenant, or shows its plan. The address holds the statement, but opening it runs nothing. */
import type { sqlCommands, SqlResult } from '@atoll/contracts';
import { useState } from 'preact/hooks';
import { parameter, setParameters } from '../address';
import { route, send } from '../api';
import { showCount, showSeconds } from '../format';
import { openAction } from '../parts/action';
import { useCluster } from '../parts/cluster';
import { FieldInput, showParameter } from '../parts/field';
import { Card, fieldsOf } from '../parts/layout';
import { messageOf, Problem } from '../parts/polled';
import { column, Table, type Column } from '../parts/table';

/** Any other statement is confirmed first. */
const ONLY_READS = /^[\s(]*(SELECT|SHOW|EXPLAIN|DESC|DESCRIBE)\b(?![^]*\bINTO\b)/i;
/** Such a statement is kept out of the browser's history. */
const MAY_HOLD_SECRET = /identified|passw|secret|crypt|access_key|:\/\//i;

interface Outcome {
  readonly isRunning?: boolean;
  readonly problem?: string;
  readonly result?: SqlResult;
  readonly isPlan?: boolean;
}

function describe({ columns, rows, affectedRows, elapsedMs, isTruncated }: SqlResult): string {
  const count =
    columns.length > 0 ? `${showCount(rows.length)} returned` : `${showCount(affectedRows)} affected`;
  return `Rows: ${count} in ${showSeconds(elapsedMs / 1000)}.${isTruncated ? ' There are more: narrow the query to see them.' : ''}`;
}

export function QueryEditor() {
  const { tenantNames, holder } = useCluster();
  const [outcome, setOutcome] = useState<Outcome>({});
  if (holder.scope === 'read-only') return <p class="empty">A read-only token cannot run SQL.</p>;
  const tenant = parameter('tenant') || (tenantNames.find((name) => name !== 'sys') ?? 'sys');

  const submit = (event: SubmitEvent) => {
    const { sql = '', database = '', user = '', password = '' } = fieldsOf(event);
    if (outcome.isRunning) return;
    const isPlan = event.submitter?.getAttribute('name') === 'plan';
    setParameters({
      tenant,
      database,
      'rows.page': '',
      'rows.sort': '',
      'rows.find': '',
      ...(!MAY_HOLD_SECRET.test(sql) && { sql }),
    });
    const run = async () => {
      const result = await send<typeof sqlCommands.run>('POST', route`/tenants/${tenant}/sql`, {
        sql: isPlan ? `EXPLAIN FORMAT=TREE ${sql}` : sql,
        database: database || undefined,
        login: user === '' && password === '' ? undefined : { user: user || 'root', password },
      });
      setOutcome({ result, isPlan });
      return describe(result);
    };
    if (isPlan || ONLY_READS.test(sql)) {
      setOutcome({ isRunning: true });
      run().catch((error: unknown) => setOutcome({ problem: messageOf(error) }));
      return;
    }
    setOutcome({});
    openAction({
      title: `Run this in ${tenant}`,
      effect: `It is committed at once: ${sql}`,
      verb: 'Run',
      isDangerous: true,
      run,
    });
  };

  return (
    <>
      <Card title="Run SQL">
        <form class="lines" onSubmit={submit}>
          <div class="fields">
            <div class="field">
              <label for="tenant">Tenant</label>
              <select
                id="tenant"
                value={tenant}
                onChange={(event) => setParameters({ tenant: event.currentTarget.value })}
              >
                {[...new Set([...tenantNames, tenant])].map((name) => (
                  <option key={name}>{name}</option>
                ))}
              </select>
            </div>
            <label class="field">
              Database
              <input name="database" ref={(input) => showParameter(input, parameter('database'))} />
            </label>
            <FieldInput name="user" label="User" hint="By default root" isOptional />
            <FieldInput
              name="password"
              label="Password"
              type="password"
              hint="By default the cluster's root password"
              isOptional
            />
          </div>
          <label class="field">
            Statement
            <textarea
              name="sql"
              class="code"
              rows={6}
              required
              spellcheck={false}
              ref={(input) => showParameter(input, parameter('sql'))}
            />
          </label>
          <div class="chips">
            <button class="main">Run</button>
            <button name="plan">Show plan</button>
            {outcome.isRunning && <progress aria-label="Running" />}
          </div>
        </form>
        <Problem text={outcome.problem} />
      </Card>
      {outcome.result && <Result result={outcome.result} isPlan={outcome.isPlan === true} />}
    </>
  );
}

function Result({ result, isPlan }: { readonly result: SqlResult; readonly isPlan: boolean }) {
  if (isPlan)
    return (
      <Card title="Plan">
        <pre>{result.rows.flat().join('\n')}</pre>
      </Card>
    );
  type Row = readonly [position: number, cells: readonly (string | null)[]];
  // A title names its column in the address, so it must be distinct. As a key, one of digits alone would also lose its place.
  const columns = result.columns.map((name, at): [string, Column<Row>] => [
    result.columns.indexOf(name) < at || /^(\d*|-.*)$/s.test(name) ? `(${at + 1}) ${name}` : name,
    column(([, cells]) => valueOf(cells[at] ?? null), {
      cell: ([, cells]) => cells[at] ?? <span class="note">NULL</span>,
    }),
  ]);
  return (
    <Card title="Result">
      <p role="status">{describe(result)}</p>
      {result.warnings?.map(({ errno, message }, at) => (
        <p key={at} class="note">
          Warning {errno}: {message}
        </p>
      ))}
      {columns.length > 0 && (
        <Table<Row>
          id="rows"
          rows={[...result.rows.entries()]}
          keyOf={([position]) => position}
          columns={Object.fromEntries(columns)}
          empty="No rows."
        />
      )}
    </Card>
  );
}

/** Numbers sort as numbers. */
function valueOf(text: string | null): string | number | null {
  return text !== null && /^-?\d{1,15}(\.\d+)?$/.test(text) ? Number(text) : text;
}
