/** Reads a service's own log files, a page at a time. No path comes from the request. */
import {
  errors,
  parseLogLine,
  passesFilter,
  type InputOf,
  type nodeCommands,
  type OutputOf,
} from '@atoll/contracts';
import { open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { logNamesOf } from '../logs/log-sink';

/** More than the longest line, less than a bus message, and little enough to parse between two statements. */
const PAGE_BYTES = 256 * 1024;
const LINE_FEED = 0x0a;

type ReadLog = typeof nodeCommands.readLog;

export class LogReader {
  constructor(
    private readonly service: string,
    private readonly directory: string | undefined,
  ) {}

  async list(): Promise<OutputOf<typeof nodeCommands.listLogs>> {
    const { directory } = this;
    if (directory === undefined) return { files: [] };
    const present = (await readdir(directory)).sort();
    const names = logNamesOf(this.service).flatMap((log) => [
      ...present.filter((name) => /^(.*)\.log\.\d+$/.exec(name)?.[1] === log),
      `${log}.log`,
    ]);
    const files = [];
    for (const name of names) {
      const found = await stat(join(directory, name)).catch(() => undefined);
      if (found) files.push({ id: String(found.ino), name, bytes: found.size, modifiedMs: found.mtimeMs });
    }
    return { files };
  }

  async read({ id, offset, end, filter }: InputOf<ReadLog>): Promise<OutputOf<ReadLog>> {
    const page = await this.readPage(id, offset, Math.max(0, Math.min(end - offset, PAGE_BYTES)));
    const isLast = page.length < PAGE_BYTES;
    const wholeBytes = isLast ? page.length : page.lastIndexOf(LINE_FEED) + 1 || page.length;
    const lines = [];
    let skippedLines = 0;
    for (const text of page.toString('utf8', 0, wholeBytes).split('\n').filter(Boolean)) {
      // What is not a line of ours has not been cleaned of secrets.
      const line = parseLogLine(text);
      if (line === undefined) skippedLines++;
      else if (passesFilter(filter, text, line)) lines.push(text);
    }
    return { lines, skippedLines, nextOffset: isLast ? end : offset + wholeBytes };
  }

  /** The file may be rotated between finding its name and opening it, so it is looked for twice. */
  private async readPage(id: string, offset: number, bytes: number): Promise<Buffer> {
    for (let tries = 0; tries < 2; tries++) {
      const name = (await this.list()).files.find((file) => file.id === id)?.name;
      if (name === undefined || this.directory === undefined) continue;
      const file = await open(join(this.directory, name));
      try {
        if (String((await file.stat()).ino) !== id) continue;
        const { buffer, bytesRead } = await file.read(Buffer.alloc(bytes), 0, bytes, offset);
        return buffer.subarray(0, bytesRead);
      } finally {
        await file.close();
      }
    }
    throw errors.invalidArgument('the log file is no longer there');
  }
}
