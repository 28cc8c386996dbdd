/** Every error that a client can see, with its MySQL or OceanBase number and SQLSTATE. */

export class AtollError extends Error {
  constructor(
    readonly errno: number,
    readonly sqlState: string,
    message: string,
  ) {
    super(message);
  }
}

/** Declares an error. Each `%s` of the text takes one argument. */
function define(errno: number, sqlState: string, text: string) {
  const create = (...values: readonly (string | number)[]): AtollError => {
    let next = 0;
    const message = text.replace(/%s/g, () => String(values[next++]));
    return new AtollError(errno, sqlState, message);
  };
  const matches = (error: unknown): error is AtollError =>
    error instanceof AtollError && error.errno === errno;
  return Object.assign(create, { errno, sqlState, text, matches });
}

export const errors = {
  // Connections and accounts
  tooManyConnections: define(1040, '08004', 'Too many connections'),
  badHandshake: define(1043, '08S01', 'Bad handshake: %s'),
  databaseAccessDenied: define(1044, '42000', "Access denied for user '%s'@'%s' to database '%s'"),
  accessDenied: define(1045, '28000', "Access denied for user '%s'@'%s' (using password: %s)"),
  unknownCommand: define(1047, '08S01', 'Unknown command %s'),
  unknownThread: define(1094, 'HY000', 'Unknown thread id: %s'),
  killDenied: define(1095, 'HY000', 'You are not owner of thread %s'),
  noSuchGrant: define(1141, '42000', "There is no such grant defined for user '%s' on host '%s'"),
  tableAccessDenied: define(1142, '42000', "%s command denied to user '%s'@'%s' for table '%s'"),
  illegalGrant: define(1144, '42000', 'Illegal GRANT/REVOKE command: %s does not apply at this level'),
  packetTooLarge: define(1153, '08S01', "Got a packet bigger than 'max_allowed_packet' bytes"),
  packetsOutOfOrder: define(1156, '08S01', 'Got packets out of order'),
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
  tooManyPlaceholders: define(1390, 'HY000', 'Prepared statement contains too many placeholders'),
  accountOperationFailed: define(1396, 'HY000', "Operation %s failed for '%s'@'%s'"),
  grantCreatesUser: define(1410, '42000', 'You are not allowed to create a user with GRANT'),
  tooManyStatements: define(1461, '42000', "Can't create more than %s prepared statements in one connection"),
  stringTooLong: define(1470, 'HY000', "String '%s' is too long for %s (should be no longer than %s)"),
  unknownPlugin: define(1524, 'HY000', "Plugin '%s' is not loaded"),
  malformedPacket: define(1835, 'HY000', 'Malformed communication packet'),
  accountLocked: define(3118, 'HY000', "Access denied for user '%s'@'%s'. Account is locked."),
  localFilesDisabled: define(
    3948,
    '42000',
    'Loading local data is disabled; this must be enabled on the client side',
  ),

  // Statements
  noDatabase: define(1046, '3D000', 'No database selected'),
  ambiguousColumn: define(1052, '23000', "Column '%s' in %s is ambiguous"),
  unknownColumn: define(1054, '42S22', "Unknown column '%s' in '%s'"),
  notGrouped: define(
    1055,
    '42000',
    "Expression of %s is not in GROUP BY clause and contains nonaggregated column '%s' which is not functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by",
  ),
  cannotGroup: define(1056, '42000', "Can't group on '%s'"),
  syntax: define(1064, '42000', "You have an error in your SQL syntax; %s near '%s' at line %s"),
  emptyQuery: define(1065, '42000', 'Query was empty'),
  duplicateAlias: define(1066, '42000', "Not unique table/alias: '%s'"),
  badFieldSeparator: define(1083, '42000', 'Field separator argument is not what is expected: %s'),
  noTables: define(1096, 'HY000', 'No tables used'),
  internal: define(1105, 'HY000', 'Internal error: %s'),
  unknownTargetTable: define(1109, '42S02', "Unknown table '%s' in %s"),
  columnTwice: define(1110, '42000', "Column '%s' specified twice"),
  misplacedAggregate: define(1111, 'HY000', 'Invalid use of group function'),
  tooManyTables: define(1116, 'HY000', 'Too many tables; Atoll can only use %s tables in a join'),
  valueCount: define(1136, '21S01', "Column count doesn't match value count at row %s"),
  mixedAggregate: define(
    1140,
    '42000',
    "In aggregated query without GROUP BY, expression of %s contains nonaggregated column '%s'; this is incompatible with sql_mode=only_full_group_by",
  ),
  unknownVariable: define(1193, 'HY000', "Unknown system variable '%s'"),
  wrongArguments: define(1210, 'HY000', 'Incorrect arguments to %s'),
  wrongUsage: define(1221, 'HY000', 'Incorrect usage of %s and %s'),
  unionColumnCount: define(1222, '21000', 'The used SELECT statements have a different number of columns'),
  sessionVariable: define(
    1228,
    'HY000',
    "Variable '%s' is a SESSION variable and can't be used with SET GLOBAL",
  ),
  globalVariable: define(
    1229,
    'HY000',
    "Variable '%s' is a GLOBAL variable and should be set with SET GLOBAL",
  ),
  wrongVariableValue: define(1231, '42000', "Variable '%s' can't be set to the value of '%s'"),
  notSupported: define(1235, '0A000', '%s is not supported'),
  variableKind: define(1238, 'HY000', "Variable '%s' is a %s variable"),
  operandColumns: define(1241, '21000', 'Operand should contain %s column(s)'),
  subqueryRows: define(1242, '21000', 'Subquery returns more than 1 row'),
  derivedNeedsAlias: define(1248, '42000', 'Every derived table must have its own alias'),
  collationMix: define(1267, 'HY000', "Illegal mix of collations (%s) and (%s) for operation '%s'"),
  notUpdatable: define(1288, 'HY000', 'The target table %s of the %s is not updatable'),
  unknownTimeZone: define(1298, 'HY000', "Unknown or incorrect time zone: '%s'"),
  resultTooLarge: define(1301, 'HY000', 'Result of %s() was larger than max_allowed_packet (%s) - truncated'),
  doesNotExist: define(1305, '42000', '%s %s does not exist'),
  interrupted: define(1317, '70100', 'Query execution was interrupted'),
  derivedColumnCount: define(
    1353,
    'HY000',
    'The SELECT list and the column names list have different column counts',
  ),
  nestingTooDeep: define(1473, 'HY000', 'Too high level of nesting; the limit is %s'),
  parameterCount: define(1582, '42000', "Incorrect parameter count in the call to native function '%s'"),

  // Values
  nullValue: define(1048, '23000', "Column '%s' cannot be null"),
  duplicateEntry: define(1062, '23000', "Duplicate entry '%s' for key '%s'"),
  rowTooLarge: define(1118, '42000', 'Row size too large; the limit is %s bytes'),
  groupConcatCut: define(1260, 'HY000', 'Row %s was cut by GROUP_CONCAT()'),
  tooFewFields: define(1261, '01000', "Row %s doesn't contain data for all columns"),
  tooManyFields: define(
    1262,
    '01000',
    'Row %s was truncated; it contained more data than there were input columns',
  ),
  outOfRange: define(1264, '22003', "Out of range value for column '%s' at row %s"),
  dataTruncated: define(1265, '01000', "Data truncated for column '%s' at row %s"),
  truncatedValue: define(1292, '22007', "Truncated incorrect %s value: '%s'"),
  badTemporal: define(1292, '22007', "Incorrect %s value: '%s' for column '%s' at row %s"),
  invalidCharacters: define(1300, 'HY000', "Invalid %s character string: '%s'"),
  noDefault: define(1364, 'HY000', "Field '%s' doesn't have a default value"),
  divisionByZero: define(1365, '22012', 'Division by 0'),
  incorrectValue: define(1366, 'HY000', "Incorrect %s value: '%s' for column '%s' at row %s"),
  illegalDouble: define(1367, '22007', "Illegal double '%s' value found during parsing"),
  dataTooLong: define(1406, '22001', "Data too long for column '%s' at row %s"),
  rowIsReferenced: define(
    1451,
    '23000',
    'Cannot delete or update a parent row: a foreign key constraint fails (%s)',
  ),
  noReferencedRow: define(
    1452,
    '23000',
    'Cannot add or update a child row: a foreign key constraint fails (%s)',
  ),
  badLiteral: define(1525, 'HY000', "Incorrect %s value: '%s'"),
  valueOverflow: define(1690, '22003', "%s value is out of range in '%s'"),
  cascadeTooDeep: define(3008, 'HY000', 'Foreign key cascade delete/update exceeds max depth of %s.'),

  // Schema
  databaseExists: define(1007, 'HY000', "Can't create database '%s'; database exists"),
  cannotDropDatabase: define(1008, 'HY000', "Can't drop database '%s'; database doesn't exist"),
  unknownDatabase: define(1049, '42000', "Unknown database '%s'"),
  tableExists: define(1050, '42S01', "Table '%s' already exists"),
  unknownTable: define(1051, '42S02', "Unknown table '%s'"),
  nameTooLong: define(1059, '42000', "Identifier name '%s' is too long"),
  duplicateColumn: define(1060, '42S21', "Duplicate column name '%s'"),
  duplicateKeyName: define(1061, '42000', "Duplicate key name '%s'"),
  badColumnSpecifier: define(1063, '42000', "Incorrect column specifier for column '%s'"),
  invalidDefault: define(1067, '42000', "Invalid default value for '%s'"),
  multiplePrimaryKeys: define(1068, '42000', 'Multiple primary key defined'),
  tooManyKeys: define(1069, '42000', 'Too many keys specified; max %s keys allowed'),
  tooManyKeyParts: define(1070, '42000', 'Too many key parts specified; max %s parts allowed'),
  keyTooLong: define(1071, '42000', 'Specified key was too long; max key length is %s bytes'),
  unknownKeyColumn: define(1072, '42000', "Key column '%s' doesn't exist in table"),
  columnTooLong: define(
    1074,
    '42000',
    "Column length too big for column '%s' (max = %s); use BLOB or TEXT instead",
  ),
  badAutoIncrement: define(
    1075,
    '42000',
    'Incorrect table definition; there can be only one auto column and it must be defined as a key',
  ),
  badPrefix: define(
    1089,
    'HY000',
    "Incorrect prefix key on column '%s': it is not a string, or is shorter than the prefix",
  ),
  badSet: define(1097, 'HY000', "The SET of column '%s' has a member with a comma, or more than %s members"),
  engineReplaced: define(1266, 'HY000', "Using storage engine %s for table '%s'"),
  duplicateMember: define(1291, 'HY000', "Column '%s' has duplicated value '%s' in %s"),
  cannotDrop: define(1091, '42000', "Can't DROP '%s'; check that column/key exists"),
  blobDefault: define(1101, '42000', "BLOB, TEXT, GEOMETRY or JSON column '%s' can't have a default value"),
  badDatabaseName: define(1102, '42000', "Incorrect database name '%s'"),
  badTableName: define(1103, '42000', "Incorrect table name '%s'"),
  noColumns: define(1113, '42000', 'A table must have at least 1 column'),
  unknownCharacterSet: define(1115, '42000', "Unknown character set: '%s'"),
  tooManyColumns: define(1117, 'HY000', 'Too many columns; the limit is %s'),
  noSuchTable: define(1146, '42S02', "Table '%s.%s' doesn't exist"),
  badColumnName: define(1166, '42000', "Incorrect column name '%s'"),
  blobKey: define(1170, '42000', "BLOB/TEXT column '%s' used in key specification without a key length"),
  nullablePrimaryKey: define(
    1171,
    '42000',
    'All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead',
  ),
  unknownKey: define(1176, '42000', "Key '%s' doesn't exist in table '%s'"),
  foreignKeyShape: define(
    1239,
    '42000',
    "Incorrect foreign key definition for '%s': Key reference and table reference don't match",
  ),
  collationMismatch: define(1253, '42000', "COLLATION '%s' is not valid for CHARACTER SET '%s'"),
  unknownCollation: define(1273, 'HY000', "Unknown collation: '%s'"),
  badIndexName: define(1280, '42000', "Incorrect index name '%s'"),
  invalidOnUpdate: define(1294, 'HY000', "Invalid ON UPDATE clause for '%s' column"),
  scaleTooBig: define(1425, '42000', "Too big scale %s specified for column '%s'. Maximum is %s."),
  precisionTooBig: define(1426, '42000', "Too-big precision %s specified for '%s'. Maximum is %s."),
  scaleOverPrecision: define(
    1427,
    '42000',
    "For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '%s').",
  ),
  indexNeeded: define(1553, 'HY000', "Cannot drop index '%s': needed in a foreign key constraint"),
  truncateReferenced: define(
    1701,
    '42000',
    'Cannot truncate a table referenced in a foreign key constraint (%s)',
  ),
  missingParentIndex: define(
    1822,
    'HY000',
    "Failed to add the foreign key constraint. Missing index for constraint '%s' in the referenced table '%s'",
  ),
  missingParentTable: define(1824, 'HY000', "Failed to open the referenced table '%s'"),
  duplicateForeignKey: define(1826, 'HY000', "Duplicate foreign key constraint name '%s'"),
  foreignKeyNotNull: define(
    1830,
    'HY000',
    "Column '%s' cannot be NOT NULL: needed in a foreign key constraint '%s' SET NULL",
  ),
  dropReferenced: define(
    3730,
    'HY000',
    "Cannot drop table '%s' referenced by a foreign key constraint '%s' on table '%s'.",
  ),
  missingParentColumn: define(
    3734,
    'HY000',
    "Failed to add the foreign key constraint. Missing column '%s' for constraint '%s' in the referenced table '%s'",
  ),
  foreignKeyTypes: define(
    3780,
    'HY000',
    "Referencing column '%s' and referenced column '%s' in foreign key constraint '%s' are incompatible.",
  ),

  // Transactions and storage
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
  snapshotTooOld: define(4138, 'HY000', 'The snapshot is older than undo_retention allows'),
  cannotSerialize: define(6235, '25000', "Can't serialize access for this transaction"),

  // Cluster
  invalidArgument: define(1210, 'HY000', 'Invalid argument: %s'),
  unavailable: define(4012, 'HY000', '%s is not available: %s'),
  invalidParameterValue: define(4147, 'HY000', "Invalid value '%s' for parameter '%s': %s"),
  notAllowed: define(4179, 'HY000', '%s is not allowed'),
  unknownZone: define(4530, 'HY000', "Zone '%s' does not exist"),
  poolGranted: define(4626, 'HY000', "Resource pool '%s' has already been granted to a tenant"),
  unitInUse: define(4634, 'HY000', "Resource unit '%s' is used by resource pool '%s'"),
  zoneTwice: define(4641, 'HY000', "Zone '%s' is listed twice"),
  tenantNameTooLong: define(4646, 'HY000', "Tenant name '%s' is longer than %s characters"),
  tenantNeedsPool: define(4647, 'HY000', 'A tenant needs a RESOURCE_POOL_LIST'),
  unknownUnit: define(4648, 'HY000', "Resource unit '%s' does not exist"),
  unitExists: define(4649, 'HY000', "Resource unit '%s' already exists"),
  unknownPool: define(4650, 'HY000', "Resource pool '%s' does not exist"),
  poolExists: define(4651, 'HY000', "Resource pool '%s' already exists"),
  tooFewServers: define(4656, 'HY000', "UNIT_NUM %s is more than the %s server(s) of zone '%s'"),
  unitUnderFloor: define(4659, 'HY000', 'Invalid resource unit: %s must be at least %s'),
  unknownCluster: define(4669, 'HY000', "Cluster '%s' does not exist"),
  noCapacity: define(
    4733,
    'HY000',
    "Zone '%s' has not enough memory: the unit needs %s bytes and %s are free",
  ),
  invalidUnit: define(4736, 'HY000', 'Invalid resource unit: %s'),
  unknownParameter: define(5099, '42000', "Unknown parameter '%s'"),
  tenantExists: define(5156, 'HY000', "Tenant '%s' already exists"),
  unknownTenant: define(5157, 'HY000', "Unknown tenant '%s'"),
  badLoginTenant: define(5160, 'HY000', "Invalid tenant name '%s' in the login"),
  proxyUnknownTenant: define(4043, 'HY000', "Tenant '%s' does not exist"),
  tenantLocked: define(5260, 'HY000', "Tenant '%s' is locked"),
};

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Any other failure is a fault of ours or of the machine, and reaches the client as 1105. */
export function toAtollError(error: unknown): AtollError {
  return error instanceof AtollError ? error : errors.internal(messageOf(error));
}
