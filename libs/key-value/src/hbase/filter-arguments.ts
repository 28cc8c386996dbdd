/** Takes the arguments of one HBase filter, in order. */
import { errors, limits, type Comparison } from '@atoll/contracts';
import { charsets, decodeLeniently, parseInteger, type Frame, type Integer } from '@atoll/sql';
import { RE2JS, RE2JSException } from 're2js';
import { COMPARE } from '../rows/row-filter';
import type { Argument, FilterCall } from './filter-syntax';

export type BytesTest = (bytes: string) => boolean;

/** The memory of a regular expression, for each of its instructions. */
const INSTRUCTION_BYTES = 200;

const textOf = (bytes: string) => decodeLeniently(bytes, charsets.utf8mb4);

export class FilterArguments {
  private taken = 0;

  constructor(
    private readonly call: FilterCall,
    private readonly frame: Frame,
  ) {}

  /** The one that is next, if any is left. */
  get next(): Argument | undefined {
    return this.call.given[this.taken];
  }

  bytes(): string {
    return this.take('a quoted text', ({ isQuoted }) => isQuoted);
  }

  integer(): Integer {
    return parseInteger(this.take('a whole number', ({ text }) => /^-?\d{1,19}$/.test(text)));
  }

  count(): number {
    return Number(this.take('a number that is not negative', ({ text }) => /^\d{1,19}$/.test(text)));
  }

  flag(): boolean {
    return /^true$/i.test(this.take('true or false', ({ text }) => /^(?:true|false)$/i.test(text)));
  }

  operator(): Comparison {
    return this.take('an operator', ({ text }) => Object.hasOwn(COMPARE, text)) as Comparison;
  }

  /** `'kind:operand'`. */
  comparator(): { readonly kind: string; readonly operand: string } {
    const text = this.take("a comparator such as 'binary:text'", (each) => each.text.includes(':'));
    const colon = text.indexOf(':');
    return { kind: text.slice(0, colon).toLowerCase(), operand: text.slice(colon + 1) };
  }

  /** An operator and a comparator. What is tested is on the operator's left. */
  comparison(): BytesTest {
    const operator = this.operator();
    const { kind, operand } = this.comparator();
    const compare = COMPARE[operator];
    if (kind === 'binary') return (bytes) => compare(bytes, operand);
    if (kind === 'binaryprefix') return (bytes) => compare(bytes.slice(0, operand.length), operand);
    if (kind !== 'substring' && kind !== 'regexstring')
      throw this.refuse('a comparator is binary, binaryprefix, substring or regexstring');
    if (operator !== '=' && operator !== '!=') throw this.refuse(`${kind} takes only = and !=`);
    const isFound = kind === 'substring' ? this.searchFor(textOf(operand)) : this.matchOf(textOf(operand));
    return (bytes) => isFound(textOf(bytes)) === (operator === '=');
  }

  /** Reads items until no argument is left. */
  rest<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    while (this.next !== undefined) items.push(read());
    return items;
  }

  finish(): void {
    if (this.next !== undefined) throw this.refuse(`it takes only ${this.taken} arguments here`);
  }

  refuse(reason: string): Error {
    return errors.badFilter(`in ${this.call.name}, ${reason}`);
  }

  private take(what: string, fits: (argument: Argument) => boolean): string {
    const { next } = this;
    if (next === undefined || !fits(next)) throw this.refuse(`argument ${this.taken + 1} must be ${what}`);
    this.taken++;
    return next.text;
  }

  private searchFor(wanted: string): (text: string) => boolean {
    const lower = wanted.toLowerCase();
    return (text) => {
      this.frame.workWithoutPause(text.length);
      return text.toLowerCase().includes(lower);
    };
  }

  /** By RE2's method, as SQL's expressions are, and within their limits. */
  private matchOf(pattern: string): (text: string) => boolean {
    const { frame } = this;
    if (pattern.length > limits.patternLength.most) throw errors.regexTooBig();
    let program: RE2JS;
    try {
      program = RE2JS.compile(pattern, RE2JS.DOTALL);
    } catch (error) {
      throw error instanceof RE2JSException ? errors.regexSyntax(error.message) : error;
    }
    const size = program.programSize();
    if (size > limits.patternInstructions.most) throw errors.regexTooBig();
    frame.charge(INSTRUCTION_BYTES * size);
    frame.workWithoutPause(INSTRUCTION_BYTES * size);
    return (text) => {
      if (size * text.length > limits.searchSteps.most) throw errors.regexTimeout();
      frame.workWithoutPause(size * text.length);
      return program.matcher(text).find();
    };
  }
}
