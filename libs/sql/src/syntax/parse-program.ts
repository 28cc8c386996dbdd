/** CREATE, ALTER and DROP of procedures, functions, triggers and events. */
import { errors } from '@atoll/contracts';
import type { RoutineTraits, RoutineType } from '../schema/programs';
import type { TableName } from './expression-nodes';
import { parseAccount } from './parse-account';
import { parseIntervalUnit } from './parse-call';
import { parseExpression } from './parse-expression';
import { parseProgramBody } from './parse-program-body';
import { parseVariableType } from './parse-type';
import type {
  CreateRoutineNode,
  CreateTriggerNode,
  DefineEventNode,
  ParameterNode,
  ProgramStatement,
  ScheduleNode,
} from './program-nodes';
import type { AccountNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

const TYPES = ['PROCEDURE', 'FUNCTION', 'TRIGGER', 'EVENT'] as const;
const DATA_ACCESSES = ['CONTAINS SQL', 'NO SQL', 'READS SQL DATA', 'MODIFIES SQL DATA'] as const;
/** The most tokens that a DEFINER clause can take, with an address that is not quoted. */
const DEFINER_TOKENS_MAX = 16;

interface Heading {
  readonly name: TableName;
  readonly ifNotExists: boolean;
  readonly definer: AccountNode;
}

export function acceptProgramStatement(tokens: TokenStream): ProgramStatement | undefined {
  if (!tokens.seesAny('CREATE', 'ALTER', 'DROP') || !seesProgram(tokens)) return undefined;
  const verb = tokens.take().key;
  const definer = verb !== 'DROP' && tokens.accept('DEFINER', '=') ? parseAccount(tokens) : undefined;
  const type = tokens.expectAny(...TYPES);
  if (verb === 'DROP')
    return { kind: 'drop-program', type, ifExists: tokens.accept('IF', 'EXISTS'), name: tokens.tableName() };
  const heading = {
    definer,
    ifNotExists: verb === 'CREATE' && tokens.accept('IF', 'NOT', 'EXISTS'),
    name: tokens.tableName(),
  };
  if (type === 'EVENT')
    return parseEvent(tokens, verb === 'CREATE' ? 'create-event' : 'alter-event', heading);
  if (verb === 'ALTER') {
    if (type === 'TRIGGER' || definer !== undefined) throw tokens.error('what to ALTER');
    return { kind: 'alter-routine', type, name: heading.name, traits: parseTraits(tokens, false) };
  }
  if (tokens.program !== undefined) throw errors.createInProgram(type);
  return type === 'TRIGGER' ? parseTrigger(tokens, heading) : parseRoutine(tokens, type, heading);
}

/** A view may have a DEFINER too. */
function seesProgram(tokens: TokenStream): boolean {
  const isType = (distance: number) => TYPES.some((type) => type === tokens.peek(distance).key);
  if (tokens.peek(1).key !== 'DEFINER') return isType(1);
  for (let distance = 4; distance < DEFINER_TOKENS_MAX; distance++) {
    if (isType(distance)) return true;
    if (/^(VIEW|SQL|;)$/.test(tokens.peek(distance).key) || tokens.peek(distance).kind === 'end') break;
  }
  return false;
}

function parseRoutine(tokens: TokenStream, type: RoutineType, heading: Heading): CreateRoutineNode {
  if (type === 'FUNCTION' && tokens.sees('RETURNS')) throw errors.notSupported('A loadable function');
  const parseParameter = (): ParameterNode => ({
    mode: (type === 'PROCEDURE' ? tokens.acceptAny('IN', 'OUT', 'INOUT') : undefined) ?? 'IN',
    name: tokens.name(),
    type: parseVariableType(tokens),
  });
  tokens.expect('(');
  const start = tokens.previousEnd;
  const parameters = tokens.sees(')') ? [] : tokens.list(parseParameter);
  const parametersSql = tokens.lexer.decode(tokens.lexer.withoutVersionMarks(start, tokens.peek().start));
  tokens.expect(')');
  if (type === 'FUNCTION') tokens.expect('RETURNS');
  const returns = type === 'FUNCTION' ? parseVariableType(tokens) : undefined;
  const traits = parseTraits(tokens, true);
  const body = parseProgramBody(tokens, { type, parameters }, heading.name.name);
  return { kind: 'create-routine', ...heading, type, parameters, parametersSql, returns, traits, body };
}

function parseTraits(tokens: TokenStream, isCreation: boolean): Partial<RoutineTraits> {
  let traits: Partial<RoutineTraits> = {};
  while (tokens.peek(1).key !== ':') {
    const dataAccess = DATA_ACCESSES.find((phrase) => tokens.accept(...phrase.split(' ')));
    if (dataAccess !== undefined) traits = { ...traits, dataAccess };
    else if (tokens.accept('COMMENT')) traits = { ...traits, comment: tokens.text() };
    else if (tokens.accept('SQL', 'SECURITY'))
      traits = { ...traits, security: tokens.expectAny('DEFINER', 'INVOKER') };
    else if (isCreation && tokens.accept('DETERMINISTIC')) traits = { ...traits, isDeterministic: true };
    else if (isCreation && tokens.accept('NOT', 'DETERMINISTIC'))
      traits = { ...traits, isDeterministic: false };
    else if (!tokens.accept('LANGUAGE', 'SQL')) break;
  }
  return traits;
}

function parseTrigger(tokens: TokenStream, heading: Heading): CreateTriggerNode {
  const timing = tokens.expectAny('BEFORE', 'AFTER');
  const event = tokens.expectAny('INSERT', 'UPDATE', 'DELETE');
  tokens.expect('ON');
  const table = tokens.tableName();
  tokens.expect('FOR', 'EACH', 'ROW');
  const side = tokens.peek(1).key === ':' ? undefined : tokens.acceptAny('FOLLOWS', 'PRECEDES');
  const order = side && { follows: side === 'FOLLOWS', other: tokens.nameOrText() };
  const body = parseProgramBody(tokens, { type: 'TRIGGER', timing, event }, heading.name.name);
  return { kind: 'create-trigger', ...heading, timing, event, table, order, body };
}

function parseEvent(tokens: TokenStream, kind: DefineEventNode['kind'], heading: Heading): DefineEventNode {
  const isNew = kind === 'create-event';
  if (isNew && !tokens.sees('ON', 'SCHEDULE')) throw tokens.error('ON SCHEDULE');
  if (tokens.atStatementEnd()) throw tokens.error('what to change');
  const schedule = tokens.accept('ON', 'SCHEDULE') ? parseSchedule(tokens) : undefined;
  const isPreserved = tokens.accept('ON', 'COMPLETION') ? !tokens.accept('NOT') : undefined;
  if (isPreserved !== undefined) tokens.expect('PRESERVE');
  const newName = !isNew && tokens.accept('RENAME', 'TO') ? tokens.tableName() : undefined;
  const status = parseStatus(tokens);
  const comment = tokens.accept('COMMENT') ? tokens.text() : undefined;
  if (isNew && !tokens.sees('DO')) throw tokens.error('DO');
  const hasBody = tokens.accept('DO');
  if (hasBody && tokens.program !== undefined) throw errors.eventInProgram();
  const body = hasBody
    ? parseProgramBody(tokens, { type: 'EVENT', parameters: [] }, heading.name.name)
    : undefined;
  return { kind, ...heading, schedule, isPreserved, newName, status, comment, body };
}

function parseStatus(tokens: TokenStream): DefineEventNode['status'] {
  if (tokens.accept('ENABLE')) return 'ENABLED';
  if (tokens.accept('DISABLE', 'ON', 'SLAVE')) return 'SLAVESIDE_DISABLED';
  return tokens.accept('DISABLE') ? 'DISABLED' : undefined;
}

function parseSchedule(tokens: TokenStream): ScheduleNode {
  if (tokens.expectAny('AT', 'EVERY') === 'AT')
    return { startsAt: parseExpression(tokens), every: undefined, endsAt: undefined };
  const every = { amount: parseExpression(tokens), unit: parseIntervalUnit(tokens) };
  const startsAt = tokens.accept('STARTS') ? parseExpression(tokens) : undefined;
  return { every, startsAt, endsAt: tokens.accept('ENDS') ? parseExpression(tokens) : undefined };
}
