/** The reader process. It decodes one file at a time, asks its parent for the bytes, and ends when that does. */
import { messageOf, type ColumnarBatch, type ColumnarValue } from '@atoll/contracts';
import { Unsupported, type Decoder } from './decoder';
import type { Answer, Question, ReadReply, ReadRequest } from './messages';
import { openOrc } from './orc/file';
import { openParquet } from './parquet';

const BATCH_BYTES = 2 ** 20;
const VALUE_BYTES = 32;

const reads = new Map<number, (bytes: Buffer) => void>();
let lastReadId = 0;
let batches: AsyncIterator<ColumnarBatch, undefined> | undefined;

function send(message: Answer | ReadRequest): void {
  process.send?.(message);
}

function read(position: number, length: number): Promise<Buffer> {
  return new Promise((resolve) => {
    reads.set(++lastReadId, resolve);
    send({ kind: 'read', id: lastReadId, position, length });
  });
}

async function* batchesOf(
  decoder: Decoder,
  wanted: readonly number[],
): AsyncGenerator<ColumnarBatch, undefined> {
  let [rows, bytes, total] = [0, 0, 0];
  let columns = wanted.map((): ColumnarValue[] => []);
  for await (const run of decoder.read(wanted)) {
    for (const row of run) {
      for (const [position, value] of row.entries()) {
        columns[position]?.push(value);
        bytes += VALUE_BYTES + (typeof value === 'string' || value instanceof Uint8Array ? value.length : 0);
      }
      rows++;
      total++;
      if ((bytes += VALUE_BYTES) < BATCH_BYTES) continue;
      yield { rows, columns };
      [rows, bytes, columns] = [0, 0, wanted.map(() => [])];
    }
  }
  if (total !== decoder.rows) throw new Error(`it has ${total} rows, and says that it has ${decoder.rows}`);
  if (rows > 0) yield { rows, columns };
  return undefined;
}

async function answer(question: Question): Promise<Answer> {
  if (question.kind === 'next') return { kind: 'batch', batch: (await batches?.next())?.value };
  const decoder = await (question.format === 'ORC' ? openOrc : openParquet)({ size: question.size, read });
  batches = batchesOf(decoder, question.wanted);
  return { kind: 'opened', columns: decoder.columns, rows: decoder.rows };
}

process.on('message', (message: Question | ReadReply) => {
  if (message.kind === 'bytes') {
    reads.get(message.id)?.(message.bytes);
    reads.delete(message.id);
  } else {
    answer(message).then(send, (error: unknown) =>
      send({ kind: 'failure', reason: messageOf(error), isUnsupported: error instanceof Unsupported }),
    );
  }
});
