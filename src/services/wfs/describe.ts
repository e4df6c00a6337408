/** DescribeFeatureType: layers as flat XML Schema, in the plain forms that every client understands. */

import { qualify } from "../../base/xml/element.ts";
import { NS, OGC_SCHEMAS } from "../../base/xml/namespaces.ts";
import { type Content, document, element, Markup, optional, tag } from "../../base/xml/write.ts";
import { chooseLayer } from "../../features/catalog/catalog.ts";
import type { Column, GeometryColumn, Layer, ValueColumn } from "../../features/catalog/layer.ts";
import { namespaceDeclarations } from "../../features/format/gml.ts";
import { GML2, GML32, type GmlVersion } from "../../features/format/gml-geometry.ts";
import { xsdTypeOf } from "../../features/format/xml-schema.ts";
import { describeUrl } from "../common/feature-schemas.ts";
import { sameFormat } from "../common/parameters.ts";
import { atMost } from "../common/property-lists.ts";
import { qgisOf } from "../common/qgis.ts";
import { type OwsRequest, type Reply, XML_TYPE } from "../common/service.ts";
import { needsPlainSchema } from "./client-habits.ts";
import { describeInJson } from "./describe-json.ts";
import type { Dialect } from "./dialects.ts";
import { requireSchemaFormat } from "./formats.ts";
import { geometryTypesOf } from "./geometry-types.ts";
import { isTextForQgis } from "./qgis-times.ts";
import { typeNamesOf } from "./query-kvp.ts";

const MAX_TYPE_NAMES = 10_000;

const GML_SCHEMAS: Readonly<Record<GmlVersion["number"], string>> = {
  "2.1.2": `${OGC_SCHEMAS}/gml/2.1.2/feature.xsd`,
  "3.1.1": `${OGC_SCHEMAS}/gml/3.1.1/base/gml.xsd`,
  "3.2.1": `${OGC_SCHEMAS}/gml/3.2.1/gml.xsd`,
};

export async function describeFeatureType(request: OwsRequest, asked: Dialect): Promise<Reply> {
  const { xml, parameters, caller, summary } = request;
  const formatName = xml ? xml.attribute("outputFormat") : parameters.get("outputFormat");
  const format = requireSchemaFormat(formatName, asked);
  const names =
    xml?.children.map(({ text, namespaces }) => qualify(text.trim(), namespaces)) ?? typeNamesOf(parameters);
  const candidates = await caller.catalog.lookUp(atMost(MAX_TYPE_NAMES, names, asked.typeNames));
  const named = new Set(names.map((name) => chooseLayer(candidates, name, asked.typeNames)));
  const layers = named.size > 0 ? [...named] : (await caller.catalog.list()).map(({ layer }) => layer);
  for (const layer of named) caller.catalog.used.add(layer);
  summary.layers = [...named].map(({ name }) => name);
  if (format.kind === "geojson") return describeInJson(layers);
  const { dialect } = format;
  const described = layers.map((layer) => withTimesAsText(layer, request));
  const { mediaType } = dialect.gml;
  return {
    type: sameFormat(formatName ?? "", mediaType) ? mediaType : XML_TYPE,
    body: document(schemaOf(described, dialect, request)),
  };
}

function withTimesAsText(layer: Layer, request: OwsRequest): Layer {
  const asShown = (column: Column): Column =>
    column.kind !== "geometry" && isTextForQgis(column, layer) && qgisOf(request)
      ? { ...column, kind: "text" }
      : column;
  return { ...layer, columns: layer.columns.map(asShown) };
}

/** A schema has one namespace, so layers of other database schemas are imported by URL. */
function schemaOf(layers: readonly Layer[], dialect: Dialect, request: OwsRequest): Markup {
  const { gml } = dialect;
  const within = (namespace: string): Layer[] => layers.filter((layer) => layer.namespace === namespace);
  const namespaces = [...new Set(layers.map(({ namespace }) => namespace))];
  const target = namespaces.length === 1 ? namespaces[0] : undefined;
  const root = {
    "xmlns:xsd": NS.xsd,
    "xmlns:gml": gml.namespace,
    ...namespaceDeclarations(layers),
    targetNamespace: target,
    elementFormDefault: "qualified",
  };
  const imported = (namespace: string, schemaLocation: string): Markup =>
    element("xsd:import", { namespace, schemaLocation });
  return element(
    "xsd:schema",
    root,
    imported(gml.namespace, GML_SCHEMAS[gml.number]),
    target
      ? layers.map((layer) => featureType(layer, gml, needsPlainSchema(request)))
      : namespaces.map((namespace) =>
          imported(namespace, describeUrl(request.url, dialect.version, within(namespace))),
        ),
  );
}

function featureType(layer: Layer, gml: GmlVersion, plain: boolean): Content {
  const properties = tag(
    "xsd:sequence",
    layer.columns.map((column) => propertyOf(column, gml, plain)),
  );
  const content = tag(
    "xsd:complexContent",
    element("xsd:extension", { base: "gml:AbstractFeatureType" }, properties),
  );
  const substitutionGroup = gml === GML32 ? "gml:AbstractFeature" : "gml:_Feature";
  return [
    element("xsd:element", { name: layer.localName, type: `${layer.name}Type`, substitutionGroup }),
    element("xsd:complexType", { name: `${layer.localName}Type` }, content),
  ];
}

/** Every property may be absent: when it is NULL, when a query leaves it out, or for its default to apply. */
function propertyOf(column: Column, gml: GmlVersion, plain: boolean): Content {
  const attributes = { name: column.xmlName, minOccurs: 0, maxOccurs: 1, nillable: String(column.nullable) };
  if (column.kind === "geometry") return geometryProperty(column, attributes, gml, plain);
  const restriction = plain ? undefined : restrictionOf(column);
  const type = restriction ? undefined : xsdTypeOf(column);
  return element("xsd:element", { ...attributes, type }, optional("xsd:simpleType", restriction));
}

function restrictionOf({ maxLength, labels }: ValueColumn): Markup | undefined {
  const facets = maxLength
    ? [element("xsd:maxLength", { value: maxLength })]
    : labels?.map((value) => element("xsd:enumeration", { value }));
  return facets?.length ? element("xsd:restriction", { base: "xsd:string" }, facets) : undefined;
}

function geometryProperty(
  column: GeometryColumn,
  attributes: object,
  gml: GmlVersion,
  plain: boolean,
): Content {
  const { gml2: simple, gml3: general } = geometryTypesOf(column);
  const inGml3 = plain && general.endsWith("Curve") ? "Geometry" : general;
  const name = gml === GML2 ? simple : inGml3;
  return [
    element("xsd:element", { ...attributes, type: `gml:${name}PropertyType` }),
    // GDAL reads this comment, and would otherwise expect arcs.
    name !== simple && new Markup(`<!-- restricted to ${simple} -->`),
  ];
}
