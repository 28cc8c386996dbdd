import { errors } from '@atoll/contracts';
import type { ExpressionNode } from './expression-nodes';
import type { TokenStream } from './token-stream';

/** The call, with its OVER clause if one follows. */
export function withWindow(tokens: TokenStream, call: ExpressionNode): ExpressionNode {
  if (tokens.sees('OVER')) throw errors.notSupported('A window function');
  return call;
}
