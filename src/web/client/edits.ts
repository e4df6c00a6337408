/** Changes to one feature, as a WFS 2.0 Transaction. */
import { type Attributes, type Content, element, type Markup, tag } from "../../base/xml/write.ts";
import { type Connection, parseXml } from "./connection.ts";
import type { Field, GeoJsonGeometry, Schema } from "./wfs.ts";

/** Only what is to be written. Null clears a value. */
export type Changes = [field: Field, value: string | GeoJsonGeometry | null][];

const COLLECTIONS: Readonly<Record<string, [name: string, member: string]>> = {
  MultiPoint: ["MultiPoint", "pointMember"],
  MultiLineString: ["MultiCurve", "curveMember"],
  MultiPolygon: ["MultiSurface", "surfaceMember"],
  GeometryCollection: ["MultiGeometry", "geometryMember"],
};

/** Resolves to the new feature's id. */
export async function insertFeature(
  connection: Connection,
  schema: Schema,
  changes: Changes,
): Promise<string> {
  const [prefix] = schema.name.split(":");
  const properties = changes.map(([{ xmlName }, value]) => tag(`${prefix}:${xmlName}`, contentOf(value)));
  const reply = await transact(connection, schema, tag("wfs:Insert", tag(schema.name, properties)));
  return reply.querySelector("ResourceId")?.getAttribute("rid") ?? "";
}

export async function updateFeature(
  connection: Connection,
  schema: Schema,
  id: string,
  changes: Changes,
): Promise<void> {
  const properties = changes.map(([{ xmlName }, value]) =>
    tag(
      "wfs:Property",
      tag("wfs:ValueReference", xmlName),
      value !== null && tag("wfs:Value", contentOf(value)),
    ),
  );
  await transact(connection, schema, element("wfs:Update", { typeName: schema.name }, properties, byId(id)));
}

export async function deleteFeature(connection: Connection, schema: Schema, id: string): Promise<void> {
  await transact(connection, schema, element("wfs:Delete", { typeName: schema.name }, byId(id)));
}

async function transact(
  connection: Connection,
  { name, namespace }: Schema,
  action: Markup,
): Promise<Document> {
  const root = {
    service: "WFS",
    version: "2.0.0",
    "xmlns:wfs": "http://www.opengis.net/wfs/2.0",
    "xmlns:fes": "http://www.opengis.net/fes/2.0",
    "xmlns:gml": "http://www.opengis.net/gml/3.2",
    [`xmlns:${name.split(":")[0]}`]: namespace,
  };
  const body = element("wfs:Transaction", root, action).xml;
  const response = await connection.send("wfs", {
    method: "POST",
    headers: { "Content-Type": "text/xml" },
    body,
  });
  return parseXml(await response.text());
}

function byId(rid: string): Markup {
  return tag("fes:Filter", element("fes:ResourceId", { rid }));
}

function contentOf(value: string | GeoJsonGeometry | null): Content {
  return value === null || typeof value === "string" ? (value ?? "") : gmlOf(value, { srsName: "CRS:84" });
}

function gmlOf(shape: GeoJsonGeometry, attributes: Attributes = {}): Markup {
  const [name, member] = COLLECTIONS[shape.type] ?? [];
  if ("geometries" in shape || name) {
    const parts =
      "geometries" in shape
        ? shape.geometries
        : shape.coordinates.map(
            (coordinates) => ({ type: shape.type.slice("Multi".length), coordinates }) as GeoJsonGeometry,
          );
    return element(
      `gml:${name}`,
      attributes,
      parts.map((part) => tag(`gml:${member}`, gmlOf(part))),
    );
  }
  const positions = (list: unknown[]): Markup[] =>
    list.map((position) => tag("gml:pos", (position as number[]).join(" ")));
  const ring = (list: unknown, index: number): Markup =>
    tag(index === 0 ? "gml:exterior" : "gml:interior", tag("gml:LinearRing", positions(list as unknown[])));
  const { type, coordinates } = shape;
  return element(
    `gml:${type}`,
    attributes,
    type === "Polygon" ? coordinates.map(ring) : positions(type === "Point" ? [coordinates] : coordinates),
  );
}
