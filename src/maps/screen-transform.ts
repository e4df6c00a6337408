/** How geometry in one CRS gets onto the screen: what SQL does to it first, and what the server does then. */

import { type Box, centreOf, growBox, type Position } from "../base/geo/box.ts";
import { type Crs, METRES_PER_DEGREE, WGS84_SRID } from "../base/geo/crs.ts";
import {
  isWebMercator,
  mercatorLatitude,
  mercatorY,
  type Projection,
  projectionOf,
} from "../base/geo/projection.ts";
import { project, reprojectBox } from "../base/geo/reproject-box.ts";
import type { Transaction } from "../db/session.ts";
import { join, type Sql, sql } from "../db/sql.ts";
import { envelope, sridOf, transformed } from "../features/query/geometry-sql.ts";
import { continuousParts } from "./projection-seams.ts";
import type { ToScreen } from "./render/shape.ts";
import type { View } from "./view.ts";

export interface ScreenTransform {
  prepare: (geometry: Sql, isPoint: boolean) => Sql;
  toScreen: ToScreen;
}

/** With pixels larger than this, the choice of datum shift makes no visible difference. */
const CALIBRATE_BELOW_METRES = 2000;
/** A bound on pixel coordinates: far outside any map, and still safe to compute with. */
const MAX_PIXELS = 1e15;
const MAX_DATUM_SHIFT_METRES = 10_000;
/** Lines are cut into segments no longer than this fraction of the clipping box. */
const DENSIFY_STEPS = 128;

/** Projecting here is several times faster than ST_Transform, and one bad vertex does not fail the map. */
export async function screenTransformFor(
  transaction: Transaction,
  crs: Crs,
  view: View,
): Promise<ScreenTransform> {
  const asStored = (geometry: Sql): Sql => geometry;
  if (crs.srid === view.crs.srid) return { prepare: asStored, toScreen: new SeparableProjection(view) };
  if (crs.srid === WGS84_SRID && isWebMercator(view.crs)) {
    return { prepare: asStored, toScreen: new SeparableProjection(view, METRES_PER_DEGREE, mercatorY) };
  }
  if (isWebMercator(crs) && view.crs.srid === WGS84_SRID) {
    return {
      prepare: asStored,
      toScreen: new SeparableProjection(view, 1 / METRES_PER_DEGREE, mercatorLatitude),
    };
  }
  const [from, to] = [projectionOf(crs), projectionOf(view.crs)];
  if (!from || !to) {
    const parts = continuousParts(undefined, crs, view.crs);
    return {
      prepare: (geometry) => transformed({ sql: clipAndDensify(geometry, parts, crs), crs }, view.crs),
      toScreen: new SeparableProjection(view),
    };
  }

  const [west, south, east, north] = view.box;
  const surroundings = reprojectBox(crs, growBox(view.box, east - west, north - south), view.crs);
  const convert = (position: Position): Position | undefined => {
    const lonLat = from.inverse(position);
    // Where the map extends past the projection's domain, each vertex is checked by a round trip.
    return lonLat && (surroundings ? to.forward(lonLat) : project(to, lonLat));
  };
  const [shiftX, shiftY] = await calibrate(transaction, crs, view, convert, [from, to]);
  const screen = new SeparableProjection(view);
  const toScreen: ToScreen = {
    x: 0,
    y: 0,
    project(x: number, y: number): boolean {
      const position = Number.isFinite(x + y) ? convert([x, y]) : undefined;
      if (!position || !screen.project(position[0] + shiftX, position[1] + shiftY)) return false;
      this.x = screen.x;
      this.y = screen.y;
      return true;
    },
  };
  const pieces = continuousParts(surroundings, crs, view.crs);
  return {
    prepare: (geometry, isPoint) => (isPoint ? geometry : clipAndDensify(geometry, pieces, crs)),
    toScreen,
  };
}

/** For pairs of systems in which x depends only on x, by a factor, and y only on y. */
class SeparableProjection implements ToScreen {
  x = 0;
  y = 0;
  readonly #left: number;
  readonly #top: number;
  readonly #pixelsPerX: number;
  readonly #pixelsPerY: number;
  readonly #factorX: number;
  readonly #convertY: ((y: number) => number) | undefined;

  constructor({ box, pixelsPerX, pixelsPerY }: View, factorX: number = 1, convertY?: (y: number) => number) {
    this.#left = box[0];
    this.#top = box[3];
    this.#pixelsPerX = pixelsPerX;
    this.#pixelsPerY = pixelsPerY;
    this.#factorX = factorX;
    this.#convertY = convertY;
  }

  project(x: number, y: number): boolean {
    this.x = (x * this.#factorX - this.#left) * this.#pixelsPerX;
    this.y = (this.#top - (this.#convertY ? this.#convertY(y) : y)) * this.#pixelsPerY;
    return Math.abs(this.x) + Math.abs(this.y) < MAX_PIXELS;
  }
}

/**
 * PostGIS may know a better datum shift than the definition in spatial_ref_sys gives. The difference is
 * all but constant across a map on which it shows, so it is measured once, at the centre.
 */
async function calibrate(
  transaction: Transaction,
  crs: Crs,
  view: View,
  convert: (position: Position) => Position | undefined,
  [from, to]: [Projection, Projection],
): Promise<Position> {
  const lonLat = view.metresPerPixel < CALIBRATE_BELOW_METRES ? to.inverse(centreOf(view.box)) : undefined;
  const probe = lonLat && project(to, lonLat) && project(from, lonLat);
  const estimate = probe && convert(probe);
  if (!probe || !estimate) return [0, 0];
  const point = sql`ST_SetSRID(ST_Point(${probe[0]}, ${probe[1]}), ${sridOf(crs)})`;
  const [[x, y] = []] = await transaction.rows(
    sql`SELECT ST_X(exact), ST_Y(exact) FROM ${transformed({ sql: point, crs }, view.crs)} AS exact`,
  );
  const shift: Position = [Number(x) - estimate[0], Number(y) - estimate[1]];
  // At the antimeridian the two may come down on different sides, which is no datum shift.
  return Math.hypot(...shift) * view.crs.metresPerUnit < MAX_DATUM_SHIFT_METRES ? shift : [0, 0];
}

/** The parts near the map, with enough vertices to curve as the projection does. */
function clipAndDensify(geometry: Sql, pieces: readonly Box[] | undefined, crs: Crs): Sql {
  if (!pieces?.length) return geometry;
  const parts = pieces.map((piece): Sql => {
    const step = Math.max(piece[2] - piece[0], piece[3] - piece[1]) / DENSIFY_STEPS;
    return sql`ST_Segmentize(ST_ClipByBox2D(${geometry}, ${envelope(piece, crs)}), ${step})`;
  });
  return parts.length > 1 ? sql`ST_Collect(ARRAY[${join(parts)}])` : join(parts);
}
