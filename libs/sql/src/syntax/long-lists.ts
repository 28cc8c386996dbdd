/**
 * IN lists of very many literals. The parser cannot pause inside an expression, so they are read before it starts,
 * in steps. The binder then treats each as a table, which spares planning an expression for each value.
 */
import { STEP_SIZE, type Steps } from '../common/steps';
import type { Value } from '../types/sql-type';
import type { LongList } from './expression-nodes';
import { acceptLiteral } from './parse-literal';
import { TokenStream } from './token-stream';

const VALUES_LEAST = 20_000;
/** What a value takes on the heap, besides its text. */
const VALUE_BYTES = 80;

/** For the statement that `tokens` are at. It leaves errors to the parser, which meets them in their turn. */
export function* findLongLists(tokens: TokenStream): Steps<void> {
  const ahead = new TokenStream(tokens.source, tokens.lexer.dialect);
  ahead.skipTo(tokens.peek().start);
  let reported = ahead.previousEnd;
  const progress = () => ahead.previousEnd - reported;
  let list: { start: number; kind: string; rows: [Value][]; bytes: number } | undefined;
  while (isReadable(ahead)) {
    if (progress() >= STEP_SIZE) {
      yield progress();
      reported = ahead.previousEnd;
      tokens.onGrowth?.(list?.bytes ?? 0);
      if (list !== undefined) list.bytes = 0;
    }
    if (list === undefined) {
      const opens = ahead.take().key === 'IN' && isReadable(ahead) && ahead.sees('(');
      if (opens) list = { start: ahead.take().start, kind: '', rows: [], bytes: 0 };
      continue;
    }
    const value = acceptValue(ahead);
    list.kind ||= typeof value;
    if (value === undefined || typeof value !== list.kind) {
      list = undefined;
      continue;
    }
    list.rows.push([value]);
    list.bytes += VALUE_BYTES + (typeof value === 'string' ? value.length : 0);
    if (isReadable(ahead) && ahead.accept(',')) continue;
    if (isReadable(ahead) && ahead.accept(')') && list.rows.length >= VALUES_LEAST) {
      const found: LongList = { rows: list.rows, isText: list.kind === 'string', end: ahead.previousEnd };
      (tokens.longLists ??= new Map()).set(list.start, found);
    }
    list = undefined;
  }
}

function isReadable(tokens: TokenStream): boolean {
  try {
    tokens.peek(1);
    return !tokens.atStatementEnd();
  } catch {
    return false;
  }
}

/** A whole number that a double holds exactly, or text in the connection's character set. */
function acceptValue(tokens: TokenStream): number | string | undefined {
  const isNegative = tokens.peek(1).kind === 'integer' && tokens.accept('-');
  const { kind, text } = tokens.peek();
  if (kind === 'integer' && Number.isSafeInteger(Number(text)))
    return isNegative ? 0 - tokens.integer() : tokens.integer();
  if (kind !== 'string' || tokens.peek(1).kind === 'string') return undefined;
  const literal = acceptLiteral(tokens);
  return literal?.type === undefined ? (literal?.value as string) : undefined;
}
