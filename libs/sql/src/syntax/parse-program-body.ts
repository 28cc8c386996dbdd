/** The body of a stored program: blocks, declarations and control flow around ordinary statements. */
import { errors, limits } from '@atoll/contracts';
import type { ExpressionNode } from './expression-nodes';
import { parseCondition } from './parse-condition';
import { parseColumn, parseExpression } from './parse-expression';
import { acceptScope, parseSetting } from './parse-session';
import { parseStatement } from './parse-statement';
import { parseVariableType } from './parse-type';
import { checkPlacement } from './program-placement';
import {
  type BlockNode,
  type ChoiceNode,
  type ConditionValue,
  type Embedded,
  type HandlerNode,
  type LoopNode,
  type ProgramBody,
  type ProgramNode,
} from './program-nodes';
import { ProgramScope, type ProgramHeading } from './program-scope';
import type { ParsedStatement } from './statement-nodes';
import type { TokenStream } from './token-stream';

const BYTES_MAX = limits.programBytes.most;
const LIST_ENDS = ['END', 'ELSE', 'ELSEIF', 'WHEN', 'UNTIL'];

/** `name` is for an error. */
export function parseProgramBody(tokens: TokenStream, heading: ProgramHeading, name: string): ProgramBody {
  const { start } = tokens.peek();
  const scope = (tokens.program = new ProgramScope(heading));
  const steps = new BodyParser(tokens, scope, start).step();
  tokens.program = undefined;
  if (heading.type === 'FUNCTION' && !scope.hasReturn) throw errors.returnMissing(name);
  return {
    steps,
    variables: scope.variables,
    source: tokens.lexer.withoutVersionMarks(start, tokens.previousEnd),
  };
}

class BodyParser {
  constructor(
    private readonly tokens: TokenStream,
    private readonly scope: ProgramScope,
    private readonly start: number,
  ) {}

  /** One statement. A SET makes a step for each assignment. */
  step(): ProgramNode[] {
    const { tokens } = this;
    return tokens.nested(() => {
      if (tokens.seesName() && tokens.peek(1).key === ':') {
        const name = tokens.name();
        tokens.expect(':');
        return [this.labelled(name)];
      }
      if (tokens.seesAny('BEGIN', 'LOOP', 'WHILE', 'REPEAT')) return [this.labelled(undefined)];
      return this.seesAssignments() ? this.assignments() : [this.unlabelled()];
    });
  }

  private unlabelled(): ProgramNode {
    const { tokens, scope } = this;
    if (tokens.accept('RETURN')) return this.returning();
    if (tokens.accept('IF')) return this.conditional();
    if (tokens.accept('CASE')) return this.cases();
    const jump = tokens.acceptAny('LEAVE', 'ITERATE');
    if (jump !== undefined) {
      const name = tokens.name();
      const found = this.findLabel(name);
      if (found === undefined || (jump === 'ITERATE' && !found.isLoop)) throw errors.noSuchLabel(jump, name);
      return { kind: jump === 'LEAVE' ? 'leave' : 'iterate', label: found.label };
    }
    if (tokens.accept('OPEN')) return { kind: 'open', ...this.cursor() };
    if (tokens.accept('CLOSE')) return { kind: 'close', cursor: this.cursor().cursor };
    if (tokens.accept('FETCH')) {
      if (!tokens.accept('NEXT', 'FROM')) tokens.accept('FROM');
      const { cursor } = this.cursor();
      tokens.expect('INTO');
      return { kind: 'fetch', cursor, into: tokens.list(() => scope.requireVariable(tokens.name())) };
    }
    const statement = this.embedded(parseStatement);
    const { into } = scope;
    checkPlacement(statement.node, scope.heading.type);
    if (into === undefined || statement.node.kind !== 'query') return { kind: 'statement', statement };
    return {
      kind: 'statement',
      statement: { ...statement, node: { ...statement.node, into: undefined } },
      into,
    };
  }

  /** Each statement ends with a semicolon. */
  private steps(mayBeNone = false): ProgramNode[] {
    const { tokens } = this;
    const steps: ProgramNode[] = [];
    while (
      (steps.length === 0 && !mayBeNone) ||
      !tokens.seesAny(...LIST_ENDS) ||
      tokens.peek(1).key === ':'
    ) {
      steps.push(...this.step());
      tokens.expect(';');
    }
    return steps;
  }

  private labelled(name: string | undefined): ProgramNode {
    const { tokens, scope } = this;
    if (name !== undefined && this.findLabel(name) !== undefined) throw errors.labelTwice(name);
    const opening = tokens.expectAny('BEGIN', 'LOOP', 'WHILE', 'REPEAT');
    const label = scope.newNumber();
    scope.labels.push({ name: name?.toLowerCase() ?? '', label, isLoop: opening !== 'BEGIN' });
    const node = opening === 'BEGIN' ? this.block(label) : this.loop(label, opening);
    scope.labels.pop();
    const repeated = name !== undefined && tokens.seesName() ? tokens.name() : undefined;
    if (repeated !== undefined && repeated.toLowerCase() !== name?.toLowerCase())
      throw errors.endLabel(repeated);
    return node;
  }

  private findLabel(name: string) {
    return this.scope.labels.findLast((each) => each.name === name.toLowerCase());
  }

  private loop(label: number, opening: string): LoopNode {
    const { tokens } = this;
    const first = opening === 'WHILE' ? this.expressionBefore('DO') : undefined;
    const body = this.steps();
    if (opening === 'REPEAT') tokens.expect('UNTIL');
    const until = opening === 'REPEAT' ? this.embedded(parseExpression) : undefined;
    tokens.expect('END', opening);
    return { kind: 'loop', label, while: first, until, body };
  }

  private block(label: number): BlockNode {
    const { tokens, scope } = this;
    const declarations: ProgramNode[] = [];
    const cursors: number[] = [];
    const handlers: HandlerNode[] = [];
    scope.openBlock();
    for (; tokens.accept('DECLARE'); tokens.expect(';')) {
      if (tokens.seesAny('CONTINUE', 'EXIT')) handlers.push(this.handler(handlers));
      else if (tokens.peek(1).key === 'CURSOR') {
        cursors.push(this.declareCursor());
        if (handlers.length > 0) throw errors.lateCursor();
      } else {
        if (tokens.peek(1).key === 'CONDITION') this.declareCondition();
        else declarations.push(this.declareVariables());
        if (cursors.length + handlers.length > 0) throw errors.lateVariable();
      }
    }
    const body = this.steps(true);
    tokens.expect('END');
    scope.closeBlock();
    return { kind: 'block', label, declarations, cursors, handlers, body };
  }

  private declareVariables(): ProgramNode {
    const { tokens, scope } = this;
    const names = tokens.list(() => tokens.name());
    const type = parseVariableType(tokens);
    const value = tokens.accept('DEFAULT') ? this.embedded(parseExpression) : undefined;
    const variables = names.map((name) => {
      const variable = scope.newVariable({ name, type });
      scope.declare('variable', name, variable);
      return variable;
    });
    return { kind: 'assign', variables, value };
  }

  private declareCondition(): void {
    const { tokens } = this;
    const name = tokens.name();
    tokens.expect('CONDITION', 'FOR');
    if (!tokens.sees('SQLSTATE') && tokens.peek().kind !== 'integer')
      throw tokens.error('SQLSTATE or a number');
    this.scope.declare('condition', name, parseCondition(tokens));
  }

  private declareCursor(): number {
    const { tokens, scope } = this;
    const name = tokens.name();
    tokens.expect('CURSOR', 'FOR');
    if (!tokens.seesAny('SELECT', 'WITH', 'TABLE', 'VALUES', '(')) throw tokens.error('a query');
    const query = this.embedded(parseStatement);
    if (query.node.kind !== 'query') throw tokens.error('a query');
    if (query.node.into !== undefined) throw errors.cursorWithInto();
    checkPlacement(query.node, 'PROCEDURE');
    const cursor = scope.newNumber();
    scope.declare('cursor', name, { cursor, query });
    return cursor;
  }

  private cursor(): { cursor: number; query: Embedded<ParsedStatement> } {
    const name = this.tokens.name();
    const found = this.scope.find('cursor', name);
    if (found === undefined) throw errors.noSuchCursor(name);
    return found;
  }

  /** A handler cannot leave a label outside itself. */
  private handler(earlier: readonly HandlerNode[]): HandlerNode {
    const { tokens, scope } = this;
    const exits = tokens.take().key === 'EXIT';
    tokens.expect('HANDLER', 'FOR');
    const conditions = tokens.list((): ConditionValue => {
      if (tokens.accept('NOT', 'FOUND')) return 'NOT FOUND';
      return tokens.acceptAny('SQLWARNING', 'SQLEXCEPTION') ?? parseCondition(tokens);
    });
    const all = [...earlier.flatMap((handler) => handler.conditions), ...conditions];
    if (new Set(all).size < all.length) throw errors.handlerTwice();
    const { labels } = scope;
    scope.labels = [];
    const body = this.step();
    scope.labels = labels;
    return { conditions, exits, body };
  }

  private conditional(): ChoiceNode {
    const { tokens } = this;
    const branches = [];
    do branches.push({ condition: this.expressionBefore('THEN'), body: this.steps() });
    while (tokens.accept('ELSEIF'));
    const otherwise = tokens.accept('ELSE') ? this.steps() : [];
    tokens.expect('END', 'IF');
    return { kind: 'choice', subject: undefined, branches, otherwise };
  }

  private cases(): ChoiceNode {
    const { tokens, scope } = this;
    const subject = tokens.sees('WHEN')
      ? undefined
      : { variable: scope.newVariable({ name: '' }), value: this.embedded(parseExpression) };
    const parseTest = (): ExpressionNode =>
      subject === undefined
        ? parseExpression(tokens)
        : {
            kind: 'comparison',
            operator: '=',
            left: scope.markOf(subject.variable),
            right: parseExpression(tokens),
          };
    const branches = [];
    do {
      tokens.expect('WHEN');
      branches.push({ condition: this.expressionBefore('THEN', parseTest), body: this.steps() });
    } while (tokens.sees('WHEN'));
    const otherwise = tokens.accept('ELSE') ? this.steps() : undefined;
    tokens.expect('END', 'CASE');
    return { kind: 'choice', subject, branches, otherwise };
  }

  private returning(): ProgramNode {
    if (this.scope.heading.type !== 'FUNCTION') throw errors.misplacedReturn();
    this.scope.hasReturn = true;
    return { kind: 'return', value: this.embedded(parseExpression) };
  }

  private seesAssignments(): boolean {
    const { tokens } = this;
    if (!tokens.sees('SET')) return false;
    const [{ key: first, text }, { key: second }] = [tokens.peek(1), tokens.peek(2)];
    if (this.scope.find('variable', text) !== undefined && (second === '=' || second === ':=')) return true;
    return !/^(PASSWORD|ROLE|DEFAULT|RESOURCE|TRANSACTION)$/.test(first) && second !== 'TRANSACTION';
  }

  /** Here each assignment of a SET sees those before it. */
  private assignments(): ProgramNode[] {
    const { tokens, scope } = this;
    tokens.expect('SET');
    let written: ReturnType<typeof acceptScope>;
    return tokens.list((): ProgramNode => {
      const variable = this.acceptAssigned();
      if (variable !== undefined) {
        const { row, isReadOnly } = scope.variables[variable] ?? {};
        if (row !== undefined && isReadOnly) throw errors.rowNotWritable(row, row === 'NEW' ? 'after ' : '');
        return { kind: 'assign', variables: [variable], value: this.embedded(parseExpression) };
      }
      const { node, variables, source } = this.embedded(() => {
        written = acceptScope(tokens) ?? written;
        return { kind: 'set', settings: [parseSetting(tokens, written ?? 'session')] } as const;
      });
      checkPlacement(node, scope.heading.type);
      return { kind: 'statement', statement: { node, variables, source: `SET ${source}` } };
    });
  }

  private acceptAssigned(): number | undefined {
    const { tokens, scope } = this;
    const isColumn =
      scope.heading.type === 'TRIGGER' &&
      tokens.peek(1).key === '.' &&
      /^(new|old)$/i.test(tokens.peek().text);
    const isAssigned = tokens.seesName() && /^:?=$/.test(tokens.peek(1).key);
    if (!isColumn && !(isAssigned && scope.find('variable', tokens.peek().text) !== undefined))
      return undefined;
    const variable = scope.variableFor(parseColumn(tokens));
    tokens.expectAny('=', ':=');
    return variable;
  }

  private expressionBefore(keyword: string, parse = parseExpression): Embedded<ExpressionNode> {
    const expression = this.embedded(parse);
    this.tokens.expect(keyword);
    return expression;
  }

  private embedded<Node>(parse: (tokens: TokenStream) => Node): Embedded<Node> {
    const { tokens, scope } = this;
    const { start } = tokens.peek();
    const variables = (scope.marks = []);
    scope.into = undefined;
    const node = parse(tokens);
    if (tokens.previousEnd - this.start > BYTES_MAX)
      throw errors.notSupported(`A body of over ${BYTES_MAX} bytes`);
    if (tokens.files.length > 0) throw errors.notSupported('FILES() in a stored program');
    return { node, variables, source: tokens.source.slice(start, tokens.previousEnd) };
  }
}
