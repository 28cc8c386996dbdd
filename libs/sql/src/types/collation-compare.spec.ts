import fc from 'fast-check';
import { collations, equalityKeyOf } from './collation';

const text = fc.string({
  unit: fc.constantFrom(...' \t\0\x01\x02aAbB`{ßäÄåÿ\xa0中\uffff😀😁'),
  maxLength: 4,
});
const direct = Object.values(collations).filter(({ compare }) => compare !== undefined);

it.each(direct)('compares and matches $name texts as their sort keys do', (collation) => {
  const [{ compare, sortKey }, keyOf] = [collation, equalityKeyOf(collation)];
  const agrees = (start, one, other) => {
    const [left, right] = [start + one, start + other];
    const sign = Number(sortKey(left) > sortKey(right)) - Number(sortKey(left) < sortKey(right));
    return Math.sign(compare(left, right)) === sign && (keyOf(left) === keyOf(right)) === (sign === 0);
  };
  fc.assert(fc.property(text, text, text, agrees), { numRuns: 5000 });
});
