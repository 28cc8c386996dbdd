/** The start and the end of a set. Each step writes the same bytes every time, so it may be repeated, also by two at once. */
import { describeSet } from './descriptions';
import { entriesOf, joinPath, type Medium } from '../media/medium';
import { timeInName, writeMetadata } from '../metadata';
import {
  MARKS_DIRECTORY,
  LOCALITY_FILE,
  PARAMETERS_FILE,
  pathsOfTry,
  SET_INFO_FILE,
  setDirectoryOf,
  type SetName,
} from './layout';
import { setMetadata, type SetInfo, type TenantLocality } from './set-metadata';

export interface TenantSettings {
  readonly locality: TenantLocality;
  readonly parameters: Readonly<Record<string, string>>;
}

type Begun = SetName & { readonly startedAt: string };
type Ended = Begun & { readonly endedAt: string };

const nameOfTime = (time: string) => timeInName(new Date(time));

function markOf(set: SetName, what: string): string {
  return `${MARKS_DIRECTORY}/${setDirectoryOf(set)}_${what}.obbak`;
}

export async function beginSet(destination: Medium, set: Begun, settings: TenantSettings): Promise<void> {
  const medium = destination.within(setDirectoryOf(set));
  await writeMetadata(destination, markOf(set, 'start'), setMetadata.mark, set);
  await writeMetadata(medium, LOCALITY_FILE, setMetadata.locality, settings.locality);
  await writeMetadata(medium, PARAMETERS_FILE, setMetadata.tenantParameters, settings.parameters);
}

/** Makes the set good. Call it only once its data is checked and the log that it needs is archived. */
export async function sealSet(destination: Medium, info: SetInfo): Promise<void> {
  const directory = setDirectoryOf(info);
  const medium = destination.within(directory);
  for (let retry = 0; retry < info.retry; retry++)
    for (const folder of pathsOfTry(retry).folders) await medium.deleteDirectory(folder);
  const descriptions = await describeSet(destination, medium, info);
  const mark = { ...info, result: 'SUCCESS' };
  const start = nameOfTime(info.startedAt);
  const end = nameOfTime(info.endedAt);
  await writeMetadata(medium, `${directory}_${start}_${end}.obbak`, setMetadata.mark, mark);
  await writeMetadata(medium, SET_INFO_FILE, setMetadata.info, { ...info, descriptions });
  await writeMetadata(destination, markOf(info, `end_success_${end}`), setMetadata.mark, mark);
}

/** Its files stay until clean-up removes them. */
export function markSetFailed(destination: Medium, set: Ended, reason: string): Promise<void> {
  const path = markOf(set, `end_failed_${nameOfTime(set.endedAt)}`);
  return writeMetadata(destination, path, setMetadata.mark, { ...set, result: reason });
}

/** For a set that is marked for deletion. Its info goes first, so that what an interruption leaves is not good. */
export async function deleteSet(destination: Medium, set: SetName): Promise<void> {
  const directory = setDirectoryOf(set);
  for (const { name } of await entriesOf(destination, MARKS_DIRECTORY))
    if (name.startsWith(`${directory}_`)) await destination.delete(joinPath(MARKS_DIRECTORY, name));
  await destination.delete(joinPath(directory, SET_INFO_FILE));
  await destination.deleteDirectory(directory);
}
