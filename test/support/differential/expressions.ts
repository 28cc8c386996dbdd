/**
 * Random expressions. A form names its operands by family in braces: `{number}` is any of the three
 * kinds of number, `{moment}` a date or a datetime, and `{a|b}` one of the texts given.
 */
import type { Random } from './random';
import { FAMILIES, VALUES, type Column, type Family } from './schema';

export type Sort = Family | 'condition';

const lines = (text: string) => text.trim().split(/\s*[;\n]\s*/);
const SMALL = '{0|1|2|3|-1|5}';
const COMPARE = '{=|<>|<|<=|>|>=|<=>}';
const DAY_UNIT = '{DAY|WEEK|MONTH|QUARTER|YEAR}';

/** `{same}` is the family of the result. */
const CHOICES = lines(`
  COALESCE({same}, {same}); IFNULL({same}, {same}); IF({condition}, {same}, {same}); NULLIF({same}, {same})
  CASE WHEN {condition} THEN {same} END; CASE {integer} WHEN {integer} THEN {same} ELSE {same} END`);

const FORMS: Readonly<Record<Sort, readonly string[]>> = {
  condition: lines(`
    {number} ${COMPARE} {number}; {integer} ${COMPARE} {integer}; {text} ${COMPARE} {text}; {moment} ${COMPARE} {moment}
    {time} ${COMPARE} {time}; {text} ${COMPARE} {number}; {number} BETWEEN {number} AND {number}
    {text} BETWEEN {text} AND {text}; {integer} {IN|NOT IN} ({integer}, {integer}, {number}); {text} IN ({text}, {text})
    {text} {LIKE|NOT LIKE} {'a%'|'_'|'%b%'|'s%'|'A_'|'e'}; {any} IS {NULL|NOT NULL}; {number} IS {TRUE|NOT FALSE}
    {condition} {AND|OR|XOR} {condition}; {condition} {AND|OR} {condition}; NOT {condition}`),
  integer: lines(`
    {integer} {+|-|*|DIV|%} {integer}; -{integer}; ABS({integer}); SIGN({number}); {condition}; {FLOOR|CEIL}({decimal})
    {GREATEST|LEAST}({integer}, {integer}); CAST({number} AS SIGNED); {decimal} DIV {decimal}; BIT_COUNT({integer})
    {ROUND|TRUNCATE}({integer}, ${SMALL}); {LENGTH|CHAR_LENGTH|ASCII|ORD|CRC32|BIT_LENGTH}({text}); STRCMP({text}, {text})
    FIELD({text}, {text}, {text}); FIND_IN_SET({text}, {text}); INTERVAL({number}, 0, 2, 100)
    {YEAR|MONTH|DAY|QUARTER|DAYOFWEEK|DAYOFYEAR|WEEKDAY|TO_DAYS|TO_SECONDS|WEEKOFYEAR}({moment})
    {WEEK|YEARWEEK}({moment}, {0|1|2|3|4|5|6|7}); DATEDIFF({moment}, {moment}); {HOUR|MINUTE|SECOND|MICROSECOND}({datetime})
    TIMESTAMPDIFF({SECOND|HOUR|DAY|WEEK|MONTH|YEAR}, {moment}, {moment}); {MINUTE|SECOND}({time})
    EXTRACT({YEAR_MONTH|DAY_SECOND|HOUR_MINUTE|WEEK|SECOND_MICROSECOND} FROM {datetime})`),
  decimal: lines(`
    {decimal} {+|-|*|%} {decimal}; {decimal} {+|-|*} {integer}; ROUND({integer} / {integer}, 3); -{decimal}; ABS({decimal})
    ROUND({decimal} / {decimal}, 2); {ROUND|TRUNCATE}({decimal}, ${SMALL}); CAST({number} AS DECIMAL(14,2))
    {GREATEST|LEAST}({decimal}, {integer}); COALESCE({integer}, {decimal})`),
  double: lines(`
    {double} {+|-|*|/} {number}; {text} {+|*} {number}; {ABS|FLOOR|CEIL|SQRT}({double}); POW({number}, 2)
    {ROUND|TRUNCATE}({double}, ${SMALL}); CAST({number} AS DOUBLE); {GREATEST|LEAST}({double}, {number})`),
  text: lines(`
    CONCAT({text}, {any}); CONCAT_WS('-', {text}, {any}, {any}); {UPPER|LOWER|REVERSE|TRIM|LTRIM|RTRIM|QUOTE}({text})
    {LEFT|RIGHT|REPEAT|SUBSTRING}({text}, ${SMALL}); SUBSTRING({text}, ${SMALL}, ${SMALL}); REPLACE({text}, {text}, {text})
    {LPAD|RPAD}({text}, ${SMALL}, {'x'|'éy'}); SUBSTRING_INDEX({text}, {'a'|','|'s'}, ${SMALL}); ELT(${SMALL}, {text}, {text})
    INSERT({text}, ${SMALL}, ${SMALL}, {text}); TRIM({LEADING|TRAILING|BOTH} 'a' FROM {text}); FORMAT({number}, ${SMALL})
    {HEX|MD5|SHA1|TO_BASE64}({text}); {HEX|BIN|OCT}({integer}); CONV({integer}, 10, {2|36|-16}); {DAYNAME|MONTHNAME}({moment})
    DATE_FORMAT({moment}, {'%Y-%m-%d %T'|'%a %b %D %y'|'%x %v %X %V %U %u'|'%j %r %f %l'}); MAKE_SET({integer}, {text}, 'b')`),
  date: lines(`
    DATE({moment}); LAST_DAY({moment}); {date} {+|-} INTERVAL ${SMALL} ${DAY_UNIT}; {GREATEST|LEAST}({date}, {date})
    MAKEDATE({2023|24|99}, {0|1|60|366}); FROM_DAYS(TO_DAYS({moment}))`),
  datetime: lines(`
    {datetime} {+|-} INTERVAL ${SMALL} ${DAY_UNIT}; {moment} {+|-} INTERVAL ${SMALL} {HOUR|MINUTE|SECOND}
    {moment} + INTERVAL '1 2:03' DAY_MINUTE; {ADDTIME|SUBTIME}({datetime}, {time}); TIMESTAMP({moment}, {time})
    CAST({moment} AS DATETIME(6)); CONVERT_TZ({datetime}, '+00:00', '-05:30'); FROM_UNIXTIME(UNIX_TIMESTAMP({moment}))`),
  time: lines(`
    TIME({datetime}); {ADDTIME|SUBTIME|TIMEDIFF}({time}, {time}); SEC_TO_TIME({0|59|3661|-90|12.5}); MAKETIME(${SMALL}, 5, 7)
    {GREATEST|LEAST}({time}, {time}); {time} + INTERVAL ${SMALL} MINUTE`),
};

const GROUPS: Readonly<Record<string, readonly Family[]>> = {
  number: ['integer', 'decimal', 'double'],
  moment: ['date', 'datetime'],
  any: FAMILIES,
};
const KEYWORDS: Readonly<Partial<Record<Family, string>>> = {
  date: 'DATE ',
  datetime: 'TIMESTAMP ',
  time: 'TIME ',
};

export class Expressions {
  /** The names of `columns` are qualified as the statement needs them. */
  constructor(
    private readonly random: Random,
    private readonly columns: readonly Column[],
  ) {}

  of(sort: Sort, depth: number): string {
    const { random } = this;
    if (sort !== 'condition' && (depth <= 0 || random.percent(20)))
      return random.percent(70) ? this.column(sort) : this.literal(sort);
    const forms = sort !== 'condition' && random.percent(15) ? CHOICES : FORMS[sort];
    const form = random.pick(depth <= 0 ? forms.filter((each) => !each.includes('{condition}')) : forms);
    const filled = form.replace(/\{(.*?)\}/g, (_, name: string) => {
      if (name.includes('|')) return random.pick(name.split('|'));
      return this.of(name === 'same' ? sort : random.pick(GROUPS[name] ?? [name as Sort]), depth - 1);
    });
    return `(${filled})`;
  }

  column(family: Family): string {
    return this.random.pick(this.columns.filter((column) => column.family === family)).name;
  }

  /** A comparison that an index could serve. */
  search(): string {
    const { random } = this;
    const family = random.pick(FAMILIES);
    const isNumber = GROUPS.number?.includes(family);
    const value = () =>
      random.pick(VALUES[isNumber ? random.pick(['integer', 'decimal', family] as const) : family]);
    const tests = [
      `${random.pick(['=', '<', '<=', '>', '>=', '<>', '<=>'])} ${value()}`,
      `BETWEEN ${value()} AND ${value()}`,
      `IN (${value()}, ${value()}, ${value()})`,
      family === 'text' ? `LIKE ${value().slice(0, -1)}%'` : 'IS NULL',
    ];
    return `${this.column(family)} ${random.pick(tests)}`;
  }

  private literal(family: Family): string {
    return `(${KEYWORDS[family] ?? ''}${this.random.pick(VALUES[family])})`;
  }
}
