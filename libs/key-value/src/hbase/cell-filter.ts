/**
 * What a scanner asks of an HBase filter, and the filters that are made of others.
 *
 * For each row it calls `startRow`, then `test` for each version, then `finishRow`, and `keepsRow` if any cell is left.
 * Filters have state, so their order in a list matters, as it does in HBase.
 */
import type { Version } from './family';

/** What the filter has no more use for, after this version. */
export const Skip = { version: 0, cell: 1, family: 2 } as const;
export type Skip = (typeof Skip)[keyof typeof Skip];

export interface Verdict {
  readonly includes: boolean;
  readonly skip: Skip;
}

export const INCLUDE: Verdict = { includes: true, skip: Skip.version };
export const INCLUDE_NEWEST: Verdict = { includes: true, skip: Skip.cell };
export const NEXT_VERSION: Verdict = { includes: false, skip: Skip.version };
export const NEXT_CELL: Verdict = { includes: false, skip: Skip.cell };
export const NEXT_FAMILY: Verdict = { includes: false, skip: Skip.family };

/** A number that outlasts a row, and so must outlast a page. */
export interface Counter {
  value: number;
}

export interface CellFilter {
  /** Whether nothing more can pass. */
  readonly isDone: boolean;
  /** Forgets the last row, and says whether this one may pass. */
  startRow(key: string): boolean;
  test(version: Version): Verdict;
  /** For the value of the version that it has just included. */
  transform(value: string): string;
  finishRow(cells: Version[]): Version[];
  keepsRow(): boolean;
}

/** A filter that passes everything, but for what `parts` says. */
export function filterOf(parts: Partial<Omit<CellFilter, 'isDone'>>, isDone?: () => boolean): CellFilter {
  return {
    get isDone() {
      return isDone?.() ?? false;
    },
    startRow: () => true,
    test: () => INCLUDE,
    transform: (value) => value,
    finishRow: (cells) => cells,
    keepsRow: () => true,
    ...parts,
  };
}

/** Every filter must hear of every row, so none is passed over. */
const startAll = (filters: readonly CellFilter[], key: string) =>
  filters.map((filter) => !filter.isDone && filter.startRow(key));

const finishAll = (filters: readonly CellFilter[]) => (cells: Version[]) =>
  filters.reduce((left, filter) => filter.finishRow(left), cells);

const transformBy = (filters: readonly CellFilter[], value: string) =>
  filters.reduce((each, filter) => filter.transform(each), value);

export function allOf(filters: readonly CellFilter[]): CellFilter {
  const test = (version: Version): Verdict => {
    let skip: Skip = Skip.version;
    for (const filter of filters) {
      const verdict = filter.isDone ? NEXT_FAMILY : filter.test(version);
      if (verdict.skip > skip) skip = verdict.skip;
      if (!verdict.includes) return { includes: false, skip };
    }
    return { includes: true, skip };
  };
  return filterOf(
    {
      startRow: (key) => !startAll(filters, key).includes(false),
      test,
      transform: (value) => transformBy(filters, value),
      finishRow: finishAll(filters),
      keepsRow: () => filters.every((filter) => filter.keepsRow()),
    },
    () => filters.some(({ isDone }) => isDone),
  );
}

/** A filter is not shown what it has asked to skip. */
export function anyOf(filters: readonly CellFilter[]): CellFilter {
  const skipping = new Map<CellFilter, { readonly from: Version; readonly skip: Skip }>();
  let including: CellFilter[] = [];
  const verdictOf = (filter: CellFilter, version: Version): Verdict => {
    if (filter.isDone) return NEXT_FAMILY;
    const last = skipping.get(filter);
    if (last?.from.family === version.family) {
      if (last.skip === Skip.family) return NEXT_FAMILY;
      if (last.skip === Skip.cell && last.from.qualifier === version.qualifier) return NEXT_CELL;
    }
    const verdict = filter.test(version);
    if (verdict.skip !== Skip.version) skipping.set(filter, { from: version, skip: verdict.skip });
    return verdict;
  };
  const test = (version: Version): Verdict => {
    let skip: Skip = Skip.family;
    including = [];
    for (const filter of filters) {
      const verdict = verdictOf(filter, version);
      if (verdict.skip < skip) skip = verdict.skip;
      if (verdict.includes) including.push(filter);
    }
    return { includes: including.length > 0, skip };
  };
  return filterOf(
    {
      startRow(key) {
        skipping.clear();
        return startAll(filters, key).includes(true);
      },
      test,
      transform: (value) => transformBy(including, value),
      finishRow: finishAll(filters),
      keepsRow: () => filters.some((filter) => filter.keepsRow()),
    },
    () => filters.every(({ isDone }) => isDone),
  );
}

/** `inner`, with `onFailure` called whenever that turns something down. */
function watching(inner: CellFilter, onFailure: () => void) {
  const watch = (passes: boolean) => {
    if (!passes) onFailure();
    return passes;
  };
  return {
    startRow: (key: string) => watch(inner.startRow(key)),
    test(version: Version) {
      const verdict = inner.test(version);
      watch(verdict.includes);
      return verdict;
    },
    transform: (value: string) => inner.transform(value),
    keepsRow: () => watch(inner.keepsRow()),
  };
}

/** SKIP drops a row of which any version fails. */
export function skipping(inner: CellFilter): CellFilter {
  let hasFailed = false;
  const watched = watching(inner, () => (hasFailed = true));
  return filterOf({
    ...watched,
    startRow(key) {
      hasFailed = false;
      return watched.startRow(key);
    },
    keepsRow: () => !hasFailed,
  });
}

/** WHILE ends the scan at the first failure. */
export function whileMatching(inner: CellFilter, failures: Counter): CellFilter {
  return filterOf(
    watching(inner, () => failures.value++),
    () => failures.value > 0 || inner.isDone,
  );
}
