/** Turns the tree of Prometheus's own grammar into a `Query`, and checks its types. */
import { parser } from '@prometheus-io/lezer-promql';
import { AGGREGATIONS } from './aggregate';
import { COMPARISONS, isOperator, SET_OPERATORS } from './binary';
import { FUNCTIONS } from './functions';
import { compilePattern, parseNumber, parseString } from './literals';
import { QueryError, type Matching, type Query, type Selector, type ValueType } from './query';
import { NAME, type Matcher } from './series';
import { partsOf, termOf, type Node, type Operand, type Term } from './tree';

const LENGTH_MAX = 16_384;
const DEPTH_MAX = 128;
/** That of a subquery which names none. */
const DEFAULT_STEP_MS = 60_000;
const NO_MATCHING: Matching = { isOn: false, labels: [], many: undefined, included: [] };
const NUMERIC = ['scalar', 'vector'] as const;
const TYPE_NAMES = { scalar: 'scalar', string: 'string', vector: 'instant vector', matrix: 'range vector' };

export function parseQuery(text: string): Query {
  if (text.length > LENGTH_MAX)
    throw new QueryError(`the query is longer than ${LENGTH_MAX} characters`, 1, 1);
  const [reader, tree] = [new Reader(text), parser.parse(text)];
  let depth = 0;
  tree.iterate({
    enter(node) {
      if (++depth > DEPTH_MAX) throw reader.error(node, `the query is nested more than ${DEPTH_MAX} deep`);
      if (!node.type.isError) return;
      const [found] = /\w+|\S/.exec(text.slice(node.from)) ?? [];
      // The grammar takes a name that is no function for a metric's, and stumbles only at its parenthesis.
      const name =
        found === '('
          ? text
              .slice(0, node.from)
              .trimEnd()
              .split(/[^\w:]/)
              .at(-1)
          : undefined;
      if (name && /^\D/.test(name) && !FUNCTIONS.has(name) && node.node.parent?.name !== 'FunctionCall')
        throw reader.error(
          { from: text.lastIndexOf(name, node.from) },
          `unknown function ${JSON.stringify(name)}`,
        );
      throw reader.error(
        node,
        found === undefined ? 'unexpected end of input' : `unexpected ${JSON.stringify(found)}`,
      );
    },
    leave: () => depth--,
  });
  return reader.read(partsOf(tree.topNode)[0] ?? tree.topNode);
}

export function parseSelector(text: string): readonly Matcher[] {
  const query = parseQuery(text);
  if (query.kind !== 'selector' || query.type !== 'vector' || query.offsetMs !== 0)
    throw new QueryError('expected a series selector', 1, 1);
  return query.matchers;
}

function negated(query: Query): Query {
  if (query.kind === 'number') return { ...query, value: -query.value };
  const left = { kind: 'number', type: 'scalar', value: -1 } as const;
  return {
    kind: 'binary',
    type: query.type === 'scalar' ? 'scalar' : 'vector',
    operator: '*',
    left,
    right: query,
    isBool: false,
    matching: NO_MATCHING,
  };
}

class Reader {
  constructor(private readonly text: string) {}

  error({ from }: { readonly from: number }, reason: string): QueryError {
    const lines = this.text.slice(0, from).split('\n');
    return new QueryError(reason, lines.length, (lines.at(-1)?.length ?? 0) + 1);
  }

  /** Without `wanted`, any type will do. */
  read(node: Node, ...wanted: readonly ValueType[]): Query {
    return this.term(termOf(node, this.text), wanted);
  }

  private term(term: Term, wanted: readonly ValueType[]): Query {
    const query =
      term.kind === 'operand'
        ? this.suffixed(term)
        : term.kind === 'operation'
          ? this.binary(term.node, term.left, term.right)
          : this.term(term.inner, NUMERIC);
    if (wanted.length > 0 && !wanted.includes(query.type))
      throw this.error(
        term.node,
        `expected type ${wanted.map((type) => TYPE_NAMES[type]).join(' or ')}, got ${TYPE_NAMES[query.type]}`,
      );
    return term.kind === 'sign' && this.textOf(term.node).startsWith('-') ? negated(query) : query;
  }

  private suffixed({ node, suffixes }: Operand): Query {
    return suffixes.reduce((query, suffix, at): Query => {
      const [, first = suffix, second] = partsOf(suffix);
      const isBare = at > 0 || node.name !== 'ParenExpr';
      switch (suffix.name) {
        case 'MatrixSelector':
          if (node.name !== 'VectorSelector' || at > 0)
            throw this.error(first, 'a range must follow a vector selector');
          return { ...this.selector(node), type: 'matrix', rangeMs: this.span(first) };
        case 'SubqueryExpr':
          if (query.type !== 'vector') throw this.error(first, 'a subquery needs an instant vector');
          return {
            kind: 'subquery',
            type: 'matrix',
            inner: query,
            rangeMs: this.span(first),
            stepMs: second ? this.span(second) : DEFAULT_STEP_MS,
            offsetMs: 0,
          };
        case 'OffsetExpr':
          if (!isBare || (query.kind !== 'selector' && query.kind !== 'subquery') || query.offsetMs !== 0)
            throw this.error(first, 'an offset must follow a selector or a subquery, and only once');
          return { ...query, offsetMs: Math.round(1000 * this.number(second ?? first)) };
        default:
          throw this.error(first, `${JSON.stringify(this.textOf(first))} is not supported`);
      }
    }, this.primary(node));
  }

  private primary(node: Node): Query {
    const parts = partsOf(node);
    const [first = node] = parts;
    switch (node.name) {
      case 'NumberDurationLiteral':
        return { kind: 'number', type: 'scalar', value: Math.abs(this.number(node)) };
      case 'StringLiteral':
        return { kind: 'string', type: 'string', value: this.string(node) };
      case 'ParenExpr':
        return this.read(first);
      case 'VectorSelector':
        return this.selector(node);
      case 'FunctionCall':
        return this.call(first, partsOf(parts.at(-1)));
      case 'AggregateExpr':
        return this.aggregation(node, first);
      default:
        throw this.error(node, `${JSON.stringify(this.textOf(node))} is not supported`);
    }
  }

  private selector(node: Node): Selector {
    const name = node.getChild('Identifier');
    const matchers = partsOf(node.getChild('LabelMatchers')).map((matcher) => {
      const [label = matcher, operator, value] = partsOf(matcher);
      if (operator === undefined || value === undefined)
        return this.matcher(label, NAME, '=', this.string(label));
      return this.matcher(
        value,
        this.label(label),
        this.textOf(operator) as Matcher['operator'],
        this.string(value),
      );
    });
    if (name !== null && matchers.some((each) => each.name === NAME))
      throw this.error(node, 'the metric name must not be set twice');
    if (name !== null) matchers.unshift(this.matcher(name, NAME, '=', this.textOf(name)));
    if (matchers.every((each) => each.matches('')))
      throw this.error(node, 'a vector selector must contain at least one non-empty matcher');
    return { kind: 'selector', type: 'vector', matchers, rangeMs: 0, offsetMs: 0 };
  }

  private matcher(node: Node, name: string, operator: Matcher['operator'], value: string): Matcher {
    const isNegated = operator.startsWith('!');
    if (!operator.endsWith('~'))
      return { name, operator, value, matches: (text) => (text === value) !== isNegated };
    const pattern = compilePattern(value);
    if (pattern === undefined) throw this.error(node, `${JSON.stringify(value)} is not a regular expression`);
    return { name, operator, value, matches: (text) => pattern.matches(text) !== isNegated };
  }

  private call(identifier: Node, given: readonly Node[]): Query {
    const name = this.textOf(identifier);
    const definition = FUNCTIONS.get(name);
    if (definition === undefined) throw this.error(identifier, `the function ${name} is not supported`);
    const { parameters, optional = 0, repeats = false, type = 'vector' } = definition;
    if (given.length < parameters.length - optional || (given.length > parameters.length && !repeats))
      throw this.error(
        identifier,
        `expected ${parameters.length} argument(s) in the call to ${name}, got ${given.length}`,
      );
    const operands = given.map((each, at) =>
      this.read(each, ...parameters.slice(Math.min(at, parameters.length - 1)).slice(0, 1)),
    );
    return { kind: 'call', type, name, operands };
  }

  private aggregation(node: Node, operator: Node): Query {
    const name = this.textOf(operator).toLowerCase();
    const definition = AGGREGATIONS.get(name);
    if (definition === undefined) throw this.error(operator, `the aggregation ${name} is not supported`);
    const [inner, parameter, ...others] = partsOf(node.getChild('FunctionCallBody')).reverse();
    if (inner === undefined || others.length > 0 || (parameter !== undefined) !== definition.hasParameter)
      throw this.error(operator, `${name} takes ${definition.hasParameter ? 2 : 1} argument(s)`);
    const modifier = node.getChild('AggregateModifier');
    return {
      kind: 'aggregation',
      type: 'vector',
      name,
      parameter: parameter && this.read(parameter, 'scalar'),
      inner: this.read(inner, 'vector'),
      isWithout: Boolean(modifier?.getChild('Without')),
      labels: this.labels(modifier?.getChild('GroupingLabels')),
    };
  }

  private binary(node: Node, leftTerm: Term, rightTerm: Term): Query {
    const symbol = partsOf(node)[1] ?? node;
    const operator = this.textOf(symbol).toLowerCase();
    if (!isOperator(operator) || node.getChild('FillModifier'))
      throw this.error(symbol, `this form of ${operator} is not supported`);
    const [left, right] = [this.term(leftTerm, NUMERIC), this.term(rightTerm, NUMERIC)];
    const clause = node.getChild('MatchingModifierClause');
    const [labels, included] = clause?.getChildren('GroupingLabels') ?? [];
    const many = clause?.getChild('GroupLeft')
      ? 'left'
      : clause?.getChild('GroupRight')
        ? 'right'
        : undefined;
    const matching = {
      isOn: Boolean(clause?.getChild('On')),
      labels: this.labels(labels),
      many,
      included: this.labels(included),
    } as const;
    const [isBool, vectors] = [
      node.getChild('BoolModifier') !== null,
      [left, right].filter(({ type }) => type === 'vector').length,
    ];
    const problems = [
      [isBool && !COMPARISONS.has(operator), 'bool can only be used on comparison operators'],
      [!isBool && vectors === 0 && COMPARISONS.has(operator), 'comparisons between scalars must use bool'],
      [
        vectors < 2 && (clause !== null || SET_OPERATORS.includes(operator)),
        'this needs an instant vector on each side',
      ],
      [many !== undefined && SET_OPERATORS.includes(operator), `no grouping is allowed for ${operator}`],
      [
        matching.isOn && matching.included.some((name) => matching.labels.includes(name)),
        'a label must not be in ON and GROUP at once',
      ],
    ] as const;
    for (const [isSo, reason] of problems) if (isSo) throw this.error(symbol, reason);
    return {
      kind: 'binary',
      type: vectors === 0 ? 'scalar' : 'vector',
      operator,
      left,
      right,
      isBool,
      matching,
    };
  }

  private labels(list: Node | null | undefined): string[] {
    return partsOf(list).map((label) => this.label(label));
  }

  private label(node: Node): string {
    return node.name === 'LabelName' ? this.textOf(node) : this.string(node);
  }

  private span(node: Node): number {
    const ms = Math.round(1000 * this.number(node));
    if (!(ms > 0 && Number.isSafeInteger(ms))) throw this.error(node, 'a duration must be greater than 0');
    return ms;
  }

  private number(node: Node): number {
    const [, sign, digits = ''] = /^([+-]?)\s*(.*)$/s.exec(this.textOf(node)) ?? [];
    const value = parseNumber(digits);
    if (value === undefined)
      throw this.error(node, `${JSON.stringify(digits)} is not a number or a duration`);
    return sign === '-' ? -value : value;
  }

  private string(node: Node): string {
    const value = parseString(this.textOf(node));
    if (value === undefined) throw this.error(node, 'the string is not closed, or has an unknown escape');
    return value;
  }

  private textOf({ from, to }: Node): string {
    return this.text.slice(from, to);
  }
}
