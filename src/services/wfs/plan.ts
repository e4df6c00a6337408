import { hasCode } from "../../base/errors.ts";
import { type AxisConvention, CRS84_URI } from "../../base/geo/crs.ts";
import { qualify } from "../../base/xml/element.ts";
import type { Catalog } from "../../features/catalog/catalog.ts";
import type { Layer } from "../../features/catalog/layer.ts";
import { allOf } from "../../features/filter/tree.ts";
import { tableOfId } from "../../features/query/feature-id.ts";
import type { FeatureQuery } from "../../features/query/feature-query.ts";
import { type Scope, scopeOf } from "../../features/query/scope.ts";
import { columnsOf, sortKeysOf } from "../common/property-lists.ts";
import type { Dialect } from "./dialects.ts";
import type { AdHocQuery } from "./query-request.ts";

/** A geometry that names no CRS is in the layer's, with the axis order under which that is advertised. */
export function wfsScope(
  catalog: Catalog,
  layer: Layer,
  dialect: Dialect,
  axes: AxisConvention = "by-name",
): Scope {
  return scopeOf(catalog, layer, axes, layer.geometry ? dialect.crsName(layer.geometry.crs) : CRS84_URI);
}

/** The layers that a query is about: the one it names, or else those that its ids name. */
export async function layersOf(query: AdHocQuery, catalog: Catalog, dialect: Dialect): Promise<Layer[]> {
  if (query.typeName) return [await catalog.open(query.typeName, dialect.typeNames)];
  const layers: Layer[] = [];
  const tables = new Set(query.ids.map(tableOfId));
  for (const { name } of (await catalog.layers()).filter(({ localName }) => tables.has(localName))) {
    try {
      layers.push(await catalog.open(qualify(name), "resourceId"));
    } catch (error) {
      if (!hasCode(error, "LayerNotDefined")) throw error;
    }
  }
  return layers;
}

/** `output` is the dialect whose GML is written, which decides how the default CRS is named. */
export function planQuery(query: AdHocQuery, scope: Scope, output: Dialect): FeatureQuery {
  const { layer } = scope;
  const { geometry } = layer;
  return {
    scope,
    columns: columnsOf(layer, query.properties),
    filter: allOf(query.filter, query.ids.length > 0 ? { kind: "ids", ids: query.ids } : undefined),
    sort: sortKeysOf(layer, query.sortBy),
    crs: geometry && scope.crsOf(query.srsName ?? output.crsName(geometry.crs)),
  };
}
