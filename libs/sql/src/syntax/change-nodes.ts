/** The syntax tree of statements that change rows. */
import type {
  ColumnNode,
  CommonTableNode,
  ExpressionNode,
  LimitNode,
  OrderNode,
  QueryNode,
  TableName,
} from './expression-nodes';
import type { FromNode } from './from-nodes';

export interface AssignmentNode {
  readonly column: ColumnNode;
  readonly value: ExpressionNode;
}

export interface InsertNode {
  readonly kind: 'insert';
  readonly table: TableName;
  readonly partitions?: readonly string[];
  readonly columns: readonly ColumnNode[] | undefined;
  readonly source:
    QueryNode | { readonly kind: 'values'; readonly rows: readonly (readonly ExpressionNode[])[] };
  readonly replace: boolean;
  readonly ignore: boolean;
  /** The name by which ON DUPLICATE KEY UPDATE refers to the new row. */
  readonly rowAlias: string | undefined;
  /** Its names for the inserted columns. */
  readonly aliasColumns?: readonly string[];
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
