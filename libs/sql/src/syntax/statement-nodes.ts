/** The syntax tree of statements. */
import type { Command } from '@atoll/contracts';
import type { ReferentialAction } from '../catalog/definitions';
import type {
  ColumnNode,
  CommonTableNode,
  ExpressionNode,
  FromNode,
  LimitNode,
  OrderNode,
  QueryNode,
  TableName,
  TypeNode,
  VariableScope,
} from './expression-nodes';

export interface AssignmentNode {
  readonly column: ColumnNode;
  readonly value: ExpressionNode;
}

export interface InsertNode {
  readonly kind: 'insert';
  readonly table: TableName;
  readonly columns: readonly ColumnNode[] | undefined;
  readonly source:
    QueryNode | { readonly kind: 'values'; readonly rows: readonly (readonly ExpressionNode[])[] };
  readonly replace: boolean;
  readonly ignore: boolean;
  /** The name by which ON DUPLICATE KEY UPDATE refers to the new row. */
  readonly rowAlias: string | undefined;
  readonly onDuplicate: readonly AssignmentNode[];
}

/** The rows that an UPDATE or DELETE is about. */
export interface RowChoice {
  readonly commonTables: readonly CommonTableNode[];
  readonly from: FromNode;
  readonly where: ExpressionNode | undefined;
  readonly orderBy: readonly OrderNode[];
  readonly limit: LimitNode | undefined;
  readonly ignore: boolean;
}

export interface UpdateNode extends RowChoice {
  readonly kind: 'update';
  readonly assignments: readonly AssignmentNode[];
}

export interface DeleteNode extends RowChoice {
  readonly kind: 'delete';
  /** Undefined for the single-table form. */
  readonly targets: readonly TableName[] | undefined;
}

/** All fields are strings of bytes. */
export interface TextFormat {
  readonly fieldEnd: string;
  readonly enclosure: string;
  readonly escape: string;
  readonly lineStart: string;
  readonly lineEnd: string;
}

export interface LoadDataNode {
  readonly kind: 'load-data';
  /** As bytes, since it goes back to the client. */
  readonly path: string;
  readonly table: TableName;
  readonly onDuplicate: 'REPLACE' | 'IGNORE' | undefined;
  readonly charset: string | undefined;
  readonly format: TextFormat;
  readonly skippedLines: number;
  readonly targets:
    readonly (ColumnNode | { readonly kind: 'variable'; readonly name: string })[] | undefined;
  readonly assignments: readonly AssignmentNode[];
}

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

export interface AccountName {
  readonly user: string;
  readonly host: string;
}

/** Undefined stands for CURRENT_USER. */
export type AccountNode = AccountName | undefined;

export interface AccountSpecification {
  readonly account: AccountNode;
  readonly plugin: string | undefined;
  /** As bytes. */
  readonly password: string | undefined;
}

export interface GrantNode {
  readonly kind: 'grant' | 'revoke';
  readonly privileges: readonly string[] | 'all';
  readonly grantOption: boolean;
  /** `*` in either place stands for all. Undefined for REVOKE ALL PRIVILEGES, GRANT OPTION. */
  readonly object: TableName | undefined;
  readonly accounts: readonly AccountNode[];
}

export type AccountStatement =
  | GrantNode
  | {
      readonly kind: 'create-user' | 'alter-user';
      readonly conditional: boolean;
      readonly accounts: readonly AccountSpecification[];
      readonly locked: boolean | undefined;
    }
  | { readonly kind: 'drop-user'; readonly conditional: boolean; readonly accounts: readonly AccountNode[] };

export type SettingNode =
  | { readonly kind: 'user'; readonly name: string; readonly value: ExpressionNode }
  | {
      readonly kind: 'system';
      readonly name: string;
      readonly scope: VariableScope | 'next-transaction';
      readonly value: ExpressionNode;
    }
  | { readonly kind: 'names'; readonly charset: string | undefined; readonly collation: string | undefined };

export interface ShowNode {
  readonly kind: 'show';
  /** What is listed, such as `TABLES` or `CREATE TABLE`. */
  readonly subject: string;
  readonly full: boolean;
  readonly scope?: VariableScope;
  readonly database?: string;
  readonly table?: TableName;
  readonly account?: AccountNode;
  readonly tenant?: string;
  readonly like?: string;
  readonly where?: ExpressionNode;
}

export type TransactionStatement =
  | { readonly kind: 'begin'; readonly readOnly: boolean | undefined; readonly withSnapshot: boolean }
  | { readonly kind: 'commit' | 'rollback'; readonly chain: boolean }
  | { readonly kind: 'savepoint' | 'rollback-to' | 'release-savepoint'; readonly name: string };

/** An operator statement. Its owner validates the input. */
export interface CommandNode {
  readonly kind: 'command';
  readonly command: Command;
  readonly input: Readonly<Record<string, unknown>>;
}

export type DataStatement = QueryNode | InsertNode | UpdateNode | DeleteNode;

export type Statement =
  | DataStatement
  | LoadDataNode
  | SchemaStatement
  | AccountStatement
  | TransactionStatement
  | ShowNode
  | CommandNode
  | { readonly kind: 'set'; readonly settings: readonly SettingNode[] }
  | { readonly kind: 'use'; readonly database: string }
  | { readonly kind: 'explain'; readonly statement: DataStatement }
  | { readonly kind: 'kill'; readonly connectionId: number; readonly queryOnly: boolean }
  | { readonly kind: 'flush-privileges' };
