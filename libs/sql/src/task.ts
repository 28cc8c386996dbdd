/**
 * Work that may have to wait, without a promise when it does not.
 * A task yields each promise that it waits for, and a rejection is thrown into it.
 */
export type Task<T> = Generator<Promise<unknown>, T, unknown>;

export function runTask<T>(task: Task<T>): T | Promise<T> {
  const first = task.next();
  return first.done ? first.value : finishTask(task, first.value);
}

async function finishTask<T>(task: Task<T>, first: Promise<unknown>): Promise<T> {
  for (let waiting = first; ;) {
    let step: IteratorResult<Promise<unknown>, T>;
    const outcome = await waiting.then(
      (value) => ({ value }),
      (error: unknown) => ({ error }),
    );
    if ('error' in outcome) step = task.throw(outcome.error);
    else step = task.next(outcome.value);
    if (step.done) return step.value;
    waiting = step.value;
  }
}

/** `await` for tasks. */
export function* waitFor<T>(promise: Promise<T>): Task<T> {
  return (yield promise) as T;
}
