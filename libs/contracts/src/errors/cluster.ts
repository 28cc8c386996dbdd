import { define } from './define';

/** Cluster. */
export const clusterErrors = {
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
