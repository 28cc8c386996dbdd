/** How many sqllogictest records each server passes, and in what time. They take turns, script by script. */
import { runScript } from '../sqllogictest/runner';
import { readScript, scriptNamesIn } from '../sqllogictest/script';
import { findPublicData } from '../support/public-data';
import type { SqlServer } from '../support/sql-server';

export async function compareLogicTests(peer: SqlServer, atoll: SqlServer): Promise<void> {
  const folder = findPublicData('sqllogictest');
  if (folder === undefined)
    return console.log('\nsqllogictest: skipped, as ATOLL_TEST_DATA has no such folder');
  console.log('\nsqllogictest: records, and for Atoll and MariaDB the failures and seconds');
  const line = (name: string, figures: readonly number[]) =>
    console.log(
      `  ${name.padEnd(36)}${figures.map((figure, position) => figure.toFixed(position > 0 && position % 2 === 0 ? 1 : 0).padStart(8)).join('')}`,
    );
  let totals = [0, 0, 0, 0, 0];
  for (const name of scriptNamesIn(folder)) {
    const script = readScript(folder, name);
    const [ours, theirs] = [await runScript(atoll, script), await runScript(peer, script)];
    const figures = [
      script.records.length,
      ours.failures.length,
      ours.seconds,
      theirs.failures.length,
      theirs.seconds,
    ];
    totals = totals.map((total, position) => total + (figures[position] ?? 0));
    line(name, figures);
  }
  line('all', totals);
  console.log(
    `  Atoll takes ${((totals[2] ?? NaN) / (totals[4] ?? NaN)).toFixed(2)} times as long as MariaDB`,
  );
}
