import { describe, expect, test } from "vitest";
import { describeWithReference } from "../support/files.ts";
import { expectValidByDoctype, expectValidFeatures } from "../support/schemas.ts";
import { BLUE, pixelsOf, RED, serveMaps, sld, square, WMS_VERSIONS, where } from "../support/wms.ts";
import { parseXml } from "../support/xml.ts";

const RANGE =
  "<MinScaleDenominator>1000</MinScaleDenominator><MaxScaleDenominator>50000</MaxScaleDenominator>";
const { database, server, client } = await serveMaps(
  `CREATE TABLE t.stops (id int PRIMARY KEY, kind text, geom geometry(Point, 4326));
  INSERT INTO t.stops VALUES (1, 'bus', 'POINT(10 50)');
  COMMENT ON TABLE t.stops IS E'Stops <&>\\nAll of them';
  CREATE TABLE t.empty (id int PRIMARY KEY, geom geometry(Polygon, 31467));
  CREATE TABLE t."odd, name" AS SELECT ST_Point(3500000, 5500000, 31467) AS geom;
  CREATE TABLE t.pole AS SELECT ST_Point(0, -90, 4326) AS geom;
  CREATE TABLE t.plain (id int)`,
  {
    stops: {
      kinds: sld(
        `<Name>bus</Name><Title>Bus stop</Title>${where("kind", "bus")}${RANGE}${square(RED)}`,
        `<Title>Other</Title><ElseFilter/>${RANGE}${square(BLUE, 30)}`,
      ),
      "blue dots": sld(RANGE + square(BLUE)),
    },
  },
  {
    keywords: ["a"],
    fees: "none",
    contact: { person: "Map desk", email: "maps@example.org" },
    crs: ["EPSG:4326", "EPSG:3857", "EPSG:27700"],
    limits: { imageSize: 2000, layersPerMap: 5 },
    groups: { transit: { layers: ["t:stops", "t:empty"] }, again: { layers: ["t:stops"] } },
  },
);
const [nobody, partial] = [await database.createLogin("nobody"), await database.createLogin("partial")];
await database.sql(`GRANT SELECT ON t.empty TO ${partial}`);

const capabilities = (caller, version = "1.3.0") => caller.wms({ request: "GetCapabilities", version });
const rootOf = async (caller, version = "1.3.0") => parseXml((await capabilities(caller, version)).text);
const nameOf = ({ children }) => children.find(({ name }) => name === "Name")?.text;
const namesIn = (parent) => parent.all("Layer").map(nameOf).filter(Boolean);
const layerIn = (root, name) => root.all("Layer").find((layer) => nameOf(layer) === name);

describeWithReference("capabilities are valid", () => {
  test.each([
    ["all", client],
    ["one empty", server.as(partial)],
    ["no", server.as(nobody)],
  ])("with %s layers", async (_, caller) => {
    await expectValidFeatures(caller, (await capabilities(caller)).text);
    await expectValidByDoctype((await capabilities(caller, "1.1.1")).text);
  });
});

describe.each(WMS_VERSIONS)("in %s", (version) => {
  test("each caller has their own layers and groups", async () => {
    const root = await rootOf(client, version);
    expect(namesIn(layerIn(root, "transit"))).toEqual(["t:stops", "t:empty"]);
    expect(namesIn(root)).toHaveLength(6);
    expect(namesIn(await rootOf(server.as(partial), version))).toEqual(["transit", "t:empty"]);
    expect(namesIn(await rootOf(server.as(nobody), version))).toEqual([]);
  });

  test("every box has an area, with one row or none", async () => {
    const root = await rootOf(client, version);
    for (const { attributes } of [...root.all("BoundingBox"), ...root.all("LatLonBoundingBox")]) {
      const { minx, miny, maxx, maxy } = attributes;
      expect([maxx - minx > 0, maxy - miny > 0], JSON.stringify(attributes)).toEqual([true, true]);
    }
  });

  test("each legend has the size that is advertised", async () => {
    const legends = (await rootOf(client, version)).all("LegendURL");
    expect(legends).toHaveLength(6);
    for (const legend of legends) {
      const { width, height } = await pixelsOf(
        await client.request(legend.first("OnlineResource").attributes.href),
      );
      expect({ width: `${width}`, height: `${height}` }).toEqual(legend.attributes);
    }
  });
});

test("titles, styles, scale ranges and limits are given", async () => {
  const root = await rootOf(client);
  const stops = layerIn(root, "t:stops");
  expect([stops.first("Title").text, stops.first("Abstract").text]).toEqual(["Stops <&>", "All of them"]);
  expect(stops.all("Style").map(nameOf)).toEqual(["kinds", "blue dots"]);
  expect(["MinScaleDenominator", "MaxScaleDenominator"].flatMap(stops.texts)).toEqual(["1000", "50000"]);
  expect(["LayerLimit", "MaxWidth", "MaxHeight"].flatMap(root.texts)).toEqual(["5", "2000", "2000"]);
  const { min, max } = layerIn(await rootOf(client, "1.1.1"), "t:stops").first("ScaleHint").attributes;
  expect([Number(min), Number(max)]).toEqual([expect.closeTo(0.396, 3), expect.closeTo(19.799, 3)]);
});

test("EPSG:4326 has latitude first only in 1.3.0", async () => {
  const firstAxis = async (version) =>
    layerIn(await rootOf(client, version), "t:stops")
      .all("BoundingBox")
      .find(({ attributes }) => (attributes.CRS ?? attributes.SRS) === "EPSG:4326").attributes.minx;
  expect([await firstAxis("1.1.1"), await firstAxis("1.3.0")].map(Math.round)).toEqual([10, 50]);
});

test("a legend shows every rule, one rule, or those of a scale", async () => {
  const colours = async (more) => {
    const picture = await pixelsOf(
      await client.wms({ request: "GetLegendGraphic", layer: "t:stops", ...more }),
    );
    return [RED, BLUE].filter((colour) => picture.colours().includes(colour));
  };
  expect(await colours({ sld_version: "1.1.0", style: "", transparent: "true" })).toEqual([RED, BLUE]);
  expect(await colours({ rule: "bus" })).toEqual([RED]);
  expect(await colours({ scale: 60000 })).toEqual([]);
});

test("/ows serves WMS too, and nothing is cached or given without a login", async () => {
  const asked = { service: "WMS", request: "GetCapabilities" };
  const response = await client.get("/ows", asked);
  expect([parseXml(response.text).name, response.headers.get("cache-control")]).toEqual([
    "WMS_Capabilities",
    "no-store",
  ]);
  expect((await server.public.get("/ows", asked)).text).toContain(`${server.url}/public/`);
  expect((await server.anonymous.wms(asked)).status).toBe(401);
});
