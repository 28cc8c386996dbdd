import { errors, type AtollError } from '@atoll/contracts';

/** Whether a file is missing or damaged, as opposed to its medium being out of reach. */
export function isFileFault(error: unknown): error is AtollError {
  return errors.backupFileMissing.matches(error) || errors.backupFileDamaged.matches(error);
}

export function passOverFault(error: unknown): undefined {
  if (!isFileFault(error)) throw error;
}
