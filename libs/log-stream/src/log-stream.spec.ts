import { StreamGapError } from '@atoll/service-kit';
import {
  decodeRecord,
  encodeRecord,
  EntryKind,
  LogReader,
  LogWriter,
  TransactionAssembler,
  TrimmedLogError,
} from './index';

const identity = { tenantId: 1002, logStreamId: 1001 };

/** A stream in memory. `outcome` lets a test fail the next append. */
class MemoryLog {
  messages = [];
  payloadBytesMax = 200;
  outcome;

  async append(sequence, data) {
    await new Promise(setImmediate);
    expect(data.length).toBeLessThanOrEqual(this.payloadBytesMax);
    if (this.outcome) return this.outcome;
    return sequence === this.messages.length + 1 && this.messages.push({ sequence, data })
      ? { outcome: 'stored' }
      : { outcome: 'taken' };
  }
  bounds = async () => ({ first: 1, last: this.messages.length });
  read = async (sequence) => this.messages.slice(sequence - 1);
  readLatest = this.read;
  records = () => this.messages.map(({ data }) => decodeRecord(data));
}

const writers = [];
afterEach(() => Promise.all(writers.splice(0).map((writer) => (writer.stop('done'), writer.ended))));

async function lead(log, leaderId = 1) {
  const writer = new LogWriter(
    { stream: log, identity, leaderId, leaseMs: () => 60_000, apply: () => undefined },
    log.records().at(-1),
  );
  writers.push(writer);
  expect(await writer.confirmLease()).toBe(true);
  return writer;
}

function source(id, ...batches) {
  return { id, exportBatch: () => ({ batch: Buffer.from(batches.shift()), more: batches.length > 0 }) };
}

function committed(records) {
  const assembler = new TransactionAssembler();
  return records.flatMap((record) => assembler.add(record)).map(({ batches }) => batches.map(String));
}

it('keeps the stored bytes of a record, and notices any damage to them', () => {
  const entries = [{ kind: EntryKind.commit, transaction: 7, scn: 9n, bytes: Buffer.from('ab') }];
  const { record, data } = encodeRecord({
    ...identity,
    sequence: 2,
    previousChecksum: 3,
    scn: 9n,
    epoch: 4,
    leaderId: 5,
    leaseMs: 6,
    entries,
  });
  expect(data.subarray(5).toString('hex')).toBe(
    '00000003000003ea000003e900000000000000020000000000000009000000040000000500000006' +
      '03000000070000000000000009000000026162',
  );
  expect(decodeRecord(data)).toEqual(record);
  for (const position of data.keys()) {
    expect(() => decodeRecord(Buffer.from(data).fill(data[position] ^ 4, position, position + 1))).toThrow(
      /checksum|cannot read/,
    );
  }
});

it('puts commits that arrive together into one record, with rising SCNs', async () => {
  const log = new MemoryLog();
  const writer = await lead(log);
  const [first, second] = await Promise.all([writer.commit(source(1, 'a')), writer.commit(source(2, 'b'))]);
  expect(first < second).toBe(true);
  expect(log.records().map(({ entries }) => entries.length)).toEqual([0, 2]);
});

it('lets a small commit pass a large one, and replays from before the large one until that ends', async () => {
  const log = new MemoryLog();
  const writer = await lead(log);
  const large = ['x'.repeat(500), 'y'.repeat(20)];
  await Promise.all([writer.commit(source(1, ...large)), writer.commit(source(2, 'small'))]);
  expect(committed(log.records())).toEqual([['small'], large]);

  const assembler = new TransactionAssembler();
  const resumePoints = log
    .records()
    .map((record) => (assembler.add(record), assembler.resumeSequence(record)));
  expect(resumePoints).toEqual([...Array(log.messages.length - 1).fill(1), log.messages.length]);
});

it('fences a deposed leader, and forgets what it had begun', async () => {
  const log = new MemoryLog();
  const deposed = await lead(log);
  const interrupted = deposed.commit(source(1, 'x'.repeat(5000)));
  while (log.messages.length < 3) await new Promise(setImmediate);
  deposed.stop('it froze');
  await expect(interrupted).rejects.toMatchObject({ errno: 4038 });

  const [slow, successor] = [await lead(log), await lead(log, 2)];
  await expect(slow.commit(source(1, 'fenced'))).rejects.toMatchObject({ errno: 4038 });
  expect(slow.holdsLease(performance.now())).toBe(false);
  await successor.commit(source(1, 'fresh'));
  expect(committed(log.records())).toEqual([['fresh']]);
});

it('gives up its lease before it names a successor, and stores what was queued first', async () => {
  const log = new MemoryLog();
  const writer = await lead(log);
  const commit = writer.commit(source(1, 'a'));
  const append = log.append.bind(log);
  const leases = [];
  log.append = (...given) => (leases.push(writer.holdsLease(performance.now())), append(...given));
  writer.handOverTo(2);
  await Promise.all([commit, writer.ended]);
  expect(leases).toEqual([true, false]);
  expect(log.records().map(({ epoch, leaderId }) => [epoch, leaderId])).toEqual([
    [1, 1],
    [1, 1],
    [1, 2],
  ]);
  await expect(writer.commit(source(1, 'b'))).rejects.toMatchObject({ errno: 4038 });
});

it('reports an unacknowledged commit as unknown, and steps down', async () => {
  const log = new MemoryLog();
  const writer = await lead(log);
  log.outcome = { outcome: 'unknown', reason: 'no answer' };
  await expect(writer.commit(source(1, 'a'))).rejects.toMatchObject({ errno: 4012, sqlState: '25000' });
  expect(await writer.ended).toBe('no answer');
});

it('refuses a log that is shorter than storage, or has a record of another history', async () => {
  const [log, other] = [new MemoryLog(), new MemoryLog()];
  await (await lead(log)).commit(source(1, 'a'));
  await (await lead(other, 2)).commit(source(1, 'b'));
  await expect(LogReader.after(log, identity, 9)).rejects.toThrow('the log ends at 2');
  log.messages[1] = other.messages[1];
  await expect((await LogReader.after(log, identity, 1)).read()).rejects.toThrow('does not follow');
});

it('takes a gap for trimming only if the log has been trimmed', async () => {
  const log = new MemoryLog();
  const reader = await LogReader.after(log, identity, 0);
  log.read = () => Promise.reject(new StreamGapError('a reply was lost'));
  await expect(reader.read()).rejects.toBeInstanceOf(StreamGapError);
  log.bounds = async () => ({ first: 5, last: 9 });
  await expect(reader.read()).rejects.toBeInstanceOf(TrimmedLogError);
});
