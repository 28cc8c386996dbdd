/** The clock, and the parts of dates and times. */
import { errors } from '@atoll/contracts';
import { call, constantInteger, convert, unary, type Expression } from '../expression/expression';
import type { Frame } from '../expression/frame';
import { present } from '../invariant';
import { clockOf, dayNumberOf, fieldsOf, formatDateTime, hasZeroPart } from '../types/calendar';
import { BIGINT, CLOCK_SCALE_MAX, clockType, DATE, scaleOf, type SqlType } from '../types/sql-type';
import { scalar, type CallSite, type FunctionDefinition } from './definition';

/** When the statement began, in UTC, cut to `scale` fractional digits. */
export function startTimeOf(frame: Frame, scale: number): string {
  const fields = fieldsOf(frame.now);
  return formatDateTime({
    ...fields,
    microsecond: fields.microsecond - (fields.microsecond % 10 ** (CLOCK_SCALE_MAX - scale)),
  });
}

function clock(names: readonly string[], kind: 'date' | 'time' | 'datetime'): FunctionDefinition {
  const bind = ({ name, operands: [digits] }: CallSite): Expression => {
    const scale = digits === undefined ? 0 : constantInteger(digits);
    if (scale === undefined || scale < 0) throw errors.wrongArguments(name);
    if (scale > CLOCK_SCALE_MAX) throw errors.precisionTooBig(scale, name.toLowerCase(), CLOCK_SCALE_MAX);
    const isUtc = name.startsWith('UTC_');
    const read = (frame: Frame) =>
      isUtc ? startTimeOf(frame, scale) : frame.timeZone.fromUtc(startTimeOf(frame, scale));
    const now = call(isUtc ? 'UTC_TIMESTAMP' : 'NOW', clockType('datetime', scale), [], () => read, {
      nullable: false,
    });
    return convert(now, kind === 'date' ? DATE : clockType(kind, scale));
  };
  return { names, arity: [0, kind === 'date' ? 0 : 1], bind };
}

function conversion(name: string, typeFor: (given: SqlType) => SqlType): FunctionDefinition {
  const bind = ({ operands }: CallSite) => {
    const type = typeFor(present(operands[0]).type);
    return unary(name, type, convert(present(operands[0]), type), (value) => value);
  };
  return { names: [name], arity: [1, 1], bind };
}

function datePart(names: readonly string[], part: 'year' | 'month' | 'day'): FunctionDefinition {
  return scalar({ names, parameters: ['datetime'], returns: BIGINT, evaluate: ([fields]) => fields[part] });
}

function timePart(part: keyof ReturnType<typeof clockOf>): FunctionDefinition {
  return scalar({
    names: [part.toUpperCase()],
    parameters: ['time'],
    returns: BIGINT,
    evaluate: ([time]) => clockOf(Math.abs(time))[part],
  });
}

export const dateFunctions: FunctionDefinition[] = [
  clock(['NOW', 'CURRENT_TIMESTAMP', 'LOCALTIME', 'LOCALTIMESTAMP', 'UTC_TIMESTAMP'], 'datetime'),
  clock(['CURDATE', 'CURRENT_DATE', 'UTC_DATE'], 'date'),
  clock(['CURTIME', 'CURRENT_TIME', 'UTC_TIME'], 'time'),
  conversion('DATE', () => DATE),
  conversion('TIME', (given) => clockType('time', given.kind === 'string' ? 0 : scaleOf(given))),
  datePart(['YEAR'], 'year'),
  datePart(['MONTH'], 'month'),
  datePart(['DAY', 'DAYOFMONTH'], 'day'),
  timePart('hour'),
  timePart('minute'),
  timePart('second'),
  timePart('microsecond'),
  scalar({
    names: ['DATEDIFF'],
    parameters: ['datetime', 'datetime'],
    returns: BIGINT,
    evaluate: ([later, earlier]) =>
      hasZeroPart(later) || hasZeroPart(earlier) ? null : dayNumberOf(later) - dayNumberOf(earlier),
  }),
];
