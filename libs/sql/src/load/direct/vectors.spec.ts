/** The kernel's `load/src/text/vectors.rs` is held to the same vectors. */
import { readFileSync } from 'node:fs';
import { partEncoderOf } from '../../encoding/key';
import { rowEncoder } from '../../encoding/row';
import { assignerOf } from '../../types/assign';
import { charsets } from '../../types/charset';
import { parseSqlMode } from '../../types/sql-mode';
import { BIGINT, clockType, DATE, DOUBLE, stringType, UNSIGNED_BIGINT } from '../../types/sql-type';
import { findTimeZone } from '../../types/time-zone';
import { textTypeOf } from '../row-maker';

const text = stringType(5, 'utf8mb4_general_ci');
const TYPES = {
  BIGINT,
  'BIGINT UNSIGNED': UNSIGNED_BIGINT,
  'DECIMAL(6,2)': { kind: 'decimal', precision: 6, scale: 2 },
  'DECIMAL(40,18)': { kind: 'decimal', precision: 40, scale: 18 },
  FLOAT: { kind: 'float', bytes: 4 },
  DOUBLE,
  DATE,
  'DATETIME(3)': clockType('datetime', 3),
  TIMESTAMP: clockType('timestamp', 0),
  'TIME(2)': clockType('time', 2),
  'BINARY(3)': { ...stringType(3, 'binary'), form: 'fixed' },
  "ENUM('b','a')": { ...text, form: 'enum', members: ['b', 'a'] },
  'CHAR(5)': { ...text, form: 'fixed' },
  'VARCHAR(5)': text,
};

const lines = readFileSync('libs/native-storage/load/vectors.txt', 'utf8').trimEnd().split('\n');

it.each(lines.filter((line) => !line.startsWith('#')))('agrees with the kernel on %s', (line) => {
  const [name, field] = line.split('|');
  const [type, problems] = [TYPES[name], []];
  const complain = (problem) => problems.push(problem);
  const context = {
    mode: parseSqlMode('TRADITIONAL'),
    timeZone: findTimeZone('+08:00'),
    rowNumber: 1,
    strict: false,
    warn: complain,
    note: complain,
  };
  const value = assignerOf(textTypeOf(charsets.utf8mb4), type, 'c')(field, context);
  const { buffer, length } = rowEncoder.encode([type], [value]);
  const encoded = `${buffer.toString('hex', 2, length)}|${Buffer.from(partEncoderOf(type)(value), 'latin1').toString('hex')}`;
  expect(`${name}|${field}|${problems.length > 0 ? 'handed back' : encoded}`).toBe(line);
});
