/** What the default audit and tracing cost. One cluster is switched back and forth, so that nothing else differs. */
import type { Cluster } from '../support/cluster';
import { alternate } from './alternate';
import { measure, prepare } from './sysbench';

const WORKLOAD = 'oltp_point_select';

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
  await prepare(cluster);
  const runs = Object.entries(MODES).map(([name, statements]) => {
    const run = async () => {
      for (const statement of statements) await cluster.query(statement);
      return measure(cluster, WORKLOAD, seconds);
    };
    return [name, run] as const;
  });
  await alternate(`Audit and tracing, ${WORKLOAD}, ${seconds} s`, rounds, Object.fromEntries(runs));
}
