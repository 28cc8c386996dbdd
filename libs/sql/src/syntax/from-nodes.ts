/** The syntax tree of a FROM clause. */
import type { ExpressionNode, QueryNode, TableName, TypeNode } from './expression-nodes';
import type { FilesNode } from './file-nodes';

export interface IndexHint {
  readonly action: 'USE' | 'FORCE' | 'IGNORE';
  readonly indexes: readonly string[];
}

export interface TableNode {
  readonly kind: 'table';
  readonly table: TableName;
  readonly alias: string | undefined;
  readonly hints: readonly IndexHint[];
  readonly partitions?: readonly string[];
  readonly snapshot?: ExpressionNode;
  /** Set if it is FILES(...), and no table. */
  readonly files?: FilesNode;
  /** Set if it is JSON_TABLE(...). */
  readonly json?: JsonTableNode;
  /** Where its name stands in the statement. */
  readonly start?: number;
}

export interface JsonTableNode {
  readonly document: ExpressionNode;
  readonly rows: JsonRowsNode;
}

export interface JsonRowsNode {
  readonly role: 'rows';
  readonly path: string;
  readonly columns: readonly JsonColumnNode[];
}

export interface JsonValueNode {
  readonly role: 'value' | 'exists';
  readonly name: string;
  readonly type: TypeNode;
  readonly path: string;
  readonly onEmpty: JsonFallback;
  readonly onError: JsonFallback;
}

export type JsonFallback = 'NULL' | 'ERROR' | { readonly text: string };
export type JsonColumnNode =
  JsonRowsNode | JsonValueNode | { readonly role: 'ordinality'; readonly name: string };

export interface JoinNode {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right';
  readonly left: FromNode;
  readonly right: FromNode;
  readonly on: ExpressionNode | undefined;
  readonly using: readonly string[] | 'natural' | undefined;
}

export interface DerivedNode {
  readonly kind: 'derived';
  readonly query: QueryNode;
  readonly alias: string;
  readonly columns: readonly string[] | undefined;
  readonly lateral: boolean;
}

export type FromNode = TableNode | JoinNode | DerivedNode;
