import { define } from './define';

/** Transactions and storage. */
export const transactionErrors = {
  lockWaitTimeout: define(1205, 'HY000', 'Lock wait timeout exceeded; try restarting transaction'),
  deadlock: define(1213, '40001', 'Deadlock found when trying to get lock; try restarting transaction'),
  readOnlyTenant: define(1290, 'HY000', 'The tenant is READ ONLY, so it cannot execute this statement'),
  definitionChanged: define(1412, 'HY000', 'Table definition has changed, please retry transaction'),
  transactionInProgress: define(
    1568,
    '25001',
    "Transaction characteristics can't be changed while a transaction is in progress",
  ),
  readOnlyTransaction: define(1792, '25006', 'Cannot execute statement in a READ ONLY transaction.'),
  lockNotAvailable: define(
    3572,
    'HY000',
    'Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.',
  ),
  timeout: define(4012, 'HY000', 'Timeout: %s'),
  outcomeUnknown: define(4012, '25000', 'The outcome of the transaction is unknown: %s'),
  outOfMemory: define(4030, 'HY001', "%s needs more than %s bytes, its share of the tenant's MEMORY_SIZE"),
  notLeader: define(4038, 'HY000', 'The tenant has no leader here: %s'),
  storageDamaged: define(
    4103,
    'HY000',
    "A file of the tenant's replica is damaged (%s); without another replica, restore a backup",
  ),
  diskFull: define(4184, '53100', 'The server is out of disk space: %s'),
  snapshotTooOld: define(4138, 'HY000', 'The snapshot is older than undo_retention allows'),
  transactionLost: define(6002, '25000', 'The transaction was rolled back, because its leader has changed'),
  cannotSerialize: define(6235, '25000', "Can't serialize access for this transaction"),
  notSerializable: define(6235, '40001', "Can't serialize access for this transaction; try restarting it"),
};
