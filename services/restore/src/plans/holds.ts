/** Keeps clean-up, in whichever cluster it runs, off what a plan reads. */
import {
  hold,
  listPieces,
  openMedium,
  openOriginSet,
  release,
  type Medium,
  type SecretBox,
} from '@atoll/backup-store';
import { errors, messageOf, type RestorePlan } from '@atoll/contracts';

/** Gives a warning if the destination may only be read. A restore then still fails cleanly if its files go. */
export async function holdPlan(
  plan: RestorePlan,
  holder: string,
  secrets: SecretBox,
): Promise<string | undefined> {
  try {
    for (const directory of [await setDirectoryOf(plan, secrets), await pieceDirectoryOf(plan, secrets)])
      if (directory !== undefined) await hold(directory, { holder });
    return undefined;
  } catch (error) {
    if (!errors.destinationDenied.matches(error) && !errors.destinationFull.matches(error)) throw error;
    return `Clean-up cannot be kept off the backup: ${messageOf(error)}`;
  }
}

export async function releaseSet(plan: RestorePlan, holder: string, secrets: SecretBox): Promise<void> {
  const directory = await setDirectoryOf(plan, secrets);
  if (directory !== undefined) await release(directory, holder);
}

export async function releaseLog(plan: RestorePlan, holder: string, secrets: SecretBox): Promise<void> {
  const directory = await pieceDirectoryOf(plan, secrets);
  if (directory !== undefined) await release(directory, holder);
}

async function setDirectoryOf({ origin }: RestorePlan, secrets: SecretBox): Promise<Medium | undefined> {
  return origin.set && (await openOriginSet(origin.set, secrets)).set.medium;
}

async function pieceDirectoryOf(
  { firstPiece }: RestorePlan,
  secrets: SecretBox,
): Promise<Medium | undefined> {
  if (firstPiece === undefined) return undefined;
  const { pieces } = await listPieces([openMedium(secrets.open(firstPiece.sealedUri))]);
  return pieces.find(({ pieceId }) => pieceId === firstPiece.pieceId)?.medium;
}
