/** Where MariaDB answers differently from MySQL 8.0. Atoll follows MySQL, so these are not failures. */
import type { Outcome } from './outcome';

interface Difference {
  readonly reason: string;
  /** The statements that it can touch. */
  readonly statements: RegExp;
  /** Hides it in the outcome of either server. Without this, such a statement may differ in any way. */
  readonly hide?: (outcome: Outcome) => Outcome;
}

function renamingTypes(rename: (type: string) => string): (outcome: Outcome) => Outcome {
  return (outcome) => ({ ...outcome, types: outcome.types?.map(rename) });
}

const OUT_OF_RANGE = 1690;
const COMPUTED = /^SELECT (?!\*)/;

const DIFFERENCES: readonly Difference[] = [
  {
    reason:
      'A computed integer is a BIGINT in MySQL. MariaDB sizes it by its digits, or makes it a DECIMAL if signs are mixed.',
    statements: COMPUTED,
    hide: renamingTypes((type) => type.replace(/^\w*int$|^decimal\(0\)$/, 'integer')),
  },
  {
    reason:
      'The two reckon the length of computed text differently, and with it whether that is a VARCHAR or a TEXT.',
    statements: COMPUTED,
    hide: renamingTypes((type) => type.replace(/^(var)?char$/, 'text')),
  },
  {
    reason:
      'MariaDB gives a rounded double a fixed number of decimals, and passes that on to what is computed from it.',
    statements: /(ROUND|TRUNCATE|FLOOR|CEIL)\(.*(c2|\de|c3|c8|'|POW|DOUBLE)/,
  },
  {
    reason: 'MariaDB takes some computed texts to have no decimals when they are used as numbers.',
    statements: /\((HEX|BIN|OCT|CONV|MD5|SHA1|TO_BASE64|DAYNAME|MONTHNAME|DATE_FORMAT|FORMAT)\(.*\)\) [+*] /,
  },
  {
    reason: 'MariaDB can give -0.00 as a remainder.',
    statements: / % /,
    hide: (outcome) => ({
      ...outcome,
      rows: outcome.rows?.map((row) => row.map((cell) => cell?.replace(/^-(?=[0.]+$)/, '') ?? null)),
    }),
  },
  {
    reason: 'MariaDB rounds a literal to the fractional digits of a column when it looks it up in an index.',
    statements: /c[56] (=|<=>|IN \(.*) ?'[^']*\.25'/,
  },
  {
    reason:
      "In NOT IN, MariaDB overlooks a subquery's NULL if the subject is out of the range of the subquery's column.",
    statements: /c[07] NOT IN \(SELECT/,
  },
  {
    reason: 'In MariaDB, REPLACE with a NULL replacement is not NULL if nothing is replaced.',
    statements: /\(REPLACE\(/,
  },
];

/** The outcome without what is known to differ in a known way. */
export function reconcile(sql: string, outcome: Outcome): Outcome {
  return DIFFERENCES.reduce(
    (kept, { statements, hide }) => (hide && statements.test(sql) ? hide(kept) : kept),
    outcome,
  );
}

/** Why the two may still differ, if they may. */
export function explain(sql: string, ours: Outcome, theirs: Outcome): string | undefined {
  if (
    /WHERE .*\(/.test(sql) &&
    ours.errno !== theirs.errno &&
    [ours.errno, theirs.errno].includes(OUT_OF_RANGE)
  )
    return 'Whether a condition that overflows is evaluated at all depends on the plan.';
  return DIFFERENCES.find(({ statements, hide }) => hide === undefined && statements.test(sql))?.reason;
}
