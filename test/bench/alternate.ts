/** Rounds that alternate between contenders, so that the machine's moods reach them all alike. */
import { describeRatios, median } from './median';

export interface Result {
  /** For each second. */
  readonly rate: number;
  readonly p99Ms?: number;
}

/** Each contender runs once to warm up. All are compared with the first, round by round. */
export async function alternate(
  title: string,
  rounds: number,
  contenders: Readonly<Record<string, () => Promise<Result>>>,
): Promise<void> {
  console.log(`\n${title}, median of ${rounds} rounds`);
  const entries = Object.entries(contenders).map(([name, run]) => ({ name, run, results: [] as Result[] }));
  for (const { run } of entries) await run();
  for (let round = 0; round < rounds; round++)
    for (const { run, results } of round % 2 === 0 ? entries : entries.toReversed())
      results.push(await run());
  const [first] = entries;
  for (const { name, results } of entries) {
    const rate = median(results.map((result) => result.rate));
    const latencies = results.flatMap(({ p99Ms }) => p99Ms ?? []);
    const ratios = results.map((result, round) => result.rate / (first?.results[round]?.rate ?? NaN));
    const figures = [
      `${rate.toFixed(rate < 100 ? 2 : 0).padStart(7)} a second`,
      latencies.length > 0 && `99% within ${median(latencies).toFixed(2)} ms`,
      name !== first?.name && `ratio ${describeRatios(ratios)}`,
    ];
    console.log(`  ${name.padEnd(26)} ${figures.filter(Boolean).join(', ')}`);
  }
}
