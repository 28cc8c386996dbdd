/** The panels of the Grafana dashboards, and a chart of any query. */
import { Fragment } from 'preact';
import protection from '../../../deploy/grafana/atoll-protection.json';
import resources from '../../../deploy/grafana/atoll-resources.json';
import workload from '../../../deploy/grafana/atoll-workload.json';
import { parameter, setParameters } from '../address';
import { Chart } from '../parts/chart';
import { chosenRange, RangeChoice, TenantChoice } from '../parts/choices';
import { showParameter } from '../parts/field';
import { Card, fieldsOf } from '../parts/layout';
import { RATE_INTERVAL } from '../series';

export const DASHBOARDS = [workload, resources, protection] as const;

/** A panel's windows follow the step. Of the metrics in the dashboards, those that start so have a tenant. */
function panelQuery(expression: string, tenant: string): string {
  const query = expression.replace(/\[\d+m\]/g, () => `[${RATE_INTERVAL}]`);
  if (tenant === '') return query;
  const matcher = `tenant_name=${JSON.stringify(tenant)}`;
  return query.replace(/\b((?:ob|atoll)_\w+)(\{)?/g, (_, name: string, brace?: string) =>
    brace === undefined ? `${name}{${matcher}}` : `${name}{${matcher},`,
  );
}

export function Panels({
  panels,
  seconds,
  tenant = '',
}: {
  readonly panels: typeof workload.panels;
  readonly seconds: number;
  readonly tenant?: string;
}) {
  return (
    <div class="grid">
      {panels.map(({ title, fieldConfig, targets }) => (
        <Card key={title} title={title}>
          {targets.map(({ expr, legendFormat }) => (
            <Chart
              key={expr}
              title={title}
              query={panelQuery(expr, tenant)}
              legend={legendFormat}
              unit={fieldConfig.defaults.unit}
              seconds={seconds}
            />
          ))}
        </Card>
      ))}
    </div>
  );
}

export function Charts() {
  const [seconds, query] = [chosenRange(), parameter('query')];
  return (
    <>
      <div class="spread">
        <RangeChoice />
        <TenantChoice />
      </div>
      <Card title="Query">
        <form class="row" onSubmit={(event) => setParameters({ query: fieldsOf(event).query?.trim() })}>
          <input
            name="query"
            class="code"
            aria-label="PromQL"
            placeholder="PromQL, such as sum by (job) (up)"
            ref={(input) => showParameter(input, query)}
          />
          <button class="main">Draw</button>
        </form>
        {query !== '' && <Chart title="Query" query={query} seconds={seconds} />}
        <p class="note">
          Times are in UTC. A window of <code>{RATE_INTERVAL}</code> follows the range. The choice of tenant
          is for the panels below.
        </p>
      </Card>
      {DASHBOARDS.map(({ title, panels }) => (
        <Fragment key={title}>
          <h3>{title}</h3>
          <Panels panels={panels} seconds={seconds} tenant={parameter('tenant')} />
        </Fragment>
      ))}
    </>
  );
}
