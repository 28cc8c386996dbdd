/** The names that a stored program has declared, at the place in its body that is being read. */
import { errors } from '@atoll/contracts';
import type { RoutineType, TriggerEvent, TriggerTiming } from '../schema/programs';
import type { ColumnNode, ExpressionNode } from './expression-nodes';
import type { ConditionValue, Embedded, Target, VariableNode } from './program-nodes';
import type { ParsedStatement } from './statement-nodes';

export type ProgramHeading =
  | { readonly type: RoutineType | 'EVENT'; readonly parameters: readonly { readonly name: string }[] }
  | { readonly type: 'TRIGGER'; readonly timing: TriggerTiming; readonly event: TriggerEvent };

interface Declared {
  variable: number;
  condition: ConditionValue;
  cursor: { readonly cursor: number; readonly query: Embedded<ParsedStatement> };
}

type Block = { readonly [Kind in keyof Declared]: Map<string, Declared[Kind]> };

const DECLARED_TWICE = {
  variable: errors.variableTwice,
  condition: errors.conditionTwice,
  cursor: errors.cursorTwice,
};

export class ProgramScope {
  readonly variables: VariableNode[] = [{ name: '' }];
  /** The labels that LEAVE can reach from here, the innermost last. */
  labels: { readonly name: string; readonly label: number; readonly isLoop: boolean }[] = [];
  hasReturn = false;
  /** The variables behind the `?` marks of the statement that is being read. */
  marks: number[] = [];
  /** Its INTO list. */
  into: Target[] | undefined;
  private readonly blocks: Block[] = [];
  private readonly rowVariables = new Map<string, number>();
  private lastNumber = 0;

  constructor(readonly heading: ProgramHeading) {
    this.openBlock();
    for (const { name } of heading.type === 'TRIGGER' ? [] : heading.parameters) {
      if (this.find('variable', name) !== undefined) throw errors.parameterTwice(name);
      this.declare('variable', name, this.newVariable({ name }));
    }
  }

  /** Whether it runs inside another statement. */
  get isNested(): boolean {
    return this.heading.type === 'FUNCTION' || this.heading.type === 'TRIGGER';
  }

  openBlock(): void {
    this.blocks.push({ variable: new Map(), condition: new Map(), cursor: new Map() });
  }

  closeBlock(): void {
    this.blocks.pop();
  }

  /** For a label or a cursor. */
  newNumber(): number {
    return ++this.lastNumber;
  }

  newVariable(variable: VariableNode): number {
    return this.variables.push(variable) - 1;
  }

  declare<Kind extends keyof Declared>(kind: Kind, name: string, meaning: Declared[Kind]): void {
    const names: Map<string, Declared[Kind]> | undefined = this.blocks.at(-1)?.[kind];
    if (names?.has(name.toLowerCase())) throw DECLARED_TWICE[kind](name);
    names?.set(name.toLowerCase(), meaning);
  }

  find<Kind extends keyof Declared>(kind: Kind, name: string): Declared[Kind] | undefined {
    const key = name.toLowerCase();
    const names: Map<string, Declared[Kind]> | undefined = this.blocks.findLast((block) =>
      block[kind].has(key),
    )?.[kind];
    return names?.get(key);
  }

  requireVariable(name: string): number {
    const variable = this.find('variable', name);
    if (variable === undefined) throw errors.undeclaredVariable(name);
    return variable;
  }

  /** As in MySQL, a variable hides a column of its name. */
  variableFor({ table, name }: ColumnNode): number | undefined {
    if (table === undefined) return this.find('variable', name);
    const { heading } = this;
    const row = table.name.toUpperCase();
    if (heading.type !== 'TRIGGER' || table.database !== undefined || (row !== 'OLD' && row !== 'NEW'))
      return undefined;
    if (heading.event === (row === 'OLD' ? 'INSERT' : 'DELETE'))
      throw errors.noSuchTriggerRow(row, heading.event);
    const key = `${row}.${name.toLowerCase()}`;
    const isReadOnly = row === 'OLD' || heading.timing === 'AFTER';
    const variable = this.rowVariables.get(key) ?? this.newVariable({ name, row, isReadOnly });
    this.rowVariables.set(key, variable);
    return variable;
  }

  markOf(variable: number): ExpressionNode {
    const known = this.marks.indexOf(variable);
    return { kind: 'placeholder', index: known >= 0 ? known : this.marks.push(variable) - 1 };
  }
}
