/** The part of `atoll status` that is about the cluster, and not about its processes. */
import { messageOf, readHealth, type Alert, type OutputOf } from '@atoll/contracts';
import { completeHints } from '../hints';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { printable } from '../text';
import { ALERT_COLUMNS, readActiveAlerts } from './alerts';
import { printList } from './output';
import { TENANT_COLUMNS } from './tenants';

/** `atoll status` must answer while rootservice hangs. */
const TIMEOUT_MS = 4000;
const ALERTS_SHOWN_MAX = 10;

export type Summary =
  | (Pick<OutputOf<typeof readHealth>, 'problems' | 'tenants'> & { readonly alerts?: readonly Alert[] })
  | { readonly unknownBecause: string };

export async function readSummary(directory: DataDirectory): Promise<Summary> {
  const root = new RootClient(directory, TIMEOUT_MS);
  try {
    const { problems, tenants, activeAlerts } = await root.send(readHealth, {});
    if (activeAlerts === undefined) return { problems, tenants };
    return { problems, tenants, alerts: activeAlerts === 0 ? [] : await readActiveAlerts(root) };
  } catch (error) {
    return { unknownBecause: messageOf(error) };
  }
}

export function printSummary(summary: Summary): void {
  console.log();
  if ('unknownBecause' in summary)
    return console.log(completeHints(`Tenants, backups and alerts are unknown: ${summary.unknownBecause}`));
  const { problems, tenants, alerts } = summary;
  printList(tenants, {}, TENANT_COLUMNS, 'There is no tenant yet.');
  console.log();
  const none =
    alerts === undefined ? 'Alerts are unknown, as alert-engine does not answer.' : 'No alert is active.';
  printList(alerts?.slice(0, ALERTS_SHOWN_MAX) ?? [], {}, ALERT_COLUMNS, none);
  if (alerts !== undefined && alerts.length > ALERTS_SHOWN_MAX)
    console.log(completeHints(`"atoll alert list" shows ${alerts.length - ALERTS_SHOWN_MAX} more.`));
  for (const { severity, summary: text, stoppedProcess } of problems) {
    const hint =
      stoppedProcess === undefined ? '' : completeHints(` Start it with "atoll start ${stoppedProcess}".`);
    console.log(`${severity === 'critical' ? 'Critical' : 'Warning'}: ${printable(text)}.${hint}`);
  }
}
