/** A call of every function in the registry, with the user variables `a` and `b` as its arguments. */
import { errors } from '@atoll/contracts';
import { functionDefinitions as definitions } from '@atoll/sql';

export function callsOfEveryFunction(): string[] {
  return [...definitions]
    .filter(([, definition], at, all) => all.findIndex(([, each]) => each === definition) === at)
    .filter(([name, { arity }]) => /^\w+$/.test(name) && arity[1] > 0 && name !== 'SLEEP')
    .flatMap(([name, { arity }]) => {
      const length = Math.min(Math.max(arity[0], 2), arity[1]);
      const callFrom = (first: number) =>
        `${name}(${Array.from({ length }, (_, index) => ((first + index) % 2 === 0 ? '@a' : '@b')).join(', ')})`;
      return length > 1 ? [callFrom(0), callFrom(1)] : [callFrom(0)];
    });
}

/** Those that fail with an internal error, or outlast the session's time limit. Any other error is an answer. */
export async function findFailingCalls(connection: {
  rowsOf(sql: string): Promise<unknown>;
}): Promise<string[]> {
  const failing = [];
  for (const call of callsOfEveryFunction()) {
    const failure = await connection.rowsOf(`DO ${call}`).catch((error: unknown) => error);
    if (errors.internal.matches(failure) || errors.timeout.matches(failure)) failing.push(call);
  }
  return failing;
}
