/** The syntax tree of statements. */
import { type Privilege } from '../schema/privileges';
import type { AtollError, Command, SessionAspect } from '@atoll/contracts';
import type { DeleteNode, InsertNode, UpdateNode } from './change-nodes';
import type { ExpressionNode, QueryNode, TableName, VariableScope } from './expression-nodes';
import type { FilesNode, LoadDataNode } from './file-nodes';
import type { GetDiagnosticsNode, ProgramStatement, SignalNode } from './program-nodes';
import type { SchemaStatement } from './schema-nodes';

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
  /** In place of a password: MySQL's `authentication_string`. */
  readonly hash?: string;
}

export interface GrantNode {
  readonly kind: 'grant' | 'revoke';
  readonly privileges: readonly string[] | 'all';
  readonly grantOption: boolean;
  /** `*` in either place stands for all. A routine is named as in a stored grant. Undefined for REVOKE ALL PRIVILEGES, GRANT OPTION. */
  readonly object: TableName | undefined;
  readonly accounts: readonly AccountNode[];
}

export type AccountStatement =
  | GrantNode
  | {
      readonly kind: 'rename-user';
      readonly accounts: readonly { readonly from: AccountNode; readonly to: AccountNode }[];
    }
  | {
      readonly kind: 'create-user' | 'alter-user';
      readonly conditional: boolean;
      readonly accounts: readonly AccountSpecification[];
      readonly locked: boolean | undefined;
      readonly requiresTls?: boolean;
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
  /** SHOW PROXYSESSION for one session, which is the asker's own without an id. */
  readonly inspected?: { readonly aspect: SessionAspect; readonly id: number | undefined };
  /** An operator statement that shows its command's output. */
  readonly asked?: Pick<CommandNode, 'command' | 'input'> & { readonly privilege: Privilege };
  /** The text after EXPLAIN ROUTE. */
  readonly routed?: string;
  readonly ifNotExists?: boolean;
  /** SHOW TRACE FORMAT = 'JSON'. */
  readonly isJson?: boolean;
  /** SHOW COUNT(*) WARNINGS. */
  readonly counts?: boolean;
  /** The LIMIT of SHOW WARNINGS. */
  readonly range?: { readonly start: number; readonly end: number };
  readonly like?: string;
  readonly where?: ExpressionNode;
}

export type TransactionStatement =
  | { readonly kind: 'begin'; readonly readOnly: boolean | undefined; readonly withSnapshot: boolean }
  | { readonly kind: 'commit' | 'rollback'; readonly chain: boolean; readonly release: boolean }
  | { readonly kind: 'savepoint' | 'rollback-to' | 'release-savepoint'; readonly name: string };

/** An operator statement. Its owner validates the input. */
export interface CommandNode {
  readonly kind: 'command';
  readonly switches?: Readonly<Record<string, 'recyclebin'>>;
  readonly command: Command;
  readonly input: Readonly<Record<string, unknown>>;
  /** The fields of the input that the session may have remembered. A command that succeeds uses them up. */
  readonly recalls?: readonly string[];
  /** The session remembers the command's output under this name, as JSON. */
  readonly keepsAs?: string;
}

/** Keeps part of a later command's input in the session, as SET ENCRYPTION does. No value forgets it. */
export interface RememberNode {
  readonly kind: 'remember';
  readonly field: string;
  readonly value: string | readonly string[] | undefined;
  /** Whether the value joins the list that is there. */
  readonly adds?: boolean;
}

/** A built-in procedure's package stands in place of a database. Only such a one takes operands by name. */
export interface CallNode {
  readonly kind: 'call';
  readonly procedure: TableName;
  readonly operands: readonly { readonly name: string | undefined; readonly value: ExpressionNode }[];
}

export type DataStatement = QueryNode | InsertNode | UpdateNode | DeleteNode;

/** What a statement's hints put in place of `ob_query_timeout` and `max_execution_time`. */
export interface TimeLimits {
  readonly queryTimeoutMs?: number;
  readonly executionTimeoutMs?: number;
}

export interface TableLockNode {
  readonly table: TableName;
  readonly writes: boolean;
}

export type TableLockStatement =
  | { readonly kind: 'lock-tables'; readonly locks: readonly TableLockNode[] }
  | { readonly kind: 'unlock-tables' }
  | { readonly kind: 'flush-tables'; readonly tables: readonly TableName[]; readonly withReadLock: boolean };

export type PreparedText = { readonly bytes: string } | { readonly variable: string };

export interface ParserFindings {
  /** The FILES() in it, which must be looked into before it is bound. */
  readonly files?: readonly FilesNode[];
  /** Of the clauses and hints that have no effect. */
  readonly warnings?: readonly AtollError[];
}

export type ParsedStatement = Statement & ParserFindings;

export type Statement =
  | (DataStatement & { readonly timeLimits?: TimeLimits })
  | TableLockStatement
  | { readonly kind: 'prepare'; readonly name: string; readonly text: PreparedText }
  | { readonly kind: 'execute'; readonly name: string; readonly using: readonly string[] }
  | { readonly kind: 'deallocate'; readonly name: string }
  | { readonly kind: 'do'; readonly values: readonly ExpressionNode[] }
  | LoadDataNode
  | SchemaStatement
  | AccountStatement
  | TransactionStatement
  | ShowNode
  | CallNode
  | ProgramStatement
  | SignalNode
  | GetDiagnosticsNode
  | CommandNode
  | RememberNode
  | { readonly kind: 'set'; readonly settings: readonly SettingNode[] }
  | { readonly kind: 'use'; readonly database: string }
  | {
      readonly kind: 'explain';
      readonly format: 'table' | 'tree' | 'analyze';
      readonly statement: DataStatement;
    }
  | { readonly kind: 'kill'; readonly connectionId: number; readonly queryOnly: boolean }
  | { readonly kind: 'flush-privileges' };

/** Such a statement leaves the conditions of the one before it in place. */
export function readsDiagnostics(statement: Statement): boolean {
  if (statement.kind !== 'show') return statement.kind === 'get-diagnostics';
  return statement.subject === 'WARNINGS' || statement.subject === 'ERRORS';
}
