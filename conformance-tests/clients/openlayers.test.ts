import "./dom.ts";
import Feature from "ol/Feature.js";
import * as filter from "ol/format/filter.js";
import GeoJSON from "ol/format/GeoJSON.js";
import GML2 from "ol/format/GML2.js";
import GML3 from "ol/format/GML3.js";
import GML32 from "ol/format/GML32.js";
import MVT from "ol/format/MVT.js";
import WFS from "ol/format/WFS.js";
import WKT from "ol/format/WKT.js";
import WMSCapabilities from "ol/format/WMSCapabilities.js";
import WMSGetFeatureInfo from "ol/format/WMSGetFeatureInfo.js";
import Point from "ol/geom/Point.js";
import { fromExtent } from "ol/geom/Polygon.js";
import { fromLonLat, get as projection, transformExtent } from "ol/proj.js";
import { getFeatureInfoUrl, getLegendUrl } from "ol/source/wms.js";
import { createXYZ } from "ol/tilegrid.js";
import { describe, expect, test } from "vitest";
import { WFS_VERSIONS } from "../support/wfs.ts";
import { WMS_VERSIONS } from "../support/wms.ts";
import { AROUND, AS_GML, AS_JSON, AS_TILE, PLACE, SHAPES, serveEveryType } from "./site.ts";

const { client, server, database } = await serveEveryType(
  "CREATE TABLE t.notes (id int PRIMARY KEY, note text, geom geometry(Point, 4326))",
);

const MERCATOR = "EPSG:3857";
const NAMES = { featureNS: "urn:sightline:t", featurePrefix: "t" };
const near = (position, digits = 6) => position.map((value) => expect.closeTo(value, digits));
const placeOf = (feature) => feature.getGeometry().getFirstCoordinate().slice(0, 2);
const valuesOf = (feature) => {
  const { [feature.getGeometryName()]: _geometry, ...values } = feature.getProperties();
  return values;
};
const post = async (node) => (await client.post("/wfs", new XMLSerializer().serializeToString(node))).text;

const box = transformExtent(AROUND, "EPSG:4326", MERCATOR);
const FILTERS = {
  and: filter.and(filter.equalTo("zip", "00501"), filter.equalTo("flag", true)),
  or: filter.or(filter.equalTo("zip", "00501"), filter.equalTo("id", 3)),
  not: filter.not(filter.isNull("zip")),
  anyCase: filter.equalTo("Street Name", "HIGH ST", false),
  notEqualTo: filter.notEqualTo("id", 2),
  lessThan: filter.lessThan("whole", 2.5),
  lessThanOrEqualTo: filter.lessThanOrEqualTo("tenth", 0.1),
  greaterThan: filter.greaterThan("big", 4_999_999_999),
  greaterThanOrEqualTo: filter.greaterThanOrEqualTo("double", 1e-7),
  between: filter.between("exact", 12, 13),
  like: filter.like("name", "Pe.a*"),
  during: filter.during("instant", "2024-11-03T00:00:00Z", "2024-11-04T00:00:00Z"),
  bbox: filter.bbox("geom", box, MERCATOR),
  bboxInDegrees: filter.bbox("geom", AROUND, "EPSG:4326"),
  intersects: filter.intersects("geom", fromExtent(box), MERCATOR),
  intersectsInDegrees: filter.intersects("geom", fromExtent(AROUND), "urn:ogc:def:crs:EPSG::4326"),
  within: filter.within("geom", fromExtent(box), MERCATOR),
  contains: filter.contains("geom", new Point(PLACE), "urn:ogc:def:crs:EPSG::4326"),
  dwithin: filter.dwithin("geom", new Point(fromLonLat([10.5, 50.251])), 1000, "m", MERCATOR),
};
/** In earlier versions, OpenLayers leaves these out of the filter that it writes. */
const FILTERS_OF_2_0 = {
  disjoint: filter.not(filter.disjoint("geom", fromExtent(box), MERCATOR)),
  resourceId: filter.resourceId("things.1"),
};

describe.each(WFS_VERSIONS)("WFS %s", (version) => {
  const format = new WFS({ version });
  const ask = (table, options = {}) =>
    post(format.writeGetFeature({ ...NAMES, featureTypes: [table], ...options }));
  const read = async (table, options = {}) => {
    const text = await ask(table, options);
    expect(text).not.toContain("Exception");
    return format.readFeatures(text);
  };
  const ids = async (options) => (await read("things", options)).map((feature) => feature.getId());

  test("reads values and places", async () => {
    const [full, bare] = await read("things", { srsName: MERCATOR });
    expect([valuesOf(full), valuesOf(bare)]).toEqual([AS_GML, { id: "2" }]);
    expect(placeOf(full)).toEqual(near(fromLonLat(PLACE)));
  });

  test("reads degrees", async () => {
    // OpenLayers takes EPSG:4326 as latitude first even in 1.0.0, where the standard has longitude first.
    const options = version === "1.0.0" ? { srsName: "CRS:84" } : {};
    expect(placeOf((await read("things", options))[0])).toEqual(PLACE);
  });

  test.each(Object.entries(SHAPES))("reads %s", async (table, wkt) => {
    const [feature] = await read(table, { srsName: MERCATOR });
    const wanted = new WKT().readGeometry(wkt).transform("EPSG:4326", MERCATOR);
    const flat = (geometry) => {
      const stride = geometry.getStride();
      return geometry.getFlatCoordinates().filter((_, at) => at % stride < wanted.getStride());
    };
    expect(feature.getGeometry().getType()).toBe(wanted.getType());
    expect(flat(feature.getGeometry())).toEqual(near(flat(wanted)));
  });

  test.each(Object.entries(FILTERS))("filter.%s", async (_, condition) => {
    expect(await ids({ filter: condition })).toEqual(["things.1"]);
  });

  test.each(Object.entries(FILTERS_OF_2_0))("filter.%s works or is refused", async (_, condition) => {
    if (version === "2.0.0") expect(await ids({ filter: condition })).toEqual(["things.1"]);
    else expect(await ask("things", { filter: condition })).toContain("must hold exactly one operator");
  });

  test("takes a box, a page and properties", async () => {
    expect(await ids({ bbox: box, geometryName: "geom", srsName: MERCATOR })).toEqual(["things.1"]);
    expect(await ids({ maxFeatures: 1 })).toEqual(["things.1"]);
    expect(await ids({ startIndex: 1, count: 1 })).toEqual(["things.2"]);
    expect(valuesOf((await read("things", { propertyNames: ["zip"] }))[0])).toEqual({ zip: "00501" });
  });

  test("writes", async () => {
    const options = { ...NAMES, featureType: "notes", srsName: MERCATOR, nativeElements: [], version };
    const save = (inserts, updates, deletes) =>
      post(format.writeTransaction(inserts, updates, deletes, options));
    const stored = () => database.sql("SELECT note, ST_X(geom) AS x, ST_Y(geom) AS y FROM t.notes");
    const note = new Feature({ id: 1, note: "007", geom: new Point(fromLonLat(PLACE)) });
    note.setGeometryName("geom");
    const row = { note: "007", x: expect.closeTo(10.5, 8), y: expect.closeTo(50.25, 8) };
    expect(await save([note], [], [])).toContain('"notes.1"');
    expect(await stored()).toEqual([row]);
    note.setId("notes.1");
    note.set("note", null);
    expect(await save([], [note], [])).not.toContain("Exception");
    expect(await stored()).toEqual([{ ...row, note: null }]);
    expect(await save([], [], [note])).not.toContain("Exception");
    expect(await stored()).toEqual([]);
  });
});

test.each([
  ["gml2", new GML2(), AS_GML],
  ["gml3", new GML3(), AS_GML],
  ["gml32", new WFS({ version: "2.0.0", gmlFormat: new GML32() }), AS_GML],
  ["json", new GeoJSON(), AS_JSON],
])("the format for %s reads a download", async (outputFormat, format, values) => {
  const { text } = await client.wfs({
    request: "GetFeature",
    typeName: "things",
    outputFormat,
    srsName: MERCATOR,
  });
  const features = format.readFeatures(text);
  expect(features).toHaveLength(2);
  expect([valuesOf(features[0]), placeOf(features[0])]).toEqual([values, near(fromLonLat(PLACE))]);
});

test("GeoJSON reads OGC API's items", async () => {
  const [feature] = new GeoJSON().readFeatures((await client.get("/ogc/collections/t:things/items")).text);
  expect([feature.getId(), valuesOf(feature), placeOf(feature)]).toEqual(["things.1", AS_JSON, PLACE]);
});

test("MVT reads a tile", async () => {
  const { bytes } = await client.get("/ogc/collections/t:things/tiles/5/16/10.mvt");
  const extent = createXYZ().getTileCoordExtent([5, 16, 10]);
  const [feature] = new MVT().readFeatures(bytes, { extent, featureProjection: MERCATOR });
  expect([feature.getId(), feature.getProperties()]).toEqual([1, { ...AS_TILE, layer: "t:things" }]);
  expect(feature.getFlatCoordinates()).toEqual(near(fromLonLat(PLACE), -3));
});

describe.each(WMS_VERSIONS)("WMS %s", (VERSION) => {
  const source = (more = {}, crs = MERCATOR) => ({
    url: `${server.url}/wms`,
    params: { LAYERS: "t:things", VERSION, ...more },
    projection: projection(crs),
  });

  test("WMSCapabilities", async () => {
    const { text } = await client.wms({ request: "GetCapabilities", version: VERSION });
    const { version, Capability } = new WMSCapabilities().read(text);
    const layersIn = (layer) => [layer, ...(layer.Layer ?? []).flatMap(layersIn)];
    const things = layersIn(Capability.Layer).find(({ Name }) => Name === "t:things");
    expect(version).toBe(VERSION);
    expect(Capability.Request.GetMap.Format).toContain("image/png");
    expect(things).toMatchObject({ queryable: true, Style: [{ LegendURL: [{ Format: "image/png" }] }] });
    expect(things.EX_GeographicBoundingBox ?? things.LatLonBoundingBox.extent).toEqual([10.5, 50.25, 11, 51]);
  });

  test.each([
    ["application/vnd.ogc.gml", new WMSGetFeatureInfo(), AS_GML],
    ["text/xml", new WMSGetFeatureInfo(), AS_GML],
    ["text/xml; subtype=gml/3.1.1", new GML3(), AS_GML],
    ["application/json", new GeoJSON(), AS_JSON],
  ])("identifies in %s", async (INFO_FORMAT, format, values) => {
    for (const [crs, place, resolution] of [
      [MERCATOR, fromLonLat(PLACE), 10],
      ["EPSG:4326", PLACE, 0.0001],
    ]) {
      const { text } = await client.get(getFeatureInfoUrl(source({ INFO_FORMAT }, crs), place, resolution));
      const found = format.readFeatures(text).map((feature) => [valuesOf(feature), placeOf(feature)]);
      expect(found, crs).toEqual([[values, near(place)]]);
    }
  });

  test("identifies in several layers at once", async () => {
    const asked = source({ LAYERS: "t:area,t:things", INFO_FORMAT: "application/vnd.ogc.gml" });
    const { text } = await client.get(getFeatureInfoUrl(asked, fromLonLat(PLACE), 10));
    const ids = new WMSGetFeatureInfo().readFeatures(text).map((feature) => feature.getId());
    expect(ids).toEqual(["things.1", "area.1"]);
  });

  test("getLegendUrl", async () => {
    expect((await client.get(getLegendUrl(source(), 10))).type).toBe("image/png");
  });
});
