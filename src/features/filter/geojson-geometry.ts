/** Reads a GeoJSON geometry, for filters and for edits. */

import { type Geometry, geometryProblem, type Shape } from "../../base/geo/geometry.ts";
import { isJsonNumber } from "../../base/json.ts";
import { atOnce, mapEachSliced, type Sliced } from "../../base/slices.ts";
import type { FilterBudget } from "./budget.ts";

export interface GeoJsonOptions {
  budget: FilterBudget;
  /** Filters work in the plane, so they drop heights. */
  heights: "keep" | "drop";
  /** Makes the error for a problem, in the caller's own words. */
  refuse: (problem: string) => Error;
}

export function readGeoJsonGeometry(value: unknown, options: GeoJsonOptions): Geometry {
  return atOnce(readGeoJsonSliced(value, options));
}

export function* readGeoJsonSliced(
  value: unknown,
  { budget, heights, refuse }: GeoJsonOptions,
): Sliced<Geometry> {
  let stride = heights === "drop" ? 2 : undefined;
  const listOf = (list: unknown): unknown[] => {
    if (Array.isArray(list)) return list;
    throw refuse("expected the lists of a GeoJSON geometry");
  };
  const position = (written: unknown): number[] => {
    budget.spendVertices(1);
    const all = listOf(written).map((ordinate) =>
      isJsonNumber(ordinate) ? Number(ordinate.value) : ordinate,
    );
    const ordinates = heights === "drop" ? all.slice(0, 2) : all;
    if (ordinates.length < 2 || ordinates.length > 3 || !ordinates.every(Number.isFinite))
      throw refuse(`expected a position of two ${heights === "drop" ? "" : "or three "}numbers`);
    stride ??= ordinates.length;
    if (ordinates.length !== stride) throw refuse("it mixes 2D and 3D positions");
    return ordinates as number[];
  };
  function* line(positions: unknown): Sliced<number[]> {
    const ordinates: number[] = [];
    for (const written of listOf(positions)) {
      ordinates.push(...position(written));
      yield;
    }
    return ordinates.slice();
  }

  function* readShape(geometry: unknown): Sliced<Shape> {
    const { type, coordinates, geometries } = (geometry ?? {}) as Record<string, unknown>;
    switch (type) {
      case "Point":
        return { type, coordinates: position(coordinates) };
      case "LineString":
        return { type, coordinates: yield* line(coordinates) };
      case "Polygon":
        return { type, rings: yield* mapEachSliced(listOf(coordinates), line) };
      case "MultiPoint":
      case "MultiLineString":
      case "MultiPolygon": {
        const part = (each: unknown): Sliced<Shape> =>
          readShape({ type: type.slice("Multi".length), coordinates: each });
        return { type, parts: yield* mapEachSliced(listOf(coordinates), part) };
      }
      case "GeometryCollection":
        return {
          type,
          parts: yield* mapEachSliced(listOf(geometries), (part) => budget.nestedSliced(readShape(part))),
        };
      default:
        throw refuse("expected the type of a GeoJSON geometry");
    }
  }

  const shape = yield* readShape(value);
  const problem = geometryProblem(shape, stride ?? 2);
  if (problem) throw refuse(problem);
  return { shape, hasZ: stride === 3, hasM: false };
}
