/** Geometry in GML 2, 3.1 and 3.2. Clients mix the three, so any element is read in either namespace. */
import { quoted, ServiceError } from "../../base/errors.ts";
import { type CollectionType, geometryProblem, type Shape } from "../../base/geo/geometry.ts";
import { parseNumber } from "../../base/numbers.ts";
import type { XmlElement } from "../../base/xml/element.ts";
import { NS } from "../../base/xml/namespaces.ts";
import type { FilterBudget } from "./budget.ts";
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

export function readGml(element: XmlElement, budget: FilterBudget): SpatialLiteral {
  const reader = new GmlReader(budget);
  if (element.name === "Envelope" || element.name === "Box") {
    const corners = reader.positions(element, undefined);
    const { stride = 2, srsName } = reader;
    const [a = 0, b = 0] = corners;
    const [c = 0, d = 0] = corners.slice(stride);
    if (corners.length !== 2 * stride) throw badGeometry(`${element.name} needs two corners.`);
    return { kind: "box", box: [a, b, c, d], srsName };
  }
  const shape = reader.shape(element, undefined);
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
function memberElements(element: XmlElement): XmlElement[] {
  return contentOf(element).flatMap((member) => {
    if (member.attribute("href")) throw badGeometry("A geometry cannot refer to another by xlink:href.");
    return member.children;
  });
}

/** Reads one geometry, all of whose parts must agree on their CRS and number of dimensions. */
class GmlReader {
  stride: number | undefined;
  srsName: string | undefined;
  readonly #budget: FilterBudget;

  constructor(budget: FilterBudget) {
    this.#budget = budget;
  }

  shape(element: XmlElement, outerDimension: number | undefined): Shape {
    if (!isGml(element)) throw badGeometry(`${quoted(element.name)} is not a GML geometry.`);
    const dimension = this.#enter(element, outerDimension);
    const members = (): Shape[] => memberElements(element).map((member) => this.shape(member, dimension));
    switch (element.name) {
      case "Point":
        return { type: "Point", coordinates: this.positions(element, dimension) };
      case "LineString":
      case "LineStringSegment":
      case "LinearRing":
        return { type: "LineString", coordinates: this.positions(element, dimension) };
      case "Curve":
      case "CompositeCurve":
      case "Ring":
        return { type: "LineString", coordinates: this.#joined(members()) };
      case "Polygon":
      case "PolygonPatch":
        return { type: "Polygon", rings: members().map((ring) => this.#joined([ring])) };
      case "Surface": {
        const parts = members();
        return parts[0] && parts.length === 1 ? parts[0] : collection("MultiPolygon", parts);
      }
    }
    const type = COLLECTIONS.get(element.name);
    if (type) return collection(type, members());
    throw badGeometry(`${quoted(element.name)} is not supported. Send points, straight lines and polygons.`);
  }

  positions(parent: XmlElement, outerDimension: number | undefined): number[] {
    const inherited = this.#enter(parent, outerDimension);
    return contentOf(parent).flatMap((element) => {
      if (!POSITION_ELEMENTS.includes(element.name)) {
        throw badGeometry(`${parent.name} cannot hold ${quoted(element.name)}.`);
      }
      const { words, stride } = splitOrdinates(element, this.#enter(element, inherited));
      if (words.length === 0) return [];
      if ((stride !== 2 && stride !== 3) || words.length % stride !== 0) {
        throw badGeometry(`Each position in ${element.name} needs two or three numbers.`);
      }
      this.stride ??= stride;
      if (stride !== this.stride) throw badGeometry("The geometry mixes 2D and 3D positions.");
      this.#budget.spendVertices(words.length / stride);
      return words.map((word) => {
        const ordinate = parseNumber(word);
        if (ordinate === undefined) throw badGeometry(`${quoted(word)} is not a coordinate.`);
        return ordinate;
      });
    });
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
  #joined(segments: Shape[]): number[] {
    const stride = this.stride ?? 2;
    let lastEnd: string | undefined;
    return segments.flatMap((segment) => {
      if (segment.type !== "LineString")
        throw badGeometry(`A ${segment.type} cannot be part of a line or ring.`);
      const { coordinates } = segment;
      const continues = lastEnd === coordinates.slice(0, stride).join();
      lastEnd = coordinates.slice(-stride).join();
      return continues ? coordinates.slice(stride) : coordinates;
    });
  }
}

function collection(type: CollectionType, members: Shape[]): Shape {
  if (type === "GeometryCollection") return { type, parts: members };
  const parts = members.flatMap((member) => (member.type === type ? member.parts : [member]));
  const stray = parts.find((part) => `Multi${part.type}` !== type);
  if (stray) throw badGeometry(`A ${type} cannot hold a ${stray.type}.`);
  return { type, parts };
}

function splitOrdinates(
  element: XmlElement,
  dimension: number | undefined,
): { words: string[]; stride: number } {
  const wordsOf = (text: string): string[] => text.split(/\s+/).filter(Boolean);
  if (element.name === "posList") return { words: wordsOf(element.text), stride: dimension ?? 2 };
  if (element.name !== "coordinates") {
    const words =
      element.name === "coord" ? element.children.map((axis) => axis.text) : wordsOf(element.text);
    return { words, stride: words.length };
  }
  const [cs, ts, decimal] = [
    element.attribute("cs") || ",",
    element.attribute("ts") || " ",
    element.attribute("decimal"),
  ];
  // People put spaces after commas, which would otherwise read as the end of a tuple.
  const withoutPadding = (): string =>
    element.text
      .split(cs)
      .map((part) => part.trim())
      .join(cs);
  const tuples = (ts.trim() ? element.text.split(ts) : wordsOf(withoutPadding()))
    .filter((tuple) => tuple.trim())
    .map((tuple) => (cs.trim() ? tuple.split(cs) : wordsOf(tuple)));
  const stride = tuples[0]?.length ?? 2;
  const words = tuples.flat().map((word) => (decimal ? word.replace(decimal, ".") : word));
  return { words, stride: tuples.every((tuple) => tuple.length === stride) ? stride : 0 };
}
