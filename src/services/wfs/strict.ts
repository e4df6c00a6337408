/** What `strict: true` refuses: requests that the standard forbids, but whose meaning is plain. */
import { invalid, missing, quoted } from "../../base/errors.ts";
import type { XmlElement } from "../../base/xml/element.ts";
import { NS } from "../../base/xml/namespaces.ts";
import { readXml } from "../../base/xml/read.ts";
import type { Layer } from "../../features/catalog/layer.ts";
import type { Filter } from "../../features/filter/tree.ts";
import { tableOfId } from "../../features/query/feature-id.ts";
import type { FeatureQuery } from "../../features/query/feature-query.ts";
import { bracketedList } from "../common/parameters.ts";
import type { OwsMessage } from "../common/service.ts";
import { type Dialect, WFS_1_0 } from "./dialects.ts";
import { namespacesOf } from "./query-kvp.ts";
import type { QueryRequest } from "./query-request.ts";

export function checkStrictMessage({ xml, parameters }: OwsMessage, operation: string): void {
  // The schema of 1.1 gives both attributes a default.
  const required =
    xml?.namespace === NS.wfs ? [] : operation === "GetCapabilities" ? ["service"] : ["service", "version"];
  for (const name of required) {
    if (!(xml ? xml.attribute(name) : parameters.get(name))) throw missing(name);
  }
  if (xml?.all("Query", "StoredQuery").some(({ namespace }) => namespace !== xml.namespace)) {
    throw invalid("Query", `A query must be in the same namespace as its ${operation}.`);
  }
  const filters = xml ? [] : bracketedList(parameters.get("filter")).filter((text) => text.trim());
  const documents = xml ? [xml] : filters.map((text) => readXml(text, namespacesOf(parameters)));
  if (documents.some(mixesIds))
    throw invalid("filter", "A filter takes GmlObjectId or FeatureId, but not both.");
}

function mixesIds(element: XmlElement): boolean {
  return (
    Boolean(element.child("GmlObjectId") && element.child("FeatureId")) || element.children.some(mixesIds)
  );
}

/** `layers` are the caller's own, so the id of a hidden layer matches nothing, like any unknown id. */
export function checkStrictQueries(
  asked: QueryRequest,
  queries: readonly FeatureQuery[],
  layers: readonly Layer[],
  dialect: Dialect,
): void {
  if (asked.hits && dialect === WFS_1_0) {
    throw invalid("resultType", "The schema of WFS 1.0.0 has no place for a count. Use 1.1.0 or 2.0.0.");
  }
  const otherTables = new Set(layers.map(({ localName }) => localName));
  for (const { scope } of queries) otherTables.delete(scope.layer.localName);
  const stray = queries.flatMap(({ filter }) => idsIn(filter)).find((id) => otherTables.has(tableOfId(id)));
  if (stray) throw invalid("RESOURCEID", `${quoted(stray)} is the id of another feature type.`);
}

function idsIn(filter: Filter | undefined): string[] {
  if (filter?.kind === "ids") return filter.ids;
  return filter && "filters" in filter ? filter.filters.flatMap(idsIn) : [];
}
