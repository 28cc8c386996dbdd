/** What the default audit and tracing cost. One cluster is switched back and forth, so that nothing else differs. */
import type { Cluster } from '../support/cluster';
import { median } from './median';
import { measure, prepare } from './sysbench';

const WORKLOAD = 'oltp_point_select';
const WARM_UP_SECONDS = 5;

const MODES = {
  off: ['SET GLOBAL ob_enable_sql_audit = 0', 'CALL DBMS_MONITOR.OB_TENANT_TRACE_DISABLE()'],
  default: [
    'SET GLOBAL ob_enable_sql_audit = 1',
    "CALL DBMS_MONITOR.OB_TENANT_TRACE_ENABLE(1, 1, 'ONLY_SLOW_QUERY')",
  ],
  '1% traced': [
    'SET GLOBAL ob_enable_sql_audit = 1',
    "CALL DBMS_MONITOR.OB_TENANT_TRACE_ENABLE(1, 0.01, 'ALL')",
  ],
};

export async function measureTracing(cluster: Cluster, rounds: number, seconds: number): Promise<void> {
  console.log(`\nAudit and tracing, ${WORKLOAD}, median of ${rounds} rounds of ${seconds} s`);
  await prepare(cluster);
  await measure(cluster, WORKLOAD, WARM_UP_SECONDS);
  const modes = Object.entries(MODES).map(([name, statements]) => ({
    name,
    statements,
    rates: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { statements, rates } of round % 2 === 0 ? modes : modes.toReversed()) {
      for (const statement of statements) await cluster.query(statement);
      rates.push((await measure(cluster, WORKLOAD, seconds)).rate);
    }
  }
  for (const { name, rates } of modes) {
    const ratios = rates.map((rate, round) => rate / (modes[0]?.rates[round] ?? NaN));
    const comparison = `, ${median(ratios).toFixed(3)} times off (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`;
    console.log(
      `  ${name.padEnd(22)} ${median(rates).toFixed(0).padStart(7)} a second${name === 'off' ? '' : comparison}`,
    );
  }
}
