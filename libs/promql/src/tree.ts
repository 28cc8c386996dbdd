/**
 * The tree of Prometheus's grammar for editors. That only has to colour text, so it lets an offset or a range take a whole
 * sum, and a sign belong to the base of a power. Chains of operators are therefore laid flat here, and grouped again.
 */
import type { parser } from '@prometheus-io/lezer-promql';

export type Node = ReturnType<typeof parser.parse>['topNode'];

/** `suffixes` are the offsets and ranges after it, innermost first. */
export interface Operand {
  readonly kind: 'operand';
  readonly node: Node;
  readonly suffixes: Node[];
}

export type Term =
  | Operand
  | { readonly kind: 'sign'; readonly node: Node; readonly inner: Term }
  | { readonly kind: 'operation'; readonly node: Node; readonly left: Term; readonly right: Term };

type Item = Operand | { readonly kind: 'sign' | 'operation'; readonly node: Node };

const SUFFIXES = ['OffsetExpr', 'MatrixSelector', 'SubqueryExpr', 'StepInvariantExpr'];
/** Loosest first. A sign ranks with the products. */
const RANKS = [
  ['Or'],
  ['And', 'Unless'],
  ['Eql', 'Neq', 'Gtr', 'Lss', 'Gte', 'Lte'],
  ['Add', 'Sub'],
  ['Mul', 'Div', 'Mod', 'Atan2'],
  ['Pow'],
];
const POWER_RANK = RANKS.length - 1;

export function partsOf(node: Node | null | undefined): Node[] {
  const parts = [];
  for (let part = node?.firstChild; part; part = part.nextSibling)
    if (part.name !== 'LineComment') parts.push(part);
  return parts;
}

/** A signed number gives a sign and an operand, both with the number's node. */
export function termOf(root: Node, text: string): Term {
  const items = flatten(root, text);
  const take = (least: number): Term => {
    const first = items.shift() ?? { kind: 'operand', node: root, suffixes: [] };
    let term: Term =
      first.kind === 'operand' ? first : { kind: 'sign', node: first.node, inner: take(POWER_RANK) };
    for (let next; (next = items[0]);) {
      const symbol = partsOf(next.node)[1]?.name ?? '';
      const rank = Math.max(
        0,
        RANKS.findIndex((names) => names.includes(symbol)),
      );
      if (rank < least) break;
      items.shift();
      term = { kind: 'operation', node: next.node, left: term, right: take(Math.min(rank + 1, POWER_RANK)) };
    }
    return term;
  };
  return take(0);
}

function flatten(node: Node, text: string): Item[] {
  const parts = partsOf(node);
  const [first = node, last = node] = [parts[0], parts.at(-1)];
  if (node.name === 'BinaryExpr')
    return [...flatten(first, text), { kind: 'operation', node }, ...flatten(last, text)];
  if (node.name === 'UnaryExpr') return [{ kind: 'sign', node }, ...flatten(last, text)];
  if (!SUFFIXES.includes(node.name)) {
    const operand: Operand = { kind: 'operand', node, suffixes: [] };
    return node.name === 'NumberDurationLiteral' && '+-'.includes(text.charAt(node.from))
      ? [{ kind: 'sign', node }, operand]
      : [operand];
  }
  const items = flatten(first, text);
  items.findLast((item) => item.kind === 'operand')?.suffixes.push(node);
  return items;
}
