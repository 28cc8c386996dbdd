/**
 * The parameters of a prepared statement, as the engine's values.
 * Equal types are the same object here, which is how the engine sees that its plan still fits.
 */
import { errors } from '@atoll/contracts';
import type { WireValue } from '@atoll/mysql-protocol';
import {
  BIGINT,
  clockType,
  DATE,
  Decimal,
  DECIMAL_PRECISION_MAX,
  decimalType,
  DOUBLE,
  formatDateTime,
  isValidDateTime,
  NULL_TYPE,
  stringType,
  TIME_MAX,
  UNSIGNED_BIGINT,
  type Arguments,
  type CollationName,
  type Session,
  type SqlType,
  type Value,
} from '@atoll/sql';

const TEXT_LENGTH = 16_383;
const DECIMAL_TEXT = /^[+-]?(\d{1,81}(\.\d{0,81})?|\.\d{1,81})(e[+-]?\d{1,3})?$/i;

const knownTypes = new Map<string, SqlType>();

function intern(key: string, create: () => SqlType): SqlType {
  const type = knownTypes.get(key) ?? create();
  knownTypes.set(key, type);
  return type;
}

function textType(collation: CollationName): SqlType {
  return knownTypes.get(collation) ?? intern(collation, () => stringType(TEXT_LENGTH, collation));
}

function clock(kind: 'datetime' | 'time', hasFraction: boolean): SqlType {
  return intern(`${kind} ${String(hasFraction)}`, () => clockType(kind, hasFraction ? 6 : 0));
}

/** A NULL takes the type that its parameter had last, so that it does not cost a new plan. */
export function argumentsOf(
  given: readonly WireValue[],
  previous: readonly SqlType[] | undefined,
  session: Session,
): Arguments {
  const types: SqlType[] = [];
  const values: Value[] = [];
  for (const parameter of given) {
    const [type, value] =
      parameter.kind === 'null' ? [previous?.[types.length] ?? NULL_TYPE, null] : typed(parameter, session);
    types.push(type);
    values.push(value);
  }
  return { types, values };
}

function typed(
  parameter: Exclude<WireValue, { kind: 'null' }>,
  { settings }: Session,
): readonly [SqlType, Value] {
  const refuse = () => errors.wrongArguments('mysqld_stmt_execute');
  switch (parameter.kind) {
    case 'integer':
      return [
        typeof parameter.value === 'bigint' && parameter.value >= 2n ** 63n ? UNSIGNED_BIGINT : BIGINT,
        parameter.value,
      ];
    case 'double':
      if (!Number.isFinite(parameter.value)) throw refuse();
      return [DOUBLE, parameter.value + 0];
    case 'decimal': {
      if (!DECIMAL_TEXT.test(parameter.value)) throw refuse();
      const value = Decimal.parse(parameter.value);
      return [intern(`decimal ${value.scale}`, () => decimalType(DECIMAL_PRECISION_MAX, value.scale)), value];
    }
    case 'text':
    case 'binary': {
      const text =
        parameter.kind === 'text' && settings.charset.name !== 'binary'
          ? settings.charset.decode(parameter.value)
          : undefined;
      return text === undefined
        ? [textType('binary'), parameter.value]
        : [textType(settings.collation), text];
    }
    case 'time':
      if (Math.abs(parameter.value) > TIME_MAX) throw refuse();
      return [clock('time', parameter.value % 1_000_000 !== 0), parameter.value + 0];
    case 'date':
    case 'datetime': {
      const { value: fields } = parameter;
      if (!isValidDateTime(fields) || fields.microsecond >= 1_000_000) throw refuse();
      const value = formatDateTime(fields);
      return parameter.kind === 'date'
        ? [DATE, value.slice(0, 10)]
        : [clock('datetime', fields.microsecond > 0), value];
    }
  }
}
