import type { District, GridAxis } from "./districts.ts";
import { ordinal, stockName } from "./street-names.ts";

/** A straight local street that reaches right across its district. PostGIS clips it. */
export interface GridLine {
  /** The district's position in the list, from 1. */
  readonly district: number;
  readonly name: string;
  readonly path: string;
}

// At the latitude of Oakland.
const METRES_PER_DEGREE_EAST = 88_080;
const METRES_PER_DEGREE_NORTH = 110_990;

/** A unit vector. */
type Direction = readonly [east: number, north: number];

export function gridLines(districts: readonly District[]): GridLine[] {
  let stockNamesUsed = 0;
  return districts.flatMap((district, index) => {
    const angle = (district.bearing * Math.PI) / 180;
    const forward: Direction = [Math.sin(angle), Math.cos(angle)];
    const right: Direction = [Math.cos(angle), -Math.sin(angle)];
    return [
      ...parallelStreets(district, district.along, forward, right),
      ...parallelStreets(district, district.across, right, forward),
    ].map(({ name, path }) => ({ district: index + 1, name: name ?? stockName(stockNamesUsed++), path }));
  });
}

function parallelStreets(
  district: District,
  axis: GridAxis,
  heading: Direction,
  sideways: Direction,
): { name: string | undefined; path: string }[] {
  const ends = extentAlong(district, heading);
  const [nearest, farthest] = extentAlong(district, sideways);
  const first = Math.ceil(nearest / axis.spacing);
  return Array.from({ length: Math.floor(farthest / axis.spacing) - first + 1 }, (_, position) => {
    const step = first + position;
    const offset = step * axis.spacing;
    const points = ends.map((distance) => {
      const east = (heading[0] * distance + sideways[0] * offset) / METRES_PER_DEGREE_EAST;
      const north = (heading[1] * distance + sideways[1] * offset) / METRES_PER_DEGREE_NORTH;
      return `${(district.origin[0] + east).toFixed(6)} ${(district.origin[1] + north).toFixed(6)}`;
    });
    return { name: givenName(axis, step), path: points.join(", ") };
  });
}

/** How many metres the outline extends from the origin, against a direction and along it. */
function extentAlong({ outline, origin }: District, [east, north]: Direction): [min: number, max: number] {
  const distances = outline.split(",").map((corner) => {
    const [longitude = 0, latitude = 0] = corner.trim().split(/\s+/).map(Number);
    return (
      (longitude - origin[0]) * METRES_PER_DEGREE_EAST * east +
      (latitude - origin[1]) * METRES_PER_DEGREE_NORTH * north
    );
  });
  return [Math.min(...distances), Math.max(...distances)];
}

function givenName({ named, numbered }: GridAxis, step: number): string | undefined {
  if (named) {
    const [atOrigin, names] = named;
    return names[atOrigin + step];
  }
  if (!numbered) return undefined;
  const [atOrigin, pattern] = numbered;
  return atOrigin + step > 0 ? pattern.replace("#", ordinal(atOrigin + step)) : undefined;
}
