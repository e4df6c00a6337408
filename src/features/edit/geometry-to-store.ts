/** Geometry on its way into a column. Whatever would be lost or guessed is refused instead. */
import type { Crs } from "../../base/geo/crs.ts";
import { boundsOf, type Geometry, isEmpty, type Shape } from "../../base/geo/geometry.ts";
import { type Sql, sql } from "../../db/sql.ts";
import type { GeometryColumn } from "../catalog/layer.ts";
import type { SpatialLiteral } from "../filter/tree.ts";
import { boundGeometry, literalGeometry, transformed } from "../query/geometry-sql.ts";
import type { Scope } from "../query/scope.ts";
import { badValue } from "./edit.ts";

/** With east before north. */
export interface GivenGeometry {
  geometry: Geometry;
  crs: Crs;
}

/** What is sent for the column types that PostGIS keeps as curves. */
const STRAIGHT_FORMS: Readonly<Record<string, Shape["type"]>> = {
  CompoundCurve: "LineString",
  CurvePolygon: "Polygon",
  MultiCurve: "MultiLineString",
  MultiSurface: "MultiPolygon",
};

export function givenGeometry(column: GeometryColumn, literal: SpatialLiteral, scope: Scope): GivenGeometry {
  if (literal.kind === "box") throw badValue(column, "takes a geometry, not an envelope");
  return literalGeometry(literal, scope);
}

export function requireOnGlobe(column: GeometryColumn, { geometry, crs }: GivenGeometry): void {
  const [, south, , north] = boundsOf(geometry);
  if (crs.geographic && (south < -90 || north > 90)) {
    throw badValue(column, "was given a latitude beyond 90°. Check the order of the axes and the CRS");
  }
}

export function storedGeometry(column: GeometryColumn, { geometry, crs }: GivenGeometry): Sql {
  const { dimensions, geometryType } = column;
  const { hasZ } = geometry;
  if (dimensions?.hasM) throw badValue(column, "has M values, which only SQL can give to a new shape");
  if (dimensions && dimensions.hasZ !== hasZ && !isEmpty(geometry.shape)) {
    throw badValue(
      column,
      hasZ ? "is 2D, so the geometry's Z values would be lost" : "is 3D, and the geometry has no Z values",
    );
  }
  requireOnGlobe(column, { geometry, crs });
  const straightType = STRAIGHT_FORMS[geometryType];
  const fitted: Geometry = {
    ...geometry,
    hasZ: dimensions?.hasZ ?? hasZ,
    shape: asType(geometry.shape, straightType ?? geometryType, column),
  };
  const inOwnCrs = transformed({ sql: boundGeometry(fitted, crs), crs }, column.crs);
  return asColumnType(column, straightType ? sql`ST_ForceCurve(${inOwnCrs})` : inOwnCrs);
}

export function storedEwkb(column: GeometryColumn, hex: string): Sql {
  return asColumnType(column, sql`${hex}::geometry`);
}

function asColumnType({ geography }: GeometryColumn, geometry: Sql): Sql {
  return geography ? sql`${geometry}::geography` : geometry;
}

/** One shape and a collection of just that shape are the same thing, so each can stand for the other. */
function asType(shape: Shape, wanted: string, column: GeometryColumn): Shape {
  if (wanted === "Geometry" || wanted === shape.type) return shape;
  const parts = "parts" in shape ? shape.parts : [shape];
  const [only] = parts;
  if (only?.type === wanted && parts.length === 1) return only;
  if (wanted === "GeometryCollection") return { type: wanted, parts };
  if (parts.every((part) => `Multi${part.type}` === wanted) && /^Multi/.test(wanted))
    return { type: wanted, parts } as Shape;
  throw badValue(column, `takes a ${wanted}, not a ${shape.type}`);
}
