/** Passes the key-value requests to this server's own HTTP port on to a SQL thread, and times those of all fronts. */
import { errors, messageOf } from '@atoll/contracts';
import { bufferOf, type AnswersKeyValue, type KeyValueAnswer, type KeyValueCall } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { Registry, type Metric } from 'prom-client';
import { REQUEST_SECONDS_BOUNDS, RequestTimes } from '../audit/request-times';
import { askThreads, ThreadPool } from '../threads/thread-pool';

const METRIC = 'atoll_key_value_request_seconds';
const REPORT_TIMEOUT_MS = 500;

@Injectable()
export class KeyValueFront implements AnswersKeyValue {
  readonly times = new RequestTimes();

  constructor(
    @Inject(ThreadPool) private readonly pool: ThreadPool,
    @Inject(Registry) metrics: Registry,
  ) {
    const family = { name: METRIC, help: 'How long key-value requests took', type: 'histogram' };
    // prom-client's own histogram takes one observation at a time, but its registry takes whatever has `get`.
    const metric = { ...family, get: async () => ({ ...family, values: await this.samples() }) };
    metrics.registerMetric(metric as unknown as Metric);
  }

  async answerKeyValue(call: KeyValueCall): Promise<KeyValueAnswer> {
    const thread = this.pool.choose('keyValue');
    thread.load.keyValue++;
    try {
      const { status, body } = await thread.rpc.call('answerKeyValue', call);
      return { status, body: bufferOf(body) };
    } catch (error) {
      throw thread.hasEnded ? errors.outcomeUnknown(messageOf(error)) : error;
    } finally {
      thread.load.keyValue--;
    }
  }

  private async samples() {
    await askThreads(this.pool.all, REPORT_TIMEOUT_MS, 'reportKeyValue');
    return this.times.all.flatMap(({ labels, counts, seconds }) => {
      let count = 0;
      const buckets = REQUEST_SECONDS_BOUNDS.map((bound, at) => ({
        metricName: `${METRIC}_bucket`,
        labels: { le: bound === Infinity ? '+Inf' : bound, ...labels },
        value: (count += counts[at] ?? 0),
      }));
      return [
        ...buckets,
        { metricName: `${METRIC}_sum`, labels, value: seconds },
        { metricName: `${METRIC}_count`, labels, value: count },
      ];
    });
  }
}
