/** OGC API Features Part 4. */
import { expect, test } from "vitest";
import { startDemo } from "../support/server.ts";

const ORIGIN = "https://maps.example";
const { database, server } = await startDemo({ args: ["--cors-origins", ORIGIN] });
await database.sql("ALTER TABLE traffic.signals ADD extra jsonb, ADD big bigint");
await database.sqlAs("alameda1", "SELECT sightline.share(login => 'oakland_editor')");
const editor = server.as("oakland_editor");
const ITEMS = "/ogc/collections/traffic:signals/items";
const itemOf = async (agency) =>
  `${ITEMS}/${(await database.sql("SELECT min(id) AS id FROM traffic.signals WHERE agency = $1", [agency]))[0].id}`;
const [own, shared, hidden] = await Promise.all(["oakland", "alameda", "alameda_county"].map(itemOf));

const send = (method, url, body?, headers = {}, client = editor) =>
  client.request(url, {
    method,
    body: typeof body === "object" ? JSON.stringify(body) : body,
    headers: {
      "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/geo+json",
      ...headers,
    },
  });
const feature = (properties = {}, coordinates = [-122.25, 37.81]) => ({
  type: "Feature",
  geometry: { type: "Point", coordinates },
  properties: { name: "New", ...properties },
});
const create = async (properties = {}) =>
  (await send("POST", ITEMS, feature(properties))).headers.get("location");

test("a feature is added, updated, replaced and deleted", async () => {
  const created = await send("POST", ITEMS, feature({ notes: "first", extra: { a: 1, b: { c: 2, d: 3 } } }));
  const url = created.headers.get("location");
  expect([created.status, url]).toEqual([201, `${server.url}${ITEMS}/${created.json.id}`]);
  expect((await editor.get(url)).headers.get("etag")).toBe(created.headers.get("etag"));

  const patch = '{"properties":{"notes":null,"big":9007199254740993,"extra":{"a":null,"b":{"c":5}}}}';
  expect((await send("PATCH", url, patch)).status).toBe(204);
  const patched = await editor.get(url);
  expect(patched.text).toContain('"big":9007199254740993');
  expect(patched.json).toMatchObject({
    geometry: feature().geometry,
    properties: { name: "New", agency: "oakland", notes: null },
  });
  expect(patched.json.properties.extra).toEqual({ b: { c: 5, d: 3 } });

  expect((await send("PUT", url, feature({ name: "Other" }, [-122, 37]))).status).toBe(204);
  expect((await editor.get(url)).json).toMatchObject({
    geometry: { coordinates: [-122, 37] },
    properties: { name: "Other", extra: null },
  });
  expect([(await send("DELETE", url)).status, (await editor.get(url)).status]).toEqual([204, 404]);
});

test.each([
  [{ "content-crs": "<http://www.opengis.net/def/crs/EPSG/0/4326>" }, {}, [0, 10]],
  [{ "content-crs": "<http://www.opengis.net/def/crs/EPSG/0/3857>" }, {}, [1113194.9079327357, 0]],
  [
    {},
    { crs: { type: "name", properties: { name: "urn:ogc:def:crs:EPSG::3857" } } },
    [1113194.9079327357, 0],
  ],
  [{}, { crs: { type: "name", properties: { name: "urn:ogc:def:crs:EPSG::4326" } } }, [10, 0]],
])("the CRS of the body is named by %j or %j", async (headers, members, coordinates) => {
  const created = await send("POST", ITEMS, { ...feature({}, coordinates), ...members }, headers);
  const { geometry } = (await editor.get(created.headers.get("location"))).json;
  expect(geometry.coordinates).toEqual([expect.closeTo(10, 9), expect.closeTo(0, 9)]);
});

test("of 20 concurrent writes with one If-Match, exactly one succeeds", async () => {
  const url = await create();
  const headers = { "if-match": (await editor.get(url)).headers.get("etag") };
  const replies = await Promise.all(
    Array.from({ length: 20 }, (_, at) => send("PATCH", url, { properties: { notes: `by ${at}` } }, headers)),
  );
  const statuses = replies.map(({ status }) => status);
  expect(statuses.toSorted()).toEqual([204, ...Array(19).fill(412)]);
  const now = await editor.get(url);
  expect(now.json.properties.notes).toBe(`by ${statuses.indexOf(204)}`);
  expect(now.headers.get("etag")).toBe(replies[statuses.indexOf(204)].headers.get("etag"));

  expect((await send("PUT", url, feature(), headers)).status).toBe(412);
  expect((await send("DELETE", url, undefined, headers)).status).toBe(412);
  expect(
    (await send("DELETE", url, undefined, { "if-match": `"other", W/${now.headers.get("etag")}` })).status,
  ).toBe(204);
});

test("a change in SQL that commits while the write waits is noticed too", async () => {
  const url = await create();
  const headers = { "if-match": (await editor.get(url)).headers.get("etag") };
  const waiting = "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))";
  const inSql =
    database.sql(`DO $$ BEGIN UPDATE traffic.signals SET notes = 'in SQL' WHERE id = ${url.split(".").at(-1)};
    WHILE NOT EXISTS (${waiting}) LOOP PERFORM pg_sleep(0.02); END LOOP; END $$`);
  await expect
    .poll(() =>
      database.sql(
        "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()",
      ),
    )
    .toHaveLength(1);
  expect((await send("PATCH", url, { properties: { notes: "late" } }, headers)).status).toBe(412);
  await inSql;
});

test("the ETag shows nothing of a column that the caller may not read", async () => {
  await database.sql(`CREATE TABLE traffic.partly (id int PRIMARY KEY, secret text, geom geometry(Point, 4326));
    INSERT INTO traffic.partly VALUES (1, 'a'); GRANT SELECT (id, geom) ON traffic.partly TO sightline_public`);
  const etag = async () =>
    (await server.public.get("/ogc/collections/traffic:partly/items/1")).headers.get("etag");
  const first = await etag();
  await database.sql("UPDATE traffic.partly SET secret = 'b'");
  expect([first, await etag()]).toEqual([expect.stringMatching(/^"\w+"$/), first]);
});

test.each([
  ["oakland_editor", ITEMS, "POST"],
  ["oakland_editor", own, "PUT, PATCH, DELETE"],
  ["oakland_editor", shared, ""],
  ["alamedacnty1", own, ""],
])("OPTIONS tells %s what it may do to %s", async (login, url, methods) => {
  const [{ entries }] = await database.sql("SELECT count(*) AS entries FROM sightline.audit");
  const { status, headers } = await server.as(login).request(url, { method: "OPTIONS" });
  expect([status, headers.get("allow")]).toEqual([
    200,
    ["GET, HEAD, OPTIONS", methods].filter(Boolean).join(", "),
  ]);
  expect(await database.sql("SELECT count(*) AS entries FROM sightline.audit")).toEqual([{ entries }]);
});

test("OPTIONS names the types of body, and does not invite QGIS to edit", async () => {
  const headersOf = async (url, headers = {}) =>
    (await editor.request(url, { method: "OPTIONS", headers })).headers;
  expect((await headersOf(ITEMS)).get("accept-post")).toBe("application/geo+json");
  expect((await headersOf(own)).get("accept-patch")).toBe("application/merge-patch+json");
  expect((await headersOf(ITEMS, { "user-agent": "QGIS/34000" })).get("allow")).toBe("GET, HEAD, OPTIONS");
});

test.each(["PUT", "PATCH", "DELETE", "OPTIONS"])(
  "%s answers for a hidden feature as for a missing one",
  async (method) => {
    const answer = async (url) => {
      const { status, text } = await send(method, url, /PUT|PATCH/.test(method) ? feature() : undefined);
      return [status, text.replace(/\d+/, "N")];
    };
    expect(await answer(hidden)).toEqual(await answer(`${ITEMS}/999999`));
    expect((await answer(hidden))[0]).toBe(404);
  },
);

test.each([
  [403, "view but not change", "PATCH", shared, { properties: { notes: "x" } }, {}],
  [403, "view but not change", "DELETE", shared, undefined, {}],
  [403, "another site", "DELETE", own, undefined, { origin: "https://elsewhere.example" }],
  [415, "Content-Type", "POST", ITEMS, feature(), { "content-type": "text/plain" }],
  [400, "no Content-Type", "POST", ITEMS, feature(), { "content-type": "" }],
  [400, "no Content-Type", "PATCH", own, feature(), { "content-type": "" }],
  [400, "cannot be changed here", "PATCH", own, { properties: { id: 999999 } }, {}],
  [415, "geo+json", "PUT", own, feature(), { "content-type": "application/xml" }],
  [400, "position 8", "POST", ITEMS, '{"type":', {}],
  [400, "one Feature at a time", "POST", ITEMS, { type: "FeatureCollection", features: [] }, {}],
  [400, "nested", "PATCH", own, `{"properties":{"extra":${"[".repeat(100_000)}${"]".repeat(100_000)}}}`, {}],
  [400, 'no property "nmae"', "POST", ITEMS, feature({ nmae: "x" }), {}],
  [400, "single value", "POST", ITEMS, feature({ notes: ["x"] }), {}],
  [400, "NUL", "POST", ITEMS, feature({ notes: "a\0" }), {}],
  [400, "two or three numbers", "POST", ITEMS, feature({}, ["1", 2]), {}],
  [400, "latitude", "POST", ITEMS, feature({}, [37, -122]), {}],
  [400, "not a CRS", "POST", ITEMS, feature(), { "content-crs": "<EPSG:999999>" }],
  [400, "that of another", "PUT", own, { ...feature(), id: "signals.999999" }, {}],
  [400, "If-Match is empty", "PATCH", own, { properties: { notes: "x" } }, { "if-match": "" }],
  [400, "If-Match is empty", "DELETE", own, undefined, { "if-match": "" }],
  [400, "neither", "PATCH", own, { notes: "x" }, {}],
])("%i %s", async (status, reason, method, url, body, headers) => {
  const digest = () => database.sql("SELECT md5(string_agg(s::text, '' ORDER BY id)) FROM traffic.signals s");
  const before = await digest();
  const reply = await send(method, url, body, headers);
  expect([reply.status, reply.json.description]).toEqual([status, expect.stringContaining(reason)]);
  expect(await digest()).toEqual(before);
});

test("an allowed origin can state a version, and ask what it may do", async () => {
  const preflight = await server.anonymous.request(own, {
    method: "OPTIONS",
    headers: { origin: ORIGIN, "access-control-request-method": "PATCH" },
  });
  expect(preflight.headers.get("access-control-allow-headers")).toContain("If-Match");
  const { headers } = await editor.request(own, { method: "OPTIONS", headers: { origin: ORIGIN } });
  expect([headers.get("allow"), headers.get("access-control-expose-headers")]).toEqual([
    expect.stringContaining("PATCH"),
    expect.stringMatching(/Allow.*ETag/),
  ]);
});
