-- Places signals and corridors on the base map's streets.

-- A number in [0, 1) that depends only on its arguments. Unlike setseed() and random(), it is the
-- same for every query plan and PostgreSQL version.
CREATE FUNCTION pg_temp.chance(subject text, trait text) RETURNS float8
RETURN ('x' || left(md5('sightline demo/' || subject || '/' || trait), 7))::bit(28)::integer / 268435456.0;

CREATE FUNCTION pg_temp.pick(subject text, trait text, options text[]) RETURNS text
RETURN options[1 + floor(pg_temp.chance(subject, trait) * cardinality(options))::integer];

-- Outside downtown, only crossings with an arterial are candidates.
CREATE TEMP TABLE crossings ON COMMIT DROP AS
WITH points AS MATERIALIZED (
  SELECT main.name AS main_street, side.name AS cross_street, side.class AS cross_class,
    main.class AS main_class, (ST_Dump(ST_Intersection(main.geom, side.geom))).geom
  FROM reference.streets main
  -- Arterials have lower ids than local streets, so the main street is the more important one.
  JOIN reference.streets side ON side.id > main.id AND side.name <> main.name AND ST_Intersects(main.geom, side.geom)
  WHERE main.class = 'arterial'
    OR (main.class = 'local' AND main.geom && (SELECT ST_Collect(geom) FROM districts WHERE density > 1))
)
SELECT DISTINCT ON (name) p.main_street || ' & ' || p.cross_street AS name, p.main_street, p.cross_street,
  d.agency, d.density, p.geom,
  -- The lower the rank, the surer the signal.
  pg_temp.chance(p.main_street || p.cross_street, 'rank') / d.density
    * CASE WHEN p.cross_class = 'arterial' THEN 0.01 WHEN p.main_class = 'arterial' THEN 1 ELSE 4 END AS rank
FROM districts d JOIN points p ON ST_Intersects(d.geom, p.geom)
WHERE d.agency IS NOT NULL AND ST_Dimension(p.geom) = 0 AND (p.main_class = 'arterial' OR d.density > 1)
ORDER BY name, ST_X(p.geom);

CREATE INDEX ON crossings USING gist (geom);
ANALYZE crossings;

WITH spaced AS (
  SELECT c.*, row_number() OVER (PARTITION BY c.agency ORDER BY c.rank) AS place
  FROM crossings c
  WHERE NOT EXISTS (SELECT FROM crossings rival WHERE rival.rank < c.rank AND ST_DWithin(rival.geom, c.geom, 0.0006))
    AND NOT EXISTS (
      SELECT FROM reference.streets s WHERE s.class = 'freeway' AND ST_DWithin(s.geom, c.geom, 0.0003))
), chosen AS (
  SELECT spaced.*, pg_temp.chance(name, 'status') AS trouble,
    date '2025-09-30' - (pg_temp.chance(name, 'inspected') ^ 2 * 900)::integer AS inspected
  FROM spaced
  JOIN (VALUES ('alameda', 58), ('alameda_county', 79), ('oakland', 609)) quota (agency, signals) USING (agency)
  WHERE place <= quota.signals
)
INSERT INTO traffic.signals (agency, name, main_street, cross_street, control_type, status, installed_on,
  last_inspected_on, accessible, updated_at, notes, geom)
SELECT agency, name, main_street, cross_street,
  pg_temp.pick(name, 'control', CASE WHEN density > 1
    THEN ARRAY['fixed_time', 'fixed_time', 'fixed_time', 'semi_actuated', 'adaptive']
    ELSE ARRAY['fixed_time', 'semi_actuated', 'semi_actuated', 'fully_actuated', 'fully_actuated', 'adaptive']
  END)::traffic.control_type,
  CASE WHEN trouble < 0.02 THEN 'out_of_service' WHEN trouble < 0.05 THEN 'flashing'
    WHEN trouble < 0.13 THEN 'maintenance' ELSE 'operational' END::traffic.signal_status,
  date '1968-01-01' + (sqrt(pg_temp.chance(name, 'installed')) * 19700)::integer,
  inspected,
  pg_temp.chance(name, 'accessible') < 0.45,
  (inspected + time '16:00' + (pg_temp.chance(name, 'updated') * 450)::integer * interval '1 minute') AT TIME ZONE 'UTC',
  CASE
    WHEN trouble < 0.02 THEN 'Pole knocked down; temporary stop signs in place'
    WHEN trouble < 0.05 THEN 'Conflict monitor tripped; flashing red'
    WHEN trouble < 0.13 THEN pg_temp.pick(name, 'notes',
      ARRAY['Loop detector failed', 'Push button sticks', 'Backup battery due for replacement'])
    WHEN trouble > 0.9 THEN pg_temp.pick(name, 'notes',
      ARRAY['School crossing', 'Emergency vehicle pre-emption', 'Leading pedestrian interval'])
  END,
  ST_ReducePrecision(geom, 0.0000001) -- A centimetre, to keep coordinates readable.
FROM chosen
ORDER BY agency COLLATE "C", name COLLATE "C";

-- The addresses come from the three ranges that RFC 5737 reserves for documentation.
INSERT INTO traffic.controllers (signal_id, agency, model, firmware, cabinet, ip_address)
SELECT id, agency,
  pg_temp.pick(name, 'model', ARRAY['170E', '2070E', '2070LX', 'ATC', 'NEMA TS2']),
  pg_temp.pick(name, 'firmware', ARRAY['2.8.4', '3.1.0', '3.2.7', '4.0.2']),
  pg_temp.pick(name, 'cabinet', ARRAY['Type 332', 'Type 336', 'Type M', 'Type P']),
  (ARRAY['192.0.2.1', '198.51.100.1', '203.0.113.1']::inet[])[1 + id / 250] + id % 250
FROM traffic.signals
ORDER BY id;

-- A corridor runs along an arterial from an agency's first signal on it to its last.
WITH spans AS (
  SELECT s.agency, road.name, ST_LineSubstring(road.geom,
    min(ST_LineLocatePoint(road.geom, s.geom)), max(ST_LineLocatePoint(road.geom, s.geom))) AS geom
  FROM reference.streets road
  JOIN traffic.signals s ON road.name IN (s.main_street, s.cross_street) AND ST_DWithin(road.geom, s.geom, 0.00001)
  WHERE road.class = 'arterial'
  GROUP BY s.agency, road.id
  HAVING count(*) >= CASE s.agency WHEN 'oakland' THEN 14 ELSE 7 END
)
INSERT INTO traffic.corridors (agency, name, cycle_seconds, transit_priority, retimed_on, geom)
SELECT agency, name, pg_temp.pick(name, 'cycle', ARRAY['80', '90', '100', '110', '120'])::integer,
  pg_temp.chance(name, 'transit') < 0.4,
  date '2025-06-30' - (pg_temp.chance(name, 'retimed') * 2500)::integer,
  geom
FROM spans
ORDER BY agency COLLATE "C", name COLLATE "C";

DROP FUNCTION pg_temp.pick, pg_temp.chance, pg_temp.smooth, pg_temp.area, pg_temp.line;
