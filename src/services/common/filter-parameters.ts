import { invalid, quoted } from "../../base/errors.ts";
import type { Namespaces } from "../../base/xml/element.ts";
import { readXml } from "../../base/xml/read.ts";
import type { FilterBudget } from "../../features/filter/budget.ts";
import { readCqlText } from "../../features/filter/cql/text.ts";
import { readFilter } from "../../features/filter/encoding.ts";
import { allOf, type Filter } from "../../features/filter/tree.ts";
import { bracketedList, type Parameters, valuePerLayer } from "./parameters.ts";

/** The filter for each of `count` layers. One filter serves them all, or else each has its own. */
export function filterParameters(
  parameters: Parameters,
  count: number,
  budget: FilterBudget,
  namespaces?: Namespaces,
): (Filter | undefined)[] {
  const language = parameters.get("filter_language");
  if (language && !/OGC-FES:Filter$/i.test(language)) {
    throw invalid("filter_language", `The filter language ${quoted(language)} is not supported.`);
  }
  // OWSLib sends the filter of WFS 2.0 as "query".
  const texts = bracketedList(parameters.get("filter", "query"));
  const encoded = valuePerLayer(texts, count, "filter", (xml) =>
    readFilter(readXml(xml, namespaces), budget),
  );
  const cql = parameters.get("cql_filter");
  if (cql === undefined) return encoded;
  const written = readCqlText(cql, "ecql", budget);
  if (written.length > 1 && written.length !== count) {
    throw invalid(
      "cql_filter",
      `cql_filter has ${written.length} filters for ${count} ${count === 1 ? "layer" : "layers"}.`,
    );
  }
  return encoded.map((filter, index) => allOf(filter, written[index] ?? written[0]));
}
