import { AtollError, errors } from '@atoll/contracts';
import { bindExpression } from '../binder/bind-expression';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import type { ColumnDefault, ColumnDefinition } from '../catalog/definitions';
import type { Frame } from '../expression/frame';
import type { ExpressionNode } from '../syntax/expression-nodes';
import type { ColumnDefinitionNode } from '../syntax/schema-nodes';
import { assignerOf } from '../types/assign';
import type { CollationName } from '../types/collation';
import { UNSIGNED_BIGINT, type SqlType } from '../types/sql-type';
import { checkName } from './names';
import { resolveType } from './resolve-type';

export const ROW_ID_COLUMN: ColumnDefinition = {
  name: '__row_id',
  type: UNSIGNED_BIGINT,
  nullable: false,
  hidden: true,
};

export function defineColumn(
  frame: Frame,
  node: ColumnDefinitionNode,
  collation: CollationName,
  isInPrimaryKey: boolean,
): ColumnDefinition {
  const { name, autoIncrement, comment } = node;
  checkName('column', name);
  const type = resolveType(node.type, name, collation);
  if (isInPrimaryKey && node.nullable) throw errors.nullablePrimaryKey();
  if (autoIncrement && (type.kind !== 'integer' || type.flavor)) throw errors.badColumnSpecifier(name);
  if (autoIncrement && node.default) throw errors.invalidDefault(name);
  if (node.onUpdate && !isCurrentTime(node.onUpdate, type)) throw errors.invalidOnUpdate(name);
  const column = { name, type, nullable: node.nullable !== false && !isInPrimaryKey && !autoIncrement };
  return {
    ...column,
    default: node.default && defineDefault(frame, column, node.default),
    onUpdateNow: node.onUpdate && true,
    autoIncrement: autoIncrement || undefined,
    comment,
  };
}

/** CURRENT_TIMESTAMP fits a DATETIME or TIMESTAMP column of the same precision. */
function isCurrentTime(node: ExpressionNode, type: SqlType): boolean {
  if (node.kind !== 'call' || node.name !== 'NOW' || (type.kind !== 'datetime' && type.kind !== 'timestamp'))
    return false;
  const [digits] = node.operands;
  return (digits === undefined ? 0 : digits.kind === 'literal' && digits.value) === type.scale;
}

function defineDefault(
  frame: Frame,
  { name, type, nullable }: ColumnDefinition,
  node: ExpressionNode,
): ColumnDefault | undefined {
  if (isCurrentTime(node, type)) return { kind: 'now' };
  const literal = bindExpression(rootScope(new Binder(frame.session)), node);
  if (literal.kind !== 'constant' || (literal.value === null && !nullable)) throw errors.invalidDefault(name);
  if (literal.value === null) return undefined;
  if (type.kind === 'string' && type.form === 'large') throw errors.blobDefault(name);
  frame.strict = true;
  try {
    return { kind: 'literal', text: String(assignerOf(literal.type, type, name)(literal.value, frame)) };
  } catch (error) {
    throw error instanceof AtollError ? errors.invalidDefault(name) : error;
  } finally {
    frame.strict = false;
  }
}
