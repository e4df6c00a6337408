/** The requests of Esri's WFSLayer, which takes its fields from the schema and their values from GeoJSON. */
import { expect, test } from "vitest";
import { parseXml } from "../support/xml.ts";
import { AS_JSON, serveEveryType } from "./site.ts";

const { client } = await serveEveryType();
const ask = (more) =>
  client.get("/wfs", { SERVICE: "WFS", VERSION: "2.0.0", TYPENAMES: "t:things", ...more });
const schema = parseXml((await ask({ REQUEST: "DescribeFeatureType", TYPENAME: "t:things" })).text);

test("each field of the schema has its value, and other readers get each column once", async () => {
  const request = { REQUEST: "GetFeature", OUTPUTFORMAT: "application/json" };
  const [{ properties }] = (await ask({ ...request, SRSNAME: "EPSG:4326" })).json.features;
  const names = schema.first("sequence").children.map(({ attributes }) => attributes.name);
  expect(names.slice(0, -1).map((name) => properties[name])).toEqual(Object.values(AS_JSON));
  expect(properties).toMatchObject(AS_JSON);
  expect((await ask(request)).json.features[0].properties).toEqual(AS_JSON);
});

test("the schema has lengths and lists of values", () => {
  const valuesOf = (facet) => schema.all(facet).map(({ attributes }) => attributes.value);
  expect(valuesOf("maxLength")).toEqual(["5", "4"]);
  expect(valuesOf("enumeration")).toEqual(["so so", ""]);
});
