// The bodies that big-request.mjs sends. Each comes close to the limit on size, elements, terms or vertices.
import { DEFAULT_LIMITS } from "../dist/base/config/limits.js";

const { bodyBytes, vertices, filterTerms } = DEFAULT_LIMITS;
const LONGEST_TEXT = bodyBytes - 1000;
const NAMESPACES = `xmlns="http://www.opengis.net/wfs/2.0" xmlns:f="http://www.opengis.net/fes/2.0"
  xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:p="urn:sightline:public"`;

const many = (count, write, separator = "") =>
  Array.from({ length: count }, (_, n) => write(n)).join(separator);
const position = (n, separator = " ") =>
  `${(10 + n / 7e5).toFixed(12)}${separator}${(20 + n / 3e5).toFixed(12)}`;
const line = () =>
  `<gml:LineString><gml:posList>${many(vertices, position, " ")}</gml:posList></gml:LineString>`;
const equalTo = (value) =>
  `<f:PropertyIsEqualTo><f:ValueReference>name</f:ValueReference><f:Literal>${value}</f:Literal></f:PropertyIsEqualTo>`;
const point = (n) => `<gml:Point><gml:pos>${position(n)}</gml:pos></gml:Point>`;
const allPosts = () => `<f:Filter>${many(250_000, (n) => `<f:ResourceId rid="posts.${n + 1}"/>`)}</f:Filter>`;
const RENAME = "<Property><ValueReference>name</ValueReference><Value>Post</Value></Property>";

const xml = (name, root, content, status = 200) => ({
  name,
  path: "/wfs",
  type: "text/xml",
  status,
  write: () => `<${root} service="WFS" version="2.0.0" ${NAMESPACES}>${content()}</${root}>`,
});
const filter = (name, content, status) =>
  xml(
    `Filter: ${name}`,
    "GetFeature",
    () => `<Query typeNames="signs"><f:Filter>${content()}</f:Filter></Query>`,
    status,
  );
const insert = (name, content) =>
  xml(`Insert: ${name}`, "Transaction", () => `<Insert>${content()}</Insert>`);
const form = (name, path, content) => ({
  name: `Form: ${name}`,
  path,
  type: "application/x-www-form-urlencoded",
  status: 200,
  write: content,
});
const GET_FEATURE = "service=WFS&version=2.0.0&request=GetFeature&typeNames=signs";
const feature = (name, members) => ({
  name: `GeoJSON: ${name}`,
  path: "/ogc/collections/public:shapes/items",
  type: "application/geo+json",
  status: 201,
  write: () => `{"type":"Feature",${members()}}`,
});

export const BODIES = [
  filter("vertices", () => `<f:Intersects><f:ValueReference>geom</f:ValueReference>${line()}</f:Intersects>`),
  filter("text", () => equalTo("x".repeat(LONGEST_TEXT))),
  filter("terms", () => `<f:Or>${many(Math.floor(filterTerms / 3) - 1, equalTo)}</f:Or>`),
  filter("ids", () => many(399_000, (n) => `<f:ResourceId rid="signs.${n}"/>`)),
  filter("unknown elements", () => `<a b="c">${"d".repeat(25)}</a>`.repeat(399_000), 400),
  insert("one line", () => `<p:shapes><p:geom>${line()}</p:geom></p:shapes>`),
  insert("79,000 points", () =>
    many(79_000, (n) => `<p:shapes><p:name>Sign ${n}</p:name><p:geom>${point(n)}</p:geom></p:shapes>`),
  ),
  insert(
    "130,000 parts",
    () =>
      `<p:shapes><p:geom><gml:MultiPoint>${many(130_000, (n) => `<gml:pointMember>${point(n)}</gml:pointMember>`)}</gml:MultiPoint></p:geom></p:shapes>`,
  ),
  xml("Update: 250,000 ids", "Transaction", () => `<Update typeName="posts">${RENAME}${allPosts()}</Update>`),
  xml("Delete: 250,000 ids", "Transaction", () => `<Delete typeName="posts">${allPosts()}</Delete>`),
  form("ids", "/wfs", () => `${GET_FEATURE}&resourceId=${many(400_000, (n) => `signs.${n}`, ",")}`),
  form(
    "CQL",
    "/wfs",
    () =>
      `${GET_FEATURE}&cql_filter=INTERSECTS(geom,LINESTRING(${many(vertices, (n) => position(n, "+"), ",")}))`,
  ),
  form(
    "XML filter",
    "/wfs",
    () =>
      `${GET_FEATURE}&filter=${encodeURIComponent(`<f:Filter>${equalTo("<![CDATA[".concat("é".repeat(LONGEST_TEXT / 6 - 100), "]]>"))}</f:Filter>`)}`,
  ),
  form("SLD_BODY", "/wms", () => `request=GetMap&sld_body=${"%3Ca%2F%3E".repeat(LONGEST_TEXT / 10)}`),
  feature(
    "line",
    () =>
      `"geometry":{"type":"LineString","coordinates":[${many(vertices - 10_000, (n) => `[${position(n, ",")}]`, ",")}]}`,
  ),
  feature("text", () => `"properties":{"name":"${"x".repeat(LONGEST_TEXT)}"}`),
  feature(
    "JSON value",
    () => `"properties":{"notes":[${many(450_000, (n) => `{"id":${n},"name":"Sign ${n}"}`, ",")}]}`,
  ),
  {
    name: "JSON to /api",
    path: "/api/me/password",
    method: "PUT",
    type: "application/json",
    status: 413,
    write: () => JSON.stringify({ name: "x".repeat(LONGEST_TEXT) }),
  },
];
