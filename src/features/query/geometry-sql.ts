/** Geometry on its way into SQL: columns and literals as plain geometry in a known CRS. */

import { invalid, quoted } from "../../base/errors.ts";
import { type Box, swapBox, WORLD, wrapLongitudes } from "../../base/geo/box.ts";
import type { Crs } from "../../base/geo/crs.ts";
import { type Geometry, geometryOfBoxes, swapAxes } from "../../base/geo/geometry.ts";
import { writeEwkb } from "../../base/geo/write-ewkb.ts";
import { identifier, join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { GeometryColumn } from "../catalog/layer.ts";
import type { Expression, SpatialLiteral } from "../filter/tree.ts";
import { requireColumn, requireGeometry, type Scope } from "./scope.ts";

/** The length of the straight steps that stand in for a great circle. */
const GREAT_CIRCLE_STEP_METRES = 50_000;
/** A box is turned into a geography in steps of this length, and only up to this size. */
const BOX_STEP_DEGREES = 0.5;
const MAX_GEOGRAPHY_BOX_DEGREES = 90;

export interface GeometryOperand {
  sql: Sql;
  crs: Crs;
}

const STRAIGHT_TYPE = /^((Multi)?(Point|LineString|Polygon)|Triangle|Tin|PolyhedralSurface)$/;

/** GeoServer's names for functions from one geometry to another. */
const GEOMETRY_FUNCTIONS: ReadonlyMap<string, (geometry: Sql) => Sql> = new Map([
  ["centroid", (geometry) => sql`ST_Centroid(${dissolved(geometry)})`],
  ["interiorpoint", (geometry) => sql`ST_PointOnSurface(${dissolved(geometry)})`],
  ["startpoint", (geometry) => sql`ST_StartPoint(ST_GeometryN(${geometry}, 1))`],
  ["endpoint", (geometry) => sql`ST_EndPoint(ST_GeometryN(${geometry}, ST_NumGeometries(${geometry})))`],
  ["vertices", (geometry) => sql`ST_Points(${geometry})`],
  ["boundary", (geometry) => sql`ST_Boundary(${geometry})`],
  ["envelope", (geometry) => sql`ST_Envelope(${geometry})`],
  ["convexhull", (geometry) => sql`ST_ConvexHull(${dissolved(geometry)})`],
]);

export function isGeometryFunction(name: string): boolean {
  return GEOMETRY_FUNCTIONS.has(name.toLowerCase());
}

/**
 * An SRID comes from spatial_ref_sys. It is written into the SQL, not bound, so that the planner can fold it.
 */
export function sridOf({ srid }: Crs): Sql {
  return trusted(srid);
}

export function transformed({ sql: geometry, crs }: GeometryOperand, target: Crs): Sql {
  return crs.srid === target.srid ? geometry : sql`ST_Transform(${geometry}, ${sridOf(target)})`;
}

/** The column as geometry in its own CRS, whatever SRID each row carries. */
export function inOwnCrs({ name, crs, geography, srids }: GeometryColumn): Sql {
  const geometry = geography ? sql`${identifier(name)}::geometry` : identifier(name);
  if (srids === "declared") return geometry;
  const labelled = sql`ST_SetSRID(${geometry}, coalesce(nullif(ST_SRID(${geometry}), 0), ${sridOf(crs)}))`;
  return sql`ST_Transform(${labelled}, ${sridOf(crs)})`;
}

/** The same with straight edges, as clients are sent it. */
export function columnGeometry(column: GeometryColumn): GeometryOperand {
  const { crs } = column;
  let geometry = inOwnCrs(column);
  if (!STRAIGHT_TYPE.test(column.geometryType) && !column.geography) {
    // Straightening would also rewrite triangles and TINs, so only what has a curve type goes through it.
    const curved = sql`GeometryType(${identifier(column.name)}) ~ 'CURVE|CIRCULAR|MULTISURFACE|COLLECTION'`;
    geometry = sql`CASE WHEN ${curved} THEN ST_CurveToLine(${geometry}) ELSE ${geometry} END`;
  }
  return { sql: geometry, crs };
}

/** The column as the spatial operators need it. They work on a plane, and know only simple features. */
export function testableGeometry(column: GeometryColumn): GeometryOperand {
  const { sql: plain, crs } = columnGeometry(column);
  if (/Point$/.test(column.geometryType)) return { sql: plain, crs };
  if (column.geography) return { sql: planarGeography(identifier(column.name)), crs };
  const simple = /^(Multi)?(LineString|Polygon)$/.test(column.geometryType);
  return { sql: simple ? plain : dissolved(plain), crs };
}

/** GEOS knows no triangles or polyhedral surfaces, and fails on a collection whose parts overlap. */
export function dissolved(geometry: Sql): Sql {
  return sql`CASE WHEN GeometryType(${geometry}) ~ '^(GEOMETRYCOLLECTION|TIN|TRIANGLE|POLYHEDRAL)'
    THEN ST_UnaryUnion(ST_MakeValid(ST_ForceSFS(${geometry}))) ELSE ${geometry} END`;
}

/** A geography's edges are great circles: they are traced in short steps, and cut at the antimeridian. */
function planarGeography(geography: Sql): Sql {
  return sql`(SELECT CASE WHEN ST_XMax(traced) - ST_XMin(traced) > 180 AND ST_XMax(turned) - ST_XMin(turned) < 180
      THEN ST_WrapX(ST_MakeValid(turned), 180, -360) ELSE traced END
    FROM geometry(ST_Segmentize(${geography}, ${trusted(GREAT_CIRCLE_STEP_METRES)})) AS traced, ST_ShiftLongitude(traced) AS turned)`;
}

/**
 * The geometry column that an expression names, if it names one. Without an expression, the layer's geometry.
 */
export function geometryColumnOf(
  expression: Expression | undefined,
  scope: Scope,
): GeometryColumn | undefined {
  if (!expression) return requireGeometry(scope.layer, "filter");
  if (expression.kind !== "property") return undefined;
  const column = requireColumn(scope.layer, expression.name, "filter");
  if (column.kind === "geometry") return column;
  throw invalid("filter", `${quoted(column.name)} is not a geometry.`);
}

export function geometrySql(expression: Expression | undefined, scope: Scope): GeometryOperand {
  const column = geometryColumnOf(expression, scope);
  if (column) return columnGeometry(column);
  if (expression?.kind === "geometry" || expression?.kind === "box") {
    const { geometry, crs } = literalGeometry(expression, scope);
    return { sql: boundGeometry(geometry, crs), crs };
  }
  const write =
    expression?.kind === "call" ? GEOMETRY_FUNCTIONS.get(expression.name.toLowerCase()) : undefined;
  if (!write || expression?.kind !== "call" || expression.args.length !== 1) {
    const found = expression?.kind === "call" ? `the function ${quoted(expression.name)}` : "a plain value";
    throw invalid("filter", `A geometry is needed in place of ${found}.`);
  }
  const { sql: inner, crs } = geometrySql(expression.args[0], scope);
  // Through a sub-select, so that nested calls do not double the statement at each level.
  // OFFSET keeps the planner from undoing that.
  return {
    sql: sql`(SELECT ${write(sql`shape`)} FROM (SELECT ${inner} AS shape OFFSET 0) AS argument)`,
    crs,
  };
}

/** With east before north. In degrees, west may exceed east: the box then crosses the antimeridian. */
export function literalBox(literal: SpatialLiteral & { kind: "box" }, scope: Scope): { box: Box; crs: Crs } {
  const { crs, swapped } = scope.crsOf(literal.srsName);
  const box = swapped ? swapBox(literal.box) : literal.box;
  const [minX, minY, maxX, maxY] = box;
  if (minY > maxY || (minX > maxX && !crs.geographic)) {
    throw invalid("bbox", "The lower corner of the box lies beyond its upper corner. Check the axis order.");
  }
  return { box, crs };
}

export function literalGeometry(literal: SpatialLiteral, scope: Scope): { geometry: Geometry; crs: Crs } {
  if (literal.kind === "box") {
    const { box, crs } = literalBox(literal, scope);
    const [west, , east] = box;
    return { geometry: geometryOfBoxes(west > east ? wrapLongitudes(box) : [box]), crs };
  }
  const { crs, swapped } = scope.crsOf(literal.srsName);
  return { geometry: swapped ? swapAxes(literal.geometry) : literal.geometry, crs };
}

export function boundGeometry(geometry: Geometry, crs: Crs): Sql {
  return sql`${writeEwkb(geometry, crs.srid)}::geometry`;
}

export function envelope(box: Box, crs: Crs): Sql {
  return sql`ST_MakeEnvelope(${join(box.map((edge) => sql`${edge}`))}, ${sridOf(crs)})`;
}

/**
 * A test that the spatial index can answer, for boxes in the column's CRS. Under row security the
 * planner uses the index only for an explicit `&&`, never for the one inside ST_Intersects.
 */
export function indexTest(column: GeometryColumn, boxes: readonly Box[] | undefined): Sql {
  const name = identifier(column.name);
  const tests = indexShapes(column, boxes)?.map((shape) => sql`${name} && ${shape}`);
  if (!tests) return sql`${name} IS NOT NULL`;
  return tests.length > 0 ? sql`(${join(tests, " OR ")})` : sql`false`;
}

/** The boxes as values of the column's type. Undefined if the index cannot tell which rows are in them. */
export function indexShapes(column: GeometryColumn, boxes: readonly Box[] | undefined): Sql[] | undefined {
  if (!boxes || column.srids === "mixed") return undefined;
  if (!column.geography) return boxes.map((box) => envelope(box, column.crs));
  const tooLarge = ([west, south, east, north]: Box): boolean =>
    east - west > MAX_GEOGRAPHY_BOX_DEGREES || north - south > MAX_GEOGRAPHY_BOX_DEGREES;
  if (boxes.some(tooLarge)) return undefined;
  // The edges of a geography are great circles; short ones keep close to the parallels.
  return boxes
    .flatMap((box) => wrapLongitudes(withinWorld(box)))
    .map(
      (part) => sql`ST_Segmentize(${envelope(part, column.crs)}, ${trusted(BOX_STEP_DEGREES)})::geography`,
    );
}

function withinWorld([west, south, east, north]: Box): Box {
  const margin = 0.001;
  const [, southPole, , northPole] = WORLD;
  return [
    west - margin,
    Math.max(south - margin, southPole),
    east + margin,
    Math.min(north + margin, northPole),
  ];
}
