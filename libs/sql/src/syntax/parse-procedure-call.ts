/** CALL. */
import { parseExpression } from './parse-expression';
import type { CallNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

export function acceptProcedureCall(tokens: TokenStream): CallNode | undefined {
  if (!tokens.accept('CALL')) return undefined;
  const procedure = tokens.tableName();
  const hasOperands = !tokens.accept('(', ')') && tokens.sees('(');
  const operands = hasOperands ? tokens.inParentheses(() => tokens.list(parseOperand)) : [];
  return { kind: 'call', procedure, operands };
}

/** `[name =>] value` */
function parseOperand(tokens: TokenStream): CallNode['operands'][number] {
  const isNamed = tokens.peek(1).key === '=>';
  const name = isNamed ? tokens.anyName().toLowerCase() : undefined;
  if (isNamed) tokens.expect('=>');
  return { name, value: parseExpression(tokens) };
}
