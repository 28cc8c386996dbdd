/** VALIDATE for one set: every file that restoring it needs, also those in the sets that it builds on. */
import type { Inspection } from '../inspection';
import { mapAtOnce } from './at-once';
import { checkSetFile, type BackupSet } from './backup-set';

const CHECKS_AT_ONCE = { basic: 8, physical: 2 };

export async function inspectSet(set: BackupSet, inspection: Inspection): Promise<void> {
  const { level, signal } = inspection;
  const files =
    (await inspection.check(async () => [...(await set.listFiles()), ...(await set.listDescriptions())])) ??
    [];
  inspection.totalBytes += files.reduce((sum, { stored }) => sum + (stored?.bytes ?? 0), 0);
  await mapAtOnce(files, CHECKS_AT_ONCE[level], signal, (file) =>
    inspection.check(async () => {
      await checkSetFile(file, level, signal);
      inspection.validatedBytes += file.stored?.bytes ?? 0;
    }),
  );
  // An id may have come to name another cluster's set, in a directory that was put together from copies.
  for (const { info, medium } of (await inspection.check(() => set.openAncestors())) ?? [])
    if (info.clusterId !== set.info.clusterId || info.tenantId !== set.info.tenantId)
      inspection.note(new Error(`'${medium.uri}' is of another tenant than set ${set.info.id}`));
}
