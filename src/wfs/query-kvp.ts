import { invalid, missing } from "../errors.ts";
import type { Allowance } from "../filter/allowance.ts";
import { propertyName } from "../filter/encoding-expression.ts";
import { allOf, intersectsBox } from "../filter/tree.ts";
import { filterParameters } from "../ows/filter-parameters.ts";
import { bracketedList, commaList, type Parameters, readBbox, wholeNumber } from "../ows/parameters.ts";
import { type Namespaces, type QualifiedName, qualify } from "../xml/element.ts";
import { type Dialect, WFS_1_0 } from "./dialects.ts";
import {
  type AdHocQuery,
  checkStoredQuery,
  isDescending,
  isHits,
  noJoins,
  type QueryRequest,
  queryForIds,
  type SortProperty,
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

export function readQueryKvp(parameters: Parameters, dialect: Dialect, allowance: Allowance): QueryRequest {
  const storedQuery = parameters.get("storedQuery_id");
  if (storedQuery) checkStoredQuery(storedQuery);
  const valueReference = parameters.get("valueReference");
  return {
    queries: storedQuery
      ? [queryForIds([parameters.require("id")], parameters.get("srsName"))]
      : adHocQueries(parameters, dialect, allowance),
    byId: storedQuery !== undefined,
    valueReference: valueReference ? propertyName(valueReference, namespacesOf(parameters)) : undefined,
    startIndex: wholeNumber(parameters.get("startIndex"), "startIndex") ?? 0,
    count: wholeNumber(
      parameters.get("count", "maxFeatures"),
      parameters.get("count") ? "count" : "maxFeatures",
    ),
    hits: isHits(parameters.get("resultType")),
    outputFormat: parameters.get("outputFormat"),
    asParameters: (): Parameters => parameters,
  };
}

function adHocQueries(parameters: Parameters, dialect: Dialect, allowance: Allowance): AdHocQuery[] {
  const namespaces = namespacesOf(parameters);
  const ids = commaList(parameters.get("resourceId", "featureId"));
  const named = typeNamesOf(parameters);
  if (named.length === 0 && ids.length === 0) throw missing(dialect.typeNames);
  const typeNames = named.length > 0 ? named : [undefined];

  /** One value for all queries, or one for each. */
  const forQuery = (name: string): ((index: number) => string | undefined) => {
    const values = bracketedList(parameters.get(name));
    if (values.length > 1 && values.length !== typeNames.length) {
      throw invalid(name, `${name} has ${values.length} lists for ${typeNames.length} feature types.`);
    }
    return (index: number): string | undefined => values[values.length > 1 ? index : 0] || undefined;
  };
  const [propertiesOf, sortOf, srsNameOf] = [
    forQuery("propertyName"),
    forQuery("sortBy"),
    forQuery("srsName"),
  ];
  const filters = filterParameters(parameters, typeNames.length, allowance, namespaces);
  const bboxText = parameters.get("bbox");
  const bbox = bboxText ? readBbox(bboxText, "bbox") : undefined;

  return typeNames.map((typeName, index): AdHocQuery => {
    const srsName = srsNameOf(index);
    // Version 1.0 cannot name the CRS of its box, and its clients mean the one that they ask for.
    const boxCrs = bbox?.srsName ?? (dialect === WFS_1_0 ? srsName : undefined);
    return {
      typeName,
      properties: commaList(propertiesOf(index)).map((name) => propertyName(name, namespaces)),
      // The standard forbids combining these; when a client does, all of them apply.
      filter: allOf(filters[index], bbox && intersectsBox(bbox.box, boxCrs)),
      ids,
      sortBy: commaList(sortOf(index)).map((item) => sortProperty(item, namespaces)),
      srsName,
    };
  });
}

function sortProperty(item: string, namespaces: Namespaces): SortProperty {
  const [, name = item, order] = /^(.*\S)[ +](A|D|ASC|DESC)$/is.exec(item) ?? [];
  return { name: propertyName(name, namespaces), descending: isDescending(order) };
}
