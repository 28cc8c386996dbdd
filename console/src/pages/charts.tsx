/** The panels of the Grafana dashboards, and a chart of any query. */
import { useState } from 'preact/hooks';
import protection from '../../../deploy/grafana/atoll-protection.json';
import resources from '../../../deploy/grafana/atoll-resources.json';
import workload from '../../../deploy/grafana/atoll-workload.json';
import { Chart } from '../parts/chart';
import { Card, Choice, fieldsOf, SPANS_SECONDS } from '../parts/layout';

export const DASHBOARDS = [workload, resources, protection] as const;

export function Panels({
  panels,
  seconds,
}: {
  readonly panels: typeof workload.panels;
  readonly seconds: number;
}) {
  return (
    <div class="grid">
      {panels.map(({ title, fieldConfig, targets }) => (
        <Card title={title}>
          {targets.map(({ expr, legendFormat }) => (
            <Chart query={expr} legend={legendFormat} unit={fieldConfig.defaults.unit} seconds={seconds} />
          ))}
        </Card>
      ))}
    </div>
  );
}

export function Charts() {
  const [seconds, setSeconds] = useState(SPANS_SECONDS['1 hour']);
  const [query, setQuery] = useState('');
  return (
    <>
      <Card title="Query" tools={<Choice value={seconds} options={SPANS_SECONDS} onChoose={setSeconds} />}>
        <form class="row" onSubmit={(event) => setQuery(fieldsOf(event).query ?? '')}>
          <input
            name="query"
            class="code"
            aria-label="PromQL"
            placeholder="PromQL, such as sum by (job) (up)"
          />
          <button>Draw</button>
        </form>
        {query.trim() !== '' && <Chart query={query} seconds={seconds} />}
      </Card>
      {DASHBOARDS.map(({ title, panels }) => (
        <>
          <h3>{title}</h3>
          <Panels panels={panels} seconds={seconds} />
        </>
      ))}
    </>
  );
}
