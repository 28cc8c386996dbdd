/** The syntax tree of windows. */
import type { AggregateNode, CallNode, ExpressionNode, OrderNode } from './expression-nodes';

export interface FrameEdgeNode {
  /** PRECEDING, CURRENT ROW or FOLLOWING. */
  readonly side: -1 | 0 | 1;
  /** Undefined on either side is UNBOUNDED. */
  readonly offset?: ExpressionNode;
  /** For an INTERVAL. */
  readonly unit?: string;
}

export interface FrameNode {
  readonly unit: 'ROWS' | 'RANGE';
  readonly start: FrameEdgeNode;
  readonly end: FrameEdgeNode;
}

export interface WindowNode {
  /** A named window that this one adds to. */
  readonly base: string | undefined;
  readonly partitionBy: readonly ExpressionNode[];
  readonly orderBy: readonly OrderNode[];
  readonly frame: FrameNode | undefined;
}

export interface NamedWindow {
  readonly name: string;
  readonly window: WindowNode;
}

export interface WindowCallNode {
  readonly kind: 'window';
  readonly call: CallNode | AggregateNode;
  readonly window: WindowNode | string;
}
