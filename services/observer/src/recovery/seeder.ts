/** Gives a restored tenant's replica the files of its backup set. Its log has only what came after, so it can never start empty. */
import { decodeRecord } from '@atoll/log-stream';
import { Applier } from '../storage/applier';
import { extractCheckpoint, openOriginSet } from '@atoll/backup-store';
import { errors, failureOf, isDamage, messageOf, type Failure } from '@atoll/contracts';
import { Store } from '@atoll/native-storage';
import { pause } from '@atoll/service-kit';
import { DamagedStorageError } from '../storage/damage';
import { replaceFiles } from '../storage/replace-files';
import type { ReplicaPlace, ReplicaSettings } from '../storage/replica-settings';

const RETRY_MS = 2000;

export class Seeder {
  private bytes = 0;
  private failure: Failure | undefined;

  constructor(private readonly place: ReplicaPlace) {}

  report(): { bytes: number; failure: Failure | undefined } {
    return { bytes: this.bytes, failure: this.failure };
  }

  async seed(settings: ReplicaSettings, stopping: AbortSignal): Promise<void> {
    const { origin } = settings;
    if (origin?.set === undefined)
      throw new DamagedStorageError('the files that it was restored from are missing');
    const { concurrency } = origin.set;
    try {
      const { set, keyring } = await openOriginSet(origin.set, this.place.secrets);
      await replaceFiles(this.place, async (incoming) => {
        await extractCheckpoint(set, incoming, {
          keyring,
          concurrency,
          linksTables: origin.isRemote,
          signal: stopping,
          onProgress: ({ finishedBytes }) => {
            if (finishedBytes > this.bytes) {
              this.bytes = finishedBytes;
              this.failure = undefined;
            }
          },
        });
        const changes = set.readChanges(keyring, stopping);
        await startNewLog(incoming, settings, changes, set.info.position.scn).catch((error: unknown) => {
          // The copy matches the set, so the set was made from damaged files.
          throw isDamage(error) ? errors.backupFileDamaged(set.medium.uri, messageOf(error)) : error;
        });
      });
      this.failure = undefined;
    } catch (error) {
      if (stopping.aborted) return;
      this.failure = failureOf(error);
      await pause(RETRY_MS, stopping);
      throw error;
    }
  }
}

/** The files carry a position in the source's log. `changes` take them from there to the set's own, at `scn`. */
async function startNewLog(
  directory: string,
  settings: ReplicaSettings,
  changes: AsyncIterable<Buffer>,
  scn: bigint,
): Promise<void> {
  const store = new Store(directory, settings);
  try {
    const applier = new Applier(store);
    try {
      // All are read, since a file is proven only at its end.
      for await (const data of changes) {
        const record = decodeRecord(data);
        if (record.scn <= scn) await applier.apply(record);
      }
    } finally {
      applier.loads.discardAll();
    }
    // The changes lack the heartbeats that followed the last commit.
    const reached = store.applied().scn;
    store.advance({ sequence: 0, scn: reached > scn ? reached : scn });
    await store.flush();
  } finally {
    await store.close();
  }
}
