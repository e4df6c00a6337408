import { NS } from "../../base/xml/namespaces.ts";
import { document, element, type Markup, tag } from "../../base/xml/write.ts";
import { namespaceDeclarations } from "../../features/format/gml.ts";
import { commaList } from "../common/parameters.ts";
import { type OwsRequest, type Reply, XML_TYPE } from "../common/service.ts";
import { WFS_2_0 } from "./dialects.ts";
import { checkStoredQuery, GET_FEATURE_BY_ID } from "./query-request.ts";

const TITLE: Markup = tag("wfs:Title", "Get feature by identifier");

export async function listStoredQueries(request: OwsRequest): Promise<Reply> {
  return respond(request, "wfs:ListStoredQueriesResponse", (types) => {
    const returned = types.map((name) => tag("wfs:ReturnFeatureType", name));
    return element("wfs:StoredQuery", { id: GET_FEATURE_BY_ID }, TITLE, returned);
  });
}

export async function describeStoredQueries(request: OwsRequest): Promise<Reply> {
  const ids =
    request.xml?.children.map(({ text }) => text) ?? commaList(request.parameters.get("storedQuery_id"));
  for (const id of ids) checkStoredQuery(id);
  return respond(request, "wfs:DescribeStoredQueriesResponse", (types) =>
    element(
      "wfs:StoredQueryDescription",
      { id: GET_FEATURE_BY_ID },
      TITLE,
      element("wfs:Parameter", { name: "id", type: "xsd:string" }),
      element("wfs:QueryExpressionText", {
        returnFeatureTypes: types.join(" "),
        language: "urn:ogc:def:queryLanguage:OGC-WFS::WFSQueryExpression",
        isPrivate: "true",
      }),
    ),
  );
}

async function respond(
  { caller }: OwsRequest,
  name: string,
  content: (types: string[]) => Markup,
): Promise<Reply> {
  const layers = (await caller.catalog.list()).map(({ layer }) => layer);
  const root = {
    "xmlns:wfs": NS.wfs20,
    "xmlns:xsd": NS.xsd,
    "xmlns:xsi": NS.xsi,
    ...namespaceDeclarations(layers),
    "xsi:schemaLocation": `${NS.wfs20} ${WFS_2_0.schema}`,
  };
  return { type: XML_TYPE, body: document(element(name, root, content(layers.map((layer) => layer.name)))) };
}
