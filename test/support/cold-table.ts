/** A tenant of 64M whose table `cold` is larger than its block cache, so that reading it takes the disk. */
import { SYS, type Cluster } from './cluster';

export const COLD_ROWS = 16_384;

export async function createColdTenant(cluster: Cluster, name: string): Promise<void> {
  await cluster.createTenant(name);
  const client = await cluster.connect({ user: `root@${name}`, database: 'test' });
  await client.query('CREATE TABLE cold (id INT PRIMARY KEY, pad VARCHAR(4000))');
  for (let first = 0; first < COLD_ROWS; first += 2048) {
    await client.query(
      `INSERT INTO cold WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 63)
       SELECT ${first} + a.i * 64 + b.i, REPEAT(MD5(RAND()), 80) FROM n a, n b WHERE a.i < 32`,
    );
  }
  await cluster.query(`ALTER SYSTEM MINOR FREEZE TENANT = ${name}`, SYS);
}

/** Its row of GV$OB_IO_QUOTA. */
export async function quotaOf(cluster: Cluster, name: string, column: string): Promise<unknown> {
  const sql = `SELECT ${column} FROM GV$OB_IO_QUOTA JOIN DBA_OB_TENANTS USING (tenant_id) WHERE tenant_name = '${name}'`;
  return (await cluster.query(sql, SYS))[0]?.[0];
}
