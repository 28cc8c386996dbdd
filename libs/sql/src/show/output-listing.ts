import { present } from '../common/invariant';
import type { VirtualTable } from '../context/virtual-table';
import { longText, systemTable } from '../information-schema/system-table';
import type { ShowNode } from '../syntax/statement-nodes';
import { LISTING } from './listing';
import type { ShowContext } from './show-context';

/** For programs that reach a cluster by its MySQL port alone. */
export function listCommandOutput(_: ShowContext, { asked }: ShowNode): VirtualTable {
  const { command, input, privilege } = present(asked);
  return systemTable(
    LISTING,
    async ({ authority, tenant, identity }) => {
      authority.requireAny(privilege);
      return [await tenant.host.sendCommand(command, input, identity.user)];
    },
    { output: longText((output) => JSON.stringify(output)) },
  );
}
