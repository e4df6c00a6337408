/** Compares a geometry that a client sends with the one that it was sent. */
import { type Geometry, isEmpty, type Shape, strideOf } from "../../base/geo/geometry.ts";
import type { Likeness } from "./same-value.ts";

export interface Vertex {
  x: number;
  y: number;
  z: number | undefined;
}

/** A point, a line or a ring. */
export interface Path {
  role: "point" | "line" | "shell" | "hole";
  vertices: Vertex[];
}

/** Printing a coordinate with 15 digits, as GDAL does, changes it by less than this share. */
const RELATIVE_ERROR = 1e-14;
/** So does printing it with 15 decimals, by less than this amount. */
const ABSOLUTE_ERROR = 1e-15;

/** A shape and a collection of just that shape have the same paths. */
export function pathsOf(geometry: Geometry): Path[] {
  const stride = strideOf(geometry);
  const path = (role: Path["role"], ordinates: number[]): Path => ({
    role,
    vertices: Array.from({ length: ordinates.length / stride }, (_, index): Vertex => {
      const at = index * stride;
      return {
        x: ordinates[at] ?? 0,
        y: ordinates[at + 1] ?? 0,
        z: geometry.hasZ ? ordinates[at + 2] : undefined,
      };
    }),
  });
  const within = (shape: Shape): Path[] => {
    if (isEmpty(shape)) return [];
    if ("parts" in shape) return shape.parts.flatMap(within);
    if ("rings" in shape) return shape.rings.map((ring, index) => path(index === 0 ? "shell" : "hole", ring));
    return [path(shape.type === "Point" ? "point" : "line", shape.coordinates)];
  };
  return within(geometry.shape);
}

/** Whether the two have the same paths, with as many vertices in each. */
export function haveSameStructure(a: readonly Path[], b: readonly Path[]): boolean {
  const matches = ({ role, vertices }: Path, index: number): boolean =>
    b[index]?.role === role && b[index].vertices.length === vertices.length;
  return a.length === b.length && a.every(matches);
}

/** A client that knows only 2D sends no height, which changes none. */
export function isSameVertex(read: Vertex, given: Vertex | undefined): boolean {
  if (!given || !isClose(read.x, given.x) || !isClose(read.y, given.y)) return false;
  return given.z === undefined || (read.z !== undefined && isClose(read.z, given.z));
}

/** Some formats fix the direction of rings, so a ring that comes back reversed is similar. */
export function compareGeometry(read: readonly Path[], given: readonly Path[]): Likeness {
  if (!haveSameStructure(read, given)) return "different";
  let likeness: Likeness = "same";
  for (const [index, { role, vertices }] of read.entries()) {
    const sent = given[index]?.vertices ?? [];
    if (vertices.every((vertex, at) => isSameVertex(vertex, sent[at]))) continue;
    const isRing = role === "shell" || role === "hole";
    if (!isRing || !vertices.every((vertex, at) => isSameVertex(vertex, sent.at(-1 - at))))
      return "different";
    likeness = "similar";
  }
  return likeness;
}

function isClose(a: number, b: number): boolean {
  return Math.abs(a - b) <= Math.abs(a) * RELATIVE_ERROR + ABSOLUTE_ERROR;
}
