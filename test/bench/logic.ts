/** How many sqllogictest records each server passes, and in what time. They take turns, script by script. */
import { runScript } from '../sqllogictest/runner';
import { readScript, scriptNamesIn } from '../sqllogictest/script';
import { Cluster } from '../support/cluster';
import { findPublicData } from '../support/public-data';
import type { SqlServer } from '../support/sql-server';

export async function compareLogicTests(peer: SqlServer, atoll: Cluster): Promise<void> {
  const folder = findPublicData('sqllogictest');
  if (folder === undefined)
    return console.log('\nsqllogictest: skipped, as ATOLL_TEST_DATA has no such folder');
  // A second cluster, so that neither way in finds plans or compiled code that the other has left.
  const second = await Cluster.start();
  const ways = [
    { name: 'MariaDB', server: peer, port: peer.sqlPort },
    { name: 'Atoll, through the proxy', server: atoll, port: atoll.sqlPort },
    { name: "Atoll, at the observer's port", server: second, port: second.observerPort },
  ].map((way) => ({ ...way, failures: 0, seconds: 0 }));
  console.log(`\nsqllogictest: records, then seconds for ${ways.map(({ name }) => name).join('; ')}`);
  try {
    for (const name of scriptNamesIn(folder)) {
      const script = readScript(folder, name);
      let line = `  ${name.padEnd(36)}${String(script.records.length).padStart(8)}`;
      for (const way of ways) {
        const { failures, seconds } = await runScript(way.server, script, way.port);
        way.failures += failures.length;
        way.seconds += seconds;
        line += seconds.toFixed(1).padStart(8);
      }
      console.log(line);
    }
  } finally {
    await second.remove();
  }
  for (const { name, failures, seconds } of ways) {
    const ratio = seconds / (ways[0]?.seconds ?? NaN);
    console.log(
      `  ${name}: ${failures} failures, ${seconds.toFixed(1)} s, ${ratio.toFixed(2)} times MariaDB's time`,
    );
  }
}
