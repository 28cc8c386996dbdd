import { errors, type RestorePreview } from '@atoll/contracts';
import type { VirtualTable } from '../catalog/virtual-table';
import type { SessionState } from '../session/session-state';
import { listing } from './listing';

export function listRestorePreview(session: SessionState): VirtualTable {
  return listing(
    { backup_type: 'text', backup_id: 'integer', backup_dest: 'text', description: 'text' },
    () => {
      const preview = session.remembered.get('restorePreview');
      if (typeof preview !== 'string')
        throw errors.notAllowed('SHOW RESTORE PREVIEW before ALTER SYSTEM RESTORE ... PREVIEW');
      return (JSON.parse(preview) as RestorePreview).items.map(({ type, id, path, description }) => [
        type,
        id,
        path,
        description,
      ]);
    },
  );
}
