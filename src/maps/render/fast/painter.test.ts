import fc from "fast-check";
import { expect, test } from "vitest";
import { findMark } from "../../style/marks.ts";
import { LINE, POINT, ScreenShape, SHELL } from "../shape.ts";
import { SkiaPainter } from "../skia-painter.ts";
import { Surface } from "../surface.ts";
import { FastPainter, isFastPaint } from "./painter.ts";

const [WIDTH, HEIGHT] = [96, 300];
const SEEDED = { seed: 8, numRuns: 150 };

const between = (min, max) => fc.integer({ min: min * 97, max: max * 97 }).map((steps) => steps / 97);
const color = fc.record({
  red: fc.nat(255),
  green: fc.nat(255),
  blue: fc.nat(255),
  alpha: fc.constantFrom(1, 0.5),
});
const stroke = fc
  .tuple(
    color,
    fc.constantFrom("butt", "round", "square"),
    fc.constantFrom("miter", "round", "bevel"),
    between(1, 9),
  )
  .map(([color, cap, join, width]) => ({ color, cap, join, width, dashes: [], dashOffset: 0 }));
const centre = fc.tuple(between(-10, WIDTH + 10), between(-10, HEIGHT + 10));
/** Vertices that go once round a centre, so that the outline does not cross itself. Some lie off the picture. */
const outline = fc
  .tuple(centre, fc.array(between(20, 70), { minLength: 4, maxLength: 9 }), fc.constantFrom(1, 4))
  .map(([[x, y], radii, stretch]) =>
    radii.flatMap((radius, at) => {
      const angle = (2 * Math.PI * at) / radii.length + x;
      return [x + radius * Math.cos(angle), y + radius * stretch * Math.sin(angle)];
    }),
  );
const path = (parts) => ({ kind: "path", offset: 0, displacement: [0, 0], ...parts });

/** Over the pixels that either inks: the mean difference of a channel, and the share that differ widely. */
function expectSamePicture(shape, paint, { mean, widely }) {
  fc.pre(isFastPaint(paint));
  const [fast, general] = [new Surface(WIDTH, HEIGHT, undefined), new Surface(WIDTH, HEIGHT, undefined)];
  new FastPainter(fast.raster).paint(shape, paint);
  new SkiaPainter(general.context).paint(shape, paint);
  const [a, b] = [fast.raster.data, general.raster.data];
  const differences = [];
  for (let at = 0; at < a.length; at += 4) {
    if (a[at + 3] || b[at + 3])
      differences.push(Math.max(...[0, 1, 2, 3].map((c) => Math.abs(a[at + c] - b[at + c]))));
  }
  fc.pre(differences.length > 40);
  expect(differences.reduce((sum, each) => sum + each) / differences.length).toBeLessThan(mean);
  expect(differences.filter((each) => each > 96).length / differences.length).toBeLessThanOrEqual(widely);
}

test("symbols drawn as sprites match Skia's", () => {
  const name = fc.constantFrom("circle", "square", "triangle", "star", "x");
  const check = ([x, y], mark, size, rotation, fill, edge) => {
    const symbol = { shape: findMark(mark, true), fill: { color: fill }, stroke: { ...edge, width: 1 } };
    const graphic = {
      symbol,
      width: size,
      height: size,
      opacity: 1,
      rotation,
      displacement: [2, -3],
      centre: [0, 0],
    };
    expectSamePicture(
      new ScreenShape().set(POINT, [x, y]),
      { kind: "point", graphic },
      { mean: 20, widely: 0.02 },
    );
  };
  fc.assert(fc.property(centre, name, between(8, 30), between(0, 6), color, stroke, check), SEEDED);
});

test("strokes match Skia's, with every cap and join", () => {
  const check = (xy, each) =>
    expectSamePicture(new ScreenShape().set(LINE, xy), path({ stroke: each }), { mean: 20, widely: 0.03 });
  fc.assert(fc.property(outline, stroke, check), SEEDED);
});

test("fills match Skia's, across the edges of the picture and of its bands", () => {
  const check = (xy, each) => {
    const ring = new ScreenShape().set(SHELL, [...xy, ...xy.slice(0, 2)]);
    expectSamePicture(ring, path({ fill: { color: each } }), { mean: 8, widely: 0 });
  };
  fc.assert(fc.property(outline, color, check), SEEDED);
});

test("what only Skia can draw is left to Skia", () => {
  const solid = fc.sample(stroke, { seed: 1, numRuns: 1 })[0];
  expect(isFastPaint(path({ stroke: { ...solid, width: 1 } }))).toBe(true);
  expect(isFastPaint(path({ stroke: { ...solid, width: 1, dashes: [4, 2] } }))).toBe(false);
  expect(isFastPaint(path({ stroke: { ...solid, width: 1 }, offset: 3 }))).toBe(false);
  expect(isFastPaint(path({ stroke: { ...solid, width: 6, join: "miter" } }))).toBe(false);
});
