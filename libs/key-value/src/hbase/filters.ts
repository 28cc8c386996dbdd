/** HBase's filters, by name. Each behaves as the class of that name does in HBase 2. */
import { errors } from '@atoll/contracts';
import { integerToBytes, type Frame, type Integer } from '@atoll/sql';
import {
  allOf,
  anyOf,
  filterOf,
  INCLUDE,
  INCLUDE_NEWEST,
  NEXT_CELL,
  NEXT_FAMILY,
  NEXT_VERSION,
  skipping,
  whileMatching,
  type CellFilter,
  type Counter,
  type Verdict,
} from './cell-filter';
import type { Version } from './family';
import { FilterArguments, type BytesTest } from './filter-arguments';
import { parseFilter, type FilterNode } from './filter-syntax';

interface Context {
  readonly reverse: boolean;
  newCounter(): Counter;
}

type Make = (given: FilterArguments, context: Context) => CellFilter;

/** Java's client has rewritten 0 and 1 in a mask as FF and 2. */
const FIXED_MARKS = '\0\xff';
const FREE_MARKS = '\x01\x02';

/** `isPast` says that no later row can pass. */
function byRowKey(passes: BytesTest, isPast?: BytesTest): CellFilter {
  let [isKept, isDone] = [true, false];
  return filterOf(
    {
      startRow(key) {
        isKept = passes(key);
        isDone = !isKept && isPast !== undefined && isPast(key);
        return isKept;
      },
      test: () => (isKept ? INCLUDE : NEXT_FAMILY),
      keepsRow: () => isKept,
    },
    () => isDone,
  );
}

const byQualifier = (passes: BytesTest) =>
  filterOf({ test: ({ qualifier }) => (passes(qualifier) ? INCLUDE : NEXT_CELL) });

/** `judge` is told how many versions of the row have been `counted` before this one. */
function byCount(
  judge: (count: number) => Verdict,
  counted: (version: Version) => Verdict | boolean = () => true,
) {
  let count = 0;
  return filterOf({
    startRow() {
      count = 0;
      return true;
    },
    test(version) {
      const outcome = counted(version);
      if (typeof outcome !== 'boolean') return outcome;
      const verdict = judge(count);
      if (outcome) count++;
      return verdict;
    },
  });
}

function columnOf(given: FilterArguments): (version: Version) => boolean {
  const [family, qualifier] = [given.bytes(), given.bytes()];
  return (version) => version.qualifier === qualifier && version.family === family;
}

function singleColumnValue(given: FilterArguments, excludesColumn: boolean): CellFilter {
  const isColumn = columnOf(given);
  const passes = given.comparison();
  const [dropsIfMissing, isNewestOnly] = given.next ? [given.flag(), given.flag()] : [false, true];
  let [isFound, isMatched] = [false, false];
  return filterOf({
    startRow() {
      isFound = isMatched = false;
      return true;
    },
    test(version) {
      if (!isMatched && !(isFound && isNewestOnly) && isColumn(version)) {
        isFound = true;
        isMatched = passes(version.value);
      }
      return isFound && !isMatched && isNewestOnly ? NEXT_FAMILY : INCLUDE;
    },
    finishRow: (cells) => (excludesColumn ? cells.filter((cell) => !isColumn(cell)) : cells),
    keepsRow: () => (isFound ? isMatched : !dropsIfMissing),
  });
}

/** It keeps the versions that have a timestamp of the named column. */
function dependentColumn(given: FilterArguments): CellFilter {
  const isColumn = columnOf(given);
  const dropsColumn = given.next !== undefined && given.flag();
  const passes = given.next && given.comparison();
  const timestamps = new Set<Integer>();
  return filterOf({
    startRow() {
      timestamps.clear();
      return true;
    },
    test(version) {
      if (!isColumn(version)) return INCLUDE;
      if (passes?.(version.value) === false) return NEXT_VERSION;
      timestamps.add(version.timestamp);
      return dropsColumn ? NEXT_VERSION : INCLUDE;
    },
    finishRow: (cells) => cells.filter(({ timestamp }) => timestamps.has(timestamp)),
  });
}

function columnPagination(given: FilterArguments): CellFilter {
  const limit = given.count();
  const [first, offset] = given.next?.isQuoted ? [given.bytes(), 0] : ['', given.count()];
  let hasReached = false;
  const counting = byCount(
    (count) => (count >= offset + limit ? NEXT_FAMILY : count < offset ? NEXT_CELL : INCLUDE_NEWEST),
    ({ qualifier }) => (hasReached ||= qualifier >= first) || NEXT_CELL,
  );
  return filterOf({
    startRow(key) {
      hasReached = false;
      return counting.startRow(key);
    },
    test: (version) => counting.test(version),
  });
}

/** An empty bound is none. */
function rangeOf(given: FilterArguments): Record<'isBelow' | 'isAbove', BytesTest> {
  const [low, includesLow, high, includesHigh] = [given.bytes(), given.flag(), given.bytes(), given.flag()];
  return {
    isBelow: (bytes) => low !== '' && (includesLow ? bytes < low : bytes <= low),
    isAbove: (bytes) => high !== '' && (includesHigh ? bytes > high : bytes >= high),
  };
}

function fuzzyKeyOf(given: FilterArguments): BytesTest {
  const [wanted, mask] = [given.bytes(), given.bytes()];
  if (mask.length !== wanted.length) throw given.refuse('a mask must be as long as its key');
  const fixed: number[] = [];
  for (let at = 0; at < mask.length; at++) {
    if (FIXED_MARKS.includes(mask.charAt(at))) fixed.push(at);
    else if (!FREE_MARKS.includes(mask.charAt(at))) throw given.refuse('a mask has only the bytes 0 and 1');
  }
  return (key) => fixed.every((at) => key[at] === wanted[at]);
}

const FILTERS: Readonly<Record<string, Make>> = {
  RowFilter: (given) => byRowKey(given.comparison()),
  PrefixFilter(given, { reverse }) {
    const prefix = given.bytes();
    return byRowKey(
      (key) => key.startsWith(prefix),
      (key) => key < prefix === reverse,
    );
  },
  InclusiveStopFilter(given, { reverse }) {
    const stop = given.bytes();
    return byRowKey(
      (key) => (reverse ? key >= stop : key <= stop),
      () => true,
    );
  },
  MultiRowRangeFilter(given, { reverse }) {
    const ranges = given.rest(() => rangeOf(given));
    return byRowKey(
      (key) => ranges.some(({ isBelow, isAbove }) => !isBelow(key) && !isAbove(key)),
      (key) => ranges.every(({ isBelow, isAbove }) => (reverse ? isBelow(key) : isAbove(key))),
    );
  },
  FuzzyRowFilter(given) {
    const tests = given.rest(() => fuzzyKeyOf(given));
    return byRowKey((key) => tests.some((test) => test(key)));
  },
  RandomRowFilter(given) {
    const [chance = 0] = new Float32Array(Int32Array.of(Number(given.integer())).buffer);
    return byRowKey(() => Math.random() < chance);
  },
  PageFilter(given, context) {
    const [size, rows] = [given.count(), context.newCounter()];
    return filterOf({ keepsRow: () => ++rows.value <= size }, () => rows.value >= size);
  },

  FamilyFilter(given) {
    const passes = given.comparison();
    return filterOf({ test: ({ family }) => (passes(family) ? INCLUDE : NEXT_FAMILY) });
  },
  QualifierFilter: (given) => byQualifier(given.comparison()),
  ColumnPrefixFilter(given) {
    const prefix = given.bytes();
    return byQualifier((qualifier) => qualifier.startsWith(prefix));
  },
  MultipleColumnPrefixFilter(given) {
    const prefixes = given.rest(() => given.bytes());
    return byQualifier(
      (qualifier) => prefixes.length === 0 || prefixes.some((each) => qualifier.startsWith(each)),
    );
  },
  ColumnRangeFilter(given) {
    const { isBelow, isAbove } = rangeOf(given);
    return filterOf({
      test: ({ qualifier }) => (isBelow(qualifier) ? NEXT_CELL : isAbove(qualifier) ? NEXT_FAMILY : INCLUDE),
    });
  },
  ColumnPaginationFilter: columnPagination,
  ColumnCountGetFilter(given) {
    const limit = given.count();
    return byCount((count) => (count < limit ? INCLUDE_NEWEST : NEXT_FAMILY));
  },
  FirstKeyOnlyFilter: () => byCount((count) => (count === 0 ? INCLUDE : NEXT_FAMILY)),
  FirstKeyValueMatchingQualifiersFilter(given) {
    const qualifiers = new Set(given.rest(() => given.bytes()));
    return byCount(
      (count) => (count === 0 ? INCLUDE : NEXT_FAMILY),
      ({ qualifier }) => qualifiers.has(qualifier),
    );
  },

  ValueFilter(given) {
    const passes = given.comparison();
    return filterOf({ test: ({ value }) => (passes(value) ? INCLUDE : NEXT_VERSION) });
  },
  ColumnValueFilter(given) {
    const [isColumn, passes] = [columnOf(given), given.comparison()];
    return filterOf({
      test: (version) => (!isColumn(version) ? NEXT_CELL : passes(version.value) ? INCLUDE : NEXT_VERSION),
    });
  },
  SingleColumnValueFilter: (given) => singleColumnValue(given, false),
  SingleColumnValueExcludeFilter: (given) => singleColumnValue(given, true),
  DependentColumnFilter: dependentColumn,
  TimestampsFilter(given) {
    const timestamps = new Set<Integer>();
    // A flag at the end only allows HBase to seek.
    while (/^-?\d/.test(given.next?.text ?? '')) timestamps.add(given.integer());
    if (given.next) given.flag();
    return filterOf({ test: ({ timestamp }) => (timestamps.has(timestamp) ? INCLUDE : NEXT_VERSION) });
  },
  KeyOnlyFilter(given) {
    const givesLength = given.next !== undefined && given.flag();
    return filterOf({ transform: (value) => (givesLength ? integerToBytes(value.length, 4) : '') });
  },
};

export interface CompiledFilter {
  readonly filter: CellFilter;
  /** Their values are all that a later page needs to go on. */
  readonly counters: readonly Counter[];
}

/** `counts` are from an earlier page. */
export function compileCellFilter(
  text: string,
  frame: Frame,
  reverse: boolean,
  counts: readonly number[] = [],
): CompiledFilter {
  const counters: Counter[] = [];
  const newCounter = () => {
    const counter = { value: counts[counters.length] ?? 0 };
    counters.push(counter);
    return counter;
  };
  let work = 0;
  const compile = (node: FilterNode): CellFilter => {
    switch (node.kind) {
      case 'AND':
        return allOf(node.parts.map(compile));
      case 'OR':
        return anyOf(node.parts.map(compile));
      case 'SKIP':
        return skipping(compile(node.inner));
      case 'WHILE':
        return whileMatching(compile(node.inner), newCounter());
      case 'call': {
        const make = Object.hasOwn(FILTERS, node.name) ? FILTERS[node.name] : undefined;
        if (make === undefined) throw errors.badFilter(`there is no ${node.name}`);
        const given = new FilterArguments(node, frame);
        const filter = make(given, { reverse, newCounter });
        given.finish();
        work += 1 + node.given.length;
        return filter;
      }
    }
  };
  const filter = compile(parseFilter(text));
  return { filter: accounted(filter, () => frame.account(work)), counters };
}

/** A long filter makes its scan give up the thread sooner. */
function accounted(filter: CellFilter, account: () => void): CellFilter {
  return filterOf(
    {
      startRow: (key) => (account(), filter.startRow(key)),
      test: (version) => (account(), filter.test(version)),
      transform: (value) => filter.transform(value),
      finishRow: (cells) => filter.finishRow(cells),
      keepsRow: () => filter.keepsRow(),
    },
    () => filter.isDone,
  );
}
