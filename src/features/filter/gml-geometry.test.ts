import fc from "fast-check";
import { expect, test } from "vitest";
import { geometries } from "../../../conformance-tests/support/shapes.ts";
import { DEFAULT_LIMITS } from "../../base/config/limits.ts";
import { readXml } from "../../base/xml/read.ts";
import { GML2, GML31, GML32, gmlGeometryWriter } from "../format/gml-geometry.ts";
import { FilterBudget } from "./budget.ts";
import { readGml } from "./gml-geometry.ts";

const read = (xml: string, namespace = GML32.namespace, limits = DEFAULT_LIMITS) =>
  readGml(readXml(xml, new Map([["gml", namespace]])), new FilterBudget(limits));

test.each([GML2, GML31, GML32])("what GML $number writes reads back the same", (version) => {
  const write = gmlGeometryWriter(version, { name: "EPSG:4326", swapped: false });
  fc.assert(
    fc.property(geometries({ withM: false }), (geometry) => {
      const expected = { kind: "geometry", geometry, srsName: "EPSG:4326" };
      expect(read(write(geometry, "id"), version.namespace)).toEqual(expected);
    }),
    { seed: 3 },
  );
});

test.each([
  ["<gml:Point><gml:pos>1 x</gml:pos></gml:Point>", "not a coordinate"],
  ["<gml:Point><gml:pos>1</gml:pos></gml:Point>", "two or three numbers"],
  ["<gml:LineString><gml:posList>1 2</gml:posList></gml:LineString>", "at least two"],
  ["<gml:LineString><gml:pos>1 2</gml:pos><gml:pos>1 2 3</gml:pos></gml:LineString>", "mixes 2D and 3D"],
  ["<gml:Envelope><gml:lowerCorner>1 2</gml:lowerCorner></gml:Envelope>", "two corners"],
  ["<gml:Arc/>", "not supported"],
])("%s is refused", (xml, cause) => {
  expect(() => read(xml)).toThrow(cause);
});

test("vertices are limited", () => {
  const xml = "<gml:LineString><gml:posList>0 0 1 1 2 2</gml:posList></gml:LineString>";
  expect(() => read(xml, undefined, { ...DEFAULT_LIMITS, vertices: 2 })).toThrow("more than 2 vertices");
});

const POSITIONS = Array.from({ length: 3000 }, (_, n) => [n, n / 8, -n]);
const listed = (inside, between) => POSITIONS.map((position) => position.join(inside)).join(between);
test.each([
  ["posList", 'srsDimension="3"', listed(" ", "\n")],
  ["coordinates", "", listed(" , ", "  ")],
  ["coordinates", 'cs=" " ts="|"', listed(" ", "|")],
])("a long %s %s is read whole, and each vertex counts once", (name, attributes, text) => {
  const xml = `<gml:LineString><gml:${name} ${attributes}>${text}</gml:${name}></gml:LineString>`;
  const within = (vertices) => read(xml, undefined, { ...DEFAULT_LIMITS, vertices });
  expect(within(3000).geometry.shape.coordinates.join()).toBe(POSITIONS.join());
  expect(() => within(2999)).toThrow("more than 2999 vertices");
});
