import { invalid, quoted } from "../errors.ts";
import type { Allowance } from "../filter/allowance.ts";
import { readFilter } from "../filter/encoding.ts";
import type { Filter } from "../filter/tree.ts";
import type { Namespaces } from "../xml/element.ts";
import { readXml } from "../xml/read.ts";
import { bracketedList, type Parameters, spread } from "./parameters.ts";

/** The filter for each of `count` layers. One filter serves them all, or else each has its own. */
export function filterParameters(
  parameters: Parameters,
  count: number,
  allowance: Allowance,
  namespaces?: Namespaces,
): (Filter | undefined)[] {
  const language = parameters.get("filter_language");
  if (language && !/OGC-FES:Filter$/i.test(language)) {
    throw invalid("filter_language", `The filter language ${quoted(language)} is not supported.`);
  }
  if (parameters.get("cql_filter")) throw invalid("cql_filter", "CQL is not supported. Use FILTER.");
  // OWSLib sends the filter of WFS 2.0 as "query".
  const texts = bracketedList(parameters.get("filter", "query"));
  return spread(texts, count, "filter", (xml) => readFilter(readXml(xml, namespaces), allowance));
}
