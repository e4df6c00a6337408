/**
 * Applies a client's changes to a geometry that holds more than the client was sent: heights, measures, arcs or
 * triangles. Only moves of its vertices can be applied, since anything else would need values that nobody gave.
 */
import type { EditableEwkb } from "../../base/geo/ewkb-vertices.ts";
import { breaksRightHandRule } from "../../base/geo/geometry.ts";
import { haveSameStructure, isSameVertex, type Path, type Vertex } from "./same-geometry.ts";

/** One geometry, before and after the edit, in the CRS that the client used and in the column's own. */
export interface GeometryChange {
  read: readonly Path[];
  given: readonly Path[];
  readInOwnCrs: readonly Path[];
  givenInOwnCrs: readonly Path[];
}

interface Move {
  from: Vertex;
  to: Vertex;
  isMoved: boolean;
}

/** Lengths, and distances from an edge, count as equal within this share of the edge's length. */
const TOLERANCE = 1e-7;
/** A cut begins and ends on the outline, so this many ends of moved stretches are enough to notice one. */
const MAX_ENDS_TESTED = 50;

/** Whether the change could be applied. If not, `stored` is left as it was. */
export function moveVertices(stored: EditableEwkb, change: GeometryChange): boolean {
  if (!haveSameStructure(change.read, change.given)) return false;
  const { read, given, readInOwnCrs, givenInOwnCrs } = inStoredDirection(change);
  if (mayBeCut(read, given)) return false;
  const [shown = [], sent = [], own = [], wanted = []] = [read, given, readInOwnCrs, givenInOwnCrs].map(
    verticesOf,
  );
  const moves = own.map((from, at): Move => {
    return { from, to: wanted[at] ?? from, isMoved: !isSameVertex(shown[at] ?? from, sent[at]) };
  });

  if (!stored.hasArcs && stored.vertices.length === moves.length) {
    for (const [at, { to, isMoved }] of moves.entries())
      if (isMoved) stored.vertices[at]?.moveTo(to.x, to.y, to.z);
    return true;
  }
  return shiftWhole(stored, moves) || moveOutsideArcs(stored, moves);
}

/** GeoJSON fixes the direction of rings, so a ring may come back the other way round. */
function inStoredDirection(change: GeometryChange): GeometryChange {
  const reversed = change.read.map((path, index) => isReversed(path, change.given[index]?.vertices ?? []));
  const turn = (paths: readonly Path[]): Path[] =>
    paths.map((path, index) => (reversed[index] ? { ...path, vertices: path.vertices.toReversed() } : path));
  return { ...change, given: turn(change.given), givenInOwnCrs: turn(change.givenInOwnCrs) };
}

function isReversed({ role, vertices: before }: Path, after: readonly Vertex[]): boolean {
  if (role !== "shell" && role !== "hole") return false;
  const backwards = after.toReversed();
  const kept = (ring: readonly Vertex[]): number =>
    before.filter((vertex, at) => isSameVertex({ ...vertex, z: ring[at]?.z }, ring[at])).length;
  if (kept(backwards) !== kept(after)) return kept(backwards) > kept(after);
  // The vertices do not tell, as when all have moved. A mirrored ring changes direction too, but keeps its order.
  if (keepsLengths(before, after) && !keepsLengths(before, backwards)) return false;
  const breaksRule = (ring: readonly Vertex[]): boolean =>
    breaksRightHandRule(
      ring.flatMap(({ x, y }) => [x, y]),
      2,
      role === "hole",
    );
  return breaksRule(before) && !breaksRule(after);
}

function verticesOf(paths: readonly Path[]): Vertex[] {
  return paths.flatMap(({ vertices }) => vertices);
}

function placeOf({ x, y }: { x: number; y: number }): string {
  return `${x} ${y}`;
}

/** Arcs are sent as short straight lines, so they can follow only a move of the whole geometry. */
function shiftWhole(stored: EditableEwkb, moves: readonly Move[]): boolean {
  const [first] = moves;
  if (!first) return false;
  const [byX, byY] = [first.to.x - first.from.x, first.to.y - first.from.y];
  const isShifted = ({ from, to }: Move): boolean =>
    to.z === undefined || to.z === from.z
      ? Math.hypot(to.x - from.x - byX, to.y - from.y - byY) <= Math.hypot(byX, byY) * TOLERANCE
      : false;
  if (!moves.every(isShifted)) return false;
  for (const { x, y, moveTo } of stored.vertices) moveTo(x + byX, y + byY);
  return true;
}

function moveOutsideArcs(stored: EditableEwkb, moves: readonly Move[]): boolean {
  const targets = new Map(moves.filter(({ isMoved }) => isMoved).map(({ from, to }) => [placeOf(from), to]));
  const affected = stored.vertices.filter((vertex) => targets.has(placeOf(vertex)));
  const allAreStored = new Set(affected.map(placeOf)).size === targets.size;
  // Vertices in one place, such as the two ends of a ring, can only move together.
  const agree = moves.every(({ from, to }) => placeOf(targets.get(placeOf(from)) ?? to) === placeOf(to));
  if (!allAreStored || !agree || affected.some(({ inArc }) => inArc)) return false;
  for (const vertex of affected) {
    const { x, y, z } = targets.get(placeOf(vertex)) as Vertex;
    vertex.moveTo(x, y, z);
  }
  return true;
}

/**
 * Half of a split shape can have as many vertices as the whole had. The other half would come in a later
 * request, which would be refused for lack of heights, and so be lost. A cut shows by its new vertices, which
 * lie on the old outline.
 */
function mayBeCut(read: readonly Path[], given: readonly Path[]): boolean {
  return read.some(({ vertices: before }, index): boolean => {
    const after = given[index]?.vertices ?? [];
    if (keepsLengths(before, after)) return false;
    const isMoved = before.map((vertex, at) => !isSameVertex({ ...vertex, z: after[at]?.z }, after[at]));
    const ends = after.filter((_, at) => isMoved[at] && !(isMoved[at - 1] && isMoved[at + 1]));
    return ends.slice(0, MAX_ENDS_TESTED).some((end) => liesOn(before, end));
  });
}

/** True for a shape that has been moved or rotated, unless that only swaps its vertices round. */
function keepsLengths(before: readonly Vertex[], after: readonly Vertex[]): boolean {
  const places = new Set(before.map(placeOf));
  if (after.every((vertex) => places.has(placeOf(vertex)))) return false;
  const lengthAt = (path: readonly Vertex[], at: number): number => distance(path[at - 1], path[at]);
  return before.every((_, at) => {
    return Math.abs(lengthAt(before, at) - lengthAt(after, at)) <= lengthAt(before, at) * TOLERANCE;
  });
}

function distance(a: Vertex | undefined, b: Vertex | undefined): number {
  return a && b ? Math.hypot(b.x - a.x, b.y - a.y) : 0;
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
