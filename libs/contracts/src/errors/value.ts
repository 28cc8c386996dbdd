import { define } from './define';

/** Values. */
export const valueErrors = {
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
};
