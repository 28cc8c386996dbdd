import { define } from './define';

/** The key-value API and OBKV's protocol. */
export const keyValueErrors = {
  malformedRequest: define(4002, 'HY000', 'The OBKV request is malformed: %s'),
  cursorClosed: define(4018, 'HY000', 'The paged query is not open: %s'),
  overLimit: define(4019, 'HY000', '%s is over the limit of %s'),
  notLoggedIn: define(
    10509,
    '28000',
    'The request does not have the credential of a login on its connection',
  ),
  wrongKeyCount: define(10510, 'HY000', "The key has %s values, and that of table '%s' has %s"),
  wrongValueType: define(10511, 'HY000', "The %s column '%s' does not take %s"),
  badFilter: define(10514, 'HY000', 'The filter is not valid: %s'),
  notCounter: define(10516, 'HY000', 'The cell %s has %s bytes, and a counter has 8'),
  checkFailed: define(10518, 'HY000', 'A check failed, so the request was rolled back'),
  scannerClosed: define(10524, 'HY000', 'The scanner is not open: %s'),
};
