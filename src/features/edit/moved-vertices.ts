/**
 * Applies a client's changes to a geometry that holds more than the client was sent: heights, measures, arcs or
 * triangles. Only moves of its vertices can be applied, since anything else would need values that nobody gave.
 */
import type { EditableEwkb } from "../../base/geo/ewkb-vertices.ts";
import { breaksRightHandRule } from "../../base/geo/geometry.ts";
import { keepsLengths, mayBeCut } from "./cuts.ts";
import { distance, type Path, type Place, placeOf, type Vertex, verticesOf } from "./paths.ts";
import { haveSameStructure, isSameVertex } from "./same-geometry.ts";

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

/** A vertex follows a move of the whole if it is off by less than this share of the longest move. */
const TOLERANCE = 1e-7;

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
  return moveWhole(stored, moves) || moveOutsideArcs(stored, moves);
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

/** Arcs are sent as short straight lines, so they can follow only if the whole geometry is moved, rotated or scaled. */
function moveWhole(stored: EditableEwkb, moves: readonly Move[]): boolean {
  const [first] = moves;
  if (!first) return false;
  const farthest = moves.reduce((a, b) =>
    distance(first.from, b.from) > distance(first.from, a.from) ? b : a,
  );
  const transform = similarity(first, farthest);
  const slack = moves.reduce((most, { from, to }) => Math.max(most, distance(from, to)), 0) * TOLERANCE;
  const follows = ({ from, to }: Move): boolean =>
    (to.z === undefined || to.z === from.z) && distance(transform(from), to) <= slack;
  if (!moves.every(follows)) return false;
  // The client's own positions are exact, which keeps a vertex on its neighbour's.
  const targets = new Map(moves.map(({ from, to }) => [placeOf(from), to]));
  for (const vertex of stored.vertices) {
    const { x, y } = targets.get(placeOf(vertex)) ?? transform(vertex);
    vertex.moveTo(x, y);
  }
  return true;
}

/** The shift, rotation and scaling that make both moves. */
function similarity(origin: Move, other: Move): (place: Place) => Place {
  const [fromX, fromY] = [other.from.x - origin.from.x, other.from.y - origin.from.y];
  const [toX, toY] = [other.to.x - origin.to.x, other.to.y - origin.to.y];
  const squaredLength = fromX ** 2 + fromY ** 2;
  const [cos, sin] = [
    (fromX * toX + fromY * toY) / squaredLength,
    (fromX * toY - fromY * toX) / squaredLength,
  ];
  return (place: Place): Place => {
    const [x, y] = [place.x - origin.from.x, place.y - origin.from.y];
    return { x: origin.to.x + x * cos - y * sin, y: origin.to.y + x * sin + y * cos };
  };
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
