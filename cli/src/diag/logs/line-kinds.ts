/** Counts log lines by their node, place, message and error number. */
import { escapeUnprintable, LOG_LEVELS, type ReadLine } from '@atoll/contracts';
import { counted, drawTable } from '../../text';

const KINDS_MAX = 1000;
const DETAILS_LENGTH_MAX = 400;
const HEADER = ['#', 'Node', 'Level', 'Module', 'Message', 'Errno', 'Count', 'First', 'Last'];

interface Kind {
  readonly node: string;
  readonly errno: string;
  count: number;
  firstMs: number;
  last: ReadLine;
}

export class LineKinds {
  private readonly kinds = new Map<string, Kind>();
  private otherLines = 0;

  add(node: string, line: ReadLine): void {
    const errno = /\berrno"?[=:](-?\d+)/.exec(line.details)?.[1] ?? '';
    const key = JSON.stringify([node, line.level, line.place, line.message, errno]);
    const kind = this.kinds.get(key);
    if (kind !== undefined) {
      kind.count++;
      kind.firstMs = Math.min(kind.firstMs, line.timeMs);
      if (line.timeMs >= kind.last.timeMs) kind.last = line;
    } else if (this.kinds.size >= KINDS_MAX) this.otherLines++;
    else this.kinds.set(key, { node, errno, count: 1, firstMs: line.timeMs, last: line });
  }

  /** The gravest first, and then the most frequent. Empty if there are none. */
  describe(): string {
    if (this.kinds.size === 0) return '';
    const gravityOf = ({ last }: Kind) => LOG_LEVELS.indexOf(last.level);
    const kinds = [...this.kinds.values()].sort(
      (one, other) =>
        gravityOf(other) - gravityOf(one) || other.count - one.count || one.firstMs - other.firstMs,
    );
    const timeOf = (timeMs: number) => new Date(timeMs).toISOString().slice(0, 19).replace('T', ' ');
    const rows = kinds.map(({ node, errno, count, firstMs, last }, index) => [
      index + 1,
      node,
      last.level,
      last.module,
      last.message,
      errno,
      count,
      timeOf(firstMs),
      timeOf(last.timeMs),
    ]);
    const examples = kinds.map(({ last: { place, traceId = '', details } }, index) =>
      escapeUnprintable(
        [`${index + 1} -`, place, traceId, details.slice(0, DETAILS_LENGTH_MAX)].filter(Boolean).join(' '),
      ),
    );
    const rest = this.otherLines > 0 ? [`${counted(this.otherLines, 'line')} of further kinds.`] : [];
    return [drawTable(HEADER, rows), ...rest, '', 'The last of each:', ...examples].join('\n');
  }
}
