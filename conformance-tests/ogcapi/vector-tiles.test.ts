import { join } from "node:path";
import { expect, test } from "vitest";
import { FIXTURES } from "../data/fixtures.ts";
import { scratchDir } from "../support/files.ts";
import { outputOf } from "../support/programs.ts";
import { serveTables } from "../support/tables.ts";

const layers = Object.fromEntries(
  FIXTURES.filter(({ config }) => config).map(({ name, config }) => [`t:${name}`, config]),
);
const { client } = await serveTables(
  `${FIXTURES.map(({ sql }) => sql).join(";")};
  CREATE TABLE t.kinds (id bigint PRIMARY KEY, tile text, feature numeric, flag boolean, day date, at timestamptz,
    doc jsonb, list int[], geom geometry(Point, 27700));
  INSERT INTO t.kinds VALUES (7, 'né 🚦', 1.25, true, '2024-02-29', '2024-01-01 01:00+02', '{"a": 1}', '{1,2}',
    ST_Transform(ST_Point(-1, 52, 4326), 27700));
  INSERT INTO t.kinds (id, geom) VALUES (-8, ST_Transform(ST_Point(-2, 53, 4326), 27700));
  CREATE TABLE t.polar (id int PRIMARY KEY, geom geometry(Geometry, 4326));
  INSERT INTO t.polar VALUES (1, ST_MakeEnvelope(-180, -90, 180, -70, 4326)), (2, 'POINT(0 90)'),
    (3, 'LINESTRING(10 60, 10 90)'), (4, 'POINT(180 0)');
  CREATE TABLE t.stereographic (id int PRIMARY KEY, geom geometry(Geometry, 3031));
  INSERT INTO t.stereographic VALUES (1, 'POINT(0 0)'), (2, ST_Transform(ST_Point(100, -70, 4326), 3031));
  CREATE TABLE t.crowd AS SELECT i AS id, ST_Point(1, 1, 3857)::geometry(Point, 3857) AS geom FROM generate_series(1, 100001) i;
  ALTER TABLE t.crowd ADD PRIMARY KEY (id)`,
  { layers },
);
const fetchTile = (table, tile, parameters) =>
  client.get(`/ogc/collections/t:${table}/tiles/${tile}.mvt`, parameters);

async function decoded(table, tile, parameters = {}) {
  const response = await fetchTile(table, tile, parameters);
  expect(response.status, response.text).toBe(200);
  const file = join(scratchDir({ [`${tile}.pbf`]: response.bytes }), `${tile}.pbf`);
  const args = ["-f", "GeoJSON", "-t_srs", "EPSG:4326", "-oo", "CLIP=NO", "/vsistdout/", file];
  return JSON.parse(await outputOf("ogr2ogr", args)).features;
}
const idsIn = async (...request) => (await decoded(...request)).map(({ properties }) => properties.id);

test("a tile has the features' places and values", async () => {
  const [bare, full] = await decoded("kinds", "5/15/10");
  expect(bare.properties).toEqual({ id: -8 });
  expect(full.geometry.coordinates.flat()).toEqual([expect.closeTo(-1, 2), expect.closeTo(52, 2)]);
  expect(full.properties).toEqual({
    mvt_id: 7,
    id: 7,
    tile: "né 🚦",
    feature: 1.25,
    flag: true,
    day: "2024-02-29",
    at: "2023-12-31T23:00:00Z",
    doc: { a: 1 },
    list: [1, 2],
  });
});

test("TileJSON hands its filter and properties on to the tiles", async () => {
  const parameters = { filter: "flag", properties: "tile" };
  const { json } = await client.get("/ogc/collections/t:kinds/tiles.json", parameters);
  expect(json.vector_layers).toEqual([{ id: "t:kinds", fields: { tile: "String" } }]);
  expect(json.tiles[0]).toMatch(/\{z\}\/\{x\}\/\{y\}\.mvt\?filter=flag&properties=tile$/);
  const features = await decoded("kinds", "0/0/0", parameters);
  expect(features.map(({ properties }) => properties)).toEqual([{ mvt_id: 7, tile: "né 🚦" }]);
});

test("what reaches a pole is cut, and what lies on one is left out", async () => {
  expect(await idsIn("polar", "0/0/0")).toEqual([1, 3, 4]);
  expect(await idsIn("polar", "3/0/7")).toEqual([1]);
  expect(await idsIn("stereographic", "0/0/0")).toEqual([2]);
  expect(await idsIn("stereographic", "2/3/3")).toEqual([2]);
});

test.each([
  ["geographies", [1]],
  ["both", [1]],
  ["arcs", [1, 2]],
  ["tins", [1]],
  ["mixed_srids", [1, 2]],
])("%s are in their tile", async (table, ids) => {
  expect(await idsIn(table, "4/8/7")).toEqual(ids);
});

test("every odd table gives tiles", async () => {
  for (const { name } of FIXTURES.filter((fixture) => fixture.name !== "no_geometry")) {
    for (const tile of ["0/0/0", "7/64/63"]) {
      const { status, text } = await fetchTile(name, tile);
      expect.soft(status, `${name} ${tile} ${text}`).toBe(200);
    }
  }
  expect((await fetchTile("no_geometry", "0/0/0")).status).toBe(400);
});

test("an empty tile has no bytes, and a crowded one is refused", async () => {
  expect(await fetchTile("kinds", "5/0/0")).toMatchObject({ status: 200, text: "" });
  expect((await fetchTile("crowd", "0/0/0")).json.description).toContain("more than 100000 features");
});
