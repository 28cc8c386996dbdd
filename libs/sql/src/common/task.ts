/**
 * Work that may have to wait, without a promise when it does not.
 * A task yields each promise that it waits for, and a rejection is thrown into it.
 *
 * Never define a generator function for each execution: V8 makes a prototype for each, and every caller slows down.
 */
export type Task<T> = Generator<Promise<unknown>, T, unknown>;

/** Hears of each stretch for which a task has had the thread, as that ends. */
export interface Meter {
  now(): number;
  charge(startedAt: number, isSuspended: boolean): void;
}

type Outcome = { readonly value: unknown } | { readonly error: unknown };

const START: Outcome = { value: undefined };

export function runTask<T>(task: Task<T>, meter?: Meter): T | Promise<T> {
  const first = advance(task, START, meter);
  return first.done ? first.value : finishTask(task, first.value, meter);
}

/** For a task that starts inside another, whose meter counts the first stretch. */
export function runInnerTask<T>(task: Task<T>, meter: Meter | undefined): T | Promise<T> {
  const first = task.next();
  return first.done ? first.value : finishTask(task, first.value, meter);
}

function advance<T>(task: Task<T>, outcome: Outcome, meter: Meter | undefined) {
  const startedAt = meter?.now() ?? 0;
  let step: IteratorResult<Promise<unknown>, T> | undefined;
  try {
    step = 'error' in outcome ? task.throw(outcome.error) : task.next(outcome.value);
    return step;
  } finally {
    meter?.charge(startedAt, step?.done === false);
  }
}

async function finishTask<T>(task: Task<T>, first: Promise<unknown>, meter: Meter | undefined): Promise<T> {
  for (let waiting = first; ;) {
    const outcome = await waiting.then(
      (value) => ({ value }),
      (error: unknown) => ({ error }),
    );
    const step = advance(task, outcome, meter);
    if (step.done) return step.value;
    waiting = step.value;
  }
}

/** `await` for tasks. */
export function* waitFor<T>(promise: Promise<T>): Task<T> {
  return (yield promise) as T;
}
