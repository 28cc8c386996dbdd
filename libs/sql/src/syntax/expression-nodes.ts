/** The syntax tree of expressions and queries. The two are one grammar, as each contains the other. */
import type { SqlType, Value } from '../types/sql-type';
import type { OutfileNode } from './file-nodes';
import type { FromNode } from './from-nodes';
import type { PlanHints } from './parse-plan-hints';
import type { NamedWindow, WindowCallNode } from './window-nodes';

export interface TableName {
  readonly database: string | undefined;
  readonly name: string;
}

export interface ColumnNode {
  readonly kind: 'column';
  readonly table: TableName | undefined;
  readonly name: string;
}

export interface LiteralNode {
  readonly kind: 'literal';
  /** Undefined for a plain string, which takes the connection's collation. */
  readonly type: SqlType | undefined;
  readonly value: Value;
  readonly start: number;
  readonly end: number;
}

/** Operators are calls too, named by their symbol or in upper case. */
export interface CallNode {
  readonly kind: 'call';
  readonly name: string;
  readonly operands: readonly ExpressionNode[];
  /** A keyword argument, such as the unit of DATE_ADD or the side of TRIM. */
  readonly option?: string;
  /** The name in its own case, and any database before it, if this may be a stored function. */
  readonly written?: string;
  readonly database?: string;
}

export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly name: string;
  /** Empty for COUNT(*). */
  readonly operands: readonly ExpressionNode[];
  readonly distinct: boolean;
  readonly orderBy: readonly OrderNode[];
  readonly separator: string | undefined;
}

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=' | '<=>';
export type VariableScope = 'session' | 'global';

export type ExpressionNode =
  | LiteralNode
  | ColumnNode
  | CallNode
  | AggregateNode
  | WindowCallNode
  | { readonly kind: 'placeholder'; readonly index: number }
  | {
      readonly kind: 'comparison';
      readonly operator: ComparisonOperator;
      readonly left: ExpressionNode;
      readonly right: ExpressionNode;
    }
  | { readonly kind: 'in'; readonly operand: ExpressionNode; readonly list: readonly ExpressionNode[] }
  | { readonly kind: 'in-long-list'; readonly operand: ExpressionNode; readonly list: LongList }
  | { readonly kind: 'row'; readonly items: readonly ExpressionNode[] }
  | { readonly kind: 'cast'; readonly operand: ExpressionNode; readonly type: TypeNode }
  | { readonly kind: 'user-variable'; readonly name: string; readonly assigned: ExpressionNode | undefined }
  | { readonly kind: 'system-variable'; readonly name: string; readonly scope: VariableScope | undefined }
  | { readonly kind: 'default'; readonly column: ColumnNode | undefined }
  | { readonly kind: 'inserted-value'; readonly column: ColumnNode }
  | { readonly kind: 'subquery' | 'exists'; readonly query: QueryNode }
  | {
      readonly kind: 'quantified';
      readonly operator: ComparisonOperator;
      readonly all: boolean;
      readonly operand: ExpressionNode;
      readonly query: QueryNode;
    };

/** A type as it was written. */
export interface TypeNode {
  /** In upper case, with synonyms resolved. */
  readonly name: string;
  readonly sizes: readonly number[];
  readonly members?: readonly string[];
  readonly unsigned?: boolean;
  readonly zerofill?: boolean;
  readonly srid?: number;
  readonly charset?: string;
  readonly collation?: string;
  /** The BINARY attribute, which picks the character set's `_bin` collation. */
  readonly binaryCollation?: boolean;
}

export interface OrderNode {
  readonly expression: ExpressionNode;
  readonly descending: boolean;
}

export interface LimitNode {
  readonly count: ExpressionNode;
  readonly offset: ExpressionNode | undefined;
}

export interface LockNode {
  readonly exclusive: boolean;
  readonly wait: 'wait' | 'nowait' | 'skip';
  /** The aliases after OF; none means all tables. */
  readonly tables: readonly string[];
}

export type SelectItem =
  | { readonly kind: 'star'; readonly table: TableName | undefined }
  | {
      readonly kind: 'expression';
      readonly expression: ExpressionNode;
      readonly alias: string | undefined;
      readonly text: string;
    };

export interface SelectNode {
  readonly kind: 'select';
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from: FromNode | undefined;
  readonly where: ExpressionNode | undefined;
  readonly groupBy: readonly ExpressionNode[];
  readonly rollup?: boolean;
  readonly having: ExpressionNode | undefined;
  readonly windows?: readonly NamedWindow[];
  readonly hints?: PlanHints;
}

export interface SetOperationNode {
  readonly kind: 'set-operation';
  readonly operator: 'UNION' | 'INTERSECT' | 'EXCEPT';
  readonly all: boolean;
  /** Two or more, taken from the left. */
  readonly operands: readonly QueryNode[];
}

export interface CommonTableNode {
  readonly name: string;
  readonly columns: readonly string[] | undefined;
  readonly query: QueryNode;
  /** Whether it may name itself. */
  readonly recursive: boolean;
}

export interface QueryNode {
  readonly kind: 'query';
  readonly commonTables: readonly CommonTableNode[];
  readonly body: SelectNode | SetOperationNode | QueryNode;
  readonly orderBy: readonly OrderNode[];
  readonly limit: LimitNode | undefined;
  readonly lock: LockNode | undefined;
  /** The user variables, or the file, after INTO. Like SQL_CALC_FOUND_ROWS, it belongs only on a statement's outermost query. */
  readonly into?: readonly string[] | OutfileNode;
  readonly countsFoundRows?: boolean;
}

export function callNode(name: string, ...operands: ExpressionNode[]): CallNode {
  return { kind: 'call', name, operands };
}

/** A literal that the parser supplies itself. */
export function literalNode(value: Value, type?: SqlType): LiteralNode {
  return { kind: 'literal', type, value, start: -1, end: -1 };
}

export function queryNode(
  body: QueryNode['body'],
  into?: QueryNode['into'],
  countsFoundRows = false,
): QueryNode {
  return {
    kind: 'query',
    commonTables: [],
    body,
    orderBy: [],
    limit: undefined,
    lock: undefined,
    into,
    countsFoundRows,
  };
}

export function selectNode(
  items: readonly SelectItem[],
  from?: FromNode,
  where?: ExpressionNode,
): SelectNode {
  return { kind: 'select', distinct: false, items, from, where, groupBy: [], having: undefined };
}

/** `SELECT * FROM table [WHERE ...]` */
export function everyRowOf(table: TableName, where?: ExpressionNode): QueryNode {
  const from = { kind: 'table', table, alias: undefined, hints: [] } as const;
  return queryNode(selectNode([{ kind: 'star', table: undefined }], from, where));
}

export function isSignedLiteral(node: ExpressionNode): boolean {
  return (
    node.kind === 'literal' ||
    (node.kind === 'call' && node.name === 'UNARY -' && node.operands[0]?.kind === 'literal')
  );
}

/** The literals of a very long IN list: all whole numbers, or all text. */
export interface LongList {
  readonly rows: readonly [Value][];
  readonly isText: boolean;
  /** Where it ends in the statement. */
  readonly end: number;
}
