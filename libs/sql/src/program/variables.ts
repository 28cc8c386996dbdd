/** The variables of one run of a stored program. Their long values count toward the tenant's memory. */
import { present } from '../common/invariant';
import type { UserVariable } from '../context/contexts';
import type { Frame } from '../context/frame';
import type { Arguments } from '../executor/invocation';
import type { Embedded } from '../syntax/program-nodes';
import { assignerOf, type Assign } from '../types/assign';
import type { SqlType, Value } from '../types/sql-type';
import type { CompiledProgram } from './compiled-program';

/** Shorter texts are not counted. A body's length bounds how many there can be. */
const COUNTED_LENGTH = 256;

/** By the variable, and then by the value's type. A plan gives the same type object each time. */
const assigners = new WeakMap<object, WeakMap<SqlType, Assign>>();

export class Variables {
  readonly values: Value[];
  private types: readonly SqlType[];

  /** `frame` is the program's own. */
  constructor(
    private readonly program: CompiledProgram,
    private readonly frame: Frame,
  ) {
    this.types = program.types;
    this.values = new Array<Value>(program.types.length).fill(null);
  }

  /** For a value of the variable's own type. */
  store(variable: number, value: Value): void {
    const growth = countedBytesOf(value) - countedBytesOf(this.values[variable]);
    this.values[variable] = value;
    if (growth !== 0) this.frame.holdValues(growth);
  }

  /** Fits the value as into a column. */
  assign(variable: number, { type, value }: UserVariable): void {
    const { frame } = this;
    frame.strict = frame.session.settings.mode.strict;
    this.store(variable, value === null ? null : this.assignerFor(variable, type)(value, frame));
  }

  /** For the subject of a CASE, which takes any type. */
  adopt(variable: number, { type, value }: UserVariable): void {
    if (this.types[variable] !== type) this.types = this.types.with(variable, type);
    this.store(variable, value);
  }

  argumentsFor(statement: Embedded<unknown>): Arguments {
    const setterOf = (mark: number) => {
      const variable = present(statement.variables[mark]);
      return this.program.body.variables[variable]?.isReadOnly
        ? undefined
        : (value: UserVariable) => this.assign(variable, value);
    };
    return {
      types: statement.variables.map((variable) => present(this.types[variable])),
      values: statement.variables.map((variable) => this.values[variable] ?? null),
      setterOf,
    };
  }

  private assignerFor(variable: number, from: SqlType): Assign {
    const node = present(this.program.body.variables[variable]);
    let known = assigners.get(node);
    if (known === undefined) assigners.set(node, (known = new WeakMap<SqlType, Assign>()));
    let assign = known.get(from);
    if (assign === undefined)
      known.set(
        from,
        (assign = assignerOf(from, present(this.types[variable]), node.name || this.program.name)),
      );
    return assign;
  }
}

function countedBytesOf(value: Value | undefined): number {
  return typeof value === 'string' && value.length > COUNTED_LENGTH ? value.length : 0;
}
