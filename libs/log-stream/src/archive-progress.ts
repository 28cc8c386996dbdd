/** How far a tenant's log is archived. It is a stream, so that the log is kept for an archiver that is down. */
import { archiveProgressSchema, archiveProgressStreamName, type ArchiveProgress } from '@atoll/contracts';
import { Stream, type Bus } from '@atoll/service-kit';

/** `revision` is the message's sequence. A tenant that has never archived has 0, and no progress. */
export async function readArchiveProgress(
  bus: Bus,
  tenantId: number,
): Promise<{ revision: number; progress?: ArchiveProgress }> {
  const message = await new Stream(bus, archiveProgressStreamName(tenantId)).last();
  if (message === undefined) return { revision: 0 };
  return {
    revision: message.sequence,
    progress: archiveProgressSchema.parse(JSON.parse(message.data.toString())),
  };
}
