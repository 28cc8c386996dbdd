import { define } from './define';

/** Connections and accounts. */
export const sessionErrors = {
  tooManyConnections: define(1040, '08004', 'Too many connections'),
  badHandshake: define(1043, '08S01', 'Bad handshake: %s'),
  tlsNotOffered: define(1043, '08S01', 'Bad handshake: this port has no TLS certificate'),
  databaseAccessDenied: define(1044, '42000', "Access denied for user '%s'@'%s' to database '%s'"),
  accessDenied: define(1045, '28000', "Access denied for user '%s'@'%s' (using password: %s)"),
  unknownCommand: define(1047, '08S01', 'Unknown command %s'),
  unknownThread: define(1094, 'HY000', 'Unknown thread id: %s'),
  killDenied: define(1095, 'HY000', 'You are not owner of thread %s'),
  tableLockedForReading: define(1099, 'HY000', "Table '%s' was locked with a READ lock and can't be updated"),
  tableNotLocked: define(1100, 'HY000', "Table '%s' was not locked with LOCK TABLES"),
  noSuchGrant: define(1141, '42000', "There is no such grant defined for user '%s' on host '%s'"),
  tableAccessDenied: define(1142, '42000', "%s command denied to user '%s'@'%s' for table '%s'"),
  illegalGrant: define(1144, '42000', 'Illegal GRANT/REVOKE command: %s does not apply at this level'),
  packetTooLarge: define(1153, '08S01', "Got a packet bigger than 'max_allowed_packet' bytes"),
  packetsOutOfOrder: define(1156, '08S01', 'Got packets out of order'),
  conflictingReadLock: define(
    1223,
    'HY000',
    "Can't execute the query because you have a conflicting read lock",
  ),
  privilegeNeeded: define(
    1227,
    '42501',
    'Access denied; you need (at least one of) the %s privilege(s) for this operation',
  ),
  hostNotInvited: define(
    1227,
    '42501',
    "Access denied; host '%s' is not in this tenant's ob_tcp_invited_nodes",
  ),
  unknownStatement: define(1243, 'HY000', 'Unknown prepared statement handler (%s) given to %s'),
  cannotPrepare: define(
    1295,
    'HY000',
    'This command is not supported in the prepared statement protocol yet',
  ),
  tooManyPlaceholders: define(1390, 'HY000', 'Prepared statement contains too many placeholders'),
  accountOperationFailed: define(1396, 'HY000', "Operation %s failed for '%s'@'%s'"),
  grantCreatesUser: define(1410, '42000', 'You are not allowed to create a user with GRANT'),
  tooManyStatements: define(1461, '42000', "Can't create more than %s prepared statements in one connection"),
  stringTooLong: define(1470, 'HY000', "String '%s' is too long for %s (should be no longer than %s)"),
  unknownPlugin: define(1524, 'HY000', "Plugin '%s' is not loaded"),
  malformedPacket: define(1835, 'HY000', 'Malformed communication packet'),
  executionTimeExceeded: define(
    3024,
    'HY000',
    'Query execution was interrupted, maximum statement execution time exceeded',
  ),
  accountLocked: define(3118, 'HY000', "Access denied for user '%s'@'%s'. Account is locked."),
  tlsRequired: define(
    3159,
    'HY000',
    'Connections using insecure transport are prohibited while --require_secure_transport=ON.',
  ),
  localFilesDisabled: define(
    3948,
    '42000',
    'Loading local data is disabled; this must be enabled on the client side',
  ),
  transactionTimeout: define(
    4012,
    '25000',
    'The transaction was open for longer than ob_trx_timeout, and is rolled back',
  ),
  transactionIdle: define(
    6002,
    '25000',
    'The transaction was idle for longer than ob_trx_idle_timeout, and is rolled back',
  ),
};
