import { describe, expect, test } from "vitest";
import { WFS_VERSIONS } from "../support/wfs.ts";
import { centreOfInk, pixelsOf, WMS_VERSIONS } from "../support/wms.ts";
import { sweep } from "./python.ts";
import { AS_GML, AS_JSON, SHAPES, serveEveryType } from "./site.ts";

const { given, database } = await serveEveryType();
const outcome = await sweep("owslib_calls.py", {
  ...given,
  stranger: await database.createLogin("stranger"),
});

const LAYERS = [...Object.keys(SHAPES), "things"].map((table) => `t:${table}`).sort();
const EXTENT = [10.5, 50.25, 11, 51];
const BOTH = [AS_GML, { id: "2" }];
const FILTERS = "equal,any case,not equal,less,at most,greater,at least,between,like,and,or,not null,box";
// biome-ignore format: by kind
const TYPES = {
  ...Object.fromEntries(Object.keys(AS_GML).map((name) => [name, "string"])),
  id: "int", small: "int", positive: "int", big: "long", flag: "boolean",
  exact: "double", whole: "double", tenth: "double", double: "double",
  day: "date", clock: "time", local: "dateTime", instant: "dateTime",
};

describe.each(WFS_VERSIONS)("WFS %s", (version) => {
  const calls = {
    contents: [LAYERS, EXTENT, 4326],
    "no layers": [],
    getcapabilities: version,
    get_schema: { properties: TYPES, required: ["id"], geometry: "Point", geometry_column: "geom" },
    shapes: Object.fromEntries(Object.keys(SHAPES).map((table) => [table, "geom"])),
    getfeature: BOTH,
    json: AS_JSON,
    propertyname: [{ zip: "00501" }],
    bbox: [1],
    featureid: [2],
    startindex: [2],
    ...Object.fromEntries(FILTERS.split(",").map((name) => [`filter ${name}`, [1]])),
    ...(version !== "2.0.0" && {
      srsname: { type: "Point", coordinates: [expect.closeTo(1168854.65), expect.closeTo(6489684.536)] },
    }),
    ...(version !== "1.0.0" && {
      sortby: [1, 2],
      post: BOTH,
      "post bbox": [1],
      "post featureid": [2],
      "post page": [{ id: "2" }],
      "post filter": [1],
    }),
    ...(version === "2.0.0" && {
      getpropertyvalue: ["00501"],
      storedqueries: [["urn:ogc:def:query:OGC-WFS::GetFeatureById", ["id"]]],
      "stored query": [2],
    }),
  };
  test.each(Object.entries(calls))("%s", (call, value) => {
    expect(outcome(`WFS ${version}`, call)).toEqual(value);
  });
});

describe.each(WMS_VERSIONS)("WMS %s", (version) => {
  test.each(
    Object.entries({
      contents: [EXTENT, 1, true, 1],
      "no layers": [],
      getServiceXML: version,
      formats: expect.objectContaining({ "image/png": "image/png", "image/jpeg": "image/jpeg" }),
      getfeatureinfo: expect.stringContaining("  zip = 00501\n"),
      json: AS_JSON,
      gml: [AS_GML],
    }),
  )("%s", (call, value) => {
    expect(outcome(`WMS ${version}`, call)).toEqual(value);
  });

  test("getmap", async () => {
    const bytes = Buffer.from(outcome(`WMS ${version}`, "getmap"), "base64");
    const { ink, at } = await pixelsOf({ type: "image/png", bytes });
    expect(centreOfInk(ink(at(0, 0)))).toEqual([expect.closeTo(50, 0), expect.closeTo(50, 0)]);
  });
});

test.each(
  Object.entries({
    api: "3.0.3",
    conformance: expect.arrayContaining(["http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/core"]),
    collections: [LAYERS, LAYERS],
    collection: [EXTENT],
    queryables: expect.objectContaining({ zip: { title: "zip", type: "string", maxLength: 5 } }),
    item: AS_JSON,
    items: [["things.1", "things.2"], ["things.1"], ["things.2"], ["things.1"], ["things.1"]],
  }),
)("OGC API: %s", (call, value) => {
  expect(outcome("API", call)).toEqual(value);
});
