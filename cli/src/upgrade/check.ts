/** `atoll upgrade check`. */
import { escapeUnprintable, upgradeCommands, type OutputOf } from '@atoll/contracts';
import { counted } from '../text';
import { RootClient } from '../root-client';
import { DataDirectory } from '../suite/data-directory';

type Findings = OutputOf<typeof upgradeCommands.check>;

export async function check(path: string): Promise<void> {
  const findings = await new RootClient(new DataDirectory(path)).send(upgradeCommands.check, {});
  for (const { name, failures } of findings.checks)
    console.log(`${failures.length === 0 ? 'ok    ' : 'FAILED'}  ${name}`);
  requirePassed(findings);
  console.log(`The cluster is at ${findings.minObserverVersion}, and can be upgraded.`);
  for (const cause of findings.downtimeCauses) console.log(`That needs downtime, as ${cause}.`);
}

export function requirePassed({ checks }: Findings): void {
  const lines = checks.flatMap(({ name, failures }) =>
    failures.map((failure) => `\n  ${name}: ${escapeUnprintable(failure)}`),
  );
  if (lines.length > 0)
    throw new Error(
      `The cluster cannot be upgraded now, for ${counted(lines.length, 'reason')}:${lines.join('')}`,
    );
}
