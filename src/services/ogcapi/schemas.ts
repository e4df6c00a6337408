/** A collection's properties as JSON Schema. They come from the catalogue, so they need no visible row. */
import type { Column, Layer, ValueKind } from "../../features/catalog/layer.ts";
import { jsonReply, type RestRequest } from "../common/rest.ts";
import type { Reply } from "../common/service.ts";
import { timeColumnOf } from "../common/time-parameter.ts";
import { collectionUrl, MEDIA } from "./links.ts";
import { openCollection } from "./selection.ts";

export type SchemaKind = "schema" | "queryables" | "sortables";

const JSON_TYPES: Readonly<Partial<Record<ValueKind, object>>> = {
  integer: { type: "integer", format: "int32" },
  bigint: { type: "integer", format: "int64" },
  decimal: { type: "number" },
  boolean: { type: "boolean" },
  date: { type: "string", format: "date" },
  time: { type: "string", format: "time" },
  timestamp: { type: "string", format: "date-time" },
  timestamptz: { type: "string", format: "date-time" },
  uuid: { type: "string", format: "uuid" },
};
/** Features carry these as JSON, whereas a filter sees their text. */
const STRUCTURED_TYPES: Readonly<Partial<Record<ValueKind, object>>> = { array: { type: "array" }, json: {} };
const SIMPLE_GEOMETRY = /^((Multi)?(Point|LineString|Polygon)|GeometryCollection)$/;

export async function getSchema(request: RestRequest, kind: SchemaKind): Promise<Reply> {
  const layer = await openCollection(request);
  const columns = layer.columns.filter((column) => kind !== "sortables" || column.kind !== "geometry");
  const schema = {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    $id: `${collectionUrl(request.url, layer)}/${kind}`,
    type: "object",
    title: layer.title,
    properties: Object.fromEntries(columns.map((column) => [column.name, describe(column, layer, kind)])),
    additionalProperties: false,
  };
  return jsonReply(schema, MEDIA.schema);
}

function describe(column: Column, layer: Layer, kind: SchemaKind): object {
  const role =
    column === layer.geometry
      ? "primary-geometry"
      : column === timeColumnOf(layer)
        ? "primary-instant"
        : undefined;
  const common = { title: column.name, description: column.description, "x-ogc-role": role };
  if (column.kind === "geometry") {
    return {
      ...common,
      format: `geometry-${SIMPLE_GEOMETRY.test(column.geometryType) ? column.geometryType.toLowerCase() : "any"}`,
    };
  }
  const type = (kind === "schema" ? STRUCTURED_TYPES[column.kind] : undefined) ??
    JSON_TYPES[column.kind] ?? { type: "string" };
  return {
    ...common,
    ...type,
    maxLength: column.maxLength,
    enum: column.labels,
    readOnly: column.generated || undefined,
  };
}
