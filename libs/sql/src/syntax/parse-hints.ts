/** The optimizer hints that limit a statement's time. All others are advice, and a malformed hint is no error. */
import type { TimeLimits } from './statement-nodes';
import type { TokenStream } from './token-stream';

/** Looks at the hint after the statement's first word, and takes no token. */
export function peekTimeLimits(tokens: TokenStream): TimeLimits | undefined {
  const hint = tokens.seesAny('SELECT', 'INSERT', 'REPLACE', 'UPDATE', 'DELETE')
    ? tokens.peek(1).hint
    : undefined;
  if (hint === undefined) return undefined;
  const argumentOf = (pattern: RegExp) => Number(pattern.exec(hint)?.[1] ?? 0);
  return {
    queryTimeoutMs: argumentOf(/\bQUERY_TIMEOUT\s*\(\s*(\d+)\s*\)/i) / 1000 || undefined,
    executionTimeoutMs: argumentOf(/\bMAX_EXECUTION_TIME\s*\(\s*(\d+)\s*\)/i) || undefined,
  };
}
