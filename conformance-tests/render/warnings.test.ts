import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { scratchDir } from "../support/files.ts";
import { BLUE, FLAG, RED, serveScenes, svgOf } from "./scenes.ts";
import { call, fill, font, label, mark, options, picture, point, polygon, stroke, tag } from "./sld.ts";

let requests = 0;
const host = createServer((_request, response) => {
  requests++;
  response.end(FLAG);
});
await once(host.listen(0, "127.0.0.1").unref(), "listening");
const url = `http://127.0.0.1:${host.address().port}/flag.svg`;
const elsewhere = join(scratchDir({ "elsewhere.svg": FLAG }), "elsewhere.svg");
const DOT = mark("circle", fill("#000"), 4);

// biome-ignore format: one case a line
const FAULTS = {
  "a raster symbolizer": ["<RasterSymbolizer/>", /RasterSymbolizer in Rule/],
  "an unknown vendor option": [label("A", options({ goodnessOfFit: 1 })), /VendorOption .goodnessOfFit./],
  "an unknown mark": [point(mark("ttf://Wingdings", fill("#000"), 4)), /ttf:..Wingdings.*WellKnownName/],
  "an unknown function": [label(call("sparkle")), /sparkle.*Label/],
  "an unknown font": [label("A", font("Papyrus")), /Papyrus/],
  "a bad colour": [polygon(fill("reddish")), /reddish.*fill/],
  "an unknown unit": [tag('PointSymbolizer uom="furlong"', DOT), /furlong/],
  "a pattern in letters": [label("A", tag("Fill", tag("GraphicFill", DOT))), /GraphicFill in Fill/],
  "a graphic stroke round a mark": [point(mark("circle", stroke("#000", 1, {}, tag("GraphicStroke", DOT)), 9)), /GraphicStroke in a Mark/],
  "a URL": [point(picture(url, 20)), /ExternalGraphic.*is a URL/],
  "a picture above the folder": [point(picture("../above.svg", 20)), /ExternalGraphic.*not a file in the styles folder/],
  "a picture by its full path": [point(picture(`file://${elsewhere}`, 20)), /ExternalGraphic.*not a file in the styles folder/],
  "a file that is no picture": [point(picture("roles.yaml", 20)), /ExternalGraphic is not drawn/],
};
const scene = (symbolizer) => ({
  shapes: ["POINT(50 50)"],
  style: [point(mark("square", fill(BLUE), 60)), symbolizer],
});

let renderer;
beforeAll(async () => {
  const scenes = Object.fromEntries(
    Object.entries(FAULTS).map(([name, [symbolizer]]) => [name, scene(symbolizer)]),
  );
  const links = [url, `file://${elsewhere}`].map((href) => `<image href="${href}" width="20" height="10"/>`);
  renderer = await serveScenes(
    { ...scenes, linked: scene(point(picture("linked.svg", 20))) },
    { "above.svg": FLAG, "styles/linked.svg": svgOf(links.join("")) },
  );
});

test.each(Object.entries(FAULTS))(
  "%s is named with its line, and the rest is drawn",
  async (name, [, words]) => {
    const map = await renderer.draw(name);
    expect(map.bounds(BLUE)).toEqual([20, 20, 80, 80]);
    expect(map.bounds(RED)).toBeUndefined();
    expect(renderer.warnings(name)[0]).toMatch(/^line 3: /);
    expect(renderer.warnings(name)[0]).toMatch(words);
  },
);

test("nothing is fetched, even for a link inside an SVG", async () => {
  expect((await renderer.draw("linked")).bounds(RED)).toBeUndefined();
  expect(requests).toBe(0);
});
