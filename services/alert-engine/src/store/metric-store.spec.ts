import { evaluateInstant, parseQuery } from '@atoll/promql';
import { readEngineSettings } from '../settings';
import { encodeBlock } from './blocks';
import { MetricStore } from './metric-store';

it('does not let a rule take a sample from before a restart for the present', async () => {
  const block = encodeBlock(Float64Array.of(Date.now() - 60_000), Float64Array.of(1));
  const blocks = Buffer.concat([Buffer.of(0, 0, 0, block.length), block]).toString('base64');
  const database = { query: async () => [{ id: '1', labels: { __name__: 'up' }, blocks }] };
  const settings = readEngineSettings({
    ATOLL_NATS_URL: 'nats://127.0.0.1',
    ATOLL_POSTGRES_URL: 'postgres://127.0.0.1',
    ATOLL_ADMIN_TOKEN: 'x'.repeat(16),
    ATOLL_HTTP_PORT: '1',
  });
  const store = new MetricStore(settings, database, undefined);
  const ask = async (asker, query) => {
    const result = await evaluateInstant(parseQuery(query), store.source(asker), Date.now(), {
      samplesMax: 100,
    });
    return result.samples.map(({ value }) => value);
  };
  expect([
    await ask('user', 'up'),
    await ask('rule', 'up'),
    await ask('rule', 'sum_over_time(up[5m])'),
  ]).toEqual([[1], [], [1]]);
  store.head.seriesOf({ __name__: 'up' }, 'own').add(Date.now(), 0);
  expect(await ask('rule', 'up')).toEqual([0]);
});
