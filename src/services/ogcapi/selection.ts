/** From a request's path and parameters to a FeatureQuery. */

import { hasCode, invalid, quoted, ServiceError } from "../../base/errors.ts";
import { CRS84_URI } from "../../base/geo/crs.ts";
import { qualify } from "../../base/xml/element.ts";
import { findColumn, geometryColumnsOf, type Layer } from "../../features/catalog/layer.ts";
import { FilterBudget } from "../../features/filter/budget.ts";
import { readCqlJson } from "../../features/filter/cql/json.ts";
import { readCqlText } from "../../features/filter/cql/text.ts";
import { instant, temporal } from "../../features/filter/temporal.ts";
import { allOf, compare, type Filter, intersectsBox, literal, property } from "../../features/filter/tree.ts";
import { type FeatureQuery, sortKey } from "../../features/query/feature-query.ts";
import { requireColumn, scopeOf } from "../../features/query/scope.ts";
import { commaList, type Parameters, readBbox } from "../common/parameters.ts";
import type { RestRequest } from "../common/rest.ts";
import { readPeriod, timeColumnOf } from "../common/time-parameter.ts";
import { isCacheBuster } from "./cache-busters.ts";
import { splitParameters } from "./links.ts";

export const FILTER_PARAMETERS: readonly string[] = ["filter", "filter-lang", "filter-crs", "datetime"];

export async function openCollection({ caller, path, summary }: RestRequest): Promise<Layer> {
  try {
    const layer = await caller.catalog.open(qualify(path.collectionId ?? ""), "collectionId");
    summary.layers = [layer.name];
    return layer;
  } catch (error) {
    throw hasCode(error, "LayerNotDefined") ? new ServiceError("NotFound", error.message) : error;
  }
}

/**
 * Any parameter that is not among `known` must name a property, and filters on it. The standard wants an
 * unknown one refused, which also keeps a misspelt filter from passing unnoticed.
 */
export function readQuery(
  request: RestRequest,
  layer: Layer,
  known: readonly string[],
  changesNothing: (name: string, value: string) => boolean = isCacheBuster,
): FeatureQuery {
  const { caller, config } = request;
  const { own: parameters, properties } = splitParameters(request.parameters, known);
  const equalities = properties.pairs.map(([name, value]): Filter | undefined => {
    if (findColumn(layer, qualify(name))) return compare(property(name), "=", literal(value));
    if (changesNothing(name, value)) return undefined;
    throw invalid(
      name.slice(0, 80),
      `${quoted(name)} is neither a parameter nor a property of ${layer.name}.`,
    );
  });
  const scope = scopeOf(caller.catalog, layer, "authority", parameters.get("filter-crs") ?? CRS84_URI);
  for (const name of ["crs", "bbox-crs", "filter-crs"])
    caller.catalog.crsRegistry.require(parameters.get(name) ?? CRS84_URI, "authority", name);

  const chosen = new Set(
    commaList(parameters.get("properties")).map((name) => requireColumn(layer, qualify(name), "properties")),
  );
  return {
    scope,
    columns: layer.columns.filter(
      (column) => chosen.size === 0 || chosen.has(column) || column === layer.geometry,
    ),
    filter: allOf(
      ...equalities,
      boxFilter(parameters, layer),
      timeFilter(parameters.get("datetime"), layer),
      cqlFilter(parameters, new FilterBudget(config.limits)),
    ),
    sort: commaList(parameters.get("sortby")).map((item) =>
      sortKey(layer, qualify(item.replace(/^[+-]/, "")), item.startsWith("-"), "sortby"),
    ),
    crs: layer.geometry && scope.crsOf(parameters.get("crs") ?? CRS84_URI),
  };
}

function cqlFilter(parameters: Parameters, budget: FilterBudget): Filter | undefined {
  const [text, language = "cql2-text"] = [parameters.get("filter"), parameters.get("filter-lang")];
  // Clients made before the standard was finished leave the "2" out.
  const encoding = /^cql2?-(text|json)$/.exec(language)?.[1];
  if (!encoding)
    throw invalid("filter-lang", `filter-lang must be cql2-text or cql2-json, not ${quoted(language)}.`);
  if (text === undefined) return undefined;
  return encoding === "json" ? readCqlJson(text, budget) : readCqlText(text, "cql2", budget)[0];
}

/** By the standard, a feature that has no geometry is in any box. */
function boxFilter(parameters: Parameters, layer: Layer): Filter | undefined {
  const text = parameters.get("bbox");
  if (text === undefined) return undefined;
  const { box, srsName } = readBbox(text, "bbox");
  if (srsName) throw invalid("bbox", "bbox must be four or six numbers. Name its CRS in bbox-crs.");
  if (!layer.geometry) return undefined;
  const missing = geometryColumnsOf(layer).map(
    ({ xmlName }): Filter => ({ kind: "null", value: property(xmlName) }),
  );
  return {
    kind: "or",
    filters: [intersectsBox(box, parameters.get("bbox-crs") ?? CRS84_URI), { kind: "and", filters: missing }],
  };
}

/** By the standard, a feature that has no time matches any. */
function timeFilter(text: string | undefined, layer: Layer): Filter | undefined {
  if (text === undefined) return undefined;
  const column = timeColumnOf(layer);
  const period = readPeriod(text, column, "datetime");
  if (!column) return undefined;
  const value = property(column.xmlName);
  return { kind: "or", filters: [temporal("intersects", instant(value), period), { kind: "null", value }] };
}
