import { Binder } from '../binder/binder';
import { Table } from '../catalog/table';
import type { VirtualTable } from '../catalog/virtual-table';
import { present } from '../invariant';
import type { SessionState } from '../session/session-state';
import type { ShowNode } from '../syntax/statement-nodes';
import { describeTable } from './create-table';
import { listing } from './listing';
import { errors } from '@atoll/contracts';

/** SHOW CREATE TABLE and SHOW CREATE VIEW. */
export function listCreateTable(session: SessionState, node: ShowNode): VirtualTable {
  const table = new Binder(session).findTable(present(node.table), undefined);
  if (!(table instanceof Table) || node.subject === 'CREATE VIEW')
    throw errors.notSupported('SHOW CREATE VIEW');
  return listing({ Table: 'text', 'Create Table': 'text' }, () => [
    [table.name, describeTable(session, table.definition)],
  ]);
}
