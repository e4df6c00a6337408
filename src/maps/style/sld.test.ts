import { createCanvas } from "@napi-rs/canvas";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  atPoint,
  fill,
  font,
  label,
  line,
  mark,
  pair,
  patterned,
  point,
  polygon,
  sld,
  stroke,
  tag,
} from "../../../conformance-tests/render/sld.ts";
import { reachOf } from "../render/paint.ts";
import { resolvePaint } from "../render/resolve.ts";
import { ScreenShape, SHELL } from "../render/shape.ts";
import { SkiaPainter } from "../render/skia-painter.ts";
import { readSld } from "./sld.ts";

const SEEDED = { seed: 4, numRuns: 150 };
const read = (text) => readSld(text, { name: "test", file: "test.sld", folder: undefined });
const symbolizersOf = (next) =>
  point(
    mark(
      next(),
      fill(next(), next()) + stroke(next(), next()),
      next(),
      tag("Rotation", next()),
      pair("Displacement", next(), next()),
    ),
  ) +
  line(
    stroke(next(), next(), { dasharray: next(), dashoffset: next(), linecap: next() }),
    tag("PerpendicularOffset", next()),
  ) +
  line(
    tag(
      "Stroke",
      tag("GraphicStroke", mark("x", fill("red"), next()), tag("Gap", next()), tag("InitialGap", next())),
    ),
  ) +
  patterned(mark(next(), stroke("red", next()), next())) +
  polygon(fill(next()), tag("PerpendicularOffset", next())) +
  label("A", font("serif", next()), atPoint(pair("AnchorPoint", next(), next())));
const PLAIN = sld(symbolizersOf(() => "1"));

test("any values load, and draw with a finite reach", async () => {
  const values = fc.constantFrom(
    "",
    "0",
    "-3",
    "2.5",
    "1e308",
    "1e-9",
    "NaN",
    "Infinity",
    "7px",
    "0 0",
    "-1 4",
    "#12",
    "red",
    "slash",
    "é",
  );
  const shape = new ScreenShape().set(SHELL, [2, 2, 30, 2, 30, 30, 2, 2]);
  const property = fc.asyncProperty(fc.infiniteStream(values), async (stream) => {
    const { style } = await read(sld(symbolizersOf(() => stream.next().value)));
    const { symbolizers } = style.passes[0][0];
    expect(symbolizers).toHaveLength(6);
    const painter = new SkiaPainter(createCanvas(32, 32).getContext("2d"));
    for (const symbolizer of symbolizers) {
      const paint = resolvePaint(symbolizer, { pixelRatio: 1, metresPerPixel: 1 }, () => null);
      expect(reachOf(paint)).toBeLessThan(20_000);
      if (paint.kind !== "text") painter.paint(shape, paint);
    }
  });
  await fc.assert(property, SEEDED);
});

test("a foreign element is named wherever it stands", async () => {
  const places = [
    ...PLAIN.matchAll(/<(Rule|\w+Symbolizer|Graphic\w*|Mark|Fill|Stroke|Font|\w+Placement|UserStyle)>/g),
  ];
  const property = fc.asyncProperty(fc.constantFrom(...places), async ({ index, 0: opening }) => {
    const at = index + opening.length;
    const { warnings } = await read(`${PLAIN.slice(0, at)}<Glitter/>${PLAIN.slice(at)}`);
    expect(warnings.join()).toMatch(/test\.sld, line \d: Glitter in/);
  });
  await fc.assert(property, SEEDED);
});

test("prefixes, indentation and SE's name for a parameter change nothing", async () => {
  const { style } = await read(PLAIN);
  const property = fc.asyncProperty(
    fc.constantFrom("sld", "se"),
    fc.constantFrom("", "\n\t", "\r\n  ", "<!-- - -->"),
    async (prefix, gap) => {
      const text = PLAIN.replaceAll("CssParameter", "SvgParameter")
        .replace(/<(\/?)/g, `<$1${prefix}:`)
        .replace(">", ` xmlns:${prefix}="http://www.opengis.net/${prefix}">`)
        .replaceAll("><", `>${gap}<`);
      expect((await read(text)).style).toEqual(style);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 20 });
});

test("a flood of warnings is cut short, and says so", async () => {
  const { warnings } = await read(sld("<Glitter/>".repeat(500)));
  expect(warnings).toHaveLength(101);
  expect(warnings.at(-1)).toMatch(/Further warnings/);
});
