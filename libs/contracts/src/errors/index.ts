/** Every error that a client can see, with its MySQL or OceanBase number and SQLSTATE. */
import { searchErrors } from './search';
import { AtollError } from './define';
import { backupErrors } from './backup';
import { clusterErrors } from './cluster';
import { fileErrors } from './file';
import { keyValueErrors } from './key-value';
import { programErrors } from './program';
import { queryErrors } from './query';
import { schemaErrors } from './schema';
import { sessionErrors } from './session';
import { transactionErrors } from './transaction';
import { ttlErrors } from './ttl';
import { valueErrors } from './value';

export { AtollError };

export const errors = {
  ...sessionErrors,
  ...queryErrors,
  ...valueErrors,
  ...fileErrors,
  ...schemaErrors,
  ...searchErrors,
  ...programErrors,
  ...transactionErrors,
  ...clusterErrors,
  ...backupErrors,
  ...ttlErrors,
  ...keyValueErrors,
};

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** As Node and the kernel word it. */
export function isOutOfSpace(error: unknown): boolean {
  return /no space left on device|disk quota exceeded/i.test(messageOf(error));
}

/** Errors cross from the kernel as text; `kernel/src/error.rs` has these words. */
export function isDamage(error: unknown): boolean {
  return /^(background work has stopped: )?(damaged data|storage engine):/.test(messageOf(error));
}

/** Any failure but these is a fault of ours or of the machine, and reaches the client as 1105. */
export function toAtollError(error: unknown): AtollError {
  if (error instanceof AtollError) return error;
  if (isOutOfSpace(error)) return errors.diskFull(messageOf(error));
  if (isDamage(error)) return errors.storageDamaged(messageOf(error));
  return errors.internal(messageOf(error));
}
