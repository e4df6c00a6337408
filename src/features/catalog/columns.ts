import { type CrsRegistry, WGS84_SRID } from "../../base/geo/crs.ts";
import { toXmlName } from "../../base/xml/names.ts";
import type { Column, ValueKind } from "./layer.ts";

/** One column as snapshot.sql gives it. */
export type ColumnRecord = [
  number: number,
  name: string,
  typeName: string,
  typeCategory: string,
  sqlType: string,
  typmod: number,
  spatialType: string | null,
  notNull: boolean,
  hasDefault: boolean,
  generated: boolean,
  insertable: boolean,
  updatable: boolean,
  labels: string[] | null,
  description: string | null,
];

const KIND_BY_TYPE: ReadonlyMap<string, ValueKind> = new Map([
  ["int2", "integer"],
  ["int4", "integer"],
  ["int8", "bigint"],
  ["numeric", "decimal"],
  ["float4", "decimal"],
  ["float8", "decimal"],
  ["bool", "boolean"],
  ["date", "date"],
  ["time", "time"],
  ["timestamp", "timestamp"],
  ["timestamptz", "timestamptz"],
  ["uuid", "uuid"],
  ["json", "json"],
  ["jsonb", "json"],
  ["bytea", "binary"],
]);
const KIND_BY_CATEGORY: Readonly<Record<string, ValueKind>> = { S: "text", E: "enum", A: "array" };
const LENGTH_HEADER = 4;

/** Why a table cannot be a layer. It is left out, and the log says so. */
export class UnservableTable extends Error {}

export function toColumn(
  record: ColumnRecord,
  systems: CrsRegistry,
  assumedSrid: number | undefined,
): Column {
  const [, name, typeName, category, sqlType, typmod, spatialType, ...rest] = record;
  const [notNull, hasDefault, generated, insertable, updatable, labels, description] = rest;
  const common = {
    name,
    xmlName: toXmlName(name),
    description: description ?? undefined,
    sqlType,
    nullable: !notNull,
    hasDefault,
    generated,
    insertable,
    updatable,
  };
  if (spatialType === null) {
    return {
      ...common,
      kind: KIND_BY_TYPE.get(typeName) ?? KIND_BY_CATEGORY[category] ?? "other",
      maxLength: /^(varchar|bpchar)$/.test(typeName) && typmod > 0 ? typmod - LENGTH_HEADER : undefined,
      labels: labels ?? undefined,
    };
  }
  const [, geometryType = "Geometry", z, m, sridText] =
    /\((\w+?)(Z)?(M)?(?:,(\d+))?\)$/.exec(spatialType) ?? [];
  const declared = Number(sridText ?? 0);
  const srid = declared || assumedSrid || WGS84_SRID;
  const crs = systems.bySrid(srid);
  if (!crs) throw new UnservableTable(`the SRID ${srid} of its column "${name}" is not in spatial_ref_sys`);
  const geography = typeName === "geography";
  return {
    ...common,
    kind: "geometry",
    geometryType,
    dimensions: typmod < 0 ? undefined : { hasZ: Boolean(z), hasM: Boolean(m) },
    geography,
    crs,
    srids: declared || geography ? "declared" : "mixed",
  };
}
