/**
 * A table's filter travels as text: `TableCompareFilter(>, 'n:5') && (... || ...)`.
 *
 * A client does not escape the value. So the value ends at the first `')` after which the text ends, or another comparison starts.
 */
import { errors, limits, type RowFilter } from '@atoll/contracts';

const START = /TableCompareFilter\(\s*(<=|>=|!=|=|<|>|IS_NOT|IS)\s*,\s*'([^:]*):/y;
const END = /'\)(?=[\s)]*(?:$|(?:&&|\|\|)[\s(]*TableCompareFilter\())/g;
const SPACE = /\s*/y;
const NULL_TESTS: Partial<Record<string, RowFilter['operator']>> = { IS: 'is null', IS_NOT: 'is not null' };

/** Columns and values are strings of bytes. Undefined for an empty text. */
export function parseTableFilter(text: string): RowFilter | undefined {
  return text === '' ? undefined : new Parser(text).parse();
}

class Parser {
  private at = 0;
  private comparisons = 0;

  constructor(private readonly text: string) {}

  parse(): RowFilter {
    const filter = this.either(1);
    if (this.at < this.text.length) throw this.expected('&& or ||');
    return filter;
  }

  private either(depth: number): RowFilter {
    const or = this.joinedBy('||', () => {
      const and = this.joinedBy('&&', () => this.term(depth));
      return and.length === 1 ? and[0] : { and };
    });
    return or.length === 1 ? or[0] : { or };
  }

  private joinedBy(operator: string, read: () => RowFilter): [RowFilter, ...RowFilter[]] {
    const filters: [RowFilter, ...RowFilter[]] = [read()];
    while (this.accept(operator)) filters.push(read());
    return filters;
  }

  private term(depth: number): RowFilter {
    if (!this.accept('(')) return this.comparison();
    if (depth >= limits.filterDepth.most) throw errors.overLimit("A filter's depth", limits.filterDepth.most);
    const filter = this.either(depth + 1);
    if (!this.accept(')')) throw this.expected('a closing bracket');
    return filter;
  }

  private comparison(): RowFilter {
    if (++this.comparisons > limits.filterTerms.most)
      throw errors.overLimit("The number of a filter's terms", limits.filterTerms.most);
    START.lastIndex = this.at;
    const [, operator, column] = START.exec(this.text) ?? [];
    if (operator === undefined) throw this.expected("TableCompareFilter(operator, 'column:value')");
    END.lastIndex = START.lastIndex;
    const end = END.exec(this.text);
    if (end === null) throw this.expected("a comparison that ends in ')");
    this.at = END.lastIndex;
    return {
      column,
      operator: NULL_TESTS[operator] ?? (operator as RowFilter['operator']),
      value: this.text.slice(START.lastIndex, end.index),
    };
  }

  private accept(token: string): boolean {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    const isThere = this.text.startsWith(token, SPACE.lastIndex);
    this.at = SPACE.lastIndex + (isThere ? token.length : 0);
    return isThere;
  }

  private expected(what: string): Error {
    return errors.badFilter(`expected ${what} at byte ${this.at}`);
  }
}
