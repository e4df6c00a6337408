import { createRequire } from "node:module";
import type Proj4 from "proj4";
import type { Position } from "./box.ts";
import { type Crs, METRES_PER_DEGREE, OLD_WEB_MERCATOR_SRID, WEB_MERCATOR_SRID, WGS84_SRID } from "./crs.ts";

/** Between WGS 84 longitude/latitude and a CRS. Outside the CRS's domain the answer is undefined. */
export interface Projection {
  forward: (position: Position) => Position | undefined;
  inverse: (position: Position) => Position | undefined;
}

const RADIANS = Math.PI / 180;
/** The latitude at which the square world of web maps ends. */
export const MERCATOR_LIMIT = 85.0511287798;
/** Short of the pole, which Mercator puts at infinity. */
const MERCATOR_MAX_LATITUDE = 89.9999;

/** The methods for which conformance-tests/data/epsg.test.ts shows that proj4js agrees with PostGIS. */
const TRUSTED_METHOD =
  /\+proj=(longlat|utm|tmerc|merc|lcc|aea|laea|stere|sterea|somerc|cass|nzmg|poly|cea)\b/;

/** SRIDs whose proj4text gives results kilometres away from PROJ's own definition, which PostGIS uses. */
const MISDESCRIBED: ReadonlySet<number> = new Set([3303, 4055, 4296, 4688, 6200, 6871, 6996, 6997]);

export function mercatorY(latitude: number): number {
  const bounded = Math.max(-MERCATOR_MAX_LATITUDE, Math.min(MERCATOR_MAX_LATITUDE, latitude));
  return (Math.log(Math.tan((45 + bounded / 2) * RADIANS)) / RADIANS) * METRES_PER_DEGREE;
}

export function mercatorLatitude(y: number): number {
  return Math.atan(Math.sinh((y / METRES_PER_DEGREE) * RADIANS)) / RADIANS;
}

export function isWebMercator({ srid }: Crs): boolean {
  return srid === WEB_MERCATOR_SRID || srid === OLD_WEB_MERCATOR_SRID;
}

const UNCHANGED: Projection = { forward: (position) => position, inverse: (position) => position };
const WEB_MERCATOR: Projection = {
  forward: ([longitude, latitude]) => [longitude * METRES_PER_DEGREE, mercatorY(latitude)],
  inverse: ([x, y]) => [x / METRES_PER_DEGREE, mercatorLatitude(y)],
};

const projections = new WeakMap<Crs, Projection | undefined>();

/**
 * Undefined for a CRS that only PostGIS can handle. Except for WGS 84 and Web Mercator, datum shifts are
 * approximate: good for boxes and scale, never for coordinates that a client receives.
 */
export function projectionOf(crs: Crs): Projection | undefined {
  if (crs.srid === WGS84_SRID) return UNCHANGED;
  if (isWebMercator(crs)) return WEB_MERCATOR;
  if (MISDESCRIBED.has(crs.srid)) return undefined;
  if (!projections.has(crs)) projections.set(crs, fromDefinition(crs.proj4));
  return projections.get(crs);
}

function fromDefinition(definition: string): Projection | undefined {
  if (!TRUSTED_METHOD.test(definition) || /\+pm=|\+lon_wrap=/.test(definition)) return undefined;
  const withoutGrids = definition
    .replace(/\+(nadgrids|geoidgrids)=\S+/g, "")
    .replace("+datum=NAD27", "+ellps=clrk66 +towgs84=-8,160,176");
  // An import would have Node scan the whole library for its exports, in every process.
  const proj4 = createRequire(import.meta.url)("proj4") as typeof Proj4;
  try {
    const converter = proj4("EPSG:4326", withoutGrids);
    return {
      forward: guarded(([x, y]) => converter.forward([x, y], true)),
      inverse: guarded(([x, y]) => converter.inverse([x, y], true)),
    };
  } catch {
    return undefined;
  }
}

/** proj4js reports a position out of range by throwing, with null or with NaN. */
function guarded(convert: (position: Position) => number[] | null): Projection["forward"] {
  return (position: Position): Position | undefined => {
    try {
      const [x = Number.NaN, y = Number.NaN] = convert(position) ?? [];
      return Number.isFinite(x + y) ? [x, y] : undefined;
    } catch {
      return undefined;
    }
  };
}
