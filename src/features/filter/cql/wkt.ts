import { geometryProblem, type Shape } from "../../../base/geo/geometry.ts";
import type { FilterBudget } from "../budget.ts";
import type { SpatialLiteral } from "../tree.ts";
import { Tokens } from "./tokens.ts";

const TYPES: readonly Shape["type"][] = [
  "Point",
  "LineString",
  "Polygon",
  "MultiPoint",
  "MultiLineString",
  "MultiPolygon",
  "GeometryCollection",
];
const KEYWORDS: readonly string[] = TYPES.map((type) => type.toUpperCase());

/** A column may be called "point" or "srid", so what follows the word decides. */
export function startsGeometry(tokens: Tokens): boolean {
  if (tokens.is("SRID"))
    return tokens.followedBy(
      /^=\s*\d+\s*;\s*(multi|point|linestring|polygon|geometrycollection)\w*\s*(\(|z\b|empty\b)/i,
    );
  return tokens.is(...KEYWORDS) !== undefined && tokens.followedBy(/^(\(|z\b|empty\b)/i);
}

export function readWktText(text: string, budget: FilterBudget): SpatialLiteral {
  const tokens = new Tokens(text, "ecql");
  const geometry = readWkt(tokens, budget);
  if (tokens.current.kind !== "end") throw tokens.expected("the end of the geometry");
  return geometry;
}

/** Filters work in the plane, so heights are read and dropped. */
export function readWkt(tokens: Tokens, budget: FilterBudget): SpatialLiteral {
  const { offset } = tokens.current;
  let srsName: string | undefined;
  if (tokens.take("SRID")) {
    tokens.require("=");
    srsName = `EPSG:${tokens.next().text}`;
    tokens.require(";");
  }

  const list = <T>(item: () => T): T[] => {
    if (tokens.take("EMPTY")) return [];
    tokens.require("(");
    const items = [item()];
    while (tokens.take(",")) items.push(item());
    tokens.require(")", '"," or ")"');
    return items;
  };
  const ordinate = (): number => {
    const sign = tokens.take("-", "+") === "-" ? -1 : 1;
    if (tokens.current.kind !== "number" || !Number.isFinite(Number(tokens.current.text)))
      throw tokens.expected("a coordinate");
    return sign * Number(tokens.next().text);
  };
  const position = (): number[] => {
    budget.spendVertices(1);
    const plane = [ordinate(), ordinate()];
    if (tokens.current.kind === "number" || tokens.is("-", "+")) ordinate();
    return plane;
  };
  const body = (type: Shape["type"]): Shape => {
    if (type === "Point" || type === "LineString") return { type, coordinates: list(position).flat() };
    if (type === "Polygon") return { type, rings: list(() => list(position).flat()) };
    if (type === "GeometryCollection") return { type, parts: list(() => budget.nested(tagged)) };
    // The points of a MULTIPOINT may go without their own brackets.
    const bare = (): boolean => type === "MultiPoint" && !tokens.is("(", "EMPTY");
    const partType = type.slice("Multi".length) as Shape["type"];
    return {
      type,
      parts: list((): Shape => (bare() ? { type: "Point", coordinates: position() } : body(partType))),
    };
  };
  const tagged = (): Shape => {
    const type = TYPES[KEYWORDS.indexOf(tokens.is(...KEYWORDS) ?? "")];
    if (!type) throw tokens.expected("a geometry");
    tokens.next();
    tokens.take("Z");
    return body(type);
  };

  const shape = tagged();
  const problem = geometryProblem(shape, 2);
  if (problem) throw tokens.error(offset, problem.replace(/^A/, "a"));
  return { kind: "geometry", geometry: { shape, hasZ: false, hasM: false }, srsName };
}
