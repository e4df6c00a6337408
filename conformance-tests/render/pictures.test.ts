/** `UPDATE_IMAGES=1 npm test -- conformance-tests/render/pictures` draws the reference images anew. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, expect, test } from "vitest";
import { repository } from "../support/files.ts";
import { differences, FLAG, pixelsOf, serveScenes } from "./scenes.ts";
import {
  alongLine,
  column,
  fill,
  font,
  label,
  line,
  mark,
  options,
  patterned,
  picture,
  point,
  polygon,
  stroke,
  tag,
} from "./sld.ts";

const IMAGES = join(repository, "conformance-tests/render/images");
const [INK, PALE, WARM] = ["#0072b2", "#cfe0ea", "#d55e00"];
const MARKS = "circle square triangle star cross x diamond pentagon arrow".split(" ");
const GRID = MARKS.map((name, at) => [
  `POINT(${19 + 29.3 * (at % 3)} ${22 + 29.6 * Math.floor(at / 3)})`,
  name,
  12 + 2 * at,
]);
// Both run far off the map, so each tile cuts them at a different place.
const ROAD = ["LINESTRING(-900 333,8 80,30 25,52 48,66 78,88 20,1200 -77)"];
const LAKE = ["POLYGON((12 48,40 10,900 -300,88 45,70 90,25 85,12 48),(40 42,62 46,52 66,40 42))"];
const CURVE = Array.from(
  { length: 25 },
  (_, at) => `${2 + 4 * at} ${55 - 22 * Math.sin((at * Math.PI) / 24)}`,
);
const shore = polygon(stroke(INK, 2));

// biome-ignore format: one scene a line
const SEAMLESS = {
  marks: { shapes: GRID, style: point(mark(column("name"), fill(PALE) + stroke(INK, 2), 30)) },
  computed: { shapes: GRID, style: point(mark("triangle", fill(WARM, 0.7), tag("Mul", column("n"), tag("Literal", 2)), tag("Rotation", column("n")))) },
  icons: { shapes: GRID, style: point(picture("flag.svg", 16)) },
  casing: { shapes: ROAD, style: [line(stroke(INK, 24)), line(stroke(PALE, 16))] },
  dashes: { shapes: ROAD, style: line(stroke(INK, 4, { dasharray: "17 7 3 7" })) + line(stroke(WARM, 2), tag("PerpendicularOffset", 9)) },
  arrows: { shapes: ROAD, style: line(stroke(INK, 1)) + line(stroke(INK, 1, { dasharray: "14 9" }, tag("GraphicStroke", mark("arrow", fill(WARM), 16)))) },
  hatch: { shapes: LAKE, style: patterned(mark("shape://times", stroke(INK, 1), 13)) + shore },
  "turned-hatch": { shapes: LAKE, style: patterned(mark("horline", stroke(WARM, 2), 9, tag("Rotation", 30))) + shore },
  pattern: { shapes: LAKE, style: polygon(fill(PALE)) + polygon(tag("Fill", tag("GraphicFill", mark("star", fill(INK), 11))), options({ "graphic-margin": 3 })) },
};
const SCENES = {
  ...SEAMLESS,
  label: {
    shapes: [[`LINESTRING(${CURVE})`, "Cañada Straße"]],
    style:
      line(stroke(PALE, 24)) +
      label(
        column("name"),
        font("sans-serif", 20),
        alongLine(),
        tag("Halo", tag("Radius", 2)),
        options({ followLine: true }),
      ),
  },
};
const WHOLE = { width: 200, height: 200 };

let renderer;
beforeAll(async () => {
  renderer = await serveScenes(SCENES, { "styles/flag.svg": FLAG });
});

test.each(Object.keys(SCENES))("%s matches its reference image", async (name) => {
  const [map, file] = [await renderer.draw(name, WHOLE), join(IMAGES, `${name}.png`)];
  if (process.env.UPDATE_IMAGES) {
    mkdirSync(IMAGES, { recursive: true });
    writeFileSync(file, await sharp(map.png).png({ compressionLevel: 9 }).toBuffer());
  }
  expect(differences(map, await pixelsOf(readFileSync(file)))).toBeLessThan(120);
});

test.each(Object.keys(SEAMLESS))("%s: four tiles make the same picture as one map", async (name) => {
  const tiles = [];
  for (const [x, y] of [
    [0, 0],
    [50, 0],
    [0, 50],
    [50, 50],
  ]) {
    const { png } = await renderer.draw(name, { bbox: [x, y, x + 50, y + 50].join() });
    tiles.push({ input: png, left: 2 * x, top: 100 - 2 * y });
  }
  const sheet = sharp({ create: { ...WHOLE, channels: 3, background: "white" } });
  const [joined, whole] = [
    await pixelsOf(await sheet.composite(tiles).png().toBuffer()),
    await renderer.draw(name, WHOLE),
  ];
  expect(whole.bounds()).toBeDefined();
  expect(differences(joined, whole)).toBeLessThan(30);
});
