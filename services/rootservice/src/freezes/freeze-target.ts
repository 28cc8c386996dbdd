/** `LS` and `TABLET_ID` in a freeze. A replica's tablets share its memtable and its files, so either means the whole replica. */
import { errors, FIRST_LOG_STREAM_ID, observerCommands } from '@atoll/contracts';
import type { Bus } from '@atoll/service-kit';
import type { TenantState } from '../cluster/state';

export async function requireTarget(
  bus: Bus,
  tenants: readonly TenantState[],
  { logStreamId, tabletId }: { logStreamId?: number; tabletId?: number },
): Promise<void> {
  if (logStreamId === undefined && tabletId === undefined) return;
  const [tenant] = tenants;
  if (tenant === undefined || tenants.length > 1)
    throw errors.invalidArgument('LS and TABLET_ID need exactly one tenant');
  if (logStreamId !== undefined && logStreamId !== FIRST_LOG_STREAM_ID)
    throw errors.invalidArgument(`tenant '${tenant.name}' has no log stream ${logStreamId}`);
  if (tabletId === undefined) return;
  const { exists } = await bus.send(observerCommands.findTablet, { tabletId }, { address: tenant.id });
  if (!exists) throw errors.invalidArgument(`tenant '${tenant.name}' has no tablet ${tabletId}`);
}
