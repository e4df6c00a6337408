import type { Limits } from "../../base/config/limits.ts";
import { invalid, missing, quoted } from "../../base/errors.ts";
import { type QualifiedName, qualify, writtenName, type XmlElement } from "../../base/xml/element.ts";
import { escapeCharacter } from "../../base/xml/names.ts";
import { standalone } from "../../base/xml/write.ts";
import { FilterBudget } from "../../features/filter/budget.ts";
import { readFilter } from "../../features/filter/encoding.ts";
import { propertyName } from "../../features/filter/encoding-expression.ts";
import { MAX_URL_LENGTH, Parameters, wholeNumber } from "../common/parameters.ts";
import { atMost, isDescending, MAX_PROPERTIES, type SortProperty } from "../common/property-lists.ts";
import type { Dialect } from "./dialects.ts";
import {
  type AdHocQuery,
  checkStoredQuery,
  isHits,
  noJoins,
  type QueryRequest,
  queryForIds,
} from "./query-request.ts";

const PROPERTY_ELEMENTS: readonly string[] = ["PropertyName", "ValueReference"];

export function typeNameOf(element: XmlElement, dialect: Dialect): QualifiedName {
  const text = (element.attribute("typeNames") ?? element.attribute("typeName"))?.trim();
  if (!text) throw missing(dialect.typeNames);
  if (/[\s,]/.test(text)) throw noJoins();
  return qualify(text, element.namespaces);
}

export function readQueryXml(root: XmlElement, dialect: Dialect, limits: Limits): QueryRequest {
  const budget = new FilterBudget(limits);
  const elements = atMost(limits.queriesPerRequest, root.children, "Query");
  if (elements.length === 0) throw missing("Query");
  const queries = elements.map((element) => readQuery(element, dialect, budget));
  const reference = root.attribute("valueReference");
  const valueReference = reference ? propertyName(reference, root.namespaces) : undefined;
  const [countName = "count"] = ["count", "maxFeatures"].filter((name) => root.attribute(name));
  return {
    queries,
    byId: elements.length === 1 && elements[0]?.name === "StoredQuery",
    valueReference,
    startIndex: wholeNumber(root.attribute("startIndex"), "startIndex") ?? 0,
    count: wholeNumber(root.attribute(countName), countName),
    hits: isHits(root.attribute("resultType")),
    outputFormat: root.attribute("outputFormat"),
    // A URL holds either one stored query, which has one page, or only ad hoc ones.
    asParameters: (): Parameters | undefined =>
      root.child("StoredQuery") || roomAfter(root, MAX_URL_LENGTH) < 0
        ? undefined
        : asParameters(root, dialect, queries, valueReference),
  };
}

function readQuery(element: XmlElement, dialect: Dialect, budget: FilterBudget): AdHocQuery {
  if (element.name === "StoredQuery") {
    checkStoredQuery(element.attribute("id") ?? "");
    const id = element.all("Parameter").find((parameter) => /^id$/i.test(parameter.attribute("name") ?? ""));
    if (!id) throw missing("id");
    return queryForIds([id.text.trim()], undefined);
  }
  if (element.name !== "Query") throw invalid("Query", `${quoted(element.name)} is not a query.`);
  const filter = filterElementOf(element);
  const sorts = element.all("SortBy").flatMap(({ children }) => children);
  return {
    typeName: typeNameOf(element, dialect),
    properties: atMost(MAX_PROPERTIES, element.all(...PROPERTY_ELEMENTS), "propertyName").map((name) =>
      propertyName(name.text, name.namespaces),
    ),
    filter: filter && readFilter(filter, budget),
    ids: [],
    sortBy: atMost(MAX_PROPERTIES, sorts, "sortBy").map(readSortProperty),
    srsName: element.attribute("srsName"),
  };
}

/** Anything else in a query is read as its filter, so that a misspelt one is refused and not ignored. */
function filterElementOf(query: XmlElement): XmlElement | undefined {
  const [filter, second] = query.children.filter(
    ({ name }) => name !== "SortBy" && !PROPERTY_ELEMENTS.includes(name),
  );
  if (second || query.text.trim()) throw invalid("filter", "A query takes one Filter element.");
  return filter;
}

function readSortProperty(element: XmlElement): SortProperty {
  const name = element.child(...PROPERTY_ELEMENTS);
  if (!name) throw invalid("sortBy", `${quoted(element.name)} names no property.`);
  return {
    name: propertyName(name.text, name.namespaces),
    descending: isDescending(element.child("SortOrder")?.text),
  };
}

/** What is left of `room` after the names and text of the filters. Counting stops once that is negative. */
function roomAfter(root: XmlElement, room: number): number {
  let left = room;
  const count = (item: XmlElement | string): boolean => {
    left -= typeof item === "string" ? item.length : item.name.length;
    return left >= 0 && (typeof item === "string" || item.content.every(count));
  };
  root
    .all("Query")
    .flatMap((query) => filterElementOf(query) ?? [])
    .every(count);
  return left;
}

function asParameters(
  root: XmlElement,
  dialect: Dialect,
  queries: readonly AdHocQuery[],
  valueReference: QualifiedName | undefined,
): Parameters {
  const prefixes = new Map<string, string>();
  const written = (name: QualifiedName | undefined): string => {
    if (!name) return "";
    // A column may be named as in PostgreSQL, with characters that divide the lists of a URL.
    const local = name.local.replace(/[(),]/g, escapeCharacter);
    if (!name.namespace) return writtenName({ ...name, local });
    // The URL has one set of prefixes, while each element of the request had its own.
    const prefix = prefixes.get(name.namespace) ?? `ns${prefixes.size}`;
    prefixes.set(name.namespace, prefix);
    return `${prefix}:${local}`;
  };
  const each = (values: string[]): string =>
    values.some(Boolean) ? values.map((value) => `(${value})`).join("") : "";
  const sorted = ({ name, descending }: SortProperty): string =>
    `${written(name)} ${descending ? "DESC" : "ASC"}`;
  const filters = root.all("Query").map(filterElementOf);
  const values = {
    SERVICE: "WFS",
    VERSION: dialect.version,
    REQUEST: root.name,
    OUTPUTFORMAT: root.attribute("outputFormat") ?? "",
    VALUEREFERENCE: written(valueReference),
    TYPENAMES: each(queries.map(({ typeName }) => written(typeName))),
    PROPERTYNAME: each(queries.map(({ properties }) => properties.map(written).join(","))),
    SORTBY: each(queries.map(({ sortBy }) => sortBy.map(sorted).join(","))),
    SRSNAME: each(queries.map(({ srsName }) => srsName ?? "")),
    FILTER: each(filters.map((filter) => (filter ? standalone(filter) : ""))),
    NAMESPACES: [...prefixes].map(([uri, prefix]) => `xmlns(${prefix},${uri})`).join(","),
  };
  return new Parameters(Object.entries(values).filter(([, value]) => value));
}
