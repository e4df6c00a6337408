/**
 * Reprojects boxes, so that the spatial index can be used. The result may be larger than the true region, but
 * is never smaller. Where that cannot be guaranteed it is undefined, which means everywhere.
 */
import {
  type Box,
  boxAround,
  boxContains,
  centreOf,
  gridOver,
  growBox,
  type Position,
  WORLD,
  wrapLongitudes,
} from "./box.ts";
import { type Crs, METRES_PER_DEGREE, WGS84_SRID } from "./crs.ts";
import { isWebMercator, mercatorLatitude, mercatorY, type Projection, projectionOf } from "./projection.ts";

const GRID_STEPS = 8;
/**
 * A straight edge curves when it is projected, but between two samples by less than this share of the box.
 */
const CURVATURE_MARGIN = 0.02;
/** More than proj4js and PostGIS differ by when they choose different datum shifts. */
const DATUM_MARGIN_DEGREES = 0.03;
/** Datums that agree with WGS 84 to a metre or two. */
const MODERN_DATUM = /\+datum=(WGS84|NAD83)|\+ellps=(GRS80|WGS84) \+towgs84=0,0,0/;
const MODERN_DATUM_MARGIN_DEGREES = 0.0002;
/** The curvature margin grows by its own size for each span of this width. */
const CURVATURE_SPAN_DEGREES = 45;
const ROUND_TRIP_DEGREES = 0.001;
const ROUNDING_DEGREES = 1e-9;
const DOMAIN_CELL_DEGREES = 10;

export function reprojectBox(target: Crs, box: Box, source: Crs): Box[] | undefined {
  if (target.srid === source.srid) {
    if (source.geographic) return withOwnLongitudes(box);
    return isWebMercator(source) ? withMercatorWrap(box) : [box];
  }
  const region = boxesInLonLat(box, source);
  return region && boxesFromLonLat(region, target);
}

/** Data may be stored with longitudes beyond ±180°, so such a box is kept beside its wrapped parts. */
function withOwnLongitudes(box: Box): Box[] {
  const [west, south, east, north] = box;
  if (west > east) return wrapLongitudes(box);
  const beyond = west < -180 || east > 180 || south < -90 || north > 90;
  return beyond ? [box, ...wrapLongitudes(box)] : [box];
}

/** A web map that is panned past the antimeridian asks for a box beyond the edge of the world. */
function withMercatorWrap(box: Box): Box[] {
  const [minX, minY, maxX, maxY] = box;
  const [west, east] = [minX / METRES_PER_DEGREE, maxX / METRES_PER_DEGREE];
  if (west >= -180 && east <= 180) return [box];
  const wrapped = wrapLongitudes([west, 0, east, 0]).map(
    ([from, , to]): Box => [from * METRES_PER_DEGREE, minY, to * METRES_PER_DEGREE, maxY],
  );
  return [box, ...wrapped];
}

/** A Web Mercator box is exactly a box of longitudes and latitudes. */
export function lonLatOfMercator([minX, minY, maxX, maxY]: Box): Box {
  const latitude = (y: number): number =>
    Math.abs(y) >= mercatorY(90) ? Math.sign(y) * 90 : mercatorLatitude(y);
  return [minX / METRES_PER_DEGREE, latitude(minY), maxX / METRES_PER_DEGREE, latitude(maxY)];
}

export function boxesInLonLat(box: Box, crs: Crs): Box[] | undefined {
  if (crs.srid === WGS84_SRID) return wrapLongitudes(box);
  if (isWebMercator(crs)) return wrapLongitudes(lonLatOfMercator(box));
  const projection = projectionOf(crs);
  if (!projection) return undefined;
  if (crs.geographic)
    return wrapLongitudes(box).flatMap((part) => wrapLongitudes(withDatumMargin(part, crs)));

  const samples = gridOver(box, GRID_STEPS).map((position) => unproject(projection, position, crs));
  const middle = projection.inverse(centreOf(box))?.[0];
  if (middle === undefined || !samples.every((sample) => sample !== undefined)) return undefined;
  const unwrapped = samples.map(
    ([lon, lat]): Position => [lon - 360 * Math.round((lon - middle) / 360), lat],
  );
  let [west, south, east, north] = withDatumMargin(withCurvatureMargin(boxAround(unwrapped)), crs);
  for (const pole of [-90, 90]) {
    const position = projection.forward([0, pole]);
    if (!position || !boxContains(withCurvatureMargin(box, 1 / GRID_STEPS), position)) continue;
    [south, north] = [Math.min(south, pole), Math.max(north, pole)];
    [west, east] = [-180, 180];
  }
  // Half the globe or more: the samples are too far apart to show where the edges run.
  return wrapLongitudes(east - west > 180 ? [-180, south, 180, north] : [west, south, east, north]);
}

export function boxesFromLonLat(region: readonly Box[], crs: Crs): Box[] | undefined {
  // Allows for the rounding of a round trip through Mercator.
  if (crs.srid === WGS84_SRID) return region.map((box) => growBox(box, ROUNDING_DEGREES));
  const projection = projectionOf(crs);
  if (!projection) return undefined;
  const padded = region.flatMap((box) => wrapLongitudes(withDatumMargin(box, crs)));
  if (crs.geographic) return padded;
  const boxes: Box[] = [];
  for (const box of padded) {
    const samples = gridOver(box, GRID_STEPS).map((position) => project(projection, position));
    if (!samples.every((sample) => sample !== undefined)) return undefined;
    boxes.push(
      withCurvatureMargin(
        boxAround(samples),
        isWebMercator(crs) ? 0 : CURVATURE_MARGIN * (1 + (box[2] - box[0]) / CURVATURE_SPAN_DEGREES),
      ),
    );
  }
  return boxes;
}

/** An extent in longitude and latitude, for display: tight, and the world if there is no better answer. */
export function lonLatExtent(box: Box, crs: Crs): Box {
  const [first, second] = boxesInLonLat(box, crs) ?? [];
  if (!first) return WORLD;
  const [, south, , north] = first;
  return second ? [-180, south, 180, north] : first;
}

/**
 * Where a CRS is usable: the cells of a longitude/latitude grid that it can project, merged along each row,
 * and their bounds in its own coordinates.
 */
export function domainOf(crs: Crs): { cells: Box[]; bounds: Box } | undefined {
  const projection = projectionOf(crs);
  if (!projection) return undefined;
  const cells: Box[] = [];
  const projectedCorners: Position[] = [];
  for (let south = -90; south < 90; south += DOMAIN_CELL_DEGREES) {
    for (let west = -180; west < 180; west += DOMAIN_CELL_DEGREES) {
      const corners = gridOver([west, south, west + DOMAIN_CELL_DEGREES, south + DOMAIN_CELL_DEGREES], 1).map(
        (at) => project(projection, at),
      );
      if (!corners.every((corner) => corner !== undefined)) continue;
      projectedCorners.push(...corners);
      const continues = cells.at(-1)?.[2] === west && cells.at(-1)?.[1] === south;
      cells.push([
        continues ? (cells.pop()?.[0] ?? west) : west,
        south,
        west + DOMAIN_CELL_DEGREES,
        south + DOMAIN_CELL_DEGREES,
      ]);
    }
  }
  return { cells, bounds: boxAround(projectedCorners) };
}

/** Undefined outside the projection's domain. There it gives meaningless numbers, which fail a round trip. */
export function project(projection: Projection, lonLat: Position): Position | undefined {
  const projected = projection.forward(lonLat);
  const back = projected && projection.inverse(projected);
  if (!back) return undefined;
  const turn = Math.abs(back[0] - lonLat[0]) % 360;
  const eastward = Math.min(turn, 360 - turn) * Math.cos((lonLat[1] * Math.PI) / 180);
  return Math.hypot(eastward, back[1] - lonLat[1]) < ROUND_TRIP_DEGREES ? projected : undefined;
}

function unproject(projection: Projection, position: Position, crs: Crs): Position | undefined {
  const lonLat = projection.inverse(position);
  const back = lonLat && projection.forward(lonLat);
  if (!back) return undefined;
  const metres = Math.hypot(back[0] - position[0], back[1] - position[1]) * crs.metresPerUnit;
  return metres < ROUND_TRIP_DEGREES * METRES_PER_DEGREE ? lonLat : undefined;
}

function withCurvatureMargin(box: Box, share: number = CURVATURE_MARGIN): Box {
  return growBox(box, (box[2] - box[0]) * share, (box[3] - box[1]) * share);
}

function withDatumMargin(box: Box, crs: Crs): Box {
  if (isWebMercator(crs)) return growBox(box, ROUNDING_DEGREES);
  return growByDegrees(
    box,
    MODERN_DATUM.test(crs.proj4) ? MODERN_DATUM_MARGIN_DEGREES : DATUM_MARGIN_DEGREES,
  );
}

/** Grows a longitude/latitude box by the same distance on the ground in every direction. */
export function growByDegrees(box: Box, degrees: number): Box {
  const farthest = Math.max(Math.abs(box[1]), Math.abs(box[3])) + degrees;
  return growBox(box, farthest >= 90 ? 360 : degrees / Math.cos((farthest * Math.PI) / 180), degrees);
}
