/**
 * Reads Parquet and ORC in a process of its own. A few damaged bytes can ask a decoder for any amount of
 * memory or time, and no thread can be held to a limit as surely. The server's own thread stays free, too.
 */
import { errors, type ColumnarFile, type StoredFile } from '@atoll/contracts';
import { fork } from 'node:child_process';
import { join } from 'node:path';
import type { Answer, Answers, Format, Question, ReadRequest } from './messages';

/** The bundle of `main.ts`, beside that of the service. */
const PROGRAM = join(__dirname, 'columnar-reader.js');
const HEAP_MEBIBYTES = 1024;
const PROCESSES_MAX = 16;
const READ_BYTES_MAX = 2 ** 30;
const READ_PIECE_BYTES = 8 * 2 ** 20;
const SILENCE_MS_MAX = 120_000;
/** Long enough for the next file of a statement to find it. */
const IDLE_MS = 2000;

const running = new Set<ReaderProcess>();

class ReaderProcess {
  /** Undefined while it is idle. */
  private task: { readonly file: StoredFile; readonly format: Format } | undefined;
  private waiting: { resolve(answer: Answer): void; reject(error: unknown): void } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly child = fork(PROGRAM, {
    execArgv: [`--max-old-space-size=${HEAP_MEBIBYTES}`],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    env: {},
  });

  private constructor() {
    running.add(this);
    this.child.on('message', (message: Answer | ReadRequest) => this.receive(message));
    this.child.on('error', (error) => this.stop(error));
    this.child.on('exit', () =>
      this.fail(`it is damaged, or a row group of it needs over ${HEAP_MEBIBYTES}M`),
    );
  }

  static take(file: StoredFile, format: Format): ReaderProcess {
    const idle = [...running].find(({ task }) => task === undefined);
    if (idle === undefined && running.size >= PROCESSES_MAX)
      throw errors.cannotReadFile(
        file.name,
        `this server is reading ${PROCESSES_MAX} Parquet or ORC files already; try again`,
      );
    const reader = idle ?? new ReaderProcess();
    clearTimeout(reader.timer);
    reader.task = { file, format };
    return reader;
  }

  async ask<Asked extends Question>(question: Asked): Promise<Answers[Asked['kind']]> {
    if (!running.has(this)) throw errors.cannotReadFile(this.task?.file.name ?? '', 'its reader has ended');
    const answer = await new Promise<Answer>((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.send(question);
    });
    return answer as Answers[Asked['kind']];
  }

  /** One that is in the middle of a question is ended. */
  release(): void {
    if (this.waiting !== undefined) return this.stop(errors.interrupted());
    this.task = undefined;
    this.timer = setTimeout(() => this.stop(undefined), IDLE_MS).unref();
  }

  private send(message: object): void {
    if (!running.has(this)) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.fail('it is damaged: decoding it does not end'), SILENCE_MS_MAX);
    this.child.send(message);
  }

  private receive(message: Answer | ReadRequest): void {
    const { task, waiting } = this;
    if (task === undefined || waiting === undefined) return;
    clearTimeout(this.timer);
    if (message.kind === 'read') {
      readRange(task.file, message).then(
        (bytes) => this.send({ kind: 'bytes', id: message.id, bytes }),
        (error: unknown) => this.stop(error),
      );
    } else if (message.kind !== 'failure') {
      this.waiting = undefined;
      waiting.resolve(message);
    } else if (message.isUnsupported) {
      this.stop(errors.notSupported(`${message.reason} in '${task.file.name}'`));
    } else {
      this.fail(`it is cut short, damaged or not ${task.format} (${message.reason})`);
    }
  }

  private fail(reason: string): void {
    this.stop(errors.cannotReadFile(this.task?.file.name ?? '', reason));
  }

  private stop(error: unknown): void {
    clearTimeout(this.timer);
    running.delete(this);
    this.child.kill('SIGKILL');
    this.waiting?.reject(error);
    this.waiting = undefined;
  }
}

async function readRange(file: StoredFile, { position, length }: ReadRequest): Promise<Buffer> {
  if (
    ![position, length].every((number) => Number.isSafeInteger(number) && number >= 0) ||
    position + length > file.size
  )
    throw errors.cannotReadFile(file.name, 'it is cut short or damaged: it points outside itself');
  if (length > READ_BYTES_MAX)
    throw errors.cannotReadFile(file.name, `a column of one row group is over ${READ_BYTES_MAX} bytes`);
  const pieces: Buffer[] = [];
  for (let at = 0; at < length; at += READ_PIECE_BYTES)
    pieces.push(await file.read(position + at, Math.min(READ_PIECE_BYTES, length - at)));
  return Buffer.concat(pieces);
}

export async function openColumnar(file: StoredFile, format: Format): Promise<ColumnarFile> {
  const opening = { kind: 'open', format, size: file.size } as const;
  const first = ReaderProcess.take(file, format);
  const { columns, rows } = await first.ask({ ...opening, wanted: [] }).finally(() => first.release());
  return {
    columns,
    rows,
    read(wanted) {
      let reader: ReaderProcess | undefined = ReaderProcess.take(file, format);
      let isOpen = false;
      const close = () => {
        reader?.release();
        reader = undefined;
      };
      const next = async () => {
        if (!isOpen) await reader?.ask({ ...opening, wanted });
        isOpen = true;
        const batch = (await reader?.ask({ kind: 'next' }))?.batch;
        if (batch === undefined) close();
        return batch;
      };
      return { next, close };
    },
  };
}
