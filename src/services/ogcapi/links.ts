import type { Layer } from "../../features/catalog/layer.ts";
import type { Parameters } from "../common/parameters.ts";

export const MEDIA = {
  json: "application/json",
  geoJson: "application/geo+json",
  schema: "application/schema+json",
  openApi: "application/vnd.oai.openapi+json;version=3.0",
  vectorTile: "application/vnd.mapbox-vector-tile",
  png: "image/png",
  html: "text/html",
} as const;

/** Names are case-sensitive here, so "F" is a property. */
export function formatOf(parameters: Parameters): string | undefined {
  return parameters.only(([name]) => name === "f").get("f");
}

export interface Link {
  rel: string;
  type: string;
  href: string;
  title?: string;
  templated?: boolean;
}

export function link(rel: string, type: string, href: string, title?: string): Link {
  return { rel, type, href, title, templated: href.includes("{") || undefined };
}

export function ogcRelation(name: string): string {
  return `http://www.opengis.net/def/rel/ogc/1.0/${name}`;
}

export function collectionUrl(root: string, { name }: Layer): string {
  return `${root}/collections/${encodeURIComponent(name).replace("%3A", ":")}`;
}

/** The same resource for a program and for a person. */
export function selfLinks(href: string, type: string = MEDIA.json): Link[] {
  return [link("self", type, href), link("alternate", MEDIA.html, `${href}?f=html`, "In the web app")];
}
