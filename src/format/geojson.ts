import type { Column } from "../catalog/layer.ts";
import type { Row } from "../db/connection.ts";
import { type NamedCrs, urnOf, WGS84_SRID } from "../geo/crs.ts";
import { type Geometry, isEmpty, type Shape, strideOf } from "../geo/geometry.ts";
import { readWkb } from "../geo/wkb.ts";
import { idWidth, keyWriter } from "../query/feature-id.ts";
import type { FeatureQuery } from "../query/feature-query.ts";
import { plainWriter, type ValueWriter } from "./values.ts";

/** The `crs` member of older GeoJSON, with its comma. Without it a client assumes WGS 84. */
export function crsMember(named: NamedCrs | undefined): string {
  if (!named || named.crs.srid === WGS84_SRID) return "";
  return `"crs":${JSON.stringify({ type: "name", properties: { name: urnOf(named.crs) } })},`;
}

/**
 * Written as text, so that a bigint or numeric keeps every digit. Further geometries become properties.
 * WFS clients expect east first whatever the CRS; OGC API clients ask for `swapped` axes where it has them.
 */
export function geoJsonFeatureWriter(query: FeatureQuery, swapped: boolean = false): (row: Row) => string {
  const { layer } = query.scope;
  const keyOf = keyWriter(layer);
  const values = query.columns.map((column, index) => ({
    column,
    at: idWidth(layer) + index,
    write: valueWriter(column, swapped),
  }));
  const geometry = values.find(({ column }) => column.kind === "geometry");
  const properties = values
    .filter((value) => value !== geometry)
    .map((value, index) => ({ ...value, label: `${index ? "," : ""}${JSON.stringify(value.column.name)}:` }));

  return (row: Row): string => {
    const shape = geometry && row[geometry.at];
    let json = `{"type":"Feature","id":"${layer.localName}.${keyOf(row)}","geometry":${shape ? geometry.write(shape) : null}`;
    json += ',"properties":{';
    for (const { at, label, write } of properties) {
      const stored = row[at];
      json += label + (typeof stored === "string" ? write(stored) : "null");
    }
    return `${json}}}`;
  };
}

function valueWriter(column: Column, swapped: boolean): ValueWriter {
  if (column.kind === "geometry") return (stored) => writeGeometry(readWkb(stored), swapped);
  const plain = plainWriter(column);
  switch (column.kind) {
    case "integer":
    case "bigint":
    case "boolean":
    case "json":
    case "array":
      return plain;
    case "decimal":
      // JSON has no NaN or Infinity.
      return (stored) => (stored === "NaN" || stored.endsWith("y") ? "null" : stored);
    default:
      return (stored) => JSON.stringify(plain(stored));
  }
}

function writeGeometry(geometry: Geometry, swapped: boolean): string {
  const stride = strideOf(geometry);
  const [first, second] = swapped ? [1, 0] : [0, 1];
  let finite = true;

  const positions = (ordinates: number[]): string => {
    let text = "";
    for (let at = 0; at < ordinates.length; at += stride) {
      const [a = 0, b = 0, z = 0] = [ordinates[at + first], ordinates[at + second], ordinates[at + 2]];
      finite &&= Number.isFinite(geometry.hasZ ? a + b + z : a + b);
      text += `${at === 0 ? "" : ","}[${a},${b}${geometry.hasZ ? `,${z}` : ""}]`;
    }
    return text;
  };
  const partsOf = (parts: Shape[]): Shape[] => parts.filter((part) => !isEmpty(part));
  const coordinates = (shape: Shape): string => {
    if ("parts" in shape) return `[${partsOf(shape.parts).map(coordinates).join(",")}]`;
    if ("rings" in shape) return `[${shape.rings.map((ring) => `[${positions(ring)}]`).join(",")}]`;
    return shape.type === "Point" ? positions(shape.coordinates) : `[${positions(shape.coordinates)}]`;
  };
  const write = (shape: Shape): string =>
    shape.type === "GeometryCollection"
      ? `{"type":"GeometryCollection","geometries":[${partsOf(shape.parts).map(write).join(",")}]}`
      : `{"type":"${shape.type}","coordinates":${coordinates(shape)}}`;

  const json = write(geometry.shape);
  return finite && !isEmpty(geometry.shape) ? json : "null";
}
