import { AtollError } from '@atoll/contracts';
import type { Task } from '@atoll/sql';
import type { Tally } from '../rows/tally';

/** An error says which step it is of. */
export function* runBatch<Step, Result>(
  steps: readonly Step[],
  run: (step: Step) => Task<Result>,
  tally: Tally,
): Task<{ results: Result[] }> {
  const results: Result[] = [];
  try {
    for (const step of steps) {
      const result = yield* run(step);
      tally.check();
      results.push(result);
    }
  } catch (error) {
    if (!(error instanceof AtollError)) throw error;
    throw new AtollError(error.errno, error.sqlState, `operations.${results.length}: ${error.message}`);
  }
  return { results };
}
