import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import { CRS84_URI, type NamedCrs, uriOf, WGS84_SRID } from "../../base/geo/crs.ts";
import { geoJsonFeatureWriter } from "../../features/format/geojson.ts";
import { readBookmark, writeBookmark } from "../../features/query/bookmark.ts";
import { type FeatureQuery, featuresSql } from "../../features/query/feature-query.ts";
import type { Counts } from "../../features/query/paging.ts";
import { type Section, streamResults } from "../../features/query/results.ts";
import { wholeNumber } from "../common/parameters.ts";
import type { RestRequest } from "../common/rest.ts";
import type { Reply } from "../common/service.ts";
import { collectionUrl, link, MEDIA, selfLinks } from "./links.ts";
import { FILTER_PARAMETERS, openCollection, readQuery } from "./selection.ts";

export const DEFAULT_LIMIT = 100;
export const ITEM_PARAMETERS: readonly string[] = ["crs", "properties"];
export const ITEMS_PARAMETERS: readonly string[] = [
  ...ITEM_PARAMETERS,
  ...FILTER_PARAMETERS,
  "bbox",
  "bbox-crs",
  "sortby",
  "limit",
  "offset",
  "cursor",
];

export async function getItems(request: RestRequest): Promise<Reply> {
  const { parameters, caller, config } = request;
  const layer = await openCollection(request);
  const query = readQuery(request, layer, ITEMS_PARAMETERS);
  const paging = parameters.only(([name]) => ITEMS_PARAMETERS.includes(name));
  // The standard has a larger limit lowered, not refused. The next link leads to the rest.
  const limit = Math.min(wholeNumber(paging.get("limit"), "limit") ?? DEFAULT_LIMIT, config.limits.pageSize);
  if (limit === 0) throw invalid("limit", "limit must be at least 1.");
  const offset = wholeNumber(paging.get("offset"), "offset") ?? 0;

  const collection = collectionUrl(request.url, layer);
  // Kept apart, so that a filter on a property called "Offset" is not taken for the parameter.
  const isOwn = ([name]: readonly [string, string]): boolean =>
    name === "f" || ITEMS_PARAMETERS.includes(name);
  const equalities = parameters.only((pair) => !isOwn(pair)).with({});
  const at = (changes: Record<string, string | number | undefined>): string => {
    const search = [equalities, parameters.only(isOwn).with(changes)].filter(Boolean).join("&");
    return `${collection}/items${search && `?${search}`}`;
  };
  const tail = ({ matched, returned, more, bookmark }: Counts): string => {
    const before = Math.min(offset, limit);
    const links = [
      link("self", MEDIA.geoJson, at({})),
      link("alternate", MEDIA.html, at({ f: "html" }), "In the web app"),
      link("collection", MEDIA.json, collection),
      more && link("next", MEDIA.geoJson, at({ offset: offset + returned, cursor: writeBookmark(bookmark) })),
      before > 0 &&
        link("prev", MEDIA.geoJson, at({ offset: offset - before, limit: before, cursor: undefined })),
    ];
    return `\n],${JSON.stringify({ numberMatched: matched, numberReturned: returned, links: links.filter(Boolean) }).slice(1)}\n`;
  };
  const body = streamResults(
    caller.session,
    [query],
    { offset, limit, bookmark: readBookmark(paging.get("cursor"), "cursor") },
    {
      type: MEDIA.geoJson,
      counts: "tail",
      head: (): string => '{"type":"FeatureCollection","features":[\n',
      section: (): Section => ({ feature: writerFor(query), separator: ",\n" }),
      tail,
    },
  );
  return { type: MEDIA.geoJson, body, headers: contentCrs(query.crs) };
}

/** The id is `table.key`, as in WFS. The key alone will do too. */
export async function getItem(request: RestRequest): Promise<Reply> {
  const layer = await openCollection(request);
  const written = request.path.featureId ?? "";
  const id = written.startsWith(`${layer.localName}.`) ? written : `${layer.localName}.${written}`;
  const chosen = readQuery(request, layer, ITEM_PARAMETERS);
  if (chosen.filter) throw invalid("featureId", "One feature takes no filter, only crs and properties.");
  const query: FeatureQuery = { ...chosen, filter: { kind: "ids", ids: [id] } };
  const statement = featuresSql(query, { offset: 0, limit: 1 });
  const [row] = await request.caller.session.read((transaction) => transaction.rows(statement));
  if (!row) throw new ServiceError("NotFound", `There is no feature ${quoted(id)}.`);
  const collection = collectionUrl(request.url, layer);
  const links = [
    ...selfLinks(`${collection}/items/${encodeURIComponent(id)}`, MEDIA.geoJson),
    link("collection", MEDIA.json, collection),
  ];
  const body = `${writerFor(query)(row).slice(0, -1)},"links":${JSON.stringify(links)}}\n`;
  return { type: MEDIA.geoJson, body, headers: contentCrs(query.crs) };
}

function writerFor(query: FeatureQuery): Section["feature"] {
  return geoJsonFeatureWriter(query, query.crs?.swapped);
}

function contentCrs(named: NamedCrs | undefined): Reply["headers"] {
  const isDefault = !named || (named.crs.srid === WGS84_SRID && !named.swapped);
  return { "Content-Crs": `<${isDefault ? CRS84_URI : uriOf(named.crs)}>` };
}
