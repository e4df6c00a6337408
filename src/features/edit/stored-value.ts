/** Values on their way into a column. Whatever would be lost or guessed is refused instead. */

import { quoted, ServiceError } from "../../base/errors.ts";
import { boundsOf, type Geometry, isEmpty, type Shape } from "../../base/geo/geometry.ts";
import { type Sql, sql, trusted } from "../../db/sql.ts";
import type { Column, GeometryColumn, ValueColumn } from "../catalog/layer.ts";
import type { SpatialLiteral } from "../filter/tree.ts";
import { boundGeometry, literalGeometry, transformed } from "../query/geometry-sql.ts";
import { type DateTime, parseBoolean, parseDateTime, parseDecimal, parseTime } from "../query/parse-value.ts";
import type { Scope } from "../query/scope.ts";

/** Text exactly as it was sent, a geometry, or NULL. */
export type GivenValue = string | SpatialLiteral | null;

export interface StoredValue {
  sql: Sql;
  /** For a geometry: whether it has heights. */
  hasZ?: boolean;
}

/** What is sent for the column types that PostGIS keeps as curves. */
const STRAIGHT_FORMS: Readonly<Record<string, Shape["type"]>> = {
  CompoundCurve: "LineString",
  CurvePolygon: "Polygon",
  MultiCurve: "MultiLineString",
  MultiSurface: "MultiPolygon",
};

/** Types besides text for which no characters at all are a value. */
const MAY_BE_EMPTY = /(^|\.)(bytea|bit varying|tsvector|tsquery|xml|hstore|ltree)$/;

export function storedValue(column: Column, value: GivenValue, scope: Scope): StoredValue {
  // For a type that cannot be empty, an empty element is how a client says NULL.
  const blank = typeof value === "string" && value.trim() === "" && column.kind !== "text";
  const isEmptyValue =
    MAY_BE_EMPTY.test(column.sqlType) || (column.kind === "enum" && column.labels?.includes(String(value)));
  if (value === null || (blank && !isEmptyValue)) return { sql: sql`NULL` };
  if (column.kind === "geometry") {
    if (typeof value === "string") throw refusal(column, "takes a GML geometry, not text");
    if (value.kind === "box") throw refusal(column, "takes a geometry, not an envelope");
    return storedGeometry(column, value, scope);
  }
  if (typeof value !== "string") throw refusal(column, "takes a plain value, not a geometry");
  return { sql: storedScalar(column, value) };
}

function refusal({ name, xmlName }: Column, problem: string): ServiceError {
  return new ServiceError("InvalidValue", `${quoted(name)} ${problem}.`, { locator: xmlName });
}

/** Bound without a cast, so that the column's own type, length and domain judge it, as in SQL. */
function storedScalar(column: ValueColumn, text: string): Sql {
  const checked = (value: string | boolean | undefined, expected: string): Sql => {
    if (value === undefined) throw refusal(column, `takes ${expected}, not ${quoted(text)}`);
    return sql`${value}`;
  };
  switch (column.kind) {
    case "integer":
    case "bigint":
      return checked(/^([+-]?\d+)(\.0*)?$/.exec(text.trim())?.[1], "a whole number");
    case "decimal":
      return checked(parseDecimal(text), "a number with a decimal point");
    case "boolean":
      return checked(parseBoolean(text), "true or false");
    case "time":
      return checked(parseTime(text), "a time such as 23:59:00");
    case "date": {
      const moment = storedMoment(text);
      return checked(
        /[1-9]/.test(moment?.time ?? "") ? undefined : moment?.date,
        "a date with the year first, such as 2024-12-31",
      );
    }
    case "timestamp":
    case "timestamptz": {
      const instant = checked(
        storedMoment(text)?.instant,
        "a time with the year first, such as 2024-12-31T23:59:00Z",
      );
      return column.kind === "timestamp" ? sql`(${instant}::timestamptz AT TIME ZONE 'UTC')` : instant;
    }
    case "binary": {
      const base64 = text.replace(/\s/g, "");
      const isValid = base64.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(base64);
      return checked(isValid ? `\\x${Buffer.from(base64, "base64").toString("hex")}` : undefined, "base64");
    }
    case "array":
      if (/^jsonb?\[\]$/.test(column.sqlType) && text.trimStart().startsWith("[")) {
        const elements = sql`SELECT CASE WHEN json_typeof(item) <> 'null' THEN item END FROM json_array_elements(${text}::json) AS item`;
        return sql`ARRAY(${elements})::${trusted(column.sqlType)}`;
      }
      return checked(
        text.trimStart().startsWith("{") ? text : arrayLiteral(text),
        'a JSON array such as ["a","b"]',
      );
    default:
      return sql`${text}`;
  }
}

/** Also takes the years that responses can hold: before the common era, and of five or more digits. */
function storedMoment(text: string): DateTime | undefined {
  const [, minus, year, rest] = /^(-?)(\d{4,7})(-.*)$/.exec(text.trim()) ?? [];
  if (!year || (!minus && year.length === 4)) return parseDateTime(text);
  // A leap year stands in, and PostgreSQL then judges the day.
  const moment = parseDateTime(`2000${rest}`);
  const restored = (value: string): string => `${year}${value.slice(4)}${minus ? " BC" : ""}`;
  return moment && { ...moment, date: restored(moment.date), instant: restored(moment.instant) };
}

/** From the JSON that responses carry to PostgreSQL's own form, token by token so that no digit is lost. */
function arrayLiteral(json: string): string | undefined {
  try {
    if (!Array.isArray(JSON.parse(json))) return undefined;
  } catch {
    return undefined;
  }
  let hasObject = false;
  const literal = json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{]/g, (token): string => {
    hasObject ||= token === "{";
    if (token.length === 1) return token === "[" ? "{" : "}";
    return `"${(JSON.parse(token) as string).replace(/["\\]/g, "\\$&")}"`;
  });
  return hasObject ? undefined : literal;
}

function storedGeometry(column: GeometryColumn, given: SpatialLiteral, scope: Scope): StoredValue {
  const { geometry, crs } = literalGeometry(given, scope);
  const { dimensions, geometryType } = column;
  const { hasZ } = geometry;
  if (dimensions?.hasM)
    throw refusal(column, "has M values, which GML cannot carry. Edit its geometry in SQL");
  if (dimensions && dimensions.hasZ !== hasZ && !isEmpty(geometry.shape)) {
    throw refusal(
      column,
      hasZ ? "is 2D, so the geometry's Z values would be lost" : "is 3D, and the geometry has no Z values",
    );
  }
  const [, south, , north] = boundsOf(geometry);
  if (crs.geographic && (south < -90 || north > 90)) {
    throw refusal(column, "was given a latitude beyond 90°. Check the order of the axes and the srsName");
  }
  const straightType = STRAIGHT_FORMS[geometryType];
  const fitted: Geometry = {
    ...geometry,
    hasZ: dimensions?.hasZ ?? hasZ,
    shape: asType(geometry.shape, straightType ?? geometryType, column),
  };
  const inOwnCrs = transformed({ sql: boundGeometry(fitted, crs), crs }, column.crs);
  const typed = straightType ? sql`ST_ForceCurve(${inOwnCrs})` : inOwnCrs;
  return { sql: column.geography ? sql`${typed}::geography` : typed, hasZ };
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
  throw refusal(column, `takes a ${wanted}, not a ${shape.type}`);
}
