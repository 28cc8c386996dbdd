import { Cluster, SYS } from '../support/cluster';
import { callKeyValue } from '../support/key-value';
import { fillRows, holdRow, outcomeOf, startTask } from '../support/ttl';
import { eventually } from '../support/waiting';
import { compareReplicas, leaderZoneOf, THREE_ZONES, waitUntilInSync } from '../support/zones';

let cluster;
beforeAll(async () => {
  cluster = await Cluster.start({ flags: [...THREE_ZONES, '--single-process'] });
});
afterAll(() => cluster?.remove());

it('goes on with a task, and with key-value writes, on the next leader', async () => {
  const client = await cluster.connect({ database: 'test' });
  await fillRows(client, 9000);
  await client.query('CREATE TABLE counter (id INT PRIMARY KEY, n INT)');
  await client.query('ALTER SYSTEM SET enable_kv_ttl = true');
  await waitUntilInSync(cluster);
  const holder = await holdRow(cluster, 4501);
  const taskId = await startTask(cluster);
  const count = async () => (await cluster.query('SELECT COUNT(*) FROM test.t'))[0][0];
  await eventually('half of the rows', async () => (await count()) === 6000);
  await client.query('ALTER SYSTEM SUSPEND TTL');
  await holder.rollback();

  const answers = [];
  let isMoving = true;
  const increment = async () => {
    while (isMoving)
      answers.push(
        await callKeyValue(cluster, 'tables/counter/increment', { key: { id: 1 }, values: { n: 1 } }),
      );
  };
  const writers = [increment(), increment()];
  const [from, to] = await leaderZoneOf(cluster).then((zone) => [zone, (zone % 3) + 1]);
  await cluster.query(`ALTER TENANT test PRIMARY_ZONE = 'zone${to}'`, SYS);
  await eventually('the next leader', async () => (await leaderZoneOf(cluster)) === to);
  await client.query('ALTER SYSTEM RESUME TTL');
  expect(await outcomeOf(cluster, taskId)).toEqual({
    status: 'FINISHED',
    expired: 6000,
    surplus: 0,
    scanned: 9000,
  });
  isMoving = false;
  await Promise.all(writers);

  expect(answers.filter(({ affectedRows }) => affectedRows !== 1)).toEqual([]);
  const get = (port) => callKeyValue(cluster, 'tables/counter/get', { key: { id: 1 } }, { port });
  expect(await get(2884)).toEqual({ row: { id: 1, n: answers.length } });
  expect(await get(2885 + 10 * (from - 1))).toMatchObject({ status: 503, errno: -4038 });
  expect(await compareReplicas(cluster)).toBe('');
});
