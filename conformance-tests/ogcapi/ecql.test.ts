import { expect, test } from "vitest";
import { MAP, RED, serveMaps, sld, square, WHITE } from "../support/wms.ts";

const buffered = `<PolygonSymbolizer><Geometry><ogc:Function name="buffer"><ogc:PropertyName>geom</ogc:PropertyName>
  <ogc:Literal>0.2</ogc:Literal></ogc:Function></Geometry><Fill><CssParameter name="fill">#ff0000</CssParameter></Fill></PolygonSymbolizer>`;
const { client, draw } = await serveMaps(
  `CREATE TABLE t.a (id int PRIMARY KEY, name text, seen timestamptz, geom geometry(Point, 4326));
  INSERT INTO t.a VALUES (1, 'Elm', '2020-01-01Z', 'POINT(0.2 0.8)'), (2, 'O''Hara', '2021-01-01Z', 'POINT(0.5 0.5)'),
    (3, NULL, NULL, 'POINT(0.8 0.2)');
  CREATE TABLE t.b (LIKE t.a INCLUDING ALL); INSERT INTO t.b TABLE t.a`,
  { a: { first: sld(square(RED)), wide: sld(buffered) }, b: { second: sld(square(RED)) } },
);
const PIXELS = { 1: [20, 20], 2: [50, 50], 3: [80, 80] };

async function inWfs(cql_filter, more = {}) {
  const response = await client.wfs({
    request: "GetFeature",
    typeName: "t:a",
    outputFormat: "json",
    cql_filter,
    ...more,
  });
  expect(response.status, response.text).toBe(200);
  return response.json.features.map(({ properties }) => properties.id);
}
async function inWms(cql_filter, more = {}) {
  const { at } = await draw({ layers: "t:a", cql_filter, ...more });
  return [1, 2, 3].filter((id) => at(...PIXELS[id]) === RED);
}

test.each([
  ["INCLUDE", [1, 2, 3]],
  ["EXCLUDE", []],
  ["name = 'O''Hara'", [2]],
  ["name ILIKE 'e%'", [1]],
  ["name NOT ILIKE 'e%'", [2]],
  ["name IS NULL OR id * 2 = 2", [1, 3]],
  ["id IN (1, 3)", [1, 3]],
  ["IN ('a.2')", [2]],
  ["IN (1, 2)", [1, 2]],
  ["NOT IN ('1', 'a.3', 'b.2')", [2]],
  ["[id = 1 OR id = 2] AND [id + 1] * 2 = 6", [2]],
  ["name EXISTS AND nope DOES-NOT-EXIST", [1, 2, 3]],
  ["nope EXISTS", []],
  ["strMatches(name, 'O.*') = true", [2]],
  ["seen < now()", [1, 2]],
  ["seen DURING 2020-12-01T00:00:00Z/P1M1DT1H", [2]],
  ["seen DURING 2020-12-01T00:00:00Z/P1M", []],
  ["seen DURING P1Y1D/2021-01-01T00:00:00Z", [1]],
  ["seen BEFORE 2020-06-01T00:00:00Z/P1Y OR id = 3", [1, 3]],
  ["seen BEFORE OR DURING 2020-06-01T00:00:00Z/P1Y", [1, 2]],
  ["seen DURING OR AFTER 2020-06-01T00:00:00Z/2020-07-01T00:00:00Z", [2]],
  ["INTERSECT(geom, POINT(0.5 0.5))", [2]],
  ["WITHIN(geom, ENVELOPE(0.4, 0.6, 0.6, 0.4))", [2]],
  ["BBOX(geom, LINESTRING(0.1 0.1, 0.9 0.9))", [1, 2, 3]],
  ["RELATE(geom, POINT(0.5 0.5), T*F**F***)", [2]],
  ["RELATE(geom, POINT(0.5 0.5), 'FF*FF****')", [1, 3]],
  ["INTERSECTS(geom, buffer(POINT(0.55 0.55), 0.1))", [2]],
  ["INTERSECTS(buffer(geom, 1 / 10), POINT(0.55 0.55))", [2]],
  ["INTERSECTS(buffer(geom, id / 10), POINT(0.6 0.6))", [2]],
  ["DISJOINT(geom, buffer(SRID=3857;POINT(89000 22000), 1000))", [1, 2]],
  ["CONTAINS(union(buffer(POINT(0.9 0.9), 0.01), buffer(POINT(0.5 0.5), 0.01)), geom)", [2]],
  ["NOT INTERSECTS(exteriorRing(geom), POINT(0.5 0.5))", []],
  ["DWITHIN(offset(geom, 0.1, 0.1), centroid(LINESTRING(0.5 0.5, 0.7 0.7)), 1, kilometers)", [2]],
  ["strToUpperCase(name) = 'ELM'", [1]],
  ["seen AFTER 2020-06-01T00:00:00Z", [2]],
  ["seen DURING 2019-01-01T00:00:00Z/2020-06-01T00:00:00Z", [1]],
  ["BBOX(geom, 0.1, 0.7, 0.3, 0.9, 'EPSG:4326')", [1]],
  ["BBOX(geom, 80000, 0, 100000, 30000, 'EPSG:3857')", [3]],
  ["INTERSECTS(geom, SRID=4326;POLYGON((0 0.4, 0.6 0.4, 0.6 1, 0 1, 0 0.4)))", [1, 2]],
  ["DWITHIN(geom, POINT(0.501 0.501), 200, meters)", [2]],
  ["DWITHIN(geom, POINT(0.501 0.501), 100, meters)", []],
  ["BEYOND(geom, POINT(0.5 0.5), 1, statute miles)", [1, 3]],
])("%s selects %j in WFS and WMS", async (filter, ids) => {
  expect([await inWfs(filter), await inWms(filter)]).toEqual([ids, ids]);
});

test.each(["BBOX(geom, 0.1, 0.7, 0.3, 0.9)", "INTERSECTS(geom, POINT(0.2 0.8))"])(
  "%s is east first in WMS and WFS 1.0.0, and north first in WFS 2.0.0",
  async (filter) => {
    expect({
      "WFS 1.0.0": await inWfs(filter, { version: "1.0.0" }),
      "WFS 2.0.0": await inWfs(filter),
      "WMS 1.1.1": await inWms(filter, { version: "1.1.1", crs: undefined, srs: "EPSG:4326" }),
      "WMS 1.3.0": await inWms(filter),
    }).toEqual({ "WFS 1.0.0": [1], "WFS 2.0.0": [3], "WMS 1.1.1": [1], "WMS 1.3.0": [1] });
  },
);

test("a style's buffer is drawn where its feature lies outside the map", async () => {
  const { at } = await draw({ layers: "t:a", styles: "wide", bbox: "0.6,0.45,0.75,0.55" });
  expect([at(10, 50), at(90, 50)]).toEqual([RED, WHITE]);
});

test("one filter serves all layers, or each has its own", async () => {
  expect(await inWfs("id = 1", { typeName: "t:a,t:b" })).toEqual([1, 1]);
  expect(await inWfs("name = ';' OR id = 1;INCLUDE", { typeName: "t:a,t:b" })).toEqual([1, 1, 2, 3]);
  expect(await inWms("id = 1;id = 3", { layers: "t:a,t:b" })).toEqual([1, 3]);
});

test.each([
  ["id = 1;id = 2", "2 filters for 1 layer"],
  ["id = ", "character 6: expected"],
  ["nope = 1", "nope"],
])("%s is refused", async (cql_filter, message) => {
  expect((await client.wfs({ request: "GetFeature", typeName: "t:a", cql_filter })).text).toContain(message);
  expect((await client.wms({ ...MAP, layers: "t:a", cql_filter })).text).toContain(message);
});
