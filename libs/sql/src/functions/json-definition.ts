/** How JSON functions are declared, and how they read their arguments. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import { STEP_SIZE, type Steps } from '../common/steps';
import type { Frame } from '../context/frame';
import { convert, eager, type Expression } from '../expression/expression';
import { JSON_LENGTH_MAX, printJson, printJsonInSteps, type Json } from '../types/json';
import { isWild, parsePath, type JsonPath } from '../types/json-path';
import { JsonReader, JsonSyntaxError, parseJson, readJson } from '../types/json-text';
import { isBinary, JSON_TEXT, JSON_TYPE, type SqlType, type Value } from '../types/sql-type';
import type { CallSite, FunctionDefinition } from './definition';

/** For each argument, the path that it had last: it is nearly always the same for every row. */
type KnownPaths = ({ readonly text: string; readonly path: JsonPath } | undefined)[];

/** Characters that one call may go over: its arguments, and the document again for each path and `**`. */
const CALL_WORK_MAX = 4 * JSON_LENGTH_MAX;

/** A result that is still to be printed, which can then be done in steps. */
export class JsonResult {
  constructor(
    readonly json: Json,
    readonly indent = '',
  ) {}
}

/** The arguments of one call. Those that may be SQL's NULL give undefined for it. */
export class JsonArguments {
  /** What the long arguments that have been read ahead take on the heap. */
  heldBytes = 0;
  private work = 0;
  private parsedAhead: Map<number, Json | JsonSyntaxError> | undefined;

  constructor(
    private readonly site: CallSite,
    private readonly values: readonly Value[],
    private readonly knownPaths: KnownPaths,
  ) {
    for (const value of values) this.spend((value as string | null)?.length ?? 0);
  }

  get areLong(): boolean {
    return this.work > STEP_SIZE;
  }

  /** Parses the long arguments in steps, and counts what they take. One that is no document fails at its start. */
  *readAhead(operands: readonly Expression[], frame: Frame): Steps<void> {
    this.parsedAhead = new Map();
    for (const [position, { type }] of operands.entries()) {
      const text = this.text(position);
      if (text === undefined || text.length <= STEP_SIZE || text.length > JSON_LENGTH_MAX) continue;
      const reader = new JsonReader(text, type.kind === 'json');
      const steps = reader.read();
      const earlierBytes = this.heldBytes;
      let step = steps.next();
      for (; !step.done; step = steps.next()) {
        const added = earlierBytes + reader.heapBytes - this.heldBytes;
        this.heldBytes += added;
        frame.holdValues(added);
        yield step.value;
      }
      this.parsedAhead.set(position, step.value);
    }
  }

  get count(): number {
    return this.values.length;
  }

  /** The positions from `first` to the end, in steps. */
  positionsFrom(first: number, step = 1): number[] {
    return Array.from({ length: Math.ceil((this.count - first) / step) }, (_, turn) => first + turn * step);
  }

  text(position: number): string | undefined {
    return (this.values[position] as string | null | undefined) ?? undefined;
  }

  /** Text is parsed. */
  document(position: number): Json | undefined {
    const text = this.text(position);
    const { type } = present(this.site.operands[position]);
    if (text === undefined) return undefined;
    return checkArgument(this.parse(position, text), type, position, this.site.name);
  }

  /** Text is a JSON string, and NULL is JSON's null. */
  value(position: number): Json {
    const json = this.parse(position, this.text(position) ?? 'null', true);
    if (json instanceof JsonSyntaxError) throw json;
    return json;
  }

  /** Each call gives a copy of its own. */
  parse(position: number, text: string, isNormalForm = this.site.operands[position]?.type.kind === 'json') {
    const ahead = this.parsedAhead?.get(position);
    this.parsedAhead?.delete(position);
    return ahead !== undefined ? ahead : isNormalForm ? readJson(text) : parseJson(text);
  }

  path(position: number): JsonPath | undefined {
    const text = this.text(position);
    const known = this.knownPaths[position];
    if (text === undefined) return undefined;
    const path = known?.text === text ? known.path : parsePath(text);
    if (path !== known?.path) this.knownPaths[position] = { text, path };
    const passes = 1 + path.filter(({ kind }) => kind === 'descendants').length;
    this.spend(passes * (this.text(0)?.length ?? 0));
    return path;
  }

  /** A path to one place. */
  plainPath(position: number): JsonPath | undefined {
    const path = this.path(position);
    if (path !== undefined && isWild(path)) throw errors.wildJsonPath();
    return path;
  }

  /** For the argument that is `one` or `all`. */
  wantsAll(position: number): boolean | undefined {
    const word = this.text(position)?.toLowerCase();
    if (word !== undefined && word !== 'one' && word !== 'all')
      throw errors.oneOrAll(this.site.name.toLowerCase());
    return word === undefined ? undefined : word === 'all';
  }

  private spend(characters: number): void {
    this.work += characters;
    if (this.work > CALL_WORK_MAX) throw errors.jsonTooLarge(`${CALL_WORK_MAX} characters read in one call`);
  }
}

export function parseArgument(text: string, type: SqlType, position: number, name: string): Json {
  return checkArgument(parseJson(text), type, position, name);
}

function checkArgument(json: Json | JsonSyntaxError, type: SqlType, position: number, name: string): Json {
  if (type.kind === 'string' ? type.geometry !== undefined : type.kind !== 'json')
    throw errors.notJsonArgument(position + 1, name.toLowerCase());
  if (isBinary(type)) throw errors.binaryJson();
  if (json instanceof JsonSyntaxError)
    throw errors.badJsonArgument(position + 1, name.toLowerCase(), json.message, json.position);
  return json;
}

interface JsonFunction {
  readonly names: readonly string[];
  readonly arity: FunctionDefinition['arity'];
  /** Set when the arguments beyond the least come in pairs. */
  readonly inPairs?: boolean;
  /** Which arguments are read with `value`. */
  readonly isValue?: (position: number) => boolean;
  readonly returns: SqlType;
  /** Undefined is NULL. */
  readonly evaluate: (given: JsonArguments, frame: Frame, site: CallSite) => Value | JsonResult | undefined;
}

export function jsonFunction({
  names,
  arity,
  inPairs,
  isValue,
  returns,
  evaluate,
}: JsonFunction): FunctionDefinition {
  const bind = (site: CallSite): Expression => {
    if (inPairs && (site.operands.length - arity[0]) % 2 !== 0) throw errors.parameterCount(site.name);
    const knownPaths: KnownPaths = [];
    const operands = site.operands.map((operand, position) => {
      if (isValue?.(position)) return convert(operand, JSON_TYPE);
      return isBinary(operand.type) ? operand : convert(operand, JSON_TEXT);
    });
    return eager(site.name, returns, operands, (values, frame) => {
      const given = new JsonArguments(site, values, knownPaths);
      if (given.areLong) return evaluateInSteps(given, operands, frame, () => evaluate(given, frame, site));
      const result = evaluate(given, frame, site);
      return result instanceof JsonResult ? printJson(result.json, result.indent) : (result ?? null);
    });
  };
  return { names, arity, bind };
}

function* evaluateInSteps(
  given: JsonArguments,
  operands: readonly Expression[],
  frame: Frame,
  evaluate: () => Value | JsonResult | undefined,
): Steps<Value> {
  try {
    yield* given.readAhead(operands, frame);
    const result = evaluate();
    return result instanceof JsonResult
      ? yield* printJsonInSteps(result.json, result.indent)
      : (result ?? null);
  } finally {
    frame.holdValues(-given.heldBytes);
  }
}
