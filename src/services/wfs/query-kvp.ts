import type { ServiceConfig } from "../../base/config/service.ts";
import { missing } from "../../base/errors.ts";
import { CRS84_URI } from "../../base/geo/crs.ts";
import { inOneStep } from "../../base/slices.ts";
import { type Namespaces, type QualifiedName, qualify } from "../../base/xml/element.ts";
import { propertyName } from "../../features/filter/encoding-expression.ts";
import { allOf, intersectsBox } from "../../features/filter/tree.ts";
import { readBookmark } from "../../features/query/bookmark.ts";
import { filterParameters } from "../common/filter-parameters.ts";
import {
  bracketedList,
  commaList,
  type Parameters,
  readBbox,
  valuePerLayer,
  wholeNumber,
} from "../common/parameters.ts";
import { atMost, listPerLayer, sortProperty } from "../common/property-lists.ts";
import { type Dialect, WFS_1_0, WFS_1_1 } from "./dialects.ts";
import {
  type AdHocQuery,
  checkStoredQuery,
  isHits,
  noJoins,
  type QueryRequest,
  queryForIds,
} from "./query-request.ts";

/** Declared as xmlns(prefix,uri) in 2.0 and as xmlns(prefix=uri) in 1.1. QGIS sends both parameters. */
export function namespacesOf(parameters: Parameters): Namespaces {
  const declarations = (parameters.get("namespaces", "namespace") ?? "").matchAll(
    /xmlns\(([^,=():]+)[,=]([^()]*)\)/g,
  );
  return new Map([...declarations].map(([, prefix = "", uri = ""]) => [prefix.trim(), uri.trim()]));
}

export function typeNamesOf(parameters: Parameters): QualifiedName[] {
  const text = parameters.get("typeNames", "typeName");
  const groups = bracketedList(text).map(commaList);
  // A plain list is one query for each name, as GeoServer reads it. Only brackets ask for a join.
  if (text?.trim().startsWith("(") && groups.some((group) => group.length > 1)) throw noJoins();
  const namespaces = namespacesOf(parameters);
  return groups.flat().map((name) => qualify(name, namespaces));
}

export async function readQueryKvp(
  parameters: Parameters,
  dialect: Dialect,
  config: ServiceConfig,
): Promise<QueryRequest> {
  const storedQuery = parameters.get("storedQuery_id");
  if (storedQuery) checkStoredQuery(storedQuery);
  const valueReference = parameters.get("valueReference");
  return {
    queries: storedQuery
      ? [queryForIds([parameters.require("id")], parameters.get("srsName"))]
      : await adHocQueries(parameters, dialect, config),
    byId: storedQuery !== undefined,
    valueReference: valueReference ? propertyName(valueReference, namespacesOf(parameters)) : undefined,
    startIndex: wholeNumber(parameters.get("startIndex"), "startIndex") ?? 0,
    count: wholeNumber(
      parameters.get("count", "maxFeatures"),
      parameters.get("count") ? "count" : "maxFeatures",
    ),
    bookmark: readBookmark(parameters.get("cursor"), "cursor"),
    hits: isHits(parameters.get("resultType")),
    outputFormat: parameters.get("outputFormat"),
    asParameters: (): Parameters => parameters,
  };
}

async function adHocQueries(
  parameters: Parameters,
  dialect: Dialect,
  { limits, strict }: ServiceConfig,
): Promise<AdHocQuery[]> {
  const namespaces = namespacesOf(parameters);
  const ids = await inOneStep(() => commaList(parameters.get("resourceId", "featureId")));
  const named = atMost(limits.queriesPerRequest, typeNamesOf(parameters), dialect.typeNames);
  if (named.length === 0 && ids.length === 0) throw missing(dialect.typeNames);
  const typeNames = named.length > 0 ? named : [undefined];

  const count = typeNames.length;
  const properties = listPerLayer(parameters, "propertyName", count, (item) =>
    propertyName(item, namespaces),
  );
  const sorts = listPerLayer(parameters, "sortBy", count, (item) => sortProperty(item, namespaces));
  const srsNames = valuePerLayer(bracketedList(parameters.get("srsName")), count, "srsName", String);
  const filters = await filterParameters(parameters, count, limits, namespaces);
  const bboxText = parameters.get("bbox");
  const bbox = bboxText ? readBbox(bboxText, "bbox") : undefined;
  // By the standard, a box of 1.1 that names no CRS is in degrees. Clients mean the layer's own CRS.
  const defaultBoxCrs = strict && dialect === WFS_1_1 ? CRS84_URI : undefined;

  return typeNames.map((typeName, index): AdHocQuery => {
    const srsName = srsNames[index];
    // Version 1.0 cannot name the CRS of its box, and its clients mean the one that they ask for.
    const boxCrs = bbox?.srsName ?? (dialect === WFS_1_0 ? srsName : defaultBoxCrs);
    return {
      typeName,
      properties: properties[index] ?? [],
      // The standard forbids combining these; when a client does, all of them apply.
      filter: allOf(filters[index], bbox && intersectsBox(bbox.box, boxCrs)),
      ids,
      sortBy: sorts[index] ?? [],
      srsName,
    };
  });
}
