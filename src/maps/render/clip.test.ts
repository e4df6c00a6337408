import fc from "fast-check";
import { expect, test } from "vitest";
import { clipLine, clipRing } from "./clip.ts";
import { crossingsAt, lengthOf, stationsAt } from "./polyline.ts";

const BOX = [0, 0, 100, 60];
const SEEDED = { seed: 4, numRuns: 300 };
const ordinate = fc.oneof(fc.integer({ min: -150, max: 250 }), fc.constantFrom(0, 60, 100));
const lines = fc
  .array(fc.tuple(ordinate, ordinate), { minLength: 3, maxLength: 12 })
  .map((points) => points.flat());
const inBox = (xy, slack = 1e-9) =>
  Array.from(xy).every((value, at) => value >= -slack && value <= BOX[2 + (at % 2)] + slack);

test("the runs of a clipped line lie in the box, and know where they start", () => {
  const property = fc.property(lines, (line) => {
    for (const run of clipLine(line, BOX)) {
      expect(inBox(run.line)).toBe(true);
      const half = lengthOf(run.line) / 2;
      if (half < 1e-6) continue;
      const [[onRun], [onLine]] = [stationsAt(run.line, [half]), stationsAt(line, [run.from + half])];
      expect(Math.hypot(onRun.x - onLine.x, onRun.y - onLine.y)).toBeLessThan(1e-6);
    }
  });
  fc.assert(property, SEEDED);
});

test("no part of a line inside the box is lost", () => {
  const property = fc.property(lines, (line) => {
    const runs = clipLine(line, BOX);
    const distances = Array.from({ length: 40 }, (_, at) => (lengthOf(line) * (at + 0.5)) / 40);
    for (const [at, { x, y }] of stationsAt(line, distances).entries()) {
      const covers = (run) =>
        Math.abs(distances[at] - run.from - lengthOf(run.line) / 2) <= lengthOf(run.line) / 2 + 1e-6;
      if (inBox([x, y], -1e-6)) expect(runs.some(covers)).toBe(true);
    }
  });
  fc.assert(property, SEEDED);
});

test("a clipped ring covers the same points of the box", () => {
  const covers = (ring, x, y) => crossingsAt([ring], y).filter((crossing) => crossing < x).length % 2;
  const property = fc.property(lines, fc.nat(99), fc.nat(59), (line, column, row) => {
    const [ring, x, y] = [[...line, line[0], line[1]], column + Math.SQRT1_2, row + Math.PI / 10];
    const clipped = clipRing(ring, BOX);
    expect(inBox(clipped)).toBe(true);
    expect(covers(clipped, x, y)).toBe(covers(ring, x, y));
  });
  fc.assert(property, SEEDED);
});
