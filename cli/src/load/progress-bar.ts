import { withProgress as withBar } from '../progress-bar';
import type { TextFile } from './text-file';

/** While `work` runs, a terminal shows how much of the file it has read. */
export function withProgress<Result>(
  label: string,
  file: TextFile,
  work: () => Promise<Result>,
): Promise<Result> {
  file.bytesRead = 0;
  return withBar(label, () => file.bytesRead / Math.max(1, file.size), work);
}
