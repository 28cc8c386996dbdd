import { setTimeout } from 'node:timers/promises';

/** Asks until the answer is truthy. A probe that throws counts as "not yet". */
export async function eventually<T>(
  what: string,
  probe: () => T | Promise<T>,
  timeoutMs = 60_000,
): Promise<NonNullable<T>> {
  let failure: unknown;
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await setTimeout(25)) {
    try {
      const answer = await probe();
      if (answer) return answer;
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`Gave up waiting for ${what}`, { cause: failure });
}
