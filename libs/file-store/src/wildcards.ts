/** Wildcards in one part of a path. RE2 keeps a match linear, however many stars there are. */
import { errors } from '@atoll/contracts';
import { RE2JS } from 're2js';

const POSIX_PART = /\[[!^]?\]?(?:\[:[a-z]+:\]|[^\]])*\]|\\?[^]/gu;

export function hasWildcards(path: string): boolean {
  return /[*?[]/.test(path);
}

function patternOf(part: string): string {
  if (part === '*') return '.*';
  if (part === '?') return '.';
  if (!part.startsWith('[') || part.length < 3) return RE2JS.quote(part.replace(/^\\(?=.)/s, ''));
  return part.replace(/^\[!/, '[^').replaceAll('\\', '\\\\');
}

function matcherOf(pattern: string, parts: readonly string[]): (name: string) => boolean {
  try {
    const compiled = RE2JS.compile(parts.join(''), RE2JS.DOTALL);
    return (name) => compiled.matches(name);
  } catch {
    throw errors.invalidArgument(`'${pattern}' has a malformed wildcard`);
  }
}

/** `*`, `?` and `[...]`, as in glob(3): only a dot matches the dot that starts a name. */
export function posixMatcher(pattern: string): (name: string) => boolean {
  const matches = matcherOf(pattern, (pattern.match(POSIX_PART) ?? []).map(patternOf));
  return (name) => (pattern.startsWith('.') || !name.startsWith('.')) && matches(name);
}

/** `*` and `?` only. */
export function plainMatcher(pattern: string): (name: string) => boolean {
  return matcherOf(pattern, Array.from(pattern, patternOf));
}
