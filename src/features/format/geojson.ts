import { type NamedCrs, urnOf, WGS84_SRID } from "../../base/geo/crs.ts";
import { type Geometry, isEmpty, type Shape, strideOf } from "../../base/geo/geometry.ts";
import { readWkb } from "../../base/geo/wkb.ts";
import type { Row } from "../../db/connection.ts";
import type { Column } from "../catalog/layer.ts";
import { idColumnCount, idWriter } from "../query/feature-id.ts";
import type { FeatureQuery } from "../query/feature-query.ts";
import { plainWriter, type ValueWriter, withZone } from "./values.ts";

/** The `crs` member of older GeoJSON, with its comma. Without it a client assumes WGS 84. */
export function crsMember(named: NamedCrs | undefined): string {
  if (!named || named.crs.srid === WGS84_SRID) return "";
  return `"crs":${JSON.stringify({ type: "name", properties: { name: urnOf(named.crs) } })},`;
}

/**
 * Builds the JSON as text, so that a bigint or numeric keeps every digit. Geometry columns after the first
 * become properties. WFS clients expect east first in every CRS; OGC API sets `swapped` for a CRS that has
 * north first. `chosenId` gives a feature another id than its own, or none.
 */
export function geoJsonFeatureWriter(
  query: FeatureQuery,
  swapped: boolean = false,
  chosenId?: (row: Row) => string | undefined,
): (row: Row) => string {
  const { layer } = query.scope;
  const idOf = idWriter(layer);
  const idMember = (row: Row): string => {
    if (!chosenId) return `"id":"${idOf(row)}",`;
    const id = chosenId(row);
    return id === undefined ? "" : `"id":${JSON.stringify(id)},`;
  };
  const values = query.columns.map((column, index) => ({
    column,
    at: idColumnCount(layer) + index,
    write: valueWriter(column, query, swapped),
  }));
  const geometry = values.find(({ column }) => column.kind === "geometry");
  const properties = values
    .filter((value) => value !== geometry)
    .map((value, index) => ({ ...value, label: `${index ? "," : ""}${JSON.stringify(value.column.name)}:` }));

  return (row: Row): string => {
    const shape = geometry && row[geometry.at];
    let json = `{"type":"Feature",${idMember(row)}"geometry":${shape ? geometry.write(shape) : null}`;
    json += ',"properties":{';
    for (const { at, label, write } of properties) {
      const stored = row[at];
      json += label + (typeof stored === "string" ? write(stored) : "null");
    }
    return `${json}}}`;
  };
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes
const NEEDS_ESCAPE = /["\\\x00-\x1f]/;

/** Most text needs no escape, and finding that out costs far less than JSON.stringify. */
function quotedString(text: string): string {
  return NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`;
}

function valueWriter(column: Column, query: FeatureQuery, swapped: boolean): ValueWriter {
  if (column.kind === "geometry") return geometryWriter(swapped);
  const plain = withZone(plainWriter(column), column, query);
  switch (column.kind) {
    case "integer":
    case "bigint":
    case "boolean":
    case "json":
    case "array":
      return plain;
    case "decimal":
      // JSON has no NaN or Infinity.
      return (stored) => (stored === "NaN" || stored.endsWith("Infinity") ? "null" : stored);
    default:
      return (stored) => quotedString(plain(stored));
  }
}

/** Null for an empty geometry, and for one with a coordinate that JSON cannot hold. */
function geometryWriter(swapped: boolean): ValueWriter {
  const [first, second] = swapped ? [1, 0] : [0, 1];
  let finite = true;

  const positions = (ordinates: number[], geometry: Geometry): string => {
    const stride = strideOf(geometry);
    let text = "";
    for (let at = 0; at < ordinates.length; at += stride) {
      const a = ordinates[at + first] ?? 0;
      const b = ordinates[at + second] ?? 0;
      const z = geometry.hasZ ? (ordinates[at + 2] ?? 0) : 0;
      finite &&= Number.isFinite(a + b + z);
      text += `${at === 0 ? "[" : ",["}${a},${b}${geometry.hasZ ? `,${z}]` : "]"}`;
    }
    return text;
  };
  const eachPart = (parts: Shape[], geometry: Geometry, write: typeof coordinates): string =>
    `[${parts
      .filter((part) => !isEmpty(part))
      .map((part) => write(part, geometry))
      .join(",")}]`;
  const coordinates = (shape: Shape, geometry: Geometry): string => {
    if ("parts" in shape) return eachPart(shape.parts, geometry, coordinates);
    if ("rings" in shape) return `[${shape.rings.map((ring) => `[${positions(ring, geometry)}]`).join(",")}]`;
    const list = positions(shape.coordinates, geometry);
    return shape.type === "Point" ? list : `[${list}]`;
  };
  const object = (shape: Shape, geometry: Geometry): string =>
    shape.type === "GeometryCollection"
      ? `{"type":"GeometryCollection","geometries":${eachPart(shape.parts, geometry, object)}}`
      : `{"type":"${shape.type}","coordinates":${coordinates(shape, geometry)}}`;

  return (stored: string): string => {
    const geometry = readWkb(stored);
    finite = true;
    const json = object(geometry.shape, geometry);
    return finite && !isEmpty(geometry.shape) ? json : "null";
  };
}
