import { isEmpty } from "../../base/geo/geometry.ts";
import { readWkb } from "../../base/geo/wkb.ts";
import { type Attributes, escapeXml, startTag } from "../../base/xml/write.ts";
import type { Row } from "../../db/connection.ts";
import type { Column, Layer, ValueColumn } from "../catalog/layer.ts";
import { idColumnCount, idWriter } from "../query/feature-id.ts";
import type { FeatureQuery } from "../query/feature-query.ts";
import { type GmlVersion, gmlGeometryWriter } from "./gml-geometry.ts";
import { finiteWriter, plainWriter, type ValueWriter } from "./values.ts";

/** Gives undefined for an empty geometry, which GML's simple features cannot express. */
type GmlValueWriter = (stored: string, featureId: string) => string | undefined;

export function namespaceDeclarations(layers: readonly Layer[]): Attributes {
  return Object.fromEntries(layers.map(({ prefix, namespace }) => [`xmlns:${prefix}`, namespace]));
}

/** NULL leaves the property out, and the empty string writes it empty. */
export function gmlFeatureWriter(
  query: FeatureQuery,
  version: GmlVersion,
  rootAttributes?: Attributes,
): (row: Row) => string {
  const { layer } = query.scope;
  const idOf = idWriter(layer);
  const start = `${startTag(layer.name, rootAttributes).slice(0, -1)} ${version.idAttribute}="`;
  const end = `</${layer.name}>`;
  const properties = query.columns.map((column, index) => ({
    at: idColumnCount(layer) + index,
    open: `<${layer.prefix}:${column.xmlName}>`,
    close: `</${layer.prefix}:${column.xmlName}>`,
    write: gmlValueWriter(column, query, version),
  }));
  return (row: Row): string => {
    const id = idOf(row);
    let xml = `${start}${id}">`;
    for (const { at, open, close, write } of properties) {
      const stored = row[at];
      const value = typeof stored === "string" ? write(stored, id) : undefined;
      if (value !== undefined) xml += open + value + close;
    }
    return xml + end;
  };
}

export function gmlValueWriter(column: Column, query: FeatureQuery, version: GmlVersion): GmlValueWriter {
  if (column.kind !== "geometry") {
    const [write, respell] = [scalarWriter(column), query.respell?.(column)];
    return respell ? (stored) => respell(write(stored)) : write;
  }
  const write = query.crs && gmlGeometryWriter(version, query.crs);
  return (stored: string, featureId: string): string | undefined => {
    const geometry = readWkb(stored);
    return isEmpty(geometry.shape) ? undefined : write?.(geometry, `${featureId}.${column.xmlName}`);
  };
}

function scalarWriter(column: ValueColumn): ValueWriter {
  const plain = plainWriter(column);
  switch (column.kind) {
    case "integer":
    case "bigint":
    case "boolean":
      return plain;
    case "decimal":
      return (stored) => stored.replace("Infinity", "INF");
    case "date":
    case "timestamp":
    case "timestamptz":
      return finiteWriter(column);
    default:
      return (stored) => escapeXml(plain(stored));
  }
}
