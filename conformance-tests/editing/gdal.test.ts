/** Edits as GDAL sends them. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { serveEditable } from "../support/editing.ts";
import { scratchDir } from "../support/files.ts";
import { outputOf, PYTHON } from "../support/programs.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";

const { database, server, login } = await serveEditable(`
  CREATE TABLE t.loads (id serial PRIMARY KEY, name text, geom geometry(Point, 4326));
  CREATE TABLE t.typed (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text, blank text, ratio float8,
    amount numeric, big bigint, flag boolean, day date, clock time, local timestamp, instant timestamptz, doc jsonb,
    twice bigint GENERATED ALWAYS AS (id * 2) STORED, geom geometry(LineStringZ, 4326));
  INSERT INTO t.typed VALUES (DEFAULT, 'first', '', 0.1::float8 + 0.2, 12345678901234567890.1234, 9007199254740993, true,
    '2024-02-29', '10:30:00.123456', '2024-07-01 10:30:00.123456', '2024-07-01 10:30:00.654321Z', '{"a": 1.10}', DEFAULT,
    'LINESTRING(10.123456789012345 50.1 1, 11 51.987654321098765 2)')`);
const env = { GDAL_HTTP_USERPWD: `${login}:${PASSWORD}`, TZ: "Europe/Berlin" };
const sourceOf = (version: string) => `WFS:${server.url}/wfs?VERSION=${version}`;

test("ogr2ogr appends files whose ids collide, and every row is kept", async () => {
  const features = [1, 2, 3].map((id) => ({
    type: "Feature",
    properties: { id, name: `row ${id}` },
    geometry: { type: "Point", coordinates: [id, 50] },
  }));
  const file = join(
    scratchDir({ "rows.json": JSON.stringify({ type: "FeatureCollection", features }) }),
    "rows.json",
  );
  for (const version of WFS_VERSIONS)
    await outputOf("ogr2ogr", ["-append", "-nln", "t:loads", sourceOf(version), file], { env });
  await database.sql("INSERT INTO t.loads DEFAULT VALUES");
  const rows = await database.sql(`SELECT name, min(id), count(*)::int, avg(ST_X(geom)) AS x FROM t.loads
    WHERE name IS NOT NULL GROUP BY name ORDER BY name`);
  expect(rows).toEqual([1, 2, 3].map((id) => ({ name: `row ${id}`, min: id, count: 3, x: id })));
});

const RENAME = `
import sys
from osgeo import ogr
ogr.UseExceptions()
source = ogr.Open(sys.argv[1], update=1)
layer = source.GetLayerByName("t:typed")
feature = layer.GetNextFeature()
feature["name"] = sys.argv[2]
assert layer.SetFeature(feature) == 0
`;

test.each(WFS_VERSIONS)(
  "SetFeature on WFS %s sends every value back, and changes only one",
  async (version) => {
    const row = async () =>
      (await database.sql("SELECT name, replace(typed::text, name, '') AS rest FROM t.typed"))[0];
    const { rest } = await row();
    await outputOf(PYTHON, ["-c", RENAME, sourceOf(version), `in_${version}`], { env });
    expect(await row()).toEqual({ name: `in_${version}`, rest });
  },
);
