/** Every error that a client can see, with its MySQL or OceanBase number and SQLSTATE. */
import { AtollError } from './define';
import { backupErrors } from './backup';
import { clusterErrors } from './cluster';
import { fileErrors } from './file';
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
  ...transactionErrors,
  ...clusterErrors,
  ...backupErrors,
  ...ttlErrors,
};

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Any other failure is a fault of ours or of the machine, and reaches the client as 1105. */
export function toAtollError(error: unknown): AtollError {
  return error instanceof AtollError ? error : errors.internal(messageOf(error));
}
