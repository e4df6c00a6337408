// The benchmark's databases. In "maps", rows lie on disk in key order, which says nothing of their place or owner.
import { createRequire } from "node:module";
import pg from "pg";
import { feature } from "topojson-client";
import { withDatabase } from "../../dist/db/dba.js";
import { migrate } from "../../dist/kit/migrate.js";
import { scramVerifier } from "../../dist/kit/passwords.js";

export const PASSWORD = "bench-password";
export const [POINTS, LINES, AGENCIES, LOGINS, LAYERS] = [1_000_000, 250_000, 100, 1000, 500];
export const CLASSES = ["fixed", "actuated", "adaptive", "beacon", "crossing"];
/** In degrees. Close to 4:3 in Web Mercator, so that it fills a 1024×768 map. */
export const REGION = { lon: -95, lat: 38, width: 10, height: 5.9 };
/** Selects the rows that the policies show to each `user(n)`. */
export const PLAIN_WHERE = `agency_id <= ${AGENCIES / 2}`;

export const user = (n) => `user_${n}`;
export const [PLAIN_LOGIN, SEES_ALL, CATALOG_LOGIN] = ["plain", "sees_all", "catalog_reader"];

const pick = (words) => `(ARRAY['${words.join("','")}'])[1 + floor(random() * ${words.length})]`;
const STREET = pick(["Oak", "Main", "Lake", "Hill", "Park", "Mill", "Cedar", "Union", "Grand", "Market"]);
const AGENCY = `1 + floor(random() * ${AGENCIES})`;
const within = (centre, span) => `round((${centre} + (random() - 0.5) * ${span})::numeric, 6)::float8`;
const [LON, LAT] = [within(REGION.lon, REGION.width), within(REGION.lat, REGION.height)];
const [DX, DY] = [REGION.width, REGION.height].map((span) => (span * Math.sqrt(0.1)) / 2);

const TABLES = `
  CREATE SCHEMA bench;
  SELECT setseed(0.8);
  CREATE TABLE bench.points (id int PRIMARY KEY, agency_id int NOT NULL, name text, class text,
    installed date, lanes int, volume float8, geom geometry(Point, 4326));
  INSERT INTO bench.points
  SELECT n, ${AGENCY}, ${STREET} || ' & ' || ceil(random() * 99), ${pick(CLASSES)},
    date '1980-01-01' + (random() * 16000)::int, 2 + floor(random() * 6), round(random() * 400000) / 10,
    ST_Point(${LON}, ${LAT}, 4326)
  FROM generate_series(1, ${POINTS}) n;

  -- The middle tenth of the region: the same density, and the same rows in a tile.
  CREATE TABLE bench.points_small (LIKE bench.points INCLUDING ALL);
  INSERT INTO bench.points_small SELECT * FROM bench.points
  WHERE abs(ST_X(geom) - ${REGION.lon}) < ${DX} AND abs(ST_Y(geom) - ${REGION.lat}) < ${DY} ORDER BY id;

  CREATE TABLE bench.lines (id int PRIMARY KEY, agency_id int NOT NULL, name text, class text,
    geom geometry(LineString, 4326));
  INSERT INTO bench.lines
  SELECT n, ${AGENCY}, ${STREET} || ' Road', ${pick(CLASSES)}, (
    SELECT ST_MakeLine(ST_Point(x + step * 0.006 * cos(heading) + random() * 0.004,
      y + step * 0.005 * sin(heading) + random() * 0.003, 4326) ORDER BY step)
    FROM generate_series(0, 7) step)
  FROM (SELECT n, ${LON} x, ${LAT} y, random() * 2 * pi() heading FROM generate_series(1, ${LINES}) n) starts;

  CREATE TABLE bench.counties (id int PRIMARY KEY, agency_id int NOT NULL, name text,
    geom geometry(MultiPolygon, 4326))`;

const COUNTIES = `
  INSERT INTO bench.counties
  SELECT (f->>'id')::int, (f->>'id')::int % ${AGENCIES / 2} + 1, f->'properties'->>'name',
    ST_Multi(ST_CollectionExtract(ST_MakeValid(ST_GeomFromGeoJSON(f->'geometry')), 3))
  FROM json_array_elements($1) f ORDER BY 1`;

/** Agencies 1 to 50 hold the users and share with each other. Every agency shares with SEES_ALL. */
const access = (verifier) => `
  SELECT sightline.create_agency('agency_' || n, 'Agency ' || n, n) FROM generate_series(1, ${AGENCIES + 1}) n;
  SELECT sightline.protect(('bench.' || name)::regclass, 'agency_id')
  FROM unnest(ARRAY['points', 'points_small', 'lines', 'counties']) name;
  SELECT sightline.create_user('admin_' || n, '${verifier}', 'admin', 'agency_' || n)
  FROM generate_series(1, ${AGENCIES}) n;
  SELECT sightline.create_user('user_' || n, '${verifier}', 'viewer', 'agency_' || n % ${AGENCIES / 2} + 1)
  FROM generate_series(1, ${LOGINS}) n;
  SELECT sightline.create_user('${SEES_ALL}', '${verifier}', 'viewer', 'agency_${AGENCIES + 1}');

  CREATE ROLE ${PLAIN_LOGIN} LOGIN BYPASSRLS PASSWORD '${verifier}';
  CREATE VIEW bench.points_plain WITH (security_invoker) AS SELECT * FROM bench.points WHERE ${PLAIN_WHERE};
  GRANT USAGE ON SCHEMA bench TO ${PLAIN_LOGIN};
  GRANT SELECT ON ALL TABLES IN SCHEMA bench TO ${PLAIN_LOGIN}`;

const shares = (agency) => `
  SET SESSION AUTHORIZATION admin_${agency};
  SELECT sightline.share(login => '${SEES_ALL}');
  SELECT sightline.share(agency => 'agency_' || n) FROM generate_series(1, ${AGENCIES / 2}) n
  WHERE n <> ${agency} AND ${agency} <= ${AGENCIES / 2};
  RESET SESSION AUTHORIZATION`;

const catalogTable = (n) => `
  CREATE TABLE bench.layer_${n} (id int PRIMARY KEY, agency_id int NOT NULL, name text, geom geometry(Point, 4326));
  INSERT INTO bench.layer_${n}
  SELECT n, n % 2 + 1, ${STREET}, ST_Point(${LON}, ${LAT}, 4326) FROM generate_series(1, 200) n;
  SELECT sightline.protect('bench.layer_${n}', 'agency_id')`;

/** Those of the contiguous states. */
function counties() {
  const atlas = createRequire(import.meta.url)("us-atlas/counties-10m.json");
  return feature(atlas, atlas.objects.counties).features.filter(({ id }) => !/^(02|15|[67])/.test(id));
}

async function loadMaps(client, verifier) {
  await client.query(TABLES);
  await client.query(COUNTIES, [JSON.stringify(counties())]);
  await client.query(access(verifier));
  for (let agency = 1; agency <= AGENCIES; agency++) await client.query(shares(agency));
}

async function loadCatalog(client, verifier) {
  await client.query(`
    CREATE SCHEMA bench;
    SELECT setseed(0.8);
    SELECT sightline.create_agency('agency_' || n, 'Agency ' || n, n) FROM generate_series(1, 2) n;
    SELECT sightline.create_user('${CATALOG_LOGIN}', '${verifier}', 'viewer', 'agency_1')`);
  for (let n = 1; n <= LAYERS; n++) await client.query(catalogTable(n));
}

async function withClient(connectionString, work) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return work(client).finally(() => client.end());
}

async function loadWithKit(client, url, load) {
  await client.query("CREATE EXTENSION postgis");
  await client.query("ALTER FUNCTION geometry_overlaps(geometry, geometry) LEAKPROOF");
  await withDatabase(url, migrate);
  await load(client, await scramVerifier(PASSWORD));
}

async function clusterByPlace(client) {
  const { rows } = await client.query(`
    SELECT indrelid::regclass AS table, c.relname FROM pg_index
    JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = c.relam AND am.amname = 'gist'
    WHERE c.relnamespace = 'bench'::regnamespace`);
  for (const { table, relname } of rows) await client.query(`CLUSTER ${table} USING ${relname}`);
}

/** As on a host that has no superuser. Without the mark, protecting a table builds the kit's own index. */
const removeMark = (client) =>
  client.query(`
    ALTER FUNCTION geometry_overlaps(geometry, geometry) NOT LEAKPROOF;
    SELECT sightline.protect('bench.points', 'agency_id'), sightline.protect('bench.points_small', 'agency_id')`);

const DATABASES = {
  maps: { fill: (client, url) => loadWithKit(client, url, loadMaps) },
  catalog: { fill: (client, url) => loadWithKit(client, url, loadCatalog) },
  clustered: { template: "maps", fill: clusterByPlace },
  unmarked: { template: "maps", fill: removeMark },
};

/** Loads the databases, unless an earlier run in this folder has. */
export async function ensureData(cluster) {
  await withClient(cluster.adminUrl("postgres"), async (admin) => {
    for (const [name, { template = "template1", fill }] of Object.entries(DATABASES)) {
      const { rows } = await admin.query(
        "SELECT shobj_description(oid, 'pg_database') AS state FROM pg_database WHERE datname = $1",
        [name],
      );
      if (rows[0]?.state === "loaded") continue;
      if (rows[0]) throw new Error("An earlier run stopped while loading. Delete the --dir folder.");
      console.error(`Loading the database "${name}"...`);
      await admin.query(`CREATE DATABASE ${name} TEMPLATE ${template} STRATEGY FILE_COPY`);
      await withClient(cluster.adminUrl(name), async (client) => {
        await fill(client, cluster.adminUrl(name));
        await client.query("VACUUM ANALYZE");
      });
      await admin.query(`COMMENT ON DATABASE ${name} IS 'loaded'`);
    }
  });
}
