-- The base map, which every login may read in full.
CREATE SCHEMA reference;

CREATE TABLE reference.land (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  geom geometry(MultiPolygon, 4326) NOT NULL
);
CREATE INDEX ON reference.land USING gist (geom);
COMMENT ON TABLE reference.land IS 'Land

The land around San Francisco Bay. Synthetic: not for navigation.';
COMMENT ON COLUMN reference.land.id IS 'Identifier';
COMMENT ON COLUMN reference.land.name IS 'Name of the land mass';
COMMENT ON COLUMN reference.land.geom IS 'Outline';

CREATE TABLE reference.water (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  geom geometry(MultiPolygon, 4326) NOT NULL
);
CREATE INDEX ON reference.water USING gist (geom);
COMMENT ON TABLE reference.water IS 'Water

The bay with the Oakland estuary, and lakes. Synthetic: not for navigation.';
COMMENT ON COLUMN reference.water.id IS 'Identifier';
COMMENT ON COLUMN reference.water.name IS 'Name of the body of water';
COMMENT ON COLUMN reference.water.geom IS 'Outline';

CREATE TABLE reference.parks (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  geom geometry(MultiPolygon, 4326) NOT NULL
);
CREATE INDEX ON reference.parks USING gist (geom);
COMMENT ON TABLE reference.parks IS 'Parks

Parks and open space. Synthetic: not for navigation.';
COMMENT ON COLUMN reference.parks.id IS 'Identifier';
COMMENT ON COLUMN reference.parks.name IS 'Name of the park';
COMMENT ON COLUMN reference.parks.geom IS 'Outline';

CREATE TYPE reference.street_class AS ENUM ('freeway', 'arterial', 'local');

CREATE TABLE reference.streets (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  class reference.street_class NOT NULL,
  geom geometry(LineString, 4326) NOT NULL
);
CREATE INDEX ON reference.streets USING gist (geom);
COMMENT ON TABLE reference.streets IS 'Streets

Main roads near their true courses, and generated local streets. Synthetic: not for navigation.';
COMMENT ON COLUMN reference.streets.id IS 'Identifier';
COMMENT ON COLUMN reference.streets.name IS 'Street name or route number';
COMMENT ON COLUMN reference.streets.class IS 'Freeway, arterial or local';
COMMENT ON COLUMN reference.streets.geom IS 'Centre line';

CREATE TABLE reference.places (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  rank integer NOT NULL CHECK (rank BETWEEN 1 AND 3),
  geom geometry(Point, 4326) NOT NULL
);
CREATE INDEX ON reference.places USING gist (geom);
COMMENT ON TABLE reference.places IS 'Places

Points for place labels. Synthetic: not for navigation.';
COMMENT ON COLUMN reference.places.id IS 'Identifier';
COMMENT ON COLUMN reference.places.name IS 'Place name';
COMMENT ON COLUMN reference.places.rank IS '1 city, 2 town, 3 neighbourhood';
COMMENT ON COLUMN reference.places.geom IS 'Label position';

GRANT USAGE ON SCHEMA reference TO sightline_viewer, sightline_public;
GRANT SELECT ON ALL TABLES IN SCHEMA reference TO sightline_viewer, sightline_public;
