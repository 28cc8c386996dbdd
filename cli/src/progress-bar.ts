/** A line at the foot of a terminal that shows how far some work is. Anything but a terminal gets none. */

const REDRAW_MS = 100;
const WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

/** Prints a line above the bar, if there is one. */
export function printProblem(line: string): void {
  console.error(process.stderr.isTTY ? CLEAR_LINE + line : line);
}

/** `shareDone` gives a number from 0 to 1. */
export async function withProgress<Result>(
  label: string,
  shareDone: () => number,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  const startedAt = performance.now();
  const draw = () => {
    const share = Math.min(1, shareDone());
    const secondsLeft = ((performance.now() - startedAt) / 1000) * (1 / share - 1);
    const outlook = share === 1 ? 'finishing' : share === 0 ? '' : `${Math.ceil(secondsLeft)} s left`;
    const bar = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '-');
    process.stderr.write(`${CLEAR_LINE}${label} [${bar}] ${Math.floor(100 * share)}% ${outlook}`);
  };
  draw();
  const timer = setInterval(draw, REDRAW_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    process.stderr.write(CLEAR_LINE);
  }
}
