/** The syntax tree of statements about databases and tables. */
import type { ReferentialAction } from '../catalog/definitions';
import type { ExpressionNode, TableName, TypeNode } from './expression-nodes';

export interface ColumnDefinitionNode {
  readonly kind: 'column';
  readonly name: string;
  readonly type: TypeNode;
  /** Undefined when neither NULL nor NOT NULL was written. */
  readonly nullable: boolean | undefined;
  readonly default: ExpressionNode | undefined;
  readonly onUpdate: ExpressionNode | undefined;
  readonly autoIncrement: boolean;
  readonly comment: string | undefined;
}

export interface IndexPartNode {
  readonly column: string;
  readonly prefixLength: number | undefined;
  readonly descending: boolean;
}

export interface IndexNode {
  readonly kind: 'index';
  readonly role: 'primary' | 'unique' | 'plain';
  readonly name: string | undefined;
  readonly parts: readonly IndexPartNode[];
  readonly comment: string | undefined;
}

export interface ForeignKeyNode {
  readonly kind: 'foreign-key';
  readonly name: string | undefined;
  readonly indexName: string | undefined;
  readonly columns: readonly string[];
  readonly parent: TableName;
  readonly parentColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

export type TableElement = ColumnDefinitionNode | IndexNode | ForeignKeyNode;

export interface CharsetOptions {
  readonly charset?: string;
  readonly collation?: string;
}

export interface TableOptions extends CharsetOptions {
  readonly comment?: string;
  readonly autoIncrement?: bigint;
  readonly engine?: string;
}

export interface CreateTableNode {
  readonly kind: 'create-table';
  readonly table: TableName;
  readonly ifNotExists: boolean;
  readonly elements: readonly TableElement[];
  readonly options: TableOptions;
}

export type TableChange =
  IndexNode | ForeignKeyNode | { readonly kind: 'drop-index' | 'drop-foreign-key'; readonly name: string };

export interface AlterTableNode {
  readonly kind: 'alter-table';
  readonly table: TableName;
  readonly changes: readonly TableChange[];
}

export type SchemaStatement =
  | CreateTableNode
  | AlterTableNode
  | { readonly kind: 'drop-table'; readonly tables: readonly TableName[]; readonly ifExists: boolean }
  | { readonly kind: 'truncate-table'; readonly table: TableName }
  | {
      readonly kind: 'create-database';
      readonly name: string;
      readonly ifNotExists: boolean;
      readonly options: CharsetOptions;
    }
  | { readonly kind: 'drop-database'; readonly name: string; readonly ifExists: boolean };
