import { readDate } from './dates';
import { digitsOf, readNumber } from './numbers';
import { numberSpelling, settle } from './spelling';

it.each([
  ['1,234.50', '1234.50', undefined],
  ['1.234,5', undefined, '1234.5'],
  ['1\u00a0234,5', undefined, '1234.5'],
  ["1'234.5", '1234.5', undefined],
  ['12,34,567', '1234567', undefined],
  ['1,234', '1234', '1.234'],
  ['0.125', '0.125', undefined],
  ['(19.99)', '-19.99', undefined],
  ['19-', '-19', '-19'],
  ['−.5', '-0.5', undefined],
  ['１２', '12', '12'],
  ['1.5E3', '1.5e3', undefined],
  ['10²', undefined, undefined],
  ['1-684', undefined, undefined],
  ['-5-', undefined, undefined],
  ['.', undefined, undefined],
])('reads the number %s', (text, withPoint, withComma) => {
  expect([readNumber(text, 'point'), readNumber(text, 'comma')]).toEqual([withPoint, withComma]);
});

it('knows which numbers are whole', () => {
  const isWhole = (number: string) => digitsOf(number).isWhole;
  expect(['12.0', '1.25e2', '1.25e1', '5e-1', '0.0'].map(isWhole)).toEqual([true, true, false, false, true]);
});

it.each([
  ['2024/1/31', '2024-01-31', '2024-01-31'],
  ['01/02/2024', '2024-02-01', '2024-01-02'],
  ['01.02.2024', '2024-02-01', '2024-02-01'],
  ['1/31/2024 12:05 AM', undefined, '2024-01-31 00:05:00'],
  ['31 Jan 2024 1:02:03 pm', '2024-01-31 13:02:03', '2024-01-31 13:02:03'],
  ['September 3rd, 2024', '2024-09-03', '2024-09-03'],
  ['2024年1月31日', '2024-01-31', '2024-01-31'],
  ['2024-01-31T08:00:00.25Z', '2024-01-31 08:00:00.25+00:00', '2024-01-31 08:00:00.25+00:00'],
  ['2024-01-31 08:00-0530', '2024-01-31 08:00:00-05:30', '2024-01-31 08:00:00-05:30'],
  ['1900-02-29', undefined, undefined],
  ['01/02/24', undefined, undefined],
  ['45366', undefined, undefined],
])('reads the date %s', (text, dayFirst, monthFirst) => {
  expect([readDate(text, 'dmy'), readDate(text, 'mdy')]).toEqual([dayFirst, monthFirst]);
});

it('takes a spelling from other columns only if they agree', () => {
  const settled = (...columns: string[]) => {
    const spellings = columns.map((text) => {
      const spelling = numberSpelling(undefined);
      spelling.learn(text);
      return spelling;
    });
    settle(spellings);
    return spellings[0]?.read('1,234');
  };
  expect(settled('1,234', '2,5')).toBe('1.234');
  expect(settled('1,234', '2.5')).toBe('1234');
  expect(() => settled('1,234', '2,5', '2.5')).toThrow(
    '1234 with --decimal point, and 1.234 with --decimal comma',
  );
});
