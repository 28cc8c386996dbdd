# MySQL 8.0.33 gives the same rows and error numbers, except where a comment says otherwise.
> CREATE TABLE g (id INT PRIMARY KEY, a GEOMETRY NOT NULL SRID 0, p POINT SRID 4326, c GEOMETRYCOLLECTION, SPATIAL KEY (a)) COLLATE utf8mb4_general_ci
  ok
> SHOW CREATE TABLE g
  Table | Create Table
  g | CREATE TABLE `g` (
    `id` int NOT NULL,
    `a` geometry NOT NULL /*!80003 SRID 0 */,
    `p` point /*!80003 SRID 4326 */ DEFAULT NULL,
    `c` geomcollection DEFAULT NULL,
    PRIMARY KEY (`id`),
    SPATIAL KEY `a` (`a`)
  ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci
> SELECT COLUMN_NAME, SRS_NAME, SRS_ID, GEOMETRY_TYPE_NAME FROM information_schema.ST_GEOMETRY_COLUMNS WHERE TABLE_SCHEMA = DATABASE() ORDER BY 1
  COLUMN_NAME | SRS_NAME | SRS_ID | GEOMETRY_TYPE_NAME
  a | "" | 0 | geometry
  c | NULL | NULL | geomcollection
  p | WGS 84 | 4326 | point
> SELECT COLUMN_NAME, COLUMN_TYPE, CHARACTER_MAXIMUM_LENGTH, COLUMN_KEY, SRS_ID FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() ORDER BY 1
  COLUMN_NAME | COLUMN_TYPE | CHARACTER_MAXIMUM_LENGTH | COLUMN_KEY | SRS_ID
  a | geometry | NULL | MUL | 0
  c | geomcollection | NULL | "" | NULL
  id | int | NULL | PRI | NULL
  p | point | NULL | "" | 4326
> SELECT COLLATION, SUB_PART, INDEX_TYPE FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE() AND INDEX_NAME = 'a'
  COLLATION | SUB_PART | INDEX_TYPE
  A | 32 | SPATIAL
> INSERT INTO g VALUES (1, POINT(1, 1), ST_GeomFromText('POINT(48.85 2.35)', 4326), MULTIPOINT(POINT(1, 2))),
. (2, ST_GeomFromText('LINESTRING(-5 -5, 5 5)'), ST_GeomFromText('POINT(-0.13 51.5)', 4326, 'axis-order=long-lat'), GEOMCOLLECTION()),
. (3, ST_GeomFromText('POLYGON((0 0, 10 0, 10 10, 0 10, 0 0), (2 2, 2 4, 4 4, 4 2, 2 2))'), NULL, NULL),
. (4, 0x00000000010100000000000000000034400000000000003440, NULL, NULL)
  ok rows=4
> SELECT id, ST_AsText(a), p, ST_AsText(p), ST_X(p), ST_Longitude(p), ST_AsText(c) FROM g ORDER BY id
  id | ST_AsText(a) | p | ST_AsText(p) | ST_X(p) | ST_Longitude(p) | ST_AsText(c)
  1 | POINT(1 1) | 0xe61000000101000000cdcccccccccc0240cdcccccccc6c4840 | POINT(48.85 2.35) | 48.85 | 2.35 | MULTIPOINT((1 2))
  2 | LINESTRING(-5 -5,5 5) | 0xe61000000101000000a4703d0ad7a3c0bf0000000000c04940 | POINT(51.5 -0.13) | 51.5 | -0.13 | GEOMETRYCOLLECTION EMPTY
  3 | POLYGON((0 0,10 0,10 10,0 10,0 0),(2 2,2 4,4 4,4 2,2 2)) | NULL | NULL | NULL | NULL | NULL
  4 | POINT(20 20) | NULL | NULL | NULL | NULL | NULL

# What a column refuses.
> INSERT INTO g (id, a) VALUES (5, 'text')
  ERROR 1416 (22003): Cannot get geometry object from data you send to the GEOMETRY field
> INSERT IGNORE INTO g (id) VALUES (5)
  ERROR 1364 (HY000): Field 'a' doesn't have a default value
> INSERT IGNORE INTO g (id, a) VALUES (5, NULL)
  ERROR 3673 (23000): Column 'a' cannot be null
> UPDATE g SET p = POINT(1, 1)
  ERROR 3643 (HY000): The SRID of the geometry does not match the SRID of the column 'p'. The SRID of the geometry is 0, but the SRID of the column is 4326. Consider changing the SRID of the geometry or the SRID property of the column.
> UPDATE g SET c = POINT(1, 1)
  ERROR 1416 (22003): Cannot get geometry object from data you send to the GEOMETRY field
> ALTER TABLE g MODIFY a POINT NOT NULL SRID 0
  ERROR 1416 (22003): Cannot get geometry object from data you send to the GEOMETRY field
> ALTER TABLE g ADD q POINT NOT NULL
  ERROR 1138 (22004): Invalid use of NULL value
> CREATE TABLE e (a POINT, SPATIAL KEY (a))
  ERROR 1252 (42000): All parts of a SPATIAL index must be NOT NULL
> CREATE TABLE e (a INT NOT NULL, SPATIAL KEY (a))
  ERROR 1687 (42000): A SPATIAL index may only contain a geometrical type column
> CREATE TABLE e (a POINT NOT NULL PRIMARY KEY)
  ERROR 3728 (HY000): Spatial indexes can't be primary or unique indexes.
> CREATE TABLE e (a POINT NOT NULL, b INT, KEY (b, a))
  ERROR 1070 (42000): Too many key parts specified; max 1 parts allowed
> CREATE TABLE e (a INT SRID 0)
  ERROR 1221 (HY000): Incorrect usage of SRID and non-geometry column
> CREATE TABLE e (a POINT SRID 77)
  ERROR 3548 (SR001): There's no spatial reference system with SRID 77.
> CREATE TABLE e (i INT, a POINT) PARTITION BY HASH (i)
  ERROR 1178 (42000): The storage engine for the table doesn't support GEOMETRY
> SELECT a + 1 FROM g
  ERROR 1210 (HY000): Incorrect arguments to +
> SELECT MAX(a) FROM g
  ERROR 1210 (HY000): Incorrect arguments to max

# Formats.
> SELECT ST_AsText(ST_GeomFromText(' geometrycollection(multipoint(1 1, 1e20 1e-7), GEOMETRYCOLLECTION EMPTY, MULTILINESTRING((0 0,1 1)))')) t
  t
  GEOMETRYCOLLECTION(MULTIPOINT((1 1),(1e20 0.0000001)),GEOMETRYCOLLECTION EMPTY,MULTILINESTRING((0 0,1 1)))
> SELECT HEX(ST_AsWKB(p)) wkb, ST_AsText(ST_GeomFromWKB(0x00000000013FF00000000000004000000000000000)) big_endian FROM g WHERE id = 1
  wkb | big_endian
  0101000000CDCCCCCCCC6C4840CDCCCCCCCCCC0240 | POINT(1 2)
> SELECT ST_AsGeoJSON(a) plain, ST_AsGeoJSON(p, 1, 3) rounded FROM g WHERE id <= 3 ORDER BY id
  plain | rounded
  {"type": "Point", "coordinates": [1.0, 1.0]} | {"crs": {"type": "name", "properties": {"name": "EPSG:4326"}}, "bbox": [2.4, 48.8, 2.4, 48.8], "type": "Point", "coordinates": [2.4, 48.8]}
  {"type": "LineString", "coordinates": [[-5.0, -5.0], [5.0, 5.0]]} | {"crs": {"type": "name", "properties": {"name": "EPSG:4326"}}, "bbox": [-0.1, 51.5, -0.1, 51.5], "type": "Point", "coordinates": [-0.1, 51.5]}
  {"type": "Polygon", "coordinates": [[[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0], [0.0, 0.0]], [[2.0, 2.0], [2.0, 4.0], [4.0, 4.0], [4.0, 2.0], [2.0, 2.0]]]} | NULL
> SELECT ST_AsText(ST_GeomFromGeoJSON('{"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": [[1, 2], [3, 4.5]]}}')) t
  t
  LINESTRING(2 1,4.5 3)
> SELECT ST_AsText(ST_GeomFromGeoJSON('{"type": "Point", "coordinates": [1, 2, 3]}', 2, 0)) t
  t
  POINT(1 2)
> SELECT ST_GeomFromGeoJSON('{"type": "Point", "coordinates": [1, 2, 3]}')
  ERROR 3073 (HY000): Unsupported number of coordinate dimensions in function st_geomfromgeojson: Found 3, expected 2
> SELECT ST_GeomFromGeoJSON('{"type": "Point"}')
  ERROR 3070 (HY000): Invalid GeoJSON data provided to function st_geomfromgeojson: Missing required member 'coordinates'
> SELECT ST_GeomFromText('POLYGON((0 0, 1 0, 1 1))')
  ERROR 3037 (22023): Invalid GIS data provided to function st_geomfromtext.
> SELECT ST_GeomFromWKB(0x0102000000FFFFFFFF)
  ERROR 3037 (22023): Invalid GIS data provided to function st_geomfromwkb.
> SELECT ST_PointFromText('LINESTRING(0 0, 1 1)')
  ERROR 3516 (22S01): WKT value is a geometry of unexpected type LINESTRING in st_pointfromtext.
> SELECT ST_GeomFromText('POINT(100 1)', 4326)
  ERROR 3617 (22S03): Latitude 100.000000 is out of range in function st_geomfromtext. It must be within [-90.000000, 90.000000].
> SELECT LINESTRING(1, 2)
  ERROR 1367 (22007): Illegal non geometric '1' value found during parsing
> SELECT ST_AsText(CAST(a AS MULTIPOINT)) points, ST_AsText(CAST(CAST(a AS GEOMETRYCOLLECTION) AS LINESTRING)) line FROM g WHERE id = 2
  points | line
  MULTIPOINT((-5 -5),(5 5)) | LINESTRING(-5 -5,5 5)
> SELECT ST_AsText(CAST(CAST(a AS MULTILINESTRING) AS POLYGON)) t FROM g WHERE id = 3
  t
  POLYGON((0 0,10 0,10 10,0 10,0 0),(2 2,2 4,4 4,4 2,2 2))
> SELECT CAST(a AS LINESTRING) FROM g WHERE id = 3
  ERROR 4032 (22S01): Invalid cast from POLYGON to LINESTRING.
> SELECT CAST(ST_GeomFromText('LINESTRING(0 0, 1 1, 1 0, 0 0)') AS POLYGON)
  ERROR 4033 (22S04): Invalid cast from LINESTRING to POLYGON. A polygon ring is in the wrong direction.

# Parts and measures.
> SELECT ST_GeometryType(a) t, ST_Dimension(a) d, ST_NumPoints(a) n, ST_IsClosed(a) c, ST_Length(a) l, ST_AsText(ST_EndPoint(a)) e,
. ST_AsText(ST_InteriorRingN(a, 1)) r, ST_AsText(ST_Envelope(a)) b, ST_IsValid(a) v, ST_Distance(a, POINT(3, 2.5)) far FROM g ORDER BY id
  t | d | n | c | l | e | r | b | v | far
  POINT | 0 | NULL | NULL | NULL | NULL | NULL | POINT(1 1) | 1 | 2.5
  LINESTRING | 1 | 2 | 0 | 14.142135623730951 | POINT(5 5) | NULL | POLYGON((-5 -5,5 -5,5 5,-5 5,-5 -5)) | 1 | 0.3535533905932738
  POLYGON | 2 | NULL | NULL | NULL | NULL | LINESTRING(2 2,2 4,4 4,4 2,2 2) | POLYGON((0 0,10 0,10 10,0 10,0 0)) | 1 | 0.5
  POINT | 0 | NULL | NULL | NULL | NULL | NULL | POINT(20 20) | 1 | 24.397745797511703
> SELECT ST_Area(a), ST_AsText(ST_Centroid(a)) FROM g WHERE id = 3
  ST_Area(a) | ST_AsText(ST_Centroid(a))
  96 | POINT(5.083333333333333 5.083333333333333)
> SELECT ST_Area(a) FROM g WHERE id = 1
  ERROR 3516 (22S01): POLYGON/MULTIPOLYGON value is a geometry of unexpected type POINT in st_area.
> SELECT ROUND(ST_Distance(x.p, y.p), 4) m, ROUND(ST_Distance(x.p, y.p, 'kilometre'), 4) km, ROUND(ST_Distance_Sphere(x.p, y.p), 4) sphere FROM g x, g y WHERE x.id = 1 AND y.id = 2
  m | km | sphere
  343861.7261 | 343.8617 | 343493.5503
> SELECT ROUND(ST_Distance_Sphere(POINT(0, 0), POINT(1, 1)), 6) d, ROUND(ST_Length(ST_GeomFromText('LINESTRING(0 0, 1 1, 2 0)', 4326)), 4) l,
. ROUND(ST_Area(ST_GeomFromText('POLYGON((0 0, 0 1, 1 1, 0 0))', 4326)) / 1e6) km2
  d | l | km2
  157249.035723 | 313772.1854 | 6155
> SELECT ST_Distance(a, p) FROM g WHERE id = 1
  ERROR 3033 (HY000): Binary geometry function st_distance given two geometries of different srids: 0 and 4326, which should have been identical.
> SELECT ST_Area(ST_Intersection(a, ST_MakeEnvelope(POINT(3, 3), POINT(20, 20)))) i, ST_Area(ST_Union(a, ST_MakeEnvelope(POINT(3, 3), POINT(20, 20)))) u,
. ROUND(ST_Area(ST_Buffer(POINT(0, 0), 1)), 6) b FROM g WHERE id = 3
  i | u | b
  48 | 337 | 3.121445
> SELECT ST_AsText(ST_ConvexHull(ST_GeomFromText('MULTIPOINT(3 1, 2 3, 1 1, 2 2)'))) hull,
. ST_IsSimple(ST_GeomFromText('GEOMETRYCOLLECTION(LINESTRING(3 0, 0 3), LINESTRING(1 3, 1 1))')) crossing
  hull | crossing
  POLYGON((1 1,3 1,2 3,1 1)) | 0

# Relations.
> SELECT x.id, y.id, ST_Contains(x.a, y.a) co, ST_Within(x.a, y.a) wi, ST_Intersects(x.a, y.a) i, ST_Touches(x.a, y.a) t, ST_Crosses(x.a, y.a) cr, ST_Overlaps(x.a, y.a) o,
. ST_Equals(x.a, y.a) e, MBRContains(x.a, y.a) mc, MBRCoveredBy(x.a, y.a) mb, MBROverlaps(x.a, y.a) mo, MBRTouches(x.a, y.a) mt, MBRDisjoint(x.a, y.a) md FROM g x, g y ORDER BY 1, 2
  id | id | co | wi | i | t | cr | o | e | mc | mb | mo | mt | md
  1 | 1 | 1 | 1 | 1 | NULL | NULL | 0 | 1 | 1 | 1 | 0 | 0 | 0
  1 | 2 | 0 | 1 | 1 | 0 | 0 | NULL | 0 | 0 | 1 | 0 | 0 | 0
  1 | 3 | 0 | 1 | 1 | 0 | 0 | NULL | 0 | 0 | 1 | 0 | 0 | 0
  1 | 4 | 0 | 0 | 0 | NULL | NULL | 0 | 0 | 0 | 0 | 0 | 0 | 1
  2 | 1 | 1 | 0 | 1 | 0 | NULL | NULL | 0 | 1 | 0 | 0 | 0 | 0
  2 | 2 | 1 | 1 | 1 | 0 | 0 | 0 | 1 | 1 | 1 | 0 | 0 | 0
  2 | 3 | 0 | 0 | 1 | 0 | 1 | NULL | 0 | 0 | 0 | 1 | 0 | 0
  2 | 4 | 0 | 0 | 0 | 0 | NULL | NULL | 0 | 0 | 0 | 0 | 0 | 1
  3 | 1 | 1 | 0 | 1 | 0 | NULL | NULL | 0 | 1 | 0 | 0 | 0 | 0
  3 | 2 | 0 | 0 | 1 | 0 | NULL | NULL | 0 | 0 | 0 | 1 | 0 | 0
  3 | 3 | 1 | 1 | 1 | 0 | NULL | 0 | 1 | 1 | 1 | 0 | 0 | 0
  3 | 4 | 0 | 0 | 0 | 0 | NULL | NULL | 0 | 0 | 0 | 0 | 0 | 1
  4 | 1 | 0 | 0 | 0 | NULL | NULL | 0 | 0 | 0 | 0 | 0 | 0 | 1
  4 | 2 | 0 | 0 | 0 | 0 | 0 | NULL | 0 | 0 | 0 | 0 | 0 | 1
  4 | 3 | 0 | 0 | 0 | 0 | 0 | NULL | 0 | 0 | 0 | 0 | 0 | 1
  4 | 4 | 1 | 1 | 1 | NULL | NULL | 0 | 1 | 1 | 1 | 0 | 0 | 0
> SELECT ST_Contains(c, POINT(1, 1)) contains, ST_Equals(c, c) equals FROM g WHERE id = 2
  contains | equals
  NULL | 1

# On the globe an edge bulges toward the pole, and takes the short way round.
> SET @north = ST_GeomFromText('POLYGON((40 0, 40 60, 50 60, 50 0, 40 0))', 4326), @pacific = ST_GeomFromText('POLYGON((-10 170, -10 -170, 10 -170, 10 170, -10 170))', 4326)
  ok
> SELECT ST_Contains(@north, ST_GeomFromText('POINT(52 30)', 4326)) bulge, ST_Contains(@north, ST_GeomFromText('POINT(41 30)', 4326)) below,
. MBRContains(@north, ST_GeomFromText('POINT(52 30)', 4326)) box, ST_Touches(@north, ST_GeomFromText('POINT(45 60)', 4326)) meridian,
. ST_Contains(@pacific, ST_GeomFromText('POINT(0 -175)', 4326)) east, ST_Contains(@pacific, ST_GeomFromText('POINT(0 0)', 4326)) opposite
  bulge | below | box | meridian | east | opposite
  1 | 0 | 1 | 1 | 1 | 0

# The index.
> SELECT id FROM g WHERE MBRIntersects(a, ST_GeomFromText('LINESTRING(4 4, 6 6)')) ORDER BY id
  id
  2
  3
> UPDATE g SET a = POINT(5, 5) WHERE ST_Equals(a, POINT(20, 20))
  ok rows=1
> DELETE FROM g WHERE id = 2
  ok rows=1
> SELECT id FROM g WHERE ST_Intersects(POINT(5, 5), a) ORDER BY id
  id
  3
  4
> CHECK TABLE g
  Table | Op | Msg_type | Msg_text
  golden.g | check | status | OK
> INSERT INTO g (id, a) VALUES (6, GEOMCOLLECTION()), (7, POINT(10, 5))
  ok rows=2
> SET @box = ST_MakeEnvelope(POINT(0, 0), POINT(10, 10))
  ok
> SELECT id FROM g WHERE MBRContains(@box, a) ORDER BY id
  id
  1
  3
  4
> SELECT id FROM g WHERE MBRCovers(a, POINT(10, 5)) ORDER BY id
  id
  3
  7
> SELECT id FROM g WHERE ST_Equals(a, GEOMCOLLECTION())
  id
  6

# From here on MySQL differs.
> EXPLAIN FORMAT=TREE SELECT id FROM g WHERE ST_Contains(a, POINT(1, 1))
  EXPLAIN
  -> Filter: st_contains(g.a, point(1, 1))  (cost=15.1 rows=1)
      -> Spatial index search on g using a  (cost=15.0 rows=1)
> SELECT ST_GeomFromText('POINT(1 1)', 3857)
  ERROR 1235 (0A000): SRID 3857 is not supported
> SELECT ST_Simplify(a, 1) FROM g
  ERROR 1235 (0A000): The function ST_SIMPLIFY is not supported
> SELECT ST_GeomFromText(CONCAT('LINESTRING(', REPEAT('0 0,', 300000), '1 1)'))
  ERROR 3134 (HY000): Parameter geometry exceeds the maximum number of points (250000) in function st_geomfromtext.
> SELECT ST_GeomFromText(REPEAT('GEOMETRYCOLLECTION(', 1000))
  ERROR 3134 (HY000): Parameter geometry exceeds the maximum number of levels (100) in function st_geomfromtext.
> SELECT ST_IsSimple(ST_GeomFromText(CONCAT('LINESTRING(', REPEAT('0 0,1 1,', 2000), '1 1)')))
  ERROR 3134 (HY000): Parameter geometry exceeds the maximum number of edges that meet (50000) in function st_issimple.
