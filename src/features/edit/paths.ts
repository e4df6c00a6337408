/** A geometry as a flat list of paths, in which form two geometries can be compared vertex by vertex. */
import { type Geometry, isEmpty, type Shape, strideOf } from "../../base/geo/geometry.ts";

export interface Place {
  x: number;
  y: number;
}

export interface Vertex extends Place {
  z: number | undefined;
}

/** A point, a line or a ring. */
export interface Path {
  role: "point" | "line" | "shell" | "hole";
  vertices: Vertex[];
}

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

export function verticesOf(paths: readonly Path[]): Vertex[] {
  return paths.flatMap(({ vertices }) => vertices);
}

/** A key for maps and sets. */
export function placeOf({ x, y }: Place): string {
  return `${x} ${y}`;
}

/** Zero if either is absent, as before the first vertex of a path. */
export function distance(a: Place | undefined, b: Place | undefined): number {
  return a && b ? Math.hypot(b.x - a.x, b.y - a.y) : 0;
}
