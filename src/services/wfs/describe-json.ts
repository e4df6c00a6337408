/** DescribeFeatureType in GeoServer's JSON, from which web maps build their forms and filters. */

import type { Column, Layer, ValueKind } from "../../features/catalog/layer.ts";
import { jsonReply } from "../common/rest.ts";
import type { Reply } from "../common/service.ts";
import { geometryTypesOf } from "./geometry-types.ts";

/** GeoServer's words, which are not all types of XML Schema although it puts `xsd:` before them. */
const VALUE_TYPES: Readonly<Partial<Record<ValueKind, string>>> = {
  integer: "int",
  bigint: "int",
  decimal: "number",
  boolean: "boolean",
  date: "date",
  time: "time",
  timestamp: "date-time",
  timestamptz: "date-time",
};

/** The document has room for one namespace, so layers of several schemas go by their full names. */
export function describeInJson(layers: readonly Layer[]): Reply {
  const [first] = layers;
  const target = layers.every(({ namespace }) => namespace === first?.namespace) ? first : undefined;
  return jsonReply({
    elementFormDefault: "qualified",
    targetNamespace: target?.namespace,
    targetPrefix: target?.prefix,
    featureTypes: layers.map(({ name, localName, columns }) => ({
      typeName: target ? localName : name,
      properties: columns.map(propertyOf),
    })),
  });
}

/** A property has the name that GeoJSON gives it. */
function propertyOf(column: Column): object {
  const [prefix, localType] =
    column.kind === "geometry"
      ? ["gml", geometryTypesOf(column).geoJson]
      : ["xsd", VALUE_TYPES[column.kind] ?? "string"];
  return {
    name: column.name,
    maxOccurs: 1,
    minOccurs: column.nullable ? 0 : 1,
    nillable: column.nullable,
    type: `${prefix}:${localType}`,
    localType,
  };
}
