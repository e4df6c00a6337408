import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import type { QualifiedName } from "../../base/xml/element.ts";
import type { Filter } from "../../features/filter/tree.ts";
import type { Bookmark } from "../../features/query/bookmark.ts";
import type { Parameters } from "../common/parameters.ts";
import type { SortProperty } from "../common/property-lists.ts";

export const GET_FEATURE_BY_ID = "urn:ogc:def:query:OGC-WFS::GetFeatureById";
const GET_FEATURE_BY_ID_URI = "http://www.opengis.net/def/query/OGC-WFS/0/GetFeatureById";

/** One query as the request words it. No name has been looked up yet. */
export interface AdHocQuery {
  /** Undefined where the request gives only feature ids, which name their own layers. */
  typeName: QualifiedName | undefined;
  /** Empty for all. */
  properties: QualifiedName[];
  filter: Filter | undefined;
  ids: string[];
  sortBy: SortProperty[];
  srsName: string | undefined;
}

/** GetFeature or GetPropertyValue, whether it came as parameters or as XML. */
export interface QueryRequest {
  queries: AdHocQuery[];
  /** The stored query GetFeatureById, which answers with the bare feature. */
  byId: boolean;
  valueReference: QualifiedName | undefined;
  startIndex: number;
  /** From a link to the next page. */
  bookmark?: Bookmark;
  count: number | undefined;
  hits: boolean;
  outputFormat: string | undefined;
  /** The same request as URL parameters, for the links to its other pages, if a URL can say it. */
  asParameters: () => Parameters | undefined;
}

export function checkStoredQuery(id: string): void {
  if (id.trim() === GET_FEATURE_BY_ID || id.trim() === GET_FEATURE_BY_ID_URI) return;
  throw invalid("storedQuery_id", `There is no stored query ${quoted(id)}.`);
}

export function queryForIds(ids: string[], srsName: string | undefined): AdHocQuery {
  return { typeName: undefined, properties: [], filter: undefined, ids, sortBy: [], srsName };
}

export function isHits(resultType: string | undefined): boolean {
  if (resultType === undefined || /^results$/i.test(resultType)) return false;
  if (/^hits$/i.test(resultType)) return true;
  throw invalid("resultType", `resultType must be results or hits, not ${quoted(resultType)}.`);
}

export function noJoins(): ServiceError {
  return new ServiceError(
    "OptionNotSupported",
    "Joins are not supported: name one feature type in each query.",
    {
      locator: "typeNames",
    },
  );
}
