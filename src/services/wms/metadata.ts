/** The elements of the capabilities that describe the service, a group or a layer. */
import type { MetadataUrl } from "../../base/config/service.ts";
import { NS } from "../../base/xml/namespaces.ts";
import { type Content, element, type Markup, optional, tag } from "../../base/xml/write.ts";
import { type Dialect, WMS_1_1 } from "./dialects.ts";

/** Each standard's name in 1.1.1 and in 1.3.0. */
const METADATA_TYPES = {
  ISO19115: { old: "TC211", current: "ISO19115:2003" },
  FGDC: { old: "FGDC", current: "FGDC:1998" },
} as const;

export function onlineResource(href: string): Markup {
  return element("OnlineResource", { "xmlns:xlink": NS.xlink, "xlink:type": "simple", "xlink:href": href });
}

export function keywordList(keywords: readonly string[] = []): Content {
  return optional(
    "KeywordList",
    keywords.map((keyword) => tag("Keyword", keyword)),
  );
}

export function metadataUrls(dialect: Dialect, urls: readonly MetadataUrl[] = []): Content {
  return urls.map(({ url, format, standard }) => {
    const type = METADATA_TYPES[standard][dialect === WMS_1_1 ? "old" : "current"];
    return element("MetadataURL", { type }, tag("Format", format), onlineResource(url));
  });
}
