import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { startServer } from "../support/server.ts";
import { wfsBody } from "../support/wfs.ts";

const ORIGIN = "https://maps.example.org";
const database = await createDatabase("empty");
const login = await database.createLogin("everyone");
await database.sql(`
  CREATE TABLE slow (id int PRIMARY KEY, name text, geom geometry(Point, 4326));
  INSERT INTO slow SELECT n, repeat('x', 1000), 'SRID=4326;POINT(1 1)' FROM generate_series(1, 3000) n;
  CREATE TABLE quick (id int PRIMARY KEY, seen timestamp, geom geometry(Point, 4326));
  INSERT INTO quick VALUES (1, '2020-01-02 03:04', 'SRID=4326;POINT(1 1)');
  CREATE TABLE live (id int PRIMARY KEY, geom geometry(Point, 4326));
  GRANT ALL ON slow, quick, live TO ${login}`);
const config = scratchDir({
  "capabilities/service.yaml": `
    layers: { "public:slow": { cacheSeconds: 600 }, "public:quick": { cacheSeconds: 30, timeZone: Europe/Berlin } }
    groups: { both: { layers: ["public:slow", "public:quick"] }, all: { layers: ["public:slow", "public:live"] } }`,
});
const server = await startServer(database, { config, publicLogin: login, args: ["--cors-origins", ORIGIN] });

const features = (names, more = "&count=2") =>
  `/wfs?service=WFS&version=2.0.0&request=GetFeature&typeNames=${names}${more}`;
const map = (layers, more = "") =>
  `/wms?version=1.3.0&request=GetMap&layers=${layers}&crs=CRS:84&bbox=5,5,6,6&width=8&height=8&format=image/png${more}`;
const ogc = (name, rest) => `/ogc/collections/public:${name}${rest}`;
const get = (path, headers = {}) => server.public.request(path, { headers });
const caching = ({ headers }) => headers.get("cache-control");

test.each([
  [features("slow"), 600, "Accept-Encoding, Origin"],
  [features("slow,quick"), 30, "Accept-Encoding, Origin, User-Agent"],
  ["/wfs?request=DescribeFeatureType&typeNames=slow,quick", 30, "Accept-Encoding, Origin, User-Agent"],
  [map("slow"), 600, "Origin"],
  [map("both"), 30, "Origin"],
  [ogc("slow", "/items?limit=2"), 600, "Accept, Accept-Encoding, Origin"],
  [ogc("slow", "/items/1"), 600, "Accept, Accept-Encoding, Origin"],
  [ogc("quick", "/tiles/0/0/0.png"), 30, "Origin"],
  [ogc("quick", "/tiles/0/0/0.mvt"), 30, "Accept-Encoding, Origin"],
])("%s may be kept for %i s by the public, and never by a login", async (path, seconds, vary) => {
  const first = await get(path);
  const tag = first.headers.get("etag");
  const again = await get(path, { "if-none-match": `"other", ${tag}` });
  expect([first.status, again.status, again.text, again.headers.get("etag")]).toEqual([200, 304, "", tag]);
  for (const response of [first, again]) {
    expect(caching(response)).toBe(`public, max-age=${seconds}`);
    expect(response.headers.get("vary").split(", ").sort().join(", ")).toBe(vary);
  }
  const own = await server.as(login).request(path, { headers: { "if-none-match": tag } });
  expect([own.status, caching(own)]).toEqual([200, "no-store"]);
});

test.each([
  ["a layer that has not opted in", features("live")],
  ["several layers, one of which has not", features("slow,live")],
  ["a group with such a layer", map("all")],
  ["capabilities that list it", "/wfs?service=WFS&request=GetCapabilities"],
  ["a list of collections with it", "/ogc/collections"],
  ["an answer with no layer", "/ogc/conformance"],
  ["an error", features("slow", "&sortBy=nothing")],
  ["a missing feature", ogc("slow", "/items/0")],
  ["an error with status 200", map("slow", "&styles=nothing")],
  ["an error as a picture", map("slow", "&styles=nothing&exceptions=INIMAGE")],
])("%s is not cached", async (_name, path) => {
  const response = await get(path, { "if-none-match": "*" });
  expect([caching(response), response.headers.get("etag")]).toEqual(["no-store", null]);
});

test("a POST is not cached", async () => {
  const response = await server.public.post(
    "/wfs",
    wfsBody("2.0.0", "GetFeature", "", '<Query typeNames="quick"/>'),
  );
  expect([response.status, caching(response)]).toEqual([200, "no-store"]);
});

test("a long download is cached whole, without a tag", async () => {
  const response = await get(features("slow", "&outputFormat=application/json"));
  expect([caching(response), response.headers.get("etag")]).toEqual(["public, max-age=600", null]);
  expect(response.json.features).toHaveLength(3000);
});

test("QGIS's form of a time is not taken for another's", async () => {
  const plain = await get(features("quick"));
  const headers = { "user-agent": "QGIS/32216", "if-none-match": plain.headers.get("etag") };
  expect(await get(features("quick"), headers)).toMatchObject({
    status: 200,
    text: expect.stringContaining("03:04:00+01:00"),
  });
});

test("an old tag does not outlast a change or a revoked grant", async () => {
  const condition = { "if-none-match": (await get(features("quick"))).headers.get("etag") };
  await database.sql("UPDATE quick SET seen = '2021-01-01'");
  expect((await get(features("quick"), condition)).text).toContain("2021-01-01");
  await database.sql(`REVOKE ALL ON quick FROM ${login}`);
  const refused = await get(features("quick"), { "if-none-match": "*" });
  expect([refused.status >= 400, caching(refused)]).toEqual([true, "no-store"]);
});
