/**
 * The processor time of a get and a put through OBKV's protocol, and of the same as prepared SQL. Both sides have as many
 * connections, each with one request under way. All of the cluster's processes count, and the clients do not.
 */
import type { Cluster } from '../support/cluster';
import { ObkvClient } from '../support/obkv-client';
import { executeCall } from '../support/obkv-requests';
import { describeRatios, median } from './median';
import { parentOf, processorSecondsOf } from './process-usage';

const CONNECTIONS = 32;
const ROWS = 10_000;
const TEXT = 'x'.repeat(100);

type Send = (id: number) => Promise<unknown>;

export async function compareObkv(cluster: Cluster, rounds: number, seconds: number): Promise<void> {
  const times = <Each>(make: () => Promise<Each>) => Promise.all(Array.from({ length: CONNECTIONS }, make));
  const rows = Array.from({ length: ROWS }, (_, id) => `(${id}, ${id}, '${TEXT}')`);
  await cluster.query('CREATE TABLE test.t (id BIGINT PRIMARY KEY, n BIGINT, s VARCHAR(120))');
  await cluster.query(`INSERT INTO test.t VALUES ${rows.join()}`);
  const connections = await times(() => cluster.connect({ database: 'test' }));
  const clients = await times(() => ObkvClient.logIn(cluster));
  const supervisor = parentOf(await cluster.pidOf('proxy'));
  let counter = ROWS;
  const workloads: Record<string, readonly [sql: Send[], obkv: Send[]]> = {
    get: [
      connections.map((each) => (id) => each.execute('SELECT n, s FROM t WHERE id = ?', [id])),
      clients.map(
        (each) => (id) =>
          each.call(executeCall('t', { type: 'get', key: [id], values: { n: null, s: null } })),
      ),
    ],
    put: [
      connections.map(
        (each) => (id) => each.execute('REPLACE INTO t VALUES (?, ?, ?)', [id, ++counter, TEXT]),
      ),
      clients.map(
        (each) => (id) =>
          each.call(executeCall('t', { type: 'put', key: [id], values: { n: ++counter, s: TEXT } })),
      ),
    ],
  };

  const microsecondsOf = async (senders: readonly Send[]) => {
    const [before, endsAt] = [processorSecondsOf(supervisor), performance.now() + 1000 * seconds];
    let count = 0;
    const drive = async (send: Send) => {
      for (; performance.now() < endsAt; count++) await send(Math.floor(Math.random() * ROWS));
    };
    await Promise.all(senders.map(drive));
    return (1e6 * (processorSecondsOf(supervisor) - before)) / count;
  };

  console.log(
    `\nOBKV and prepared SQL, ${CONNECTIONS} connections, ${seconds} s, median of ${rounds} rounds`,
  );
  try {
    for (const [name, sides] of Object.entries(workloads)) {
      const results = sides.map((senders) => ({ senders, costs: [] as number[] }));
      for (const { senders } of results) await microsecondsOf(senders);
      for (let round = 0; round < rounds; round++)
        for (const { senders, costs } of round % 2 === 0 ? results : results.toReversed())
          costs.push(await microsecondsOf(senders));
      const [sql = [], obkv = []] = results.map(({ costs }) => costs);
      const ratios = obkv.map((cost, round) => cost / (sql[round] ?? NaN));
      console.log(
        `  ${name}: ${median(obkv).toFixed(1)} µs of processor time, and as SQL ${median(sql).toFixed(1)} µs, ratio ${describeRatios(ratios)}`,
      );
    }
  } finally {
    for (const client of clients) client.close();
  }
}
