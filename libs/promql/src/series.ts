/** What a query reads. */

export type Labels = Readonly<Record<string, string>>;

export const NAME = '__name__';

/** Marks where a series ends, or has no value. JavaScript does not keep the bits of the NaN that Prometheus uses for this. */
export const STALE = -Number.MIN_VALUE;

export function isStale(value: number): boolean {
  return value === STALE;
}

export interface Matcher {
  readonly name: string;
  readonly operator: '=' | '!=' | '=~' | '!~';
  readonly value: string;
  /** A label that a series lacks counts as empty. */
  matches(text: string): boolean;
}

export interface Series {
  readonly labels: Labels;
  /** In milliseconds, ascending. */
  readonly times: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

export interface Source {
  /** Both ends are included. */
  select(matchers: readonly Matcher[], fromMs: number, toMs: number): Promise<readonly Series[]>;
}

export function labelOf(labels: Labels, name: string): string {
  return (Object.hasOwn(labels, name) && labels[name]) || '';
}

export function keeping(labels: Labels, names: readonly string[]): Labels {
  return Object.fromEntries(Object.entries(labels).filter(([name]) => names.includes(name)));
}

export function dropping(labels: Labels, names: readonly string[]): Labels {
  return Object.fromEntries(Object.entries(labels).filter(([name]) => !names.includes(name)));
}

/** An empty value removes the label. */
export function withLabel(labels: Labels, name: string, value: string): Labels {
  return value === '' ? dropping(labels, [name]) : { ...labels, [name]: value };
}

export function keyOf(labels: Labels): string {
  return JSON.stringify(Object.entries(labels).sort(([one], [other]) => (one < other ? -1 : 1)));
}
