/** The syntax tree of statements about databases and tables. */
import type {
  PartitionScheme,
  ReferentialAction,
  TableGroupDefinition,
  ViewDefinition,
  TtlRule,
} from '../schema/definitions';
import type { ExpressionNode, QueryNode, TableName, TypeNode } from './expression-nodes';

export interface DefaultClause {
  readonly default: ExpressionNode | undefined;
  /** DEFAULT (expression), as stored SQL. */
  readonly defaultSql?: string;
}

export interface ColumnDefinitionNode extends DefaultClause {
  readonly kind: 'column';
  readonly name: string;
  readonly type: TypeNode;
  /** Undefined when neither NULL nor NOT NULL was written. */
  readonly nullable: boolean | undefined;
  readonly generated?: { readonly sql: string; readonly stored: boolean };
  readonly onUpdate: ExpressionNode | undefined;
  readonly autoIncrement: boolean;
  readonly invisible?: boolean;
  readonly comment: string | undefined;
  /** In MODIFY and CHANGE, the column's old name. */
  readonly replaces?: string;
  /** In ALTER TABLE, the column that it is to follow; null for FIRST. */
  readonly after?: string | null;
}

export interface CheckNode {
  readonly kind: 'check';
  readonly name: string | undefined;
  readonly sql: string;
  readonly enforced: boolean;
  /** The column that it was written on. */
  readonly column?: string;
}

export interface IndexPartNode {
  readonly column: string;
  readonly prefixLength: number | undefined;
  readonly descending: boolean;
}

export interface IndexNode {
  readonly kind: 'index';
  readonly role: 'primary' | 'unique' | 'plain' | 'fulltext' | 'spatial';
  /** From WITH PARSER. */
  readonly parser?: string;
  readonly name: string | undefined;
  readonly parts: readonly IndexPartNode[];
  readonly invisible?: boolean;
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

export type TableElement = ColumnDefinitionNode | IndexNode | ForeignKeyNode | CheckNode;

export interface CharsetOptions {
  readonly charset?: string;
  readonly collation?: string;
}

export interface TableOptions extends CharsetOptions {
  readonly comment?: string;
  readonly autoIncrement?: bigint;
  readonly engine?: string;
  /** Empty to leave the group. */
  readonly tableGroup?: string;
  readonly storage?: Readonly<Record<string, string>>;
  /** Empty for REMOVE TTL. */
  readonly ttl?: readonly TtlRule[];
  /** JSON, not yet checked. */
  readonly kvAttributes?: string;
  readonly enablesTtl?: boolean;
}

export interface PartitionNode {
  readonly name: string;
  /** Undefined in a tuple is MAXVALUE. */
  readonly values?: {
    readonly form: 'LESS THAN' | 'IN';
    readonly tuples: readonly (readonly (ExpressionNode | undefined)[])[];
  };
  readonly comment?: string;
  readonly subpartitions?: readonly PartitionNode[];
}

export interface PartitioningNode {
  readonly scheme: PartitionScheme;
  readonly count?: number;
  readonly subpartitionedBy?: PartitionScheme;
  readonly subpartitionCount?: number;
  readonly partitions?: readonly PartitionNode[];
}

export type PartitionChange =
  | { readonly verb: 'ADD'; readonly added: readonly PartitionNode[] | number }
  /** Without names, all. */
  | { readonly verb: 'DROP' | 'TRUNCATE'; readonly names: readonly string[] | undefined }
  | { readonly verb: 'COALESCE'; readonly count: number }
  | {
      readonly verb: 'REORGANIZE';
      readonly names: readonly string[];
      readonly added: readonly PartitionNode[];
    };

export interface TableGroupNode {
  readonly kind: 'table-group';
  readonly verb: 'CREATE' | 'ALTER' | 'DROP';
  readonly name: string;
  /** IF EXISTS or IF NOT EXISTS. */
  readonly conditional: boolean;
  readonly sharding: TableGroupDefinition['sharding'] | undefined;
  /** Those that join it. */
  readonly tables: readonly TableName[];
}

export interface CreateTableNode {
  readonly kind: 'create-table';
  readonly table: TableName;
  readonly ifNotExists: boolean;
  readonly elements: readonly TableElement[];
  readonly options: TableOptions;
  readonly temporary: boolean;
  readonly partitioning?: PartitioningNode;
  readonly like?: TableName;
  readonly query?: QueryNode;
}

export type TableChange =
  | TableElement
  | {
      readonly kind: 'drop-index' | 'drop-foreign-key' | 'drop-check' | 'drop-constraint' | 'drop-column';
      readonly name: string;
    }
  | { readonly kind: 'rename-column' | 'rename-index'; readonly name: string; readonly to: string }
  | { readonly kind: 'rename-table'; readonly to: TableName }
  | ({ readonly kind: 'set-default'; readonly name: string } & DefaultClause)
  | {
      readonly kind: 'index-visibility' | 'column-visibility';
      readonly name: string;
      readonly invisible: boolean;
    }
  | { readonly kind: 'enforce-check'; readonly name: string; readonly enforced: boolean }
  | { readonly kind: 'options' | 'convert'; readonly options: TableOptions }
  /** Undefined for REMOVE PARTITIONING. */
  | { readonly kind: 'partition-by'; readonly partitioning: PartitioningNode | undefined }
  /** An ALGORITHM or LOCK clause, such as `LOCK=NONE`. */
  | { readonly kind: 'method'; readonly clause: string }
  | { readonly kind: 'rebuild' | 'switch-keys' };

export interface AlterTableNode {
  readonly kind: 'alter-table';
  readonly table: TableName;
  readonly changes: readonly TableChange[];
}

export interface DefineViewNode extends Partial<
  Pick<ViewDefinition, 'algorithm' | 'definer' | 'security' | 'checkOption'>
> {
  readonly kind: 'define-view';
  readonly view: TableName;
  /** Whether there may be a view of this name already. */
  readonly existing: 'refused' | 'allowed' | 'required';
  readonly columns: readonly string[] | undefined;
  /** The query, as stored SQL. */
  readonly sql: string;
}

export interface MaintenanceNode {
  readonly kind: 'maintain-tables';
  readonly operation: 'ANALYZE' | 'OPTIMIZE' | 'CHECK' | 'CHECKSUM';
  readonly tables: readonly TableName[];
}

/** `name` is one that SHOW RECYCLEBIN lists, as either the object's name or its original one. */
export type RecycleBinNode = { readonly kind: 'recycle-bin' } & (
  | { readonly action: 'empty' }
  | {
      readonly action: 'flashback' | 'purge';
      readonly object: 'TABLE' | 'DATABASE';
      readonly name: TableName;
      readonly renameTo: TableName | undefined;
    }
);

export type SchemaStatement =
  | RecycleBinNode
  | DefineViewNode
  | MaintenanceNode
  | TableGroupNode
  | { readonly kind: 'alter-partitions'; readonly table: TableName; readonly change: PartitionChange }
  | { readonly kind: 'drop-view'; readonly views: readonly TableName[]; readonly ifExists: boolean }
  | CreateTableNode
  | AlterTableNode
  | {
      readonly kind: 'drop-table';
      readonly tables: readonly TableName[];
      readonly ifExists: boolean;
      readonly temporary: boolean;
    }
  | { readonly kind: 'truncate-table'; readonly table: TableName }
  | {
      readonly kind: 'create-database';
      readonly name: string;
      readonly ifNotExists: boolean;
      readonly options: CharsetOptions;
    }
  | { readonly kind: 'rename-tables'; readonly pairs: readonly (readonly [from: TableName, to: TableName])[] }
  | { readonly kind: 'alter-database'; readonly name: string | undefined; readonly options: CharsetOptions }
  | { readonly kind: 'drop-database'; readonly name: string; readonly ifExists: boolean };
