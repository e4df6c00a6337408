import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { repository } from "../support/files.ts";
import { BLUE, differences, RED, serveScenes } from "./scenes.ts";
import { alongLine, atPoint, column, fill, font, label, mark, options, pair, point, tag } from "./sld.ts";

const named = (...more) => label(column("name"), ...more, font("sans-serif"));
const CENTRED = atPoint(pair("AnchorPoint", 0.5, 0.5));
const one = (text, style = named(CENTRED)) => ({ shapes: [["POINT(50 50)", text]], style });
const RIVALS = [
  ["POINT(44 46)", "Low", 1],
  ["POINT(50 50)", "High", 2],
];
const OBSTACLE = point(mark("square", fill(RED), 20), options({ labelObstacle: true }));

const SCENES = {
  plain: one("High"),
  halo: one("High", named(CENTRED, tag("Halo", tag("Radius", 3), fill(BLUE)))),
  displaced: one("High", named(atPoint(pair("AnchorPoint", 0.5, 0.5), pair("Displacement", 10, 20)))),
  ranked: { shapes: RIVALS, style: named(CENTRED, tag("Priority", column("n"))) },
  overlapping: { shapes: RIVALS, style: named(CENTRED, options({ conflictResolution: false })) },
  wrapped: one("High High", named(CENTRED, options({ autoWrap: 40 }))),
  upright: { shapes: [["LINESTRING(50 95,50 5)", "Broadway"]], style: named(alongLine()) },
  eastward: { shapes: [["LINESTRING(5 50,95 50)", "Broadway"]], style: named(alongLine()) },
  westward: { shapes: [["LINESTRING(95 50,5 50)", "Broadway"]], style: named(alongLine()) },
  pieces: {
    shapes: [
      ["LINESTRING(5 50,50 50)", "Broadway"],
      ["LINESTRING(95 50,50 50)", "Broadway"],
    ],
    style: named(alongLine(), options({ group: true })),
  },
  edge: { shapes: [["POINT(95 50)", "High"]], style: named(CENTRED) },
  blocked: one("High", OBSTACLE + named(CENTRED)),
  dodging: one("High", OBSTACLE + named(CENTRED, options({ maxDisplacement: 12 }))),
  unaccented: one("Pena"),
  composed: one("Pe\u00f1a"),
  decomposed: one("Pen\u0303a"),
  ownFont: one("High", label(column("name"), CENTRED, font("House Face"))),
  monospace: one("High", label(column("name"), CENTRED, font("monospace"))),
};

let renderer;
beforeAll(async () => {
  const face = readFileSync(join(repository, "node_modules/dejavu-fonts-ttf/ttf/DejaVuSansMono.ttf"));
  renderer = await serveScenes(SCENES, { "styles/fonts/HouseFace.ttf": face });
});
const inkOf = async (name, request = {}) => (await renderer.draw(name, request)).bounds();

test.each([
  ["the higher priority wins a collision", "ranked", "plain"],
  ["text reads from the left whichever way its line runs", "westward", "eastward"],
  ["a street in pieces is labelled as one", "pieces", "eastward"],
  ["both spellings of an accent look alike", "decomposed", "composed"],
  ["a font in styles/fonts is used by its file name", "ownFont", "monospace"],
])("%s", async (_title, name, twin) => {
  const map = await renderer.draw(name);
  expect(map.bounds()).toBeDefined();
  expect(differences(map, await renderer.draw(twin))).toBe(0);
  expect(renderer.warnings(name)).toEqual([]);
});

test.each([
  ["accents are drawn", "composed", "unaccented"],
  ["families differ", "monospace", "plain"],
  ["collision avoidance can be switched off", "overlapping", "plain"],
])("%s", async (_title, name, other) => {
  expect(differences(await renderer.draw(name), await renderer.draw(other))).toBeGreaterThan(10);
});

test("a label is centred on its anchor, and displaced with y up", async () => {
  const [left, top, right, bottom] = await inkOf("plain");
  expect(Math.abs(left + right - 100)).toBeLessThan(3);
  expect(await inkOf("displaced")).toEqual([left + 10, top - 20, right + 10, bottom - 20]);
});

test("a halo surrounds the letters", async () => {
  const halo = await renderer.draw("halo");
  expect(halo.bounds(BLUE)[0]).toBeLessThan((await inkOf("plain"))[0]);
});

test("long text wraps, and text turns with its line", async () => {
  const [, top, , bottom] = await inkOf("wrapped");
  expect(bottom - top).toBeGreaterThan(26);
  const [left, upper, right, lower] = await inkOf("upright");
  expect(lower - upper).toBeGreaterThan(3 * (right - left));
});

test("a label that the edge would cut is left out", async () => {
  expect(await inkOf("edge")).toBeUndefined();
});

test("a label keeps clear of an obstacle", async () => {
  expect(await inkOf("blocked")).toEqual([40, 40, 60, 60]);
  expect((await inkOf("dodging"))[2]).toBeGreaterThan(80);
});

test("twice the DPI doubles the text", async () => {
  const [left, , right] = await inkOf("plain");
  const large = await inkOf("plain", { width: 200, height: 200, dpi: 181.43 });
  expect(Math.abs(large[2] - large[0] - 2 * (right - left))).toBeLessThan(4);
});
