/** OVER and WINDOW clauses. */
import { errors } from '@atoll/contracts';
import type { ExpressionNode } from './expression-nodes';
import { parseIntervalUnit } from './parse-call';
import { parseExpression, parseOperand } from './parse-expression';
import { parseOrderBy } from './parse-query';
import type { TokenStream } from './token-stream';
import type { FrameEdgeNode, FrameNode, NamedWindow, WindowNode } from './window-nodes';

/** The call, with its OVER clause if one follows. */
export function withWindow(tokens: TokenStream, call: ExpressionNode): ExpressionNode {
  if (call.kind !== 'call' && call.kind !== 'aggregate') return call;
  tokens.refuse('IGNORE NULLS');
  if (call.kind === 'call' && call.name === 'NTH_VALUE') {
    tokens.refuse('FROM LAST');
    tokens.accept('FROM', 'FIRST');
  }
  tokens.accept('RESPECT', 'NULLS');
  if (!tokens.accept('OVER')) return call;
  const window = tokens.sees('(') ? tokens.inParentheses(parseWindow) : tokens.name();
  return { kind: 'window', call, window };
}

export function parseNamedWindows(tokens: TokenStream): NamedWindow[] {
  if (!tokens.accept('WINDOW')) return [];
  return tokens.list(() => {
    const name = tokens.name();
    tokens.expect('AS');
    return { name, window: tokens.inParentheses(parseWindow) };
  });
}

function parseWindow(tokens: TokenStream): WindowNode {
  const base = tokens.seesName() ? tokens.name() : undefined;
  const partitionBy = tokens.accept('PARTITION', 'BY') ? tokens.list(parseExpression) : [];
  return { base, partitionBy, orderBy: parseOrderBy(tokens), frame: parseFrame(tokens) };
}

function parseFrame(tokens: TokenStream): FrameNode | undefined {
  tokens.refuse('GROUPS');
  const unit = tokens.acceptAny('ROWS', 'RANGE');
  if (unit === undefined) return undefined;
  const hasEnd = tokens.accept('BETWEEN');
  const start = parseEdge(tokens);
  if (hasEnd) tokens.expect('AND');
  const end: FrameEdgeNode = hasEnd ? parseEdge(tokens) : { side: 0 };
  if (tokens.sees('EXCLUDE')) throw errors.notSupported('EXCLUDE in a window frame');
  return { unit, start, end };
}

function parseEdge(tokens: TokenStream): FrameEdgeNode {
  if (tokens.accept('CURRENT', 'ROW')) return { side: 0 };
  const isInterval = tokens.accept('INTERVAL');
  const offset = !isInterval && tokens.accept('UNBOUNDED') ? undefined : parseOperand(tokens);
  const unit = isInterval ? parseIntervalUnit(tokens) : undefined;
  return { offset, unit, side: tokens.expectAny('PRECEDING', 'FOLLOWING') === 'PRECEDING' ? -1 : 1 };
}
