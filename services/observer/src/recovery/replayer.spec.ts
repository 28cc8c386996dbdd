import { LogWriter } from '@atoll/log-stream';
import { Store } from '@atoll/native-storage';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Applier } from '../storage/applier';
import { loadLogOf } from '../storage/load-log';
import { makeSampleLog, OPTIONS, rowsAt, STATES } from '../storage/sample-log.fixture';
import { Replayer } from './replayer';

const root = mkdtempSync(join(tmpdir(), 'atoll-replayer-'));
let records;
beforeAll(async () => (records = await makeSampleLog(join(root, 'maker'))));
afterAll(() => rmSync(root, { recursive: true }));

/** A standby whose every `lead` is a new epoch that knows only the position which the last one committed. */
function standbyIn(store) {
  const applier = new Applier(store);
  let [tail, position] = [undefined, { source: 'source', sequence: 0, scn: '0' }];
  return async function lead(untilScn, { crashes }) {
    const stream = {
      payloadBytesMax: 2 ** 20,
      append: () => Promise.resolve({ outcome: 'stored' as const }),
    };
    const apply = (record) => applier.apply((tail = record));
    const writer = new LogWriter(
      { stream, identity: { tenantId: 1004, logStreamId: 1001 }, leaderId: 1, leaseMs: () => 3000, apply },
      tail,
    );
    await writer.confirmLease();
    let lastId = 0;
    const target = {
      openLoadLog: (id) => loadLogOf(writer, applier.loads, id),
      newTransactionId: () => ++lastId,
      readableScn: () => applier.readableScn,
      async commit(batches, reached) {
        await writer.commit({
          id: ++lastId,
          exportBatch: () => ({ batch: Buffer.concat([...batches]), more: false }),
        });
        position = reached;
      },
    };
    const replayer = new Replayer(target, position);
    for (const record of records.slice(position.sequence)) {
      await replayer.take(record, untilScn);
      if (record.scn > untilScn) break;
    }
    await replayer.flush();
    if (!crashes) await replayer.close();
    writer.stop('the test says so');
    await writer.ended;
    return rowsAt(store, applier.readableScn);
  };
}

it.each([true, false])('stops at each commit, and goes on from there (crashing: %s)', async (crashes) => {
  for (const stride of [1, 2, 3, 5, 7]) {
    const store = new Store(join(root, `${stride}-${crashes}`), OPTIONS);
    const lead = standbyIn(store);
    for (let at = stride - 1; at < records.length; at += stride)
      expect([at, await lead(records[at].scn, { crashes })]).toEqual([at, STATES[at]]);
    expect(await lead(records.at(-1).scn, { crashes })).toBe(STATES.at(-1));
    await store.close();
  }
});
