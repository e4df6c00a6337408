import sharp from "sharp";
import { describe, expect, test } from "vitest";
import {
  area,
  BLUE,
  column,
  GREEN,
  identifying,
  MAP,
  RED,
  serveMaps,
  sld,
  square,
  WHITE,
  where,
} from "../support/wms.ts";
import { exceptionIn, featureIds, parseXml } from "../support/xml.ts";

const MARKUP = `<script>alert("&")</script>`;
/** The map of these tests is at 1:4,000,000. */
const CLOSER = "<MaxScaleDenominator>3000000</MaxScaleDenominator>";
const { client, draw } = await serveMaps(
  `CREATE TABLE t.stops (id int PRIMARY KEY, kind text, size int, note text, geom geometry(Point, 4326));
  INSERT INTO t.stops VALUES (1, 'bus', 40, '${MARKUP}', 'POINT(0.3 0.7)'), (2, 'tram', 10, NULL, 'POINT(0.3 0.7)'),
    (3, 'bus', 10, NULL, 'POINT(0.8 0.2)'), (4, 'bus', 20, NULL, 'POINT(1.05 0.5)');
  CREATE TABLE t.zones AS SELECT 'no key' AS name, ST_Difference(ST_MakeEnvelope(0, 0.4, 0.6, 1, 4326), ST_MakeEnvelope(0.05, 0.45, 0.2, 0.6, 4326)) AS geom`,
  {
    stops: {
      sized: sld(square(RED, column("size"))),
      trams: sld(where("kind", "tram") + square(BLUE)),
      close: sld(CLOSER + square(BLUE)),
    },
    zones: { zone: sld(area(GREEN)) },
  },
  { groups: { both: { layers: ["t:zones", "t:stops"] } } },
);
const found = async (...asked) => {
  const response = await client.wms({ feature_count: 10, ...identifying(...asked) });
  return response.json.features.map(({ id }) => id.replace(/\.[\da-f]{32}$/, ""));
};

describe("GetMap", () => {
  test.each([
    ["image/png", { format: "png", isPalette: false, hasAlpha: true }],
    ["image/png; mode=8bit", { format: "png", isPalette: true, hasAlpha: true }],
    ["image/webp", { format: "webp", hasAlpha: true }],
    ["image/jpeg", { format: "jpeg", hasAlpha: false }],
  ])("draws %s", async (format, expected) => {
    const asked = { ...MAP, layers: "t:stops", format, transparent: "TRUE", bgcolor: "0x0000FF" };
    expect(await sharp((await client.wms(asked)).bytes).metadata()).toMatchObject(expected);
    const picture = await draw(asked);
    expect(picture.at(30, 30)).toMatch(/^f[ef]0[01]0[01]ff$/);
    expect(picture.at(5, 90)).toMatch(expected.hasAlpha ? /00$/ : /^0[01]0[01]f[ef]ff$/);
  });

  test.each([
    { dpi: 181.43 },
    { map_resolution: 181.43 },
    { format_options: "antialias:full;dpi:181.43" },
    { dpi: 181.43, map_resolution: 181.43, format_options: "dpi:181.43" },
  ])("%j doubles symbols and the scale, once", async (resolution) => {
    const picture = await draw({ layers: "t:stops", styles: "trams", ...resolution });
    expect([picture.at(21, 30), picture.at(18, 30)]).toEqual([BLUE, WHITE]);
    const close = { layers: "t:stops", styles: "close", width: 200, height: 200 };
    expect((await draw(close)).colours()).toContain(BLUE);
    expect((await draw({ ...close, ...resolution })).colours()).toEqual([WHITE]);
  });

  test("a symbol shows when its point is off the map", async () => {
    expect((await draw({ layers: "t:stops" })).at(98, 50)).toBe(RED);
  });

  test("FILTER applies to all layers, or to each its own", async () => {
    const one = await draw({ layers: "t:stops", filter: where("kind", "tram") });
    expect([one.at(30, 30), one.at(80, 80)]).toEqual([RED, WHITE]);
    const each = await draw({ layers: "t:zones,t:stops", filter: `()(${where("id", "3")})` });
    expect([each.at(30, 30), each.at(80, 80)]).toEqual([GREEN, RED]);
  });

  test.each([
    [{ filter: where("nothing", "1") }, "nothing"],
    [{ filter: "<Filter" }, "XML"],
    [{ sld_body: sld() }, "SLD_BODY"],
    [{ dpi: "high" }, "DPI"],
    [{ bgcolor: "0xGG" }, "BGCOLOR"],
    [{ transparent: "maybe" }, "TRANSPARENT"],
    [{ height: "0.4" }, "HEIGHT"],
  ])("refuses %j", async (parameters, cause) => {
    expect(exceptionIn((await client.wms({ ...MAP, layers: "t:stops", ...parameters })).text).text).toContain(
      cause,
    );
  });
});

describe("GetFeatureInfo", () => {
  test.each([
    ["the topmost first", ["t:stops", 30, 30], ["stops.2", "stops.1"]],
    ["the topmost alone", ["t:stops", 30, 30, { feature_count: 1 }], ["stops.2"]],
    ["the corner of a large symbol", ["t:stops", 48, 48], ["stops.1"]],
    ["nothing beside a small one", ["t:stops", 80, 92], []],
    ["a near miss within BUFFER", ["t:stops", 80, 92, { buffer: 10 }], ["stops.3"]],
    ["a symbol whose point is off the map", ["t:stops", 98, 50], ["stops.4"]],
    ["only what a rule draws", ["t:stops", 30, 30, { styles: "trams" }], ["stops.2"]],
    ["only what FILTER leaves", ["t:stops", 30, 30, { filter: where("kind", "bus") }], ["stops.1"]],
    ["nothing out of scale", ["t:stops", 30, 30, { styles: "close" }], []],
    ["nothing in a hole", ["t:zones", 12, 47], []],
    ["the top layer first", ["t:stops,t:zones", 45, 45], ["zones", "stops.1"]],
    ["a group's layers", ["both", 45, 45], ["stops.1", "zones"]],
    [
      "a layer in both its styles, each feature once",
      ["t:stops,t:stops", 30, 30, { styles: "sized,trams" }],
      ["stops.2", "stops.1"],
    ],
    [
      "X and Y in 1.1.1",
      ["t:stops", undefined, undefined, { version: "1.1.1", crs: undefined, srs: "EPSG:4326", x: 80, y: 80 }],
      ["stops.3"],
    ],
  ])("finds %s", async (_, asked, ids) => expect(await found(...asked)).toEqual(ids));

  const inFormat = async (info_format) =>
    (await client.wms(identifying("t:stops", 45, 45, { info_format }))).text;

  test.each(["application/vnd.ogc.gml", "text/xml", "application/vnd.ogc.gml/3.1.1"])(
    "keeps markup as text in %s",
    async (format) => {
      const gml = await inFormat(format);
      expect([featureIds(gml), parseXml(gml).texts("note")]).toEqual([["stops.1"], [MARKUP]]);
    },
  );

  test("keeps markup as text in HTML, JSON and plain text", async () => {
    const html = await inFormat("text/html");
    expect(html).not.toContain("<script");
    expect(parseXml(html).texts("td")).toContain(MARKUP);
    expect(JSON.parse(await inFormat("application/json")).features[0].properties.note).toBe(MARKUP);
    expect(await inFormat("text/plain")).toContain(`note = ${MARKUP}`);
  });

  test("names the map's CRS in JSON", async () => {
    const { json } = await client.wms(
      identifying("t:stops", 80, 80, { crs: "EPSG:3857", bbox: "0,0,111319,111325" }),
    );
    expect(json.crs.properties.name).toMatch(/3857$/);
    expect(json.features[0].geometry.coordinates[0]).toBeCloseTo(89055.6, 0);
  });
});
