/** The recycle bin of tenants, which rootservice keeps. Each tenant keeps its own for tables and databases. */
import { z } from 'zod';
import { declareStatements } from '../operator-statement';
import { parseName } from '../statement-clauses';
import { defineView } from '../view';
import { change } from './commands';

/** No statement can create a tenant with such a name. */
export function recycledNameOf(id: number, droppedAtUs: number): string {
  return `__recycle_$_${id}_${droppedAtUs}`;
}

const name = z.string().min(1).max(128);
const recycledName = name.describe('Its name in the recycle bin, or its original one');

export const recycleBinCommands = {
  flashBackTenant: change(
    'flash-back-tenant',
    'FLASHBACK TENANT',
    { method: 'POST', path: '/recycled-tenants/:name/flashback' },
    { name: recycledName, newName: name.optional() },
  ),
  purgeTenant: change(
    'purge-tenant',
    'PURGE TENANT',
    { method: 'DELETE', path: '/recycled-tenants/:name' },
    { name: recycledName },
  ),
  purgeAllTenants: change(
    'purge-all-tenants',
    'Drops all tenants in the recycle bin for good, as PURGE RECYCLEBIN does in sys',
    { method: 'DELETE', path: '/recycled-tenants' },
    {},
  ),
};

export const recycledTenantsView = defineView({
  name: 'DBA_OB_RECYCLED_TENANTS',
  summary: 'The tenants in the recycle bin',
  scope: 'sys',
  path: '/recycled-tenants',
  columns: {
    TENANT_ID: 'bigint',
    OBJECT_NAME: 'varchar(128)',
    ORIGINAL_NAME: 'varchar(128)',
    DROP_TIME: 'timestamp',
  },
});

declareStatements([
  {
    words: 'FLASHBACK TENANT',
    command: recycleBinCommands.flashBackTenant,
    parse(tokens) {
      const given = parseName(tokens);
      tokens.expect('TO', 'BEFORE', 'DROP');
      return { name: given, newName: tokens.accept('RENAME', 'TO') ? parseName(tokens) : undefined };
    },
  },
  {
    words: 'PURGE TENANT',
    command: recycleBinCommands.purgeTenant,
    parse: (tokens) => ({ name: parseName(tokens) }),
  },
]);
