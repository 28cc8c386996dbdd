import { define } from './define';

/** Expiring data. */
export const ttlErrors = {
  badKvAttributes: define(3140, '22032', 'Invalid JSON text in KV_ATTRIBUTES: %s'),
  ttlDisabled: define(10501, 'HY000', "TTL is not enabled in tenant '%s'; set enable_kv_ttl = true"),
  ttlColumnMissing: define(10502, 'HY000', "The column '%s', which %s needs, does not exist"),
  ttlColumnType: define(10503, 'HY000', "The column '%s' has the wrong type: %s needs %s"),
  ttlWrongState: define(10504, 'HY000', "%s TTL is not allowed while the task of tenant '%s' is %s"),
  ttlNoTask: define(10505, 'HY000', "Tenant '%s' has no TTL task to %s"),
  ttlTenantRestoring: define(10506, 'HY000', "Tenant '%s' is being restored, and runs no TTL task"),
  badTimeToLive: define(10507, 'HY000', '%s must be a whole number from %s to %s'),
  badMaxVersions: define(10508, 'HY000', 'MaxVersions must be a whole number from 1 to %s'),
};
