import fc from "fast-check";
import { expect, test } from "vitest";
import { sequencesOf } from "../../base/geo/geometry.ts";
import { parseJson } from "../../base/json.ts";
import { FilterBudget } from "./budget.ts";
import { readGeoJsonGeometry } from "./geojson-geometry.ts";

const RUNS = { seed: 15, numRuns: 500 };
class Refusal extends Error {}
const read = (text: string, heights = "keep") =>
  readGeoJsonGeometry(parseJson(text), {
    budget: new FilterBudget({ filterDepth: 20, filterTerms: 1000, vertices: 10_000 }),
    heights,
    refuse: (problem) => new Refusal(problem),
  });

function geometries(stride: number) {
  const ordinate = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const position = fc.array(ordinate, { minLength: stride, maxLength: stride });
  const some = (item, minLength = 1) => fc.array(item, { minLength, maxLength: minLength + 2 });
  const ring = some(position, 3).map((positions) => [...positions, positions[0]]);
  const single = { Point: position, LineString: some(position, 2), Polygon: some(ring) };
  const plain = fc.oneof(
    ...Object.entries(single).flatMap(([type, coordinates]) => [
      fc.record({ type: fc.constant(type), coordinates }),
      fc.record({ type: fc.constant(`Multi${type}`), coordinates: some(coordinates) }),
    ]),
  );
  return fc.oneof(plain, fc.record({ type: fc.constant("GeometryCollection"), geometries: some(plain) }));
}
const ordinatesIn = ({ coordinates, geometries }) => coordinates?.flat(3) ?? geometries.flatMap(ordinatesIn);

test.each([2, 3])("a geometry with %i ordinates keeps its type, and each of them exactly", (stride) => {
  fc.assert(
    fc.property(geometries(stride), (geometry) => {
      const text = JSON.stringify(geometry);
      const { shape, hasZ } = read(text);
      const ordinates = ordinatesIn(geometry);
      expect([shape.type, hasZ, sequencesOf(shape).flat()]).toEqual([geometry.type, stride === 3, ordinates]);
      expect(sequencesOf(read(text, "drop").shape).flat()).toEqual(
        ordinates.filter((_, at) => at % stride < 2),
      );
    }),
    RUNS,
  );
});

test("a spoilt geometry is refused, or read with no number dropped or made up", () => {
  const pieces = /"\w+"(?!:)|-?\d[\d.e+-]*|\[[^[\]{}]*\]/g;
  const others = fc.constantFrom(
    "null",
    "[]",
    "{}",
    '"1"',
    "true",
    "7",
    "1e999",
    "[1]",
    "[1,2,3,4]",
    "[[1,2]]",
    '"Point"',
  );
  fc.assert(
    fc.property(fc.oneof(geometries(2), geometries(3)), fc.nat(), others, (geometry, choice, other) => {
      const text = JSON.stringify(geometry);
      const found = [...text.matchAll(pieces)];
      const { 0: piece, index } = found[choice % found.length];
      const spoilt = text.slice(0, index) + other + text.slice(index + piece.length);
      try {
        expect(sequencesOf(read(spoilt).shape).flat()).toEqual(ordinatesIn(JSON.parse(spoilt)));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }),
    { ...RUNS, numRuns: 2000 },
  );
});
