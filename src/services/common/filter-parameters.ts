import type { Limits } from "../../base/config/limits.ts";
import { invalid, quoted } from "../../base/errors.ts";
import { runInThread } from "../../base/thread.ts";
import type { Namespaces } from "../../base/xml/element.ts";
import { readXml } from "../../base/xml/read.ts";
import { FilterBudget } from "../../features/filter/budget.ts";
import { readCqlText } from "../../features/filter/cql/text.ts";
import { readFilter } from "../../features/filter/encoding.ts";
import { allOf, type Filter } from "../../features/filter/tree.ts";
import { bracketedList, type Parameters, valuePerLayer } from "./parameters.ts";

/** Filters of up to this length take less time to read than a thread takes to start. */
const MAX_SHORT_LENGTH: number = 128 * 1024;
const THREAD_SCRIPT = new URL("./filter-thread.js", import.meta.url);

interface FilterTexts {
  xml: string | undefined;
  cql: string | undefined;
  count: number;
  limits: Limits;
  namespaces: Namespaces | undefined;
}

/** The filter for each of `count` layers. One filter serves them all, or else each has its own. */
export async function filterParameters(
  parameters: Parameters,
  count: number,
  limits: Limits,
  namespaces?: Namespaces,
): Promise<(Filter | undefined)[]> {
  const language = parameters.get("filter_language");
  if (language && !/OGC-FES:Filter$/i.test(language)) {
    throw invalid("filter_language", `The filter language ${quoted(language)} is not supported.`);
  }
  // OWSLib sends the filter of WFS 2.0 as "query".
  const [xml, cql] = [parameters.get("filter", "query"), parameters.get("cql_filter")];
  const texts: FilterTexts = { xml, cql, count, limits, namespaces };
  const isLong = (xml?.length ?? 0) + (cql?.length ?? 0) > MAX_SHORT_LENGTH;
  if (!isLong) return readFilterTexts(texts);
  return (await runInThread<(Filter | null)[]>(THREAD_SCRIPT, texts)).map((filter) => filter ?? undefined);
}

export function readFilterTexts({
  xml,
  cql,
  count,
  limits,
  namespaces,
}: FilterTexts): (Filter | undefined)[] {
  const budget = new FilterBudget(limits);
  const encoded = valuePerLayer(bracketedList(xml), count, "filter", (text) =>
    readFilter(readXml(text, namespaces), budget),
  );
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
