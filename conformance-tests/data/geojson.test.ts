/** What GeoJSON's readers rely on, and a download that one row spoils. */
import { expect, test, vi } from "vitest";
import { serveEditable } from "../support/editing.ts";
import { identifying } from "../support/wms.ts";
import { exceptionIn } from "../support/xml.ts";

const CLOCKWISE = {
  plain: "POLYGON((0 0,0 4,6 4,6 0,0 0),(1 1,2 1,2 2,1 1))",
  measured: "POLYGON M ((0 0 1,0 4 2,6 4 3,6 0 4,0 0 1))",
  raised: "POLYGON Z ((0 0 1,0 4 2,6 4 3,6 0 4,0 0 1))",
  arched: "CURVEPOLYGON(COMPOUNDCURVE((0 0,0 4),CIRCULARSTRING(0 4,3 7,6 4),(6 4,6 0,0 0)))",
};
const { client, server, database, getFeature, features } = await serveEditable(`
  CREATE TABLE t.numbers (id int PRIMARY KEY, r real, d float8, n numeric, whole numeric(9), long numeric, list float8[], geom geometry(Point, 4326));
  INSERT INTO t.numbers VALUES (1, 2, 1e20, -3, 4, 12345678901234567890, '{{1,2.5},{-30,1e30}}', 'POINT(0.5 0.5)');
  CREATE TABLE t.rings (id text PRIMARY KEY, geom geometry);
  INSERT INTO t.rings VALUES ${Object.entries(CLOCKWISE).map(([id, wkt]) => `('${id}', 'SRID=4326;${wkt}')`)};
  CREATE TABLE t.spoilt AS SELECT i AS id, ST_Point(1, CASE i WHEN 3000 THEN 95 ELSE 1 END)::geometry(Point, 4326) AS geom
    FROM generate_series(1, 4000) i;
  ALTER TABLE t.spoilt ADD PRIMARY KEY (id)`);

test("a whole real has a decimal point in every service", async () => {
  for (const { text } of [
    await getFeature("numbers", { outputFormat: "json" }),
    await client.get("/ogc/collections/numbers/items"),
    await client.wms(identifying("numbers", 50, 50)),
  ]) {
    expect(text).toContain(
      '{"id":1,"r":2.0,"d":1e+20,"n":-3.0,"whole":4,"long":12345678901234567890,"list":[[1.0,2.5],[-30.0,1e+30]]}',
    );
  }
});

test("OGC API's rings follow the right-hand rule, and WFS's are as stored", async () => {
  const rings = ({ geometry }) => geometry.coordinates.map((ring) => ring.join(" "));
  const { json } = await client.get("/ogc/collections/rings/items", { id: "plain" });
  expect(rings(json.features[0])).toEqual(["0,0 6,0 6,4 0,4 0,0", "1,1 2,2 2,1 1,1"]);
  const [stored] = await features("rings", { resourceId: "rings.plain" });
  expect(rings(stored)).toEqual(["0,0 0,4 6,4 6,0 0,0", "1,1 2,1 2,2 1,1"]);
});

const corner = ([x, y]) => (x === 6 && y === 0 ? [7, -1] : [x, y]);
const everything = ([x, y]) => [x + 10, y + 20];
test.each([
  ["measured", corner, "POLYGON M ((0 0 1,0 4 2,6 4 3,7 -1 4,0 0 1))"],
  ["measured", everything, "POLYGON M ((10 20 1,10 24 2,16 24 3,16 20 4,10 20 1))"],
  ["raised", corner, "POLYGON Z ((0 0 1,0 4 2,6 4 3,7 -1 4,0 0 1))"],
  ["arched", corner, "CURVEPOLYGON(COMPOUNDCURVE((0 0,0 4),CIRCULARSTRING(0 4,3 7,6 4),(6 4,7 -1,0 0)))"],
  [
    "arched",
    everything,
    "CURVEPOLYGON(COMPOUNDCURVE((10 20,10 24),CIRCULARSTRING(10 24,13 27,16 24),(16 24,16 20,10 20)))",
  ],
])("a %s ring that was sent reversed keeps what it holds when moved (%#)", async (id, move, wkt) => {
  await database.sql("UPDATE t.rings SET geom = ST_GeomFromText($2, 4326) WHERE id = $1", [
    id,
    CLOCKWISE[id],
  ]);
  const item = `/ogc/collections/rings/items/${id}`;
  const { geometry } = (await client.get(item)).json;
  const body = JSON.stringify({
    geometry: { ...geometry, coordinates: [geometry.coordinates[0].map(move)] },
  });
  const reply = await client.request(item, {
    method: "PATCH",
    body,
    headers: { "content-type": "application/json" },
  });
  expect(reply.status, reply.text).toBe(204);
  expect(await database.sql("SELECT ST_AsText(geom, 9) AS wkt FROM t.rings WHERE id = $1", [id])).toEqual([
    { wkt },
  ]);
});

test("a feature that cannot be reprojected is named in the error", async () => {
  const srsName = "EPSG:3857";
  for (const more of [
    { startIndex: 2900 },
    { cql_filter: "id > 2990", outputFormat: "csv" },
    { typeName: "numbers,spoilt", startIndex: 2900 },
  ]) {
    const { status, text } = await getFeature("spoilt", { srsName, ...more });
    expect([status, exceptionIn(text).text]).toEqual([
      400,
      expect.stringMatching(/"spoilt\.3000".*transform/),
    ]);
  }
  const { json } = await client.get("/ogc/collections/spoilt/items", { crs: srsName, offset: 2950 });
  expect(json.description).toContain('"spoilt.3000"');
});

test("and in the log, if the download has begun", async () => {
  await expect(getFeature("spoilt", { srsName: "EPSG:3857" })).rejects.toThrow();
  await vi.waitFor(() => expect(server.log()).toMatch(/feature\W+spoilt\.3000.*aborted/), {
    timeout: 10_000,
  });
});
