import { fingerprintOf } from '../syntax/fingerprint';
import { charsets } from '../types/charset';
import { DEFAULT_SQL_MODE } from '../types/sql-mode';
import { AuditRing } from './audit-ring';
import { StatementRecord } from './statement-record';
import { findTraceparent, parameterizedTextOf } from './statement-text';

const dialect = { charset: charsets.utf8mb4, mode: DEFAULT_SQL_MODE, planKey: '' };
const comment = (digit) => `/*app='a',traceparent='00-${digit.repeat(32)}-${digit.repeat(16)}-01'*/`;

it.each([10, 300, 5000])('keeps an unbroken run of the newest rows, with texts of up to %i bytes', (most) => {
  const ring = new AuditRing(50, 200);
  const textOf = (id) => `${id}:`.padEnd((id * 7919) % most, String(id % 10));
  for (let id = 1; id <= 400; id++) {
    ring.add(new StatementRecord(), textOf(id), { requestId: id });
    const rows = ring.after(0, 1000);
    expect(rows.length).toBeGreaterThanOrEqual(most === 10 ? Math.min(id, 50) : 1);
    const ids = rows.map((_, position) => id - rows.length + 1 + position);
    expect(rows.map(({ requestId, source }) => [requestId, source])).toEqual(
      ids.map((each) => [each, textOf(each).slice(0, 4096)]),
    );
  }
  expect(ring.after(399, 5).map(({ requestId }) => requestId)).toEqual([400]);
});

it('takes the literals and comments out of a statement', () => {
  const text = `${comment('a')} SELECT /*+ hint */ c1, \`2 'x\`\n FROM t3 WHERE a IN (1.5e3, 0xff, 'it''s', "b");`;
  expect(parameterizedTextOf(text, charsets.utf8mb4)).toBe(
    "SELECT /*+ hint */ c1, `2 'x` FROM t3 WHERE a IN (?, ?, ?, ?)",
  );
});

it('finds a trace context in a comment, and not in a string', () => {
  expect(findTraceparent(`SELECT "${comment('a')}" ${comment('b')}`, dialect)?.spanId).toBe('b'.repeat(16));
  expect(findTraceparent(`SELECT "${comment('a')}"`, dialect)).toBeUndefined();
  expect(findTraceparent("SELECT 1 /*traceparent='00-nonsense'*/", dialect)).toBeUndefined();
});

it('gives one shape to statements that differ in their trace context', () => {
  const shapeOf = (text) => fingerprintOf(text, dialect).shape;
  expect(shapeOf(`${comment('a')} SELECT 4/2`)).toBe(shapeOf(`${comment('b')} SELECT 6/3`));
  expect(shapeOf('SELECT 1 /*! + 1, @traceparent */')).not.toBe(shapeOf('SELECT 1 /*! + 2, @traceparent */'));
});
