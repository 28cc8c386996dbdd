/** The line at the top of every page. It never stays green on old news. */
import { startProcess } from '../actions/servers';
import { ActionButton } from '../parts/action';
import { useCluster } from '../parts/cluster';

export function HealthLine() {
  const { data, problem } = useCluster().health;
  if (problem !== undefined)
    return (
      <p class="health bad" role="status" aria-label="Health">
        The cluster's health is unknown. {problem} On its machine, <code>atoll status</code> says more.
      </p>
    );
  if (data === undefined) return null;
  const [worst, ...others] = data.problems;
  const lineOf = ({ summary, stoppedProcess }: NonNullable<typeof worst>) => (
    <>
      {summary}.{' '}
      {stoppedProcess && (
        <ActionButton action={startProcess(stoppedProcess)}>Start {stoppedProcess}</ActionButton>
      )}
    </>
  );
  const tone = worst === undefined ? 'good' : worst.severity === 'critical' ? 'bad' : 'warning';
  return (
    <div class={`health ${tone}`} role="status" aria-label="Health">
      <strong>{{ good: 'Healthy.', warning: 'Warning:', bad: 'Critical:' }[tone]}</strong>{' '}
      {worst ? lineOf(worst) : 'Every process runs, every tenant has a leader, and no alert needs attention.'}
      {others.length > 0 && (
        <details>
          <summary>{others.length} more</summary>
          {others.map((each) => (
            <p key={each.summary}>{lineOf(each)}</p>
          ))}
        </details>
      )}
    </div>
  );
}
