/** The report on a trace, laid out as obdiag's. */
import { escapeUnprintable } from '@atoll/contracts';
import { counted, drawTable, type Cell } from '../../text';
import { arrange, type ShownSpan, type TreeRow } from './tree';

export interface ReportLimits {
  readonly top: number;
  readonly recursion: number;
  readonly output: number;
}

const HEADER = ['ID', 'Span Name', 'Elapsed Time', 'NODE'];
const TAGS_HEADING = `Tags & Logs:\n${'-'.repeat(37)}`;

/** `brief` is for the terminal. The slowest leaves are sought at any depth. */
export function reportOn(traceId: string, spans: readonly ShownSpan[], limits: ReportLimits) {
  const rows = arrange(spans, limits.recursion);
  const slowest = rows
    .filter(({ isLeaf }) => isLeaf)
    .sort((one, other) => (elapsedUsOf(other.span) ?? 0) - (elapsedUsOf(one.span) ?? 0))
    .slice(0, limits.top);
  const drawn = rows.filter(({ depth }) => depth <= limits.recursion);
  const tree = [
    [1, 'TRACE', '-', '-'],
    ...drawn.map((row) => cellsOf(row, `${row.branch}${row.span.name}${row.isOrphan ? ' (orphan)' : ''}`)),
  ];
  const shortTree =
    tree.length > limits.output ? [...tree.slice(0, limits.output), ['..', '......', '...', '......']] : tree;
  const orphans = rows.filter(({ isOrphan }) => isOrphan).length;
  const notes = [
    orphans > 0 &&
      `${counted(orphans, 'orphan span')}: the parent is an application's, is still open, or was lost.`,
    drawn.length < rows.length &&
      `${counted(rows.length - drawn.length, 'span')} below level ${limits.recursion} not drawn: raise --recursion.`,
  ].filter((note) => note !== false);
  const reportWith = (details: Cell[][]) => [
    `root node id: ${traceId}`,
    `TOP time-consuming leaf span:\n${drawTable(
      HEADER,
      slowest.map((row) => cellsOf(row, row.span.name)),
    )}`,
    [TAGS_HEADING, ...slowest.map(describe)].join('\n'),
    `Details:\n${drawTable(HEADER, details)}`,
    ...notes,
  ];
  return {
    brief: reportWith(shortTree).join('\n\n'),
    full: [...reportWith(tree), [TAGS_HEADING, ...rows.map(describe)].join('\n')].join('\n\n'),
  };
}

function cellsOf({ number, span }: TreeRow, name: string): Cell[] {
  return [number, name, elapsedOf(span), span.node];
}

function describe({ number, span, isOrphan }: TreeRow): string {
  const tags = span.tags.map(([name, value]) => ({ [name]: value }));
  return [
    `${number} - ${span.name}  Elapsed: ${elapsedOf(span)}`,
    `    NODE:${span.node}`,
    isOrphan && `    missing parent: ${span.parentId ?? ''}`,
    tags.length > 0 && `    tags: ${JSON.stringify(tags)}`,
    span.logs !== undefined && `    logs: ${JSON.stringify(span.logs)}`,
  ]
    .filter((line) => line !== false)
    .map(escapeUnprintable)
    .join('\n');
}

function elapsedUsOf({ startUs, endUs }: ShownSpan): number | undefined {
  return endUs === undefined ? undefined : Math.round(endUs - startUs);
}

function elapsedOf(span: ShownSpan): string {
  const elapsedUs = elapsedUsOf(span);
  if (elapsedUs === undefined) return 'not ended';
  if (elapsedUs < 1000) return `${elapsedUs} μs`;
  return elapsedUs < 1e6 ? `${(elapsedUs / 1e3).toFixed(3)} ms` : `${(elapsedUs / 1e6).toFixed(3)} s`;
}
