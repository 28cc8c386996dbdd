/** What GV$SYSSTAT and the metrics count for one tenant, since this server started. */
import { WAITS, type Wait } from '@atoll/sql';

/** The upper bounds of the histogram of response times, in microseconds. */
export const RESPONSE_BOUNDS_US = [
  100, 250, 1000, 2500, 10_000, 25_000, 100_000, 250_000, 5e5, 1e6, 2.5e6, 5e6, 7.5e6, 1e7, 3e7, 6e7,
];

export class Counter {
  count = 0;
  totalUs = 0;
}

export class StatementCounters {
  readonly statements = {
    select: new Counter(),
    insert: new Counter(),
    replace: new Counter(),
    update: new Counter(),
    delete: new Counter(),
    other: new Counter(),
  };
  readonly waits = Object.fromEntries(WAITS.map((name) => [name, new Counter()])) as Record<Wait, Counter>;
  /** How many fell into each bucket, and last how many into none. */
  readonly responses = new Float64Array(RESPONSE_BOUNDS_US.length + 1);
  failures = 0;
  slowStatements = 0;
  planLookups = 0;
  planHits = 0;
  logons = 0;
  transactionsStarted = 0;
  commits = 0;
  rollbacks = 0;
  transactionTimeouts = 0;
  loggedBytes = 0;

  /** Adds another thread's, which have lost their methods on the way. */
  add(other: StatementCounters): void {
    addNumbers(this, other);
  }

  noteResponse(elapsedUs: number): void {
    let bucket = 0;
    while (elapsedUs > (RESPONSE_BOUNDS_US[bucket] ?? Infinity)) bucket++;
    this.responses[bucket] = (this.responses[bucket] ?? 0) + 1;
  }
}

function addNumbers(sums: object, more: object): void {
  for (const [key, value] of Object.entries(more) as [string, number | object][]) {
    const sum: unknown = Reflect.get(sums, key);
    if (typeof value === 'number') Reflect.set(sums, key, Number(sum) + value);
    else addNumbers(sum as object, value);
  }
}
