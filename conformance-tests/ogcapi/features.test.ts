import { expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { outputOf } from "../support/programs.ts";
import { startDemo } from "../support/server.ts";
import { serveTables } from "../support/tables.ts";
import { pixelsOf } from "../support/wms.ts";

const { database, server } = await startDemo();
const { client } = await serveTables(
  `CREATE TABLE t.p (id int PRIMARY KEY, name text, made date, seen timestamptz, "Offset" int, "F" text, geom geometry(Point, 4326));
  INSERT INTO t.p VALUES (1, 'b', '2001-01-01', '2020-01-01 12:00Z', 7, 'x', 'POINT(179 10)'),
    (2, 'a', '2002-01-01', '2021-01-01 00:00Z', 7, 'y', 'POINT(-179 10)'), (3, 'a', NULL, NULL, 8, 'y', 'POINT(2 50)')`,
  { layers: { "t:p": { time: "seen" } } },
);
const ITEMS = "/ogc/collections/t:p/items";
const SIGNALS = "/ogc/collections/traffic:signals";
const epsg = (code) => `http://www.opengis.net/def/crs/EPSG/0/${code}`;
const CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";
const linked = ({ links }, rel) => links.find((link) => link.rel === rel)?.href;
const idsOf = ({ features }) => features.map(({ id }) => Number(id.split(".")[1]));

test("every link leads to a document of its stated type", async () => {
  const queue = [{ href: "/ogc/", type: "application/json" }];
  for (const { href, type } of queue) {
    const response = await client.request(href);
    expect([href, response.status, response.type.split(";")[0]]).toEqual([href, 200, type.split(";")[0]]);
    expect(response.headers.get("cache-control")).toContain("no-store");
    const { links = [], collections = [] } = type.includes("json") ? response.json : {};
    for (const link of [...links, ...collections.flatMap((each) => each.links)]) {
      if (link.type !== "text/html" && !link.templated && !queue.some((each) => each.href === link.href))
        queue.push(link);
    }
  }
  expect(queue.length).toBeGreaterThan(9);
});

test("each reference in the API's definition resolves", async () => {
  const { text, json } = await client.get("/ogc/api");
  expect(json.paths).toHaveProperty(["/collections/{collectionId}/items/{featureId}"]);
  for (const [, path] of text.matchAll(/"\$ref":"#\/([^"]+)"/g)) expect(json).toHaveProperty(path.split("/"));
});

test.each([
  [{ bbox: "0,40,10,60" }, [3]],
  [{ bbox: "0,40,-5,10,60,5" }, [3]],
  [{ bbox: "170,0,-170,20" }, [1, 2]],
  [{ bbox: "40,0,60,10", "bbox-crs": epsg(4326) }, [3]],
  [{ bbox: "0,6e6,1e6,7e6", "bbox-crs": epsg(3857) }, [3]],
  [{ datetime: "2020-01-01T13:00:00+01:00" }, [1, 3]],
  [{ datetime: "2020-01-01" }, [1, 3]],
  [{ datetime: "2020-01-01T11:00:00Z/2020-01-01" }, [1, 3]],
  [{ datetime: "2020-06-01T00:00:00Z/.." }, [2, 3]],
  [{ datetime: "/2020-06-01T00:00:00Z" }, [1, 3]],
  [{ name: "a", made: "2002-01-01" }, [2]],
  [{ F: "x" }, [1]],
  [{ name: "a", bbox: "170,0,-170,20", filter: "id > 0" }, [2]],
  [{ filter: "S_INTERSECTS(geom, POINT(2 50))" }, [3]],
  [{ filter: "S_INTERSECTS(geom, POINT(50 2))", "filter-crs": epsg(4326) }, [3]],
  [{ filter: '{"op":"=","args":[{"property":"name"},"b"]}', "filter-lang": "cql2-json" }, [1]],
  [{ sortby: "+name,-id" }, [3, 2, 1]],
  [{ limit: 99999999, offset: 1 }, [2, 3]],
])("%j gives %j", async (parameters, ids) => {
  const response = await client.get(ITEMS, parameters);
  expect(response.status, response.text).toBe(200);
  expect(idsOf(response.json)).toEqual(ids);
  expect(response.json.numberReturned).toBe(ids.length);
});

test.each([
  [`${ITEMS}?nope=1`, 400, "nope"],
  ["/ogc/collections?nope=1", 400, "nope"],
  [`${ITEMS}?limit=0`, 400, "limit"],
  [`${ITEMS}?bbox=1,2,3`, 400, "bbox"],
  [`${ITEMS}?bbox=0,60,10,40`, 400, "corner"],
  [`${ITEMS}?datetime=soon`, 400, "datetime"],
  [`${ITEMS}?datetime=2021-01-01T00:00:00Z/2020-01-01T00:00:00Z`, 400, "ends before"],
  [`${ITEMS}?crs=${epsg(1)}`, 400, "EPSG"],
  [`${ITEMS}?id=x`, 400, "number"],
  [`${ITEMS}?sortby=geom`, 400, "order"],
  [`${ITEMS}?properties=nope`, 400, "nope"],
  [`${ITEMS}?filter=id=`, 400, "character 4"],
  [`${ITEMS}?filter-lang=sql`, 400, "filter-lang"],
  [`${ITEMS}?f=xml`, 400, "xml"],
  [`${ITEMS}/9`, 404, "p.9"],
  ["/ogc/collections/t:nope", 404, "nope"],
  ["/ogc/collections/t:p/tiles/1/2/0.mvt", 404, "tile"],
  ["/ogc/nope", 404, "address"],
])("%s is a %i", async (path, status, cause) => {
  const response = await client.request(path);
  expect([response.status, response.json.description]).toEqual([status, expect.stringContaining(cause)]);
});

test.each([
  [undefined, [2, 50]],
  [epsg(4326), [50, 2]],
  [epsg(3857), [expect.closeTo(222638.98, 1), expect.closeTo(6446275.84, 1)]],
])("crs=%s has its axis order and Content-Crs", async (crs, coordinates) => {
  for (const response of [
    await client.get(ITEMS, { crs, id: 3 }),
    await client.get(`${ITEMS}/p.3`, { crs }),
  ]) {
    expect(response.headers.get("content-crs")).toBe(`<${crs ?? CRS84}>`);
    expect((response.json.features?.[0] ?? response.json).geometry.coordinates).toEqual(coordinates);
  }
});

test("properties keeps the id and the geometry", async () => {
  const { json } = await client.get(`${ITEMS}/3`, { properties: "name" });
  expect([json.id, json.geometry.type, json.properties]).toEqual(["p.3", "Point", { name: "a" }]);
});

test("next and prev keep a filter on a property that is named like a parameter", async () => {
  const second = (
    await client.request(linked((await client.get(ITEMS, { Offset: 7, limit: 1 })).json, "next"))
  ).json;
  expect([idsOf(second), linked(second, "next")]).toEqual([[2], undefined]);
  expect(idsOf((await client.request(linked(second, "prev"))).json)).toEqual([1]);
});

test("the public has the fields though it sees no row, and links that stay public", async () => {
  const { json } = await server.public.get(`${SIGNALS}/items`);
  expect([json.numberMatched, linked(json, "self")]).toEqual([0, `${server.url}/public${SIGNALS}/items`]);
  for (const kind of ["schema", "queryables"]) {
    expect((await server.public.get(`${SIGNALS}/${kind}`)).json.properties).toMatchObject({
      name: { type: "string" },
      installed_on: { format: "date" },
      geom: { format: "geometry-point" },
    });
  }
  expect((await server.anonymous.get(`${SIGNALS}/items`)).status).toBe(401);
  expect((await server.as("oakland1", "wrong").get("/ogc/")).status).toBe(401);
});

test("a browser is sent to the web app before any login", async () => {
  const init = { redirect: "manual", headers: { accept: "text/html,*/*;q=0.8" } };
  const { status, headers } = await server.anonymous.request(`${SIGNALS}/items?agency=oakland`, init);
  expect(status).toBe(303);
  expect(headers.get("location")).toMatch(/\/#\/explore\?.*table=traffic%3Asignals&where.agency=oakland$/);
});

test.each([
  ["alameda1", 58],
  ["oakland1", 609],
  ["alamedacnty1", 688],
])("GDAL reads as %s %i signals", async (login, count) => {
  const env = { GDAL_HTTP_AUTH: "BASIC", GDAL_HTTP_USERPWD: `${login}:${PASSWORD}` };
  const args = ["-ro", "-oo", "PAGE_SIZE=100", `OAPIF:${server.url}/ogc`, "traffic:signals"];
  const report = await outputOf("ogrinfo", args, { env });
  expect(report).toContain(`Feature Count: ${count}`);
  expect(new Set(report.match(/^ {2}id \(\w+\) = .*/gm)).size).toBe(count);
});

test("a share that is revoked between two pages is gone from the second", async () => {
  const oakland = server.as("oakland1");
  await database.sqlAs("alameda1", "SELECT sightline.share(login => 'oakland1')");
  const { json } = await oakland.get(`${SIGNALS}/items`, { sortby: "agency", limit: 10 });
  expect([json.numberMatched, json.features[9].properties.agency]).toEqual([667, "alameda"]);
  await database.sqlAs("alameda1", "SELECT sightline.unshare(login => 'oakland1')");
  const next = (await oakland.request(linked(json, "next"))).json;
  expect(next.numberMatched).toBe(609);
  expect(next.features.map(({ properties }) => properties.agency)).toEqual(Array(10).fill("oakland"));
});

test("a PNG tile is the WMS picture in the caller's style", async () => {
  const size = (2 * Math.PI * 6378137) / 2 ** 13;
  const bbox = [1313 - 4096, 4096 - 3166, 1314 - 4096, 4096 - 3165].map((edge) => edge * size).join();
  const map = {
    request: "GetMap",
    layers: "traffic:signals",
    crs: "EPSG:3857",
    bbox,
    width: 256,
    height: 256,
  };
  const tiles = [];
  for (const login of ["oakland_viewer", "oakland_editor"]) {
    const tile = await server.as(login).get(`${SIGNALS}/tiles/13/1313/3165.png`);
    const picture = await server.as(login).wms({ ...map, format: "image/png", transparent: true });
    expect((await pixelsOf(tile)).colours().length).toBeGreaterThan(10);
    expect(tile.bytes.equals(picture.bytes)).toBe(true);
    tiles.push(tile.bytes);
  }
  expect(tiles[0].equals(tiles[1])).toBe(false);
  const viewer = server.as("oakland_viewer");
  expect((await pixelsOf(await viewer.get(`${SIGNALS}/tiles/13/1313/3165@2x.png`))).width).toBe(512);
  expect((await viewer.get(`${SIGNALS}/tiles/13/1313/3165.png`, { style: "maintenance" })).status).toBe(400);
});
