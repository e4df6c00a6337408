-- Builds the base map from the sketch_* tables of src/cli/demo/sketch-sql.ts.
-- Distances are in degrees: 0.0001 is about 10 m.

-- Compiling these one-off statements would take longer than running them.
SET LOCAL jit = off;

CREATE FUNCTION pg_temp.line(path text) RETURNS geometry
RETURN ST_GeomFromText('LINESTRING(' || path || ')', 4326);

CREATE FUNCTION pg_temp.area(outline text) RETURNS geometry
RETURN ST_MakePolygon(pg_temp.line(outline || ',' || split_part(outline, ',', 1)));

-- Splitting long edges first keeps the rounding close to the corners.
CREATE FUNCTION pg_temp.smooth(shape geometry) RETURNS geometry
RETURN ST_ReducePrecision(
  ST_Simplify(ST_ChaikinSmoothing(ST_Segmentize(shape, 0.006), 3, ST_Dimension(shape) = 1), 0.00001), 0.000001);

CREATE TEMP TABLE areas ON COMMIT DROP AS
SELECT kind, name, pg_temp.smooth(pg_temp.area(outline)) AS geom FROM sketch_areas;

CREATE TEMP TABLE frame ON COMMIT DROP AS SELECT ST_MakeEnvelope(-123.2, 37.0, -121.2, 38.5, 4326) AS geom;

INSERT INTO reference.land (name, geom)
SELECT 'Mainland', ST_Multi(ST_Difference(frame.geom, (
  SELECT ST_Union(geom) FROM areas WHERE kind IN ('bay', 'lake')
))) FROM frame
UNION ALL
SELECT name, ST_Multi(geom) FROM areas WHERE kind = 'island';

INSERT INTO reference.water (name, geom)
SELECT name, ST_Multi(ST_Difference(ST_Intersection(areas.geom, frame.geom), (
  SELECT ST_Union(geom) FROM areas WHERE kind = 'island'
))) FROM areas, frame WHERE kind IN ('bay', 'lake');

CREATE TEMP TABLE dry_land ON COMMIT DROP AS SELECT ST_Union(geom) AS geom FROM reference.land;

INSERT INTO reference.parks (name, geom)
SELECT name, ST_Multi(ST_Intersection(areas.geom, dry_land.geom)) FROM areas, dry_land WHERE kind = 'park';

INSERT INTO reference.places (name, rank, geom)
SELECT name, rank, ST_GeomFromText('POINT(' || position || ')', 4326) FROM sketch_places;

-- Main roads are not clipped: where they cross water, there is a bridge.
INSERT INTO reference.streets (name, class, geom)
SELECT name, class::reference.street_class, pg_temp.smooth(pg_temp.line(path)) FROM sketch_roads;

-- Each district less the earlier ones, the parks, and a margin along the water.
CREATE TEMP TABLE districts ON COMMIT DROP AS
WITH buildable AS MATERIALIZED (
  SELECT ST_Difference(ST_Buffer(geom, -0.0003, 2), (SELECT ST_Union(geom) FROM reference.parks)) AS geom
  FROM dry_land
)
SELECT d.ordinality AS id, d.agency, d.density,
  ST_Intersection(buildable.geom, ST_Difference(pg_temp.area(d.outline), coalesce(
    (SELECT ST_Union(pg_temp.area(e.outline)) FROM sketch_districts e WHERE e.ordinality < d.ordinality),
    'SRID=4326;POLYGON EMPTY'
  ))) AS geom
FROM sketch_districts d, buildable;

-- A local street may cross a main road, but gives way where it would run alongside one.
WITH verges AS MATERIALIZED (
  SELECT name, geom AS centre, ST_Buffer(ST_Simplify(geom, 0.00005), 0.00045, 1) AS geom FROM reference.streets
), clipped AS MATERIALIZED (
  SELECT g.ordinality, g.name, ST_Intersection(pg_temp.line(g.path), d.geom) AS geom
  FROM sketch_grid g JOIN districts d ON d.id = g.district
), trimmed AS (
  SELECT c.ordinality, c.name, coalesce(ST_Difference(c.geom, (
    SELECT ST_Union(ST_Buffer(shared.geom, 0.00001, 1))
    FROM verges v, ST_Dump(ST_Intersection(c.geom, v.geom)) shared
    WHERE ST_Intersects(v.geom, c.geom) AND ST_Length(shared.geom) > 0.0028
  )), c.geom) AS geom
  FROM clipped c
  WHERE NOT EXISTS (
    SELECT FROM verges v WHERE v.name = c.name AND ST_DWithin(v.centre, ST_Centroid(c.geom), 0.004))
)
INSERT INTO reference.streets (name, class, geom)
SELECT t.name, 'local', piece.geom
FROM trimmed t, ST_Dump(t.geom) piece
WHERE ST_Length(piece.geom) > 0.001
ORDER BY t.ordinality, piece.path;

ANALYZE reference.streets;

-- At the edge of town a street stops just past its last crossing, or the grid would look frayed.
WITH outskirts AS MATERIALIZED (
  SELECT ST_Boundary(ST_Union(ST_Buffer(geom, 0.0001, 1))) AS geom FROM districts
), spans AS (
  SELECT s.id,
    CASE WHEN ST_DWithin(outskirts.geom, ST_StartPoint(s.geom), 0.0002)
      THEN greatest(crossed.first - 0.002, 0) ELSE 0 END AS first,
    CASE WHEN ST_DWithin(outskirts.geom, ST_EndPoint(s.geom), 0.0002)
      THEN least(crossed.last + 0.002, 1) ELSE 1 END AS last
  FROM outskirts, reference.streets s, LATERAL (
    SELECT min(fraction) AS first, max(fraction) AS last
    FROM reference.streets other, ST_LineLocatePoint(s.geom, ST_ClosestPoint(s.geom, other.geom)) fraction
    WHERE other.id <> s.id AND ST_DWithin(other.geom, s.geom, 0.000001)
  ) crossed
  WHERE s.class = 'local' AND crossed.first < crossed.last
)
UPDATE reference.streets s SET geom = ST_LineSubstring(s.geom, spans.first, spans.last)
FROM spans WHERE spans.id = s.id;
