import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { outputOf, PYTHON } from "../support/programs.ts";
import { startDemo } from "../support/server.ts";
import { identifying, MAP, pixelsOf, WHITE, WMS_VERSIONS } from "../support/wms.ts";
import { exceptionIn, parseXml } from "../support/xml.ts";

const { database, server } = await startDemo();
const [viewer, editor] = [server.as("oakland_viewer"), server.as("oakland_editor")];
const [{ x, y }] = await database.sqlAs(
  "oakland_viewer",
  "SELECT ST_X(geom) x, ST_Y(geom) y FROM traffic.signals ORDER BY id LIMIT 1",
);
/** A signal lies in the middle. */
const BOX = [x - 0.002, y - 0.002, x + 0.002, y + 0.002];
const SIGNALS = { ...MAP, layers: "traffic:signals", bbox: BOX };

test("a viewer and an editor get the same rows in different styles", async () => {
  const everything = identifying("traffic:signals", 50, 50, {
    bbox: "-122.4,37.6,-122,38",
    buffer: 100,
    feature_count: 1000,
  });
  const ids = async (client) => (await client.wms(everything)).json.features.map(({ id }) => id).sort();
  expect(await ids(viewer)).toHaveLength(609);
  expect(await ids(editor)).toEqual(await ids(viewer));

  const map = async (client, styles = "") => (await client.wms({ ...SIGNALS, styles })).bytes;
  expect(await map(editor)).not.toEqual(await map(viewer));
  expect(await map(editor)).toEqual(await map(editor, "maintenance"));
  expect(await map(viewer)).toEqual(await map(editor, "ownership"));
});

test.each([
  ["map", SIGNALS, "styles"],
  ["legend", { request: "GetLegendGraphic", layer: "traffic:signals" }, "style"],
  ["identify", identifying("traffic:signals", 50, 50, { bbox: BOX }), "styles"],
])("to a viewer's %s, the editor's style is one that does not exist", async (_, asked, parameter) => {
  const naming = async (client, name) => (await client.wms({ ...asked, [parameter]: name })).text;
  const refusal = await naming(viewer, "maintenance");
  expect(exceptionIn(refusal).code).toBe("StyleNotDefined");
  expect(refusal.replace("maintenance", "unheard_of")).toBe(await naming(viewer, "unheard_of"));
  expect(await naming(editor, "maintenance")).not.toContain("ServiceException");
});

test("capabilities list the caller's styles alone", async () => {
  const names = async (client) =>
    parseXml((await client.wms({ request: "GetCapabilities" })).text)
      .all("Style")
      .flatMap((style) => style.texts("Name"));
  expect(await names(editor)).toContain("maintenance");
  expect(await names(viewer)).not.toContain("maintenance");
});

const OWSLIB = `
import json, sys
from owslib.wms import WebMapService
url, version, password, box, file = json.load(sys.stdin)
wms = WebMapService(url, version=version, username="oakland_viewer", password=password)
asked = dict(layers=["traffic:signals"], srs="EPSG:4326", bbox=box, size=(100, 100), format="image/png")
open(file, "wb").write(wms.getmap(**asked).read())
print(wms.getfeatureinfo(xy=(50, 50), info_format="application/json", **asked).read().decode())
`;

describe.each(WMS_VERSIONS)("on WMS %s", (version) => {
  const pixelsIn = (file) => pixelsOf({ type: "image/png", bytes: readFileSync(file) });

  test("OWSLib fetches the map and identifies", async () => {
    const file = join(scratchDir(), "map.png");
    const input = JSON.stringify([`${server.url}/wms`, version, PASSWORD, BOX, file]);
    expect(JSON.parse(await outputOf(PYTHON, ["-c", OWSLIB], { input })).features).toHaveLength(1);
    expect((await pixelsIn(file)).ink()).toEqual((await pixelsOf(await viewer.wms(SIGNALS))).ink());
  });

  test("GDAL lists the layers and fetches the map", async () => {
    const env = { GDAL_HTTP_USERPWD: `oakland_viewer:${PASSWORD}` };
    const listing = await outputOf("gdalinfo", [`WMS:${server.url}/wms?VERSION=${version}`], { env });
    const [, source] = /_NAME=(\S+LAYERS=traffic(?::|%3A)signals&\S+)/.exec(listing);
    const file = join(scratchDir(), "map.png");
    const window = [BOX[0], BOX[3], BOX[2], BOX[1]].map(String);
    const options = ["-projwin", ...window, "-outsize", "100", "100"];
    await outputOf("gdal_translate", [...options, `${source}&FORMAT=image/png`, file], { env });
    const picture = await pixelsIn(file);
    expect(picture.colours(48, 48, 4, 4)).not.toEqual([WHITE]);
    expect(picture.colours(58, 58, 4, 4)).toEqual([WHITE]);
  });
});
