import { toXmlName } from "../../base/xml/names.ts";
import { commaList } from "../common/parameters.ts";
import type { AnonymousRequest } from "../common/rest.ts";
import type { Reply } from "../common/service.ts";
import { isCacheBuster } from "./cache-busters.ts";
import { ITEMS_PARAMETERS } from "./items.ts";
import { formatOf, fullId, MEDIA, splitParameters } from "./links.ts";

/**
 * Sends a browser to the web app's view of the same data, where it signs in without a pop-up. The address
 * is made from the request alone, so it shows nothing of what exists.
 */
export function webView({ path, parameters, prefers, config, siteUrl }: AnonymousRequest): Reply | undefined {
  const format = formatOf(parameters);
  if (format ? format !== "html" : prefers(MEDIA.json, MEDIA.geoJson, MEDIA.html) !== MEDIA.html)
    return undefined;
  const { collectionId, featureId } = path;
  const view = new URLSearchParams();
  if (collectionId) {
    const baseMaps = config.web.layers.filter((name) => Object.hasOwn(config.groups, name));
    view.set("layers", [...baseMaps, collectionId].join(","));
    view.set("table", collectionId);
    const table = collectionId.replace(/.*:/, "");
    if (featureId) view.set("selected", fullId({ localName: table }, featureId));
    const [sort] = commaList(parameters.get("sortby"));
    if (sort)
      view.set("sort", `${toXmlName(sort.replace(/^[+-]/, ""))} ${sort.startsWith("-") ? "DESC" : "ASC"}`);
    for (const [name, value] of splitParameters(parameters, ITEMS_PARAMETERS).properties.pairs)
      if (!isCacheBuster(name)) view.set(`where.${name}`, value);
  }
  return {
    status: 303,
    type: "text/plain",
    body: "See the web app.\n",
    headers: { Location: `${siteUrl}/#/explore?${view}` },
  };
}
