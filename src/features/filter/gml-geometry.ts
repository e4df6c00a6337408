/** Geometry in GML 2, 3.1 and 3.2. Clients mix the three, so any element is read in either namespace. */

import { quoted, ServiceError } from "../../base/errors.ts";
import { type CollectionType, geometryProblem, type Shape } from "../../base/geo/geometry.ts";
import { parseNumber } from "../../base/numbers.ts";
import { atOnce, mapEachSliced, type Sliced } from "../../base/slices.ts";
import type { XmlElement } from "../../base/xml/element.ts";
import { NS } from "../../base/xml/namespaces.ts";
import type { FilterBudget } from "./budget.ts";
import { ordinatesOf } from "./gml-ordinates.ts";
import type { SpatialLiteral } from "./tree.ts";

const COLLECTIONS: ReadonlyMap<string, CollectionType> = new Map([
  ["MultiPoint", "MultiPoint"],
  ["MultiLineString", "MultiLineString"],
  ["MultiCurve", "MultiLineString"],
  ["MultiPolygon", "MultiPolygon"],
  ["MultiSurface", "MultiPolygon"],
  ["CompositeSurface", "MultiPolygon"],
  ["MultiGeometry", "GeometryCollection"],
]);
const POSITION_ELEMENTS: readonly string[] = [
  "pos",
  "posList",
  "coordinates",
  "coord",
  "lowerCorner",
  "upperCorner",
];
const DESCRIPTIVE_ELEMENTS: readonly string[] = ["name", "description", "identifier", "metaDataProperty"];

/** An undeclared `gml:` prefix counts, since people leave the declaration out of filters in URLs. */
export function isGml(element: XmlElement): boolean {
  if (element.namespace) return element.namespace === NS.gml || element.namespace === NS.gml32;
  return element.prefix === "gml" || /^(Envelope|Box|Point|LineString|Polygon)$/.test(element.name);
}

/** What `readGeometriesAhead` found, until `readGml` is asked for it. */
const readAhead = new WeakMap<XmlElement, { literal: SpatialLiteral; vertices: number } | ServiceError>();

/**
 * The readers of filters cannot pause, and geometry is the one part of a filter that can take them long. So
 * a request's geometries are read first, in slices. This stops at an error, and leaves it to `readGml`.
 */
export function* readGeometriesAhead(root: XmlElement, budget: FilterBudget): Sliced<void> {
  for (const element of outermostGml(root)) {
    yield;
    if (!element || !mayBeLong(element)) continue;
    try {
      const reader = new GmlReader(budget);
      readAhead.set(element, { literal: yield* readLiteral(element, reader), vertices: reader.vertices });
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      readAhead.set(element, error);
      return;
    }
  }
}

/** Gives undefined for each other element that it passes, so that its caller can pause. */
function* outermostGml(parent: XmlElement): Generator<XmlElement | undefined> {
  for (const child of parent.children) {
    if (isGml(child)) yield child;
    else if (child.children.length > 0) yield* outermostGml(child);
    else yield undefined;
  }
}

/** A point is always quick to read. */
function mayBeLong({ name }: XmlElement): boolean {
  return COLLECTIONS.has(name) || /LineString|Ring|Curve|Polygon|Surface/.test(name);
}

export function readGml(element: XmlElement, budget: FilterBudget): SpatialLiteral {
  const found = readAhead.get(element);
  if (!found) return atOnce(readLiteral(element, new GmlReader(budget)));
  readAhead.delete(element);
  if (found instanceof ServiceError) throw found;
  budget.spendVertices(found.vertices);
  return found.literal;
}

function* readLiteral(element: XmlElement, reader: GmlReader): Sliced<SpatialLiteral> {
  if (element.name === "Envelope" || element.name === "Box") {
    const corners = yield* reader.positions(element, undefined);
    const { stride = 2, srsName } = reader;
    const [a = 0, b = 0] = corners;
    const [c = 0, d = 0] = corners.slice(stride);
    if (corners.length !== 2 * stride) throw badGeometry(`${element.name} needs two corners.`);
    return { kind: "box", box: [a, b, c, d], srsName };
  }
  const shape = yield* reader.shape(element, undefined);
  const { stride = 2, srsName } = reader;
  const problem = geometryProblem(shape, stride);
  if (problem) throw badGeometry(problem);
  return { kind: "geometry", geometry: { shape, hasZ: stride === 3, hasM: false }, srsName };
}

function badGeometry(message: string): ServiceError {
  return new ServiceError("InvalidValue", message, { locator: "geometry" });
}

function contentOf(element: XmlElement): XmlElement[] {
  return element.children.filter((child) => !DESCRIPTIVE_ELEMENTS.includes(child.name));
}

/** The objects inside an element's properties, such as the polygons inside its surfaceMembers. */
function* memberElements(element: XmlElement): Generator<XmlElement> {
  for (const member of contentOf(element)) {
    if (member.attribute("href")) throw badGeometry("A geometry cannot refer to another by xlink:href.");
    yield* member.children;
  }
}

/** Reads one geometry, all of whose parts must agree on their CRS and number of dimensions. */
class GmlReader {
  stride: number | undefined;
  srsName: string | undefined;
  vertices = 0;
  readonly #budget: FilterBudget;

  constructor(budget: FilterBudget) {
    this.#budget = budget;
  }

  *shape(element: XmlElement, outerDimension: number | undefined): Sliced<Shape> {
    if (!isGml(element)) throw badGeometry(`${quoted(element.name)} is not a GML geometry.`);
    const dimension = this.#enter(element, outerDimension);
    const members = (): Sliced<Shape[]> =>
      mapEachSliced(memberElements(element), (member) => this.shape(member, dimension));
    switch (element.name) {
      case "Point":
        return { type: "Point", coordinates: yield* this.positions(element, dimension) };
      case "LineString":
      case "LineStringSegment":
      case "LinearRing":
        return { type: "LineString", coordinates: yield* this.positions(element, dimension) };
      case "Curve":
      case "CompositeCurve":
      case "Ring":
        return { type: "LineString", coordinates: yield* this.#joined(yield* members()) };
      case "Polygon":
      case "PolygonPatch":
        return {
          type: "Polygon",
          rings: yield* mapEachSliced(yield* members(), (ring) => this.#joined([ring])),
        };
      case "Surface": {
        const parts = yield* members();
        return parts[0] && parts.length === 1 ? parts[0] : collection("MultiPolygon", parts);
      }
    }
    const type = COLLECTIONS.get(element.name);
    if (type) return collection(type, yield* members());
    throw badGeometry(`${quoted(element.name)} is not supported. Send points, straight lines and polygons.`);
  }

  *positions(parent: XmlElement, outerDimension: number | undefined): Sliced<number[]> {
    const inherited = this.#enter(parent, outerDimension);
    const ordinates: number[] = [];
    for (const element of contentOf(parent)) {
      if (!POSITION_ELEMENTS.includes(element.name)) {
        throw badGeometry(`${parent.name} cannot hold ${quoted(element.name)}.`);
      }
      const incomplete = (): Error =>
        badGeometry(`Each position in ${element.name} needs two or three numbers.`);
      for (const { words, stride } of ordinatesOf(element, this.#enter(element, inherited))) {
        yield;
        if (words.length === 0) continue;
        if (stride !== 2 && stride !== 3) throw incomplete();
        this.stride ??= stride;
        if (stride !== this.stride) throw badGeometry("The geometry mixes 2D and 3D positions.");
        const completed = Math.floor(((ordinates.length % stride) + words.length) / stride);
        this.#budget.spendVertices(completed);
        this.vertices += completed;
        for (const word of words) ordinates.push(ordinateOf(word));
      }
      if (ordinates.length % (this.stride ?? 2) !== 0) throw incomplete();
    }
    // A copy lacks the spare room of an array that grew, which is most of the size of a point.
    return ordinates.slice();
  }

  /** Notes the element's CRS, and gives the number of dimensions that holds inside it. */
  #enter(element: XmlElement, outerDimension: number | undefined): number | undefined {
    const srsName = element.attribute("srsName")?.trim();
    this.srsName ??= srsName || undefined;
    if (srsName && srsName !== this.srsName)
      throw badGeometry("The parts of a geometry must share one srsName.");
    const declared = element.attribute("srsDimension") ?? element.attribute("dimension");
    return declared ? Number(declared) : outerDimension;
  }

  /** Consecutive segments share an end, which the joined line has once. */
  *#joined(segments: Shape[]): Sliced<number[]> {
    const stride = this.stride ?? 2;
    const joined: number[] = [];
    for (const segment of segments) {
      if (segment.type !== "LineString")
        throw badGeometry(`A ${segment.type} cannot be part of a line or ring.`);
      const { coordinates } = segment;
      if (segments.length === 1) return coordinates;
      const continues = joined.slice(-stride).join() === coordinates.slice(0, stride).join();
      for (const ordinate of coordinates.slice(continues ? stride : 0)) joined.push(ordinate);
      yield;
    }
    return joined;
  }
}

function ordinateOf(word: string): number {
  const ordinate = parseNumber(word);
  if (ordinate === undefined) throw badGeometry(`${quoted(word)} is not a coordinate.`);
  return ordinate;
}

function collection(type: CollectionType, members: Shape[]): Shape {
  if (type === "GeometryCollection") return { type, parts: members };
  const parts = members.flatMap((member) => (member.type === type ? member.parts : [member]));
  const stray = parts.find((part) => `Multi${part.type}` !== type);
  if (stray) throw badGeometry(`A ${type} cannot hold a ${stray.type}.`);
  return { type, parts };
}
