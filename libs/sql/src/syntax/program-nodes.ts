/**
 * The syntax tree of a stored program's body, and of the statements about stored programs.
 *
 * Variables, cursors and labels are numbered while the body is read. To a statement or an expression inside it, a
 * variable is a `?` mark, so it is compiled and kept like a prepared statement.
 */
import type {
  ParameterMode,
  RoutineTraits,
  RoutineType,
  TriggerEvent,
  TriggerTiming,
} from '../schema/programs';
import type { ExpressionNode, TableName, TypeNode } from './expression-nodes';
import type { AccountNode, ParsedStatement } from './statement-nodes';

export interface Embedded<Node> {
  readonly node: Node;
  /** For each `?` mark, the number of its variable. */
  readonly variables: readonly number[];
  /** As bytes. */
  readonly source: string;
}

/** The number of a program's variable, or the name of a user variable. */
export type Target = number | string;

/** An error's number, a SQLSTATE, or one of SQLWARNING, NOT FOUND and SQLEXCEPTION. */
export type ConditionValue = number | string;

export interface HandlerNode {
  readonly conditions: readonly ConditionValue[];
  readonly exits: boolean;
  readonly body: readonly ProgramNode[];
}

export interface BlockNode {
  readonly kind: 'block';
  readonly label: number;
  readonly declarations: readonly ProgramNode[];
  readonly cursors: readonly number[];
  readonly handlers: readonly HandlerNode[];
  readonly body: readonly ProgramNode[];
}

export interface ChoiceNode {
  readonly kind: 'choice';
  /** The operand of `CASE x`, and the variable that keeps its value for the conditions. */
  readonly subject: { readonly variable: number; readonly value: Embedded<ExpressionNode> } | undefined;
  readonly branches: readonly {
    readonly condition: Embedded<ExpressionNode>;
    readonly body: readonly ProgramNode[];
  }[];
  /** Undefined for a CASE without ELSE, which fails if no branch is taken. */
  readonly otherwise: readonly ProgramNode[] | undefined;
}

export interface LoopNode {
  readonly kind: 'loop';
  readonly label: number;
  readonly while: Embedded<ExpressionNode> | undefined;
  readonly until: Embedded<ExpressionNode> | undefined;
  readonly body: readonly ProgramNode[];
}

export interface JumpNode {
  readonly kind: 'leave' | 'iterate';
  readonly label: number;
}

/** The steps that hold no others. */
export type ActionNode =
  | {
      readonly kind: 'statement';
      readonly statement: Embedded<ParsedStatement>;
      readonly into?: readonly Target[];
    }
  | {
      readonly kind: 'assign';
      readonly variables: readonly number[];
      readonly value: Embedded<ExpressionNode> | undefined;
    }
  | { readonly kind: 'return'; readonly value: Embedded<ExpressionNode> }
  | { readonly kind: 'open'; readonly cursor: number; readonly query: Embedded<ParsedStatement> }
  | { readonly kind: 'fetch'; readonly cursor: number; readonly into: readonly number[] }
  | { readonly kind: 'close'; readonly cursor: number };

export type ProgramNode = BlockNode | ChoiceNode | LoopNode | JumpNode | ActionNode;

/** It holds a function's result. */
export const RESULT_VARIABLE = 0;

export interface VariableNode {
  readonly name: string;
  /** Only DECLARE gives one. */
  readonly type?: TypeNode;
  /** Set for a column of a trigger's OLD or NEW row. */
  readonly row?: 'OLD' | 'NEW';
  /** Whether a statement may not assign it. */
  readonly isReadOnly?: boolean;
}

export interface ProgramBody {
  readonly steps: readonly ProgramNode[];
  /** The result comes first, and then the parameters. */
  readonly variables: readonly VariableNode[];
  readonly source: string;
}

export interface ParameterNode {
  readonly name: string;
  readonly mode: ParameterMode;
  readonly type: TypeNode;
}

interface Creation {
  readonly name: TableName;
  readonly ifNotExists: boolean;
  readonly definer: AccountNode;
}

export interface CreateRoutineNode extends Creation {
  readonly kind: 'create-routine';
  readonly type: RoutineType;
  readonly parameters: readonly ParameterNode[];
  readonly parametersSql: string;
  readonly returns: TypeNode | undefined;
  readonly traits: Partial<RoutineTraits>;
  readonly body: ProgramBody;
}

export interface CreateTriggerNode extends Creation {
  readonly kind: 'create-trigger';
  readonly timing: TriggerTiming;
  readonly event: TriggerEvent;
  readonly table: TableName;
  readonly order: { readonly follows: boolean; readonly other: string } | undefined;
  readonly body: ProgramBody;
}

export interface ScheduleNode {
  readonly startsAt: ExpressionNode | undefined;
  readonly every: { readonly amount: ExpressionNode; readonly unit: string } | undefined;
  readonly endsAt: ExpressionNode | undefined;
}

/** What ALTER EVENT does not name stays as it is. */
export interface DefineEventNode extends Creation {
  readonly kind: 'create-event' | 'alter-event';
  readonly schedule: ScheduleNode | undefined;
  readonly isPreserved: boolean | undefined;
  readonly newName: TableName | undefined;
  readonly status: 'ENABLED' | 'DISABLED' | 'SLAVESIDE_DISABLED' | undefined;
  readonly comment: string | undefined;
  readonly body: ProgramBody | undefined;
}

export type ProgramStatement =
  | CreateRoutineNode
  | CreateTriggerNode
  | DefineEventNode
  | {
      readonly kind: 'alter-routine';
      readonly type: RoutineType;
      readonly name: TableName;
      readonly traits: Partial<RoutineTraits>;
    }
  | {
      readonly kind: 'drop-program';
      readonly type: RoutineType | 'TRIGGER' | 'EVENT';
      readonly name: TableName;
      readonly ifExists: boolean;
    };

export interface SignalNode {
  readonly kind: 'signal';
  readonly isResignal: boolean;
  readonly sqlState: string | undefined;
  readonly items: readonly { readonly name: string; readonly value: ExpressionNode }[];
}

export interface GetDiagnosticsNode {
  readonly kind: 'get-diagnostics';
  readonly isStacked: boolean;
  /** Without it, the items are about the statement. */
  readonly condition: ExpressionNode | undefined;
  /** Each target is a user variable or a `?` mark. */
  readonly items: readonly { readonly name: string; readonly target: ExpressionNode }[];
}
