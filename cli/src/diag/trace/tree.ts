/** Puts spans in the order of their tree. Each appears once, even if its parent is missing or its own descendant. */

export interface ShownSpan {
  readonly id: string;
  readonly parentId: string | undefined;
  readonly name: string;
  readonly startUs: number;
  /** Undefined if only its start was recorded. */
  readonly endUs: number | undefined;
  readonly node: string;
  readonly tags: readonly (readonly [name: string, value: unknown])[];
  readonly logs?: unknown;
}

export interface TreeRow {
  /** Row 1 is the trace itself. */
  readonly number: number;
  readonly span: ShownSpan;
  /** That of a root is 1. */
  readonly depth: number;
  /** The lines that lead to it. Empty below `depthMax`. */
  readonly branch: string;
  readonly isLeaf: boolean;
  readonly isOrphan: boolean;
}

export function arrange(given: readonly ShownSpan[], depthMax: number): TreeRow[] {
  const byId = new Map<string, ShownSpan>();
  // OceanBase writes a long span when it starts, and again when it ends.
  for (const span of given) {
    const known = byId.get(span.id);
    const isRepeat = known?.endUs !== undefined;
    if (!isRepeat) byId.set(span.id, { ...span, tags: [...new Map([...(known?.tags ?? [])]), ...span.tags] });
  }
  const spans = [...byId.values()].sort((one, other) => one.startUs - other.startUs);
  const roots = findRoots(spans, byId);
  const children = new Map<string | undefined, ShownSpan[]>();
  for (const span of spans) {
    const parentId = roots.has(span) ? undefined : span.parentId;
    if (children.get(parentId)?.push(span) === undefined) children.set(parentId, [span]);
  }

  const waiting: { span: ShownSpan; depth: number; indent: string; isLast: boolean }[] = [];
  const descend = (parentId: string | undefined, depth: number, indent: string) => {
    for (const [index, span] of [...(children.get(parentId) ?? [])].reverse().entries())
      waiting.push({ span, depth, indent, isLast: index === 0 });
  };
  const rows: TreeRow[] = [];
  descend(undefined, 1, '');
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    const { span, depth, indent, isLast } = next;
    rows.push({
      number: rows.length + 2,
      span,
      depth,
      branch: depth > depthMax ? '' : indent + (isLast ? '└─' : '├─'),
      isLeaf: !children.has(span.id),
      isOrphan: depth === 1 && span.parentId !== undefined,
    });
    descend(span.id, depth + 1, depth >= depthMax ? '' : indent + (isLast ? '  ' : '│ '));
  }
  return rows;
}

/** Walks up from each span, until there is no parent or the walk meets itself. */
function findRoots(spans: readonly ShownSpan[], byId: ReadonlyMap<string, ShownSpan>): Set<ShownSpan> {
  const roots = new Set<ShownSpan>();
  const reachedFrom = new Map<ShownSpan, ShownSpan>();
  for (const start of spans) {
    for (let span = start; !reachedFrom.has(span);) {
      reachedFrom.set(span, start);
      const parent = span.parentId === undefined ? undefined : byId.get(span.parentId);
      if (parent === undefined || reachedFrom.get(parent) === start) roots.add(span);
      else span = parent;
    }
  }
  return roots;
}
