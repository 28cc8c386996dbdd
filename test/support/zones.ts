/** Questions that tests ask of a cluster of three zones. Zone N has `observerN` and `natsN`. */
import { SYS, type Cluster } from './cluster';
import { eventually } from './waiting';

export const THREE_ZONES = ['--zones', '3'];
export const ZONES = [1, 2, 3] as const;
export const TEST_TENANT_ID = 1002;

export function sqlPortOf(cluster: Cluster, zone: number): number {
  return cluster.observerPort + 10 * (zone - 1);
}

/** As ALTER SYSTEM takes it. */
export function addressOf(cluster: Cluster, zone: number): string {
  return `127.0.0.1:${sqlPortOf(cluster, zone) + 1}`;
}

export function leaderZoneOf(cluster: Cluster, tenantId = TEST_TENANT_ID): Promise<number> {
  return eventually('a leader', async () => {
    const [row] = await cluster.query(
      `SELECT zone FROM CDB_OB_LS_LOCATIONS WHERE tenant_id = ${tenantId} AND role = 'LEADER'`,
      SYS,
    );
    return row && Number(String(row[0]).slice('zone'.length));
  });
}

export async function waitUntilInSync(cluster: Cluster): Promise<void> {
  const sql = `SELECT (SELECT COUNT(*) FROM GV$OB_LOG_STAT WHERE in_sync = 'YES') = (SELECT COUNT(*) FROM CDB_OB_LS_LOCATIONS)`;
  await eventually('all replicas to be in sync', async () => (await cluster.query(sql, SYS))[0]?.[0] === 1);
}

/** Runs a major freeze of the tenant `test`. Gives what it found wrong, which is empty if all replicas are equal. */
export async function compareReplicas(cluster: Cluster): Promise<string> {
  await waitUntilInSync(cluster);
  await eventually('a major freeze to start', () => cluster.query('ALTER SYSTEM MAJOR FREEZE'));
  const sql = "SELECT info FROM oceanbase.DBA_OB_MAJOR_COMPACTION WHERE status = 'IDLE'";
  const [info] = await eventually('the major freeze', async () => (await cluster.query(sql))[0]);
  return String(info);
}
