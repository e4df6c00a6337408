/**
 * Tells a shape that has been cut from one whose vertices have been moved. Half of a split shape can have as many
 * vertices as the whole had, and the old heights would not fit them.
 */
import { distance, type Path, placeOf, type Vertex, verticesOf } from "./paths.ts";
import { isSameVertex } from "./same-geometry.ts";

/** Lengths, and distances from an edge, count as equal within this share of the edge's length. */
const TOLERANCE = 1e-7;
/** Each test walks the whole outline. A cut begins and ends on it, so the first few are enough to notice one. */
const MAX_ENDS_TESTED = 50;

/** True if a run of moved vertices begins or ends on the old outline. The two must have the same structure. */
export function mayBeCut(read: readonly Path[], given: readonly Path[]): boolean {
  const places = new Set(verticesOf(read).map(placeOf));
  const ends = read.flatMap(({ vertices: before }, index): Vertex[] => {
    const after = given[index]?.vertices ?? [];
    const isReordered = after.every((vertex) => places.has(placeOf(vertex)));
    if (!isReordered && keepsLengths(before, after)) return [];
    const isMoved = before.map((vertex, at) => !isSameVertex({ ...vertex, z: after[at]?.z }, after[at]));
    return after.filter((_, at) => isMoved[at] && !(isMoved[at - 1] && isMoved[at + 1]));
  });
  const isOnOutline = (end: Vertex): boolean =>
    places.has(placeOf(end)) || read.some(({ vertices }) => liesOn(vertices, end));
  return ends.slice(0, MAX_ENDS_TESTED).some(isOnOutline);
}

/** True for a path that has been moved or rotated as a whole. */
export function keepsLengths(before: readonly Vertex[], after: readonly Vertex[]): boolean {
  const lengthAt = (path: readonly Vertex[], at: number): number => distance(path[at - 1], path[at]);
  return before.every((_, at) => {
    return Math.abs(lengthAt(before, at) - lengthAt(after, at)) <= lengthAt(before, at) * TOLERANCE;
  });
}

function liesOn(path: readonly Vertex[], point: Vertex): boolean {
  return path.some((end, at): boolean => {
    const start = path[at - 1];
    const length = distance(start, end);
    if (!start || length === 0) return false;
    const [alongX, alongY] = [(end.x - start.x) / length, (end.y - start.y) / length];
    const along = (point.x - start.x) * alongX + (point.y - start.y) * alongY;
    const across = (point.x - start.x) * alongY - (point.y - start.y) * alongX;
    const slack = length * TOLERANCE;
    return Math.abs(across) <= slack && along >= -slack && along <= length + slack;
  });
}
