import { define } from './define';

/** Full-text search and spatial types. */
export const searchErrors = {
  unknownParser: define(1128, 'HY000', "Function '%s' is not defined"),
  partitionedGeometry: define(1178, '42000', "The storage engine for the table doesn't support GEOMETRY"),
  noFullTextIndex: define(1191, 'HY000', "Can't find FULLTEXT index matching the column list"),
  noFullTextHere: define(1214, 'HY000', "The used table type doesn't support FULLTEXT indexes"),
  nullableSpatialKey: define(1252, '42000', 'All parts of a SPATIAL index must be NOT NULL'),
  badFullTextColumn: define(1283, 'HY000', "Column '%s' cannot be part of FULLTEXT index"),
  notGeometric: define(1367, '22007', "Illegal non geometric '%s' value found during parsing"),
  badGeometryValue: define(
    1416,
    '22003',
    'Cannot get geometry object from data you send to the GEOMETRY field',
  ),
  badSpatialColumn: define(1687, '42000', 'A SPATIAL index may only contain a geometrical type column'),
  temporaryFullText: define(1796, 'HY000', 'Cannot create FULLTEXT index on temporary InnoDB table'),
  differentSrids: define(
    3033,
    'HY000',
    'Binary geometry function %s given two geometries of different srids: %s and %s, which should have been identical.',
  ),
  invalidGeometry: define(3037, '22023', 'Invalid GIS data provided to function %s.'),
  missingGeoJsonMember: define(
    3070,
    'HY000',
    "Invalid GeoJSON data provided to function %s: Missing required member '%s'",
  ),
  badGeoJsonMember: define(
    3071,
    'HY000',
    "Invalid GeoJSON data provided to function %s: Member '%s' must be of type '%s'",
  ),
  invalidGeoJson: define(3072, 'HY000', 'Invalid GeoJSON data provided to function %s'),
  geoJsonDimensions: define(
    3073,
    'HY000',
    'Unsupported number of coordinate dimensions in function %s: Found %s, expected 2',
  ),
  geometryTooLarge: define(
    3134,
    'HY000',
    'Parameter %s exceeds the maximum number of %s (%s) in function %s.',
  ),
  unexpectedGeometry: define(3516, '22S01', '%s value is a geometry of unexpected type %s in %s.'),
  unknownSrid: define(3548, 'SR001', "There's no spatial reference system with SRID %s."),
  badOptionKey: define(3558, '22023', "Invalid option key '%s' in function %s."),
  badOptionValue: define(3559, '22023', "Invalid value '%s' for option '%s' in function '%s'."),
  badOptionPair: define(3560, '22023', "The string '%s' is not a valid key = value pair in function %s."),
  longitudeOutOfRange: define(
    3616,
    '22S02',
    'Longitude %s is out of range in function %s. It must be within (-180.000000, 180.000000].',
  ),
  latitudeOutOfRange: define(
    3617,
    '22S03',
    'Latitude %s is out of range in function %s. It must be within [-90.000000, 90.000000].',
  ),
  notForGeographic: define(
    3618,
    '22S00',
    '%s(%s) has not been implemented for geographic spatial reference systems.',
  ),
  wrongSridForColumn: define(
    3643,
    'HY000',
    "The SRID of the geometry does not match the SRID of the column '%s'. The SRID of the geometry is %s, but the SRID of the column is %s. Consider changing the SRID of the geometry or the SRID property of the column.",
  ),
  nullGeometry: define(3673, '23000', "Column '%s' cannot be null"),
  notForCartesian: define(
    3704,
    '22S00',
    '%s(%s) has not been implemented for Cartesian spatial reference systems.',
  ),
  badRadius: define(
    3706,
    '22003',
    'Invalid radius provided to function %s: Radius must be greater than zero.',
  ),
  notGeographic: define(
    3726,
    '22S00',
    'Function %s is only defined for geographic spatial reference systems, but one of its arguments is in SRID %s, which is not geographic.',
  ),
  uniqueSpatialKey: define(3728, 'HY000', "Spatial indexes can't be primary or unique indexes."),
  noLengthUnit: define(
    3882,
    'SU001',
    "The geometry passed to function %s is in SRID 0, which doesn't specify a length unit. Can't convert to '%s'.",
  ),
  invalidGeometryCast: define(4032, '22S01', 'Invalid cast from %s to %s.'),
  ringDirection: define(
    4033,
    '22S04',
    'Invalid cast from %s to %s. A polygon ring is in the wrong direction.',
  ),
  unknownUnit: define(3902, 'SU001', "There's no unit of measure named '%s'."),
};
