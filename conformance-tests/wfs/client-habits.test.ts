/** What particular clients look for or send, as plain requests. It stands in for ArcGIS and FME, which cannot run here. */
import { describe, expect, test } from "vitest";
import { startDemo } from "../support/server.ts";
import { IN_SIGNALS_BOX, SIGNALS_BOX, signalIds, WFS_VERSIONS, wfsBody } from "../support/wfs.ts";
import { exceptionIn, featureIds, parseXml } from "../support/xml.ts";

const LOGIN = "oakland1";
const SIGNALS = { request: "GetFeature", typeName: "traffic:signals" };
const URN = "urn:ogc:def:crs:EPSG::4326";
const [west, south, east, north] = SIGNALS_BOX;

const { database, server } = await startDemo();
const client = server.as(LOGIN);
const rootOf = async (parameters) => parseXml((await client.wfs(parameters)).text);
const named = (elements, name) => elements.find(({ attributes }) => attributes.name === name);
const [all, inBox] = [await signalIds(database, LOGIN), await signalIds(database, LOGIN, IN_SIGNALS_BOX)];

describe("capabilities", () => {
  test("2.0 has what QGIS, GDAL and Esri's web client look for", async () => {
    const metadata = (await rootOf({ request: "GetCapabilities" })).first("OperationsMetadata");
    const getFeature = named(metadata.children, "GetFeature");
    const value = (parent, name) => named(parent.children, name).first("DefaultValue").text;
    expect(
      ["ImplementsResultPaging", "KVPEncoding", "ImplementsStandardJoins", "ImplementsLockingWFS"].map(
        (name) => value(metadata, name),
      ),
    ).toEqual(["TRUE", "TRUE", "FALSE", "FALSE"]);
    expect([value(metadata, "CountDefault"), value(getFeature, "CountDefault")]).toEqual(["10000", "10000"]);
    expect(named(getFeature.children, "outputFormat").first("AllowedValues").texts("Value")).toContain(
      "application/json",
    );
  });

  test("1.1 advertises hits, without which QGIS does not count", async () => {
    const root = await rootOf({ request: "GetCapabilities", version: "1.1.0" });
    expect(named(root.all("Parameter"), "resultType").texts("Value")).toContain("hits");
  });

  test.each([
    ["1.0.0", "SRS", "EPSG:4326"],
    ["1.1.0", "DefaultSRS", URN],
    ["2.0.0", "DefaultCRS", URN],
  ])(
    "%s names the CRS so that QGIS gets the axes right, and is never stored",
    async (version, element, name) => {
      const { text, headers } = await client.wfs({ request: "GetCapabilities", version });
      const signals = parseXml(text)
        .all("FeatureType")
        .find((type) => type.first("Name").text === "traffic:signals");
      expect([signals.first(element).text, headers.get("cache-control")]).toEqual([name, "no-store"]);
    },
  );
});

describe("DescribeFeatureType", () => {
  const DESCRIBE = { ...SIGNALS, request: "DescribeFeatureType" };
  test.each(WFS_VERSIONS)("%s is flat, with plain types and a concrete geometry", async (version) => {
    const properties = (await rootOf({ ...DESCRIBE, version })).first("sequence").children;
    const types = ["id", "name", "accessible", "installed_on", "updated_at", "geom"].map(
      (name) => named(properties, name).attributes.type,
    );
    expect(types).toEqual([
      "xsd:int",
      "xsd:string",
      "xsd:boolean",
      "xsd:date",
      "xsd:dateTime",
      "gml:PointPropertyType",
    ]);
  });

  test.each([
    ["both spellings, from QGIS and Esri", { typeNames: "traffic:signals" }, ["signals"]],
    ["a list, from GDAL", { typeName: "traffic:signals,traffic:corridors" }, ["signals", "corridors"]],
    [
      "a GML format, from FME",
      { version: "1.1.0", outputFormat: "text/xml; subtype=gml/3.1.1" },
      ["signals"],
    ],
    ["XMLSCHEMA", { version: "1.0.0", outputFormat: "XMLSCHEMA" }, ["signals"]],
  ])("takes %s", async (_name, parameters, expected) => {
    const elements = (await rootOf({ ...DESCRIBE, ...parameters })).children.filter(
      ({ name }) => name === "element",
    );
    expect(elements.map(({ attributes }) => attributes.name)).toEqual(expected);
  });

  test.each(["json", "application/json"])("answers %s as GeoServer does", async (outputFormat) => {
    const { json } = await client.wfs({ ...DESCRIBE, outputFormat });
    expect(json).toMatchObject({
      targetNamespace: "urn:sightline:traffic",
      targetPrefix: "traffic",
      featureTypes: [{ typeName: "signals" }],
    });
    const { properties } = json.featureTypes[0];
    const [feature] = (await client.wfs({ ...SIGNALS, outputFormat, count: 1 })).json.features;
    expect(properties.map(({ name }) => name).sort()).toEqual(
      [...Object.keys(feature.properties), "geom"].sort(),
    );
    expect(properties).toEqual(
      expect.arrayContaining([
        { name: "id", maxOccurs: 1, minOccurs: 1, nillable: false, type: "xsd:int", localType: "int" },
        {
          name: "notes",
          maxOccurs: 1,
          minOccurs: 0,
          nillable: true,
          type: "xsd:string",
          localType: "string",
        },
        expect.objectContaining({ name: "updated_at", type: "xsd:date-time" }),
        expect.objectContaining({ name: "geom", type: "gml:Point", localType: "Point" }),
      ]),
    );
  });

  test("gives full names in JSON to layers of several schemas", async () => {
    const { json } = await client.wfs({ request: "DescribeFeatureType", outputFormat: "json" });
    expect(json.targetPrefix).toBeUndefined();
    expect(json.featureTypes.map(({ typeName }) => typeName)).toContain("traffic:signals");
  });

  test("refuses CSV by name", async () => {
    const { status, text } = await client.wfs({ ...DESCRIBE, outputFormat: "csv" });
    expect([status, exceptionIn(text).text]).toEqual([400, expect.stringContaining('"csv" is not offered')]);
  });
});

test.each(["EPSG:900913", "spatialreferencing.org:900913"])(
  "GeoJSON in %s names its CRS so that GDAL knows it",
  async (srsName) => {
    const { json } = await client.wfs({ ...SIGNALS, outputFormat: "json", count: 1, srsName });
    expect(json.crs.properties.name).toBe("urn:ogc:def:crs:EPSG::900913");
  },
);

describe("GetFeature", async () => {
  const { targetNamespace } = (await rootOf({ ...SIGNALS, request: "DescribeFeatureType" })).attributes;
  const binding = `xmlns(t,${targetNamespace})`;
  const gdalBox = `<Filter xmlns="http://www.opengis.net/ogc" xmlns:gml="http://www.opengis.net/gml"><BBOX><PropertyName>geom</PropertyName><gml:Box><gml:coordinates>${south},${west} ${north},${east}</gml:coordinates></gml:Box></BBOX></Filter>`;
  const envelope = `<gml:Envelope srsName="${URN}"><gml:lowerCorner>${south} ${west}</gml:lowerCorner><gml:upperCorner>${north} ${east}</gml:upperCorner></gml:Envelope>`;

  test.each([
    [
      "QGIS's own prefix, declared twice",
      { typeName: "t:signals", namespaces: binding, namespace: binding },
      all,
    ],
    [
      "a prefix declared as in 1.1",
      { version: "1.1.0", typeName: "t:signals", namespace: binding.replace(",", "=") },
      all,
    ],
    ["QGIS's box, latitude first", { bbox: `${[south, west, north, east, URN]}` }, inBox],
    ["a box with the short name, longitude first", { bbox: `${SIGNALS_BOX},EPSG:4326` }, inBox],
    ["a box of 1.0", { version: "1.0.0", bbox: `${SIGNALS_BOX}` }, inBox],
    ["QGIS's sampling box", { bbox: "-1e8,-1e8,1e8,1e8" }, all],
    ["GDAL's box without a CRS", { version: "1.1.0", filter: gdalBox }, inBox],
    ["GDAL's brackets and sort", { propertyName: "(id,name)", sortBy: "id DESC" }, all.toReversed()],
    ["OWSLib's star", { version: "1.1.0", propertyName: "*" }, all],
    ["OWSLib's featureid on 2.0", { featureId: all[3] }, [all[3]]],
    ["OWSLib's filter as query", { query: gdalBox }, inBox],
    ["ArcGIS Pro's settings", { SWAPXY: "true", PAGESIZE: "10", MAXFEATURES: "3000" }, all],
  ])("takes %s", async (_name, parameters, expected) => {
    expect(featureIds((await client.wfs({ ...SIGNALS, ...parameters })).text)).toEqual(expected);
  });

  test.each([
    ["1.1.0", "typeName", ""],
    ["2.0.0", "typenames", ""],
    ["1.1.0", "typeName", "<f:PropertyName>ows:BoundingBox</f:PropertyName>"],
  ])("takes OWSLib's body on %s with %s %s", async (version, attribute, property) => {
    const query = `<Query ${attribute}="traffic:signals"><f:Filter><f:BBOX>${property}${envelope}</f:BBOX></f:Filter></Query>`;
    expect(featureIds((await client.post("/wfs", wfsBody(version, "GetFeature", "", query))).text)).toEqual(
      inBox,
    );
  });

  test("Esri's web client gets a count in digits, and GeoJSON for the short CRS name", async () => {
    const asked = { ...SIGNALS, outputFormat: "application/json", srsName: "EPSG:4326" };
    expect((await rootOf({ ...asked, resultType: "hits" })).attributes.numberMatched).toBe("609");
    const [longitude, latitude] = (await client.wfs({ ...asked, count: 1 })).json.features[0].geometry
      .coordinates;
    expect([Math.round(longitude), Math.round(latitude)]).toEqual([-122, 38]);
  });
});
