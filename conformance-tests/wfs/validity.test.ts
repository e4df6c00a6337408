import { beforeAll, describe, expect, test } from "vitest";
import { describeWithReference } from "../support/files.ts";
import { expectValid, expectValidFeatures } from "../support/schemas.ts";
import { type clientOf, startDemo } from "../support/server.ts";
import { BY_ID, WFS_VERSIONS } from "../support/wfs.ts";
import { parseXml } from "../support/xml.ts";

const OGC = "http://schemas.opengis.net";
const SCHEMAS = {
  "1.0.0": [`${OGC}/wfs/1.0.0/WFS-capabilities.xsd`, `${OGC}/wfs/1.0.0/OGC-exception.xsd`],
  "1.1.0": [`${OGC}/wfs/1.1.0/wfs.xsd`, `${OGC}/ows/1.0.0/owsExceptionReport.xsd`],
  "2.0.0": [`${OGC}/wfs/2.0/wfs.xsd`, `${OGC}/ows/1.1.0/owsExceptionReport.xsd`],
};
const SIGNALS = { request: "GetFeature", typeName: "traffic:signals", maxFeatures: 5 };
const EVERY_LAYER =
  "traffic:signal_details,traffic:corridors,traffic:controllers,reference:water,reference:streets,reference:places";

/** The schema of 1.0 knows no format but GML 2. `strict` lists no other, and is tested in conformance.test.ts. */
const withOnlyGml2 = (xml: string) => xml.replace(/(?<=<ResultFormat><GML2\/>).*(?=<\/ResultFormat>)/, "");

describeWithReference("WFS responses against the official schemas", () => {
  let client: ReturnType<typeof clientOf>;
  let stranger: ReturnType<typeof clientOf>;
  beforeAll(async () => {
    const { database, server } = await startDemo();
    await database.sql("REVOKE USAGE ON SCHEMA reference, traffic FROM PUBLIC");
    client = server.as("alameda1");
    stranger = server.as(await database.createLogin("stranger"));
  });

  async function expectValidAnswer(caller, parameters) {
    const { status, text } = await caller.wfs(parameters);
    expect([status, text]).toEqual([200, expect.not.stringContaining("ExceptionReport")]);
    await expectValidFeatures(caller, text);
  }

  describe.each(WFS_VERSIONS)("%s", (version) => {
    const [capabilities, exceptions] = SCHEMAS[version];

    test("capabilities", async () => {
      await expectValid(
        withOnlyGml2((await client.wfs({ version, request: "GetCapabilities" })).text),
        capabilities,
      );
    });

    test.each([
      ["a page of features", { ...SIGNALS, startIndex: 5 }],
      ["chosen properties in another CRS", { ...SIGNALS, propertyName: "geom,name", srsName: "EPSG:2227" }],
      ["no features", { ...SIGNALS, bbox: "0,0,1,1" }],
      ["several queries over two schemas", { request: "GetFeature", typeName: EVERY_LAYER }],
      ["ids of no layer", { request: "GetFeature", featureId: "nothing.1" }],
      ...(version === "1.0.0" ? [] : [["hits", { ...SIGNALS, resultType: "hits" }]]),
    ])("%s", (_name, parameters) => expectValidAnswer(client, { version, ...parameters }));

    test("the schema of all layers compiles and describes their features", async () => {
      const { text } = await client.wfs({ version, ...SIGNALS });
      const described = await client.wfs({ version, request: "DescribeFeatureType" });
      const imports = parseXml(described.text)
        .all("import")
        .map(({ attributes }) => `${attributes.namespace} ${attributes.schemaLocation}`);
      const wfsSchema = /(\S+ \S+)$/.exec(parseXml(text).attributes.schemaLocation)[1];
      const locations = [...imports, wfsSchema].join(" ").replaceAll("&", "&amp;");
      expect(imports).toHaveLength(3);
      await expectValidFeatures(
        client,
        text.replace(/schemaLocation="[^"]*"/, `schemaLocation="${locations}"`),
      );
    });

    test("exceptions, with and without a locator", async () => {
      await expectValid((await client.wfs({ version, ...SIGNALS, typeName: "<&\u0001>" })).text, exceptions);
      await expectValid((await client.wfs({ version, ...SIGNALS, filter: "<" })).text, exceptions);
    });

    test("a login with no layers", async () => {
      const { text } = await stranger.wfs({ version, request: "GetCapabilities" });
      expect(parseXml(text).all("FeatureType")).toEqual([]);
      // The schema of 1.0 has no way to say "none", so its empty list is checked with one type put in.
      const one =
        "<FeatureTypeList><FeatureType><Name>a</Name><SRS>EPSG:4326</SRS></FeatureType></FeatureTypeList>";
      await expectValid(
        version === "1.0.0" ? withOnlyGml2(text).replace("<FeatureTypeList/>", one) : text,
        capabilities,
      );
      const schema = parseXml((await stranger.wfs({ version, request: "DescribeFeatureType" })).text);
      expect(schema.children.map(({ name }) => name)).toEqual(["import"]);
    });
  });

  const VALUES = { ...SIGNALS, request: "GetPropertyValue" };
  test.each([
    ["text values", { ...VALUES, valueReference: "name" }],
    ["geometry values", { ...VALUES, valueReference: "traffic:geom" }],
    ["ids as values", { ...VALUES, valueReference: "@gml:id" }],
    ["hits of values", { ...VALUES, valueReference: "name", resultType: "hits" }],
    ["hits of several queries", { ...SIGNALS, typeName: EVERY_LAYER, resultType: "hits" }],
    ["the list of stored queries", { request: "ListStoredQueries" }],
    ["their descriptions", { request: "DescribeStoredQueries" }],
    ["one section of the capabilities", { request: "GetCapabilities", sections: "FeatureTypeList" }],
  ])("2.0.0: %s", (_name, parameters) => expectValidAnswer(client, parameters));

  test("2.0.0: a feature by its id", async () => {
    const [{ id }] = (await client.wfs({ ...SIGNALS, outputFormat: "json" })).json.features;
    await expectValidAnswer(client, { request: "GetFeature", storedQuery_id: BY_ID, id });
  });

  test.each(["ListStoredQueries", "DescribeStoredQueries"])("2.0.0: %s with no layers", (request) =>
    expectValidAnswer(stranger, { request }),
  );
});
