/** A client's values for one feature, each ready to be compared with what is stored and to be written. */
import { invalid, quoted } from "../../base/errors.ts";
import { readWkb } from "../../base/geo/wkb.ts";
import { type JsonObject, mergePatch, parseJson, writeJson } from "../../base/json.ts";
import { type Sql, sql } from "../../db/sql.ts";
import type { Column, GeometryColumn, ValueColumn } from "../catalog/layer.ts";
import type { Scope } from "../query/scope.ts";
import { badValue, type ClientLosses, type GivenValue, type GivenValues } from "./edit.ts";
import { type GivenGeometry, givenGeometry, storedGeometry } from "./geometry-to-store.ts";
import { pathsOf } from "./paths.ts";
import { compareGeometry } from "./same-geometry.ts";
import { compareValue, isBlurred, isSameJson, type Likeness } from "./same-value.ts";
import type { StoredFeatures } from "./stored-features.ts";
import { meansNull, storedValue } from "./value-to-store.ts";

export type CheckedValue =
  | { column: ValueColumn; text: string | null; patch?: JsonObject }
  | { column: GeometryColumn; shape: GivenGeometry | null };

/** Makes sure that each column is given once, and the right kind of value. */
export function checkValues(values: GivenValues, scope: Scope): CheckedValue[] {
  const seen = new Set<Column>();
  return values.map(([column, value]): CheckedValue => {
    if (seen.has(column)) throw invalid(column.xmlName, `${quoted(column.name)} is given twice.`);
    seen.add(column);
    return checkValue(column, typeof value === "string" && meansNull(column, value) ? null : value, scope);
  });
}

export function checkValue(column: Column, value: GivenValue, scope: Scope): CheckedValue {
  if (column.kind === "geometry") {
    if (value === null) return { column, shape: null };
    if (typeof value === "string" || value.kind === "merge")
      throw badValue(column, "takes a geometry, not text");
    return { column, shape: givenGeometry(column, value, scope) };
  }
  if (value === null || typeof value === "string") return { column, text: value };
  if (value.kind === "merge")
    return { column, text: writeJson(mergePatch(null, value.patch)), patch: value.patch };
  throw badValue(column, "takes a plain value, not a geometry");
}

/** The value as it is written where there is nothing to compare it with. */
export function valueSql(value: CheckedValue): Sql {
  if ("text" in value) return storedValue(value.column, value.text);
  return value.shape ? storedGeometry(value.column, value.shape) : sql`NULL`;
}

/** Asks `stored` for what the comparison needs. Call the result once that is loaded. */
export function comparison(
  value: CheckedValue,
  stored: StoredFeatures,
  { isFromXml, unreadable }: ClientLosses,
): (id: string) => Likeness {
  if ("text" in value) {
    const { column, text, patch } = value;
    const shown = stored.shown(column);
    return (id: string): Likeness => {
      if (patch) return comparePatch(shown(id), patch);
      const likeness = compareValue(column, shown(id), text);
      return likeness === "different" && isFromXml && isBlurred(column, shown(id), text)
        ? "similar"
        : likeness;
    };
  }
  const shown = stored.shown(value.column, value.shape?.crs);
  return (id: string): Likeness => {
    const hex = shown(id);
    if (hex === null) return value.shape ? "different" : "same";
    const read = pathsOf(readWkb(hex));
    // An empty geometry is sent as none.
    if (!value.shape)
      return read.length === 0 || unreadable?.includes(value.column) ? "similar" : "different";
    return compareGeometry(read, pathsOf(value.shape.geometry));
  };
}

/** A patch that equals the stored value may be an echo. Applying it would remove the members that are null. */
function comparePatch(stored: string | null, patch: JsonObject): Likeness {
  if (stored === null) return "different";
  const target = parseJson(stored);
  if (isSameJson(target, mergePatch(target, patch))) return "same";
  return isSameJson(target, patch) ? "similar" : "different";
}
