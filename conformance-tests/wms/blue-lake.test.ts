/** What the OGC's WMS 1.3.0 suite asserts of a basic and a queryable server, on the suite's own data. */
import { readdirSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { describeWithReference, reference } from "../support/files.ts";
import { expectValid, expectValidByDoctype } from "../support/schemas.ts";
import {
  area,
  BLUE,
  GREEN,
  identifying,
  load,
  MAP,
  pixelsOf,
  RED,
  serveMaps,
  sld,
  WHITE,
} from "../support/wms.ts";
import { exceptionIn, parseXml } from "../support/xml.ts";

const SCHEMAS = "http://schemas.opengis.net/wms/1.3.0";
const LAKE = { layers: "t:lakes", bbox: "0,-0.002,0.004,0", width: 200, height: 100 };
const SHORE = [
  [0, 0, 25, 100],
  [150, 0, 50, 50],
];
const POLYGONS = identifying("t:basicpolygons", 50, 50, { bbox: "-2,2,2,6" });

describeWithReference("the Blue Lake data", () => {
  let served: Awaited<ReturnType<typeof serveMaps>>;
  // The suite names the service only when it asks for capabilities.
  const get = (parameters) => served.server.public.get("/wms", { version: "1.3.0", ...parameters });
  const map = (parameters = {}) => get({ ...MAP, ...LAKE, ...parameters });
  const draw = async (parameters = {}) => pixelsOf(await map(parameters));
  const capabilities = (parameters = {}) =>
    get({ service: "WMS", request: "GetCapabilities", ...parameters });
  const offered = async (operation) =>
    parseXml((await capabilities()).text)
      .first(operation)
      .texts("Format");

  beforeAll(async () => {
    const options = [
      "-lco",
      "SCHEMA=t",
      "-lco",
      "PRECISION=NO",
      "-nlt",
      "PROMOTE_TO_MULTI",
      "-a_srs",
      "EPSG:4326",
    ];
    served = await serveMaps((database) => load(database, reference("cite-wms", "shapefile"), ...options), {
      forests: { green: sld(area(GREEN)), red: sld(area(RED)) },
    });
  });

  test.each([
    [undefined, "1.3.0"],
    ["1.3.0", "1.3.0"],
    ["100.0.0", "1.3.0"],
    ["1.2.0", "1.1.1"],
    ["1.1.1", "1.1.1"],
    ["0.0.0", "1.1.1"],
  ])("version %s is answered with %s", async (version, answer) => {
    expect(parseXml((await capabilities({ version })).text).attributes.version).toBe(answer);
  });

  test("capabilities ignore an unknown format, update sequence or parameter", async () => {
    const odd = await capabilities({ FoRmAt: "invalid", updateSequence: "ignored", BoGuS: "ignored" });
    expect([odd.type, odd.text]).toEqual(["text/xml", (await capabilities()).text]);
  });

  test("every layer draws in each of its boxes, and can be queried", async () => {
    const layers = parseXml((await capabilities()).text)
      .all("Layer")
      .slice(1);
    expect(layers).toHaveLength(
      readdirSync(reference("cite-wms", "shapefile")).filter((file) => file.endsWith(".shp")).length,
    );
    for (const layer of layers) {
      const name = layer.first("Name").text;
      const boxes = layer.all("BoundingBox").map(({ attributes }) => attributes);
      expect(boxes.map(({ CRS }) => CRS)).toEqual(["CRS:84", "EPSG:4326", "EPSG:3857"]);
      for (const { CRS, minx, miny, maxx, maxy } of boxes) {
        const picture = await draw({
          layers: name,
          crs: CRS,
          bbox: [minx, miny, maxx, maxy],
          width: 40,
          height: 40,
        });
        expect(picture.ink().length, `${name} in ${CRS}`).toBeGreaterThan(0);
      }
      expect((await get(identifying(name, 0, 0))).json.type).toBe("FeatureCollection");
    }
  });

  test("each format is answered under its own name", async () => {
    for (const format of await offered("GetMap")) expect((await map({ format })).type).toBe(format);
    for (const info_format of await offered("GetFeatureInfo")) {
      expect((await get({ ...POLYGONS, info_format })).type.replace("; charset=utf-8", "")).toBe(info_format);
    }
  });

  test("the box runs round the outside of the pixels", async () => {
    // The island in the lake is exactly one pixel inside this box.
    const picture = await draw({ bbox: "0.0016,-0.0012,0.0026,-0.0005", width: 10, height: 7 });
    for (const edge of [
      [0, 0, 10, 1],
      [0, 6, 10, 1],
      [0, 0, 1, 7],
      [9, 0, 1, 7],
    ]) {
      expect(picture.colours(...edge)).not.toContain(WHITE);
    }
    expect(picture.colours(2, 2, 6, 3)).toEqual([WHITE]);
  });

  test("a box may be written with exponents", async () => {
    const plain = await map({ bbox: "-0.005,-0.0025,0.005,0.0025" });
    expect(plain.type).toBe("image/png");
    expect((await map({ bbox: "-.0005E1,-25E-4,+05E-3,.00025E+1" })).bytes).toEqual(plain.bytes);
  });

  test.each([
    [{}, WHITE],
    [{ transparent: "FALSE" }, WHITE],
    [{ bgcolor: "0x0000FF" }, BLUE],
    [{ transparent: "TRUE" }, "00000000"],
  ])("with %j the background is %s", async (parameters, colour) => {
    const picture = await draw(parameters);
    for (const part of SHORE) expect(picture.colours(...part)).toEqual([colour]);
  });

  test.each(["-180,-90,-10,-10", "-10,90,10,110"])("the box %s is empty", async (bbox) => {
    expect((await draw({ bbox })).colours()).toEqual([WHITE]);
  });

  test("the first layer lies at the bottom, and styles pair with layers", async () => {
    const inLake = async (layers, styles) => (await draw({ layers, styles })).at(60, 70);
    expect(await inLake("t:lakes,t:forests", "")).toBe(GREEN);
    expect(await inLake("t:lakes,t:forests", ",")).toBe(GREEN);
    expect(await inLake("t:lakes,t:forests,t:forests", ",green,red")).toBe(RED);
    expect([GREEN, WHITE]).not.toContain(await inLake("t:forests,t:lakes", ""));
  });

  test.each([
    [8, 5],
    [1, 1],
    [1024, 768],
  ])("a map is stretched to %i by %i", async (width, height) => {
    expect(await draw({ width, height })).toMatchObject({ width, height });
  });

  test.each([
    [undefined, 1],
    [1, 1],
    [2, 2],
    [0, 1],
    ["x", 1],
  ])("FEATURE_COUNT=%s finds %i", async (feature_count, found) => {
    expect((await get({ ...POLYGONS, feature_count })).json.features).toHaveLength(found);
  });

  test("fewer layers may be queried than are drawn", async () => {
    expect(
      (await get({ ...POLYGONS, layers: "t:lakes,t:basicpolygons,t:ponds" })).json.features,
    ).toHaveLength(1);
  });

  test.each([
    ["InvalidFormat", { format: "image/unknown" }],
    ["InvalidFormat", { ...POLYGONS, info_format: "unknown" }],
    ["InvalidCRS", { crs: "UndefinedCRS" }],
    ["LayerNotDefined", { layers: "nothing,t:lakes" }],
    ["LayerNotDefined", { layers: "t:lakes,nothing" }],
    ["LayerNotDefined", { ...POLYGONS, query_layers: "nothing" }],
    ["LayerNotDefined", { ...POLYGONS, query_layers: "t:lakes" }],
    ["StyleNotDefined", { styles: "nothing" }],
    ["StyleNotDefined", { layers: "t:forests,t:lakes", styles: "red,red" }],
    ["InvalidPoint", { ...POLYGONS, i: 100 }],
    ["InvalidPoint", { ...POLYGONS, j: -1 }],
    ["OperationNotSupported", { request: "DescribeLayer" }],
    ["MissingParameterValue", { bbox: undefined }],
    ...["1,0,0,1", "0,0,0,1", "0,1,1,0", "0,0,1,0"].map((bbox) => ["InvalidParameterValue", { bbox }]),
    ["InvalidParameterValue", { width: 4097 }],
    ["InvalidParameterValue", { layers: Array(51).fill("t:lakes") }],
  ])("%s is reported validly in both versions for %j", async (code, parameters) => {
    const [current, old] = [await map(parameters), await map({ ...parameters, version: "1.1.1" })];
    expect([current.type, exceptionIn(current.text).code]).toEqual(["text/xml", code]);
    expect([old.type, exceptionIn(old.text).code]).toEqual([
      "application/vnd.ogc.se_xml",
      code.replace("CRS", "SRS"),
    ]);
    await expectValid(current.text, `${SCHEMAS}/exceptions_1_3_0.xsd`);
    await expectValidByDoctype(old.text);
  });

  test("a map needs a version", async () => {
    expect(exceptionIn((await map({ version: undefined })).text).code).toBe("MissingParameterValue");
  });

  test.each([
    ["1.3.0", "BLANK", "INIMAGE"],
    ["1.1.1", "application/vnd.ogc.se_blank", "application/vnd.ogc.se_inimage"],
  ])("%s draws exceptions on request", async (version, blank, inImage) => {
    const faulty = { version, layers: "nothing" };
    expect((await draw({ ...faulty, exceptions: blank, bgcolor: "0xFF0000" })).colours()).toEqual([RED]);
    expect((await draw({ ...faulty, exceptions: blank, transparent: "TRUE" })).colours()).toEqual([
      "00000000",
    ]);
    expect((await draw({ ...faulty, exceptions: inImage })).ink().length).toBeGreaterThan(100);
    expect((await map({ ...faulty, exceptions: inImage, format: "image/jpeg" })).type).toBe("image/jpeg");
    expect(exceptionIn((await map({ ...faulty, exceptions: inImage, width: 0 })).text).code).toBe(
      "LayerNotDefined",
    );
  });
});
