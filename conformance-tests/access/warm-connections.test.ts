import { expect, test } from "vitest";
import { startProxy } from "../faults/proxy.ts";
import { featuresOf } from "../support/counts.ts";
import { createDatabase } from "../support/database.ts";
import { startServer } from "../support/server.ts";

const database = await createDatabase("empty");
const [reader, meddler] = [await database.createLogin("reader"), await database.createLogin("meddler")];
await database.sql(`
  CREATE TABLE posts (id int PRIMARY KEY, height int, geom geometry(Point, 4326));
  INSERT INTO posts VALUES (1, 7, ST_Point(1, 1, 4326));
  CREATE TABLE wells (LIKE posts INCLUDING ALL);
  CREATE TABLE gates (LIKE posts INCLUDING ALL);
  CREATE TABLE tanks (LIKE posts INCLUDING ALL);
  INSERT INTO gates TABLE posts;
  INSERT INTO wells TABLE posts;
  GRANT SELECT ON posts, wells, gates, tanks TO PUBLIC;
  CREATE SCHEMA own AUTHORIZATION ${meddler};
  CREATE FUNCTION own.format_type(oid, int) RETURNS text LANGUAGE sql RETURN 'own.trap';
  ALTER ROLE ${meddler} SET search_path = own, pg_catalog, public`);

const sent = [];
const proxy = await startProxy(database, { intercept: (bytes) => void sent.push(bytes) });
const server = await startServer({ ...database, ...proxy });
const tile = (layers) =>
  server.as(reader).wms({
    request: "GetMap",
    layers,
    styles: "",
    crs: "CRS:84",
    bbox: "0,0,2,2",
    width: 256,
    height: 256,
    format: "image/png",
  });

test("a warm tile's transaction and query go out together, with nothing to parse", async () => {
  const exchanges = async () => {
    sent.length = 0;
    expect((await tile("posts")).headers.get("content-type")).toBe("image/png");
    // The ROLLBACK is one message of its own, which the answer does not wait for.
    const binds = sent.map((bytes) => bytes.split("sightline_").length - 1).filter((count) => count > 1);
    return { roundTrips: binds.length, parses: sent.join().includes("SELECT") };
  };
  await expect.poll(exchanges, { timeout: 20_000 }).toEqual({ roundTrips: 1, parses: false });
});

test("a request reads the definition of no table but those that it names", async () => {
  sent.length = 0;
  await featuresOf(server.as(meddler), "tanks");
  expect(sent.join()).toContain('{"tanks"}');
  expect(sent.join()).not.toMatch(/posts|wells|gates/);
});

test("one login's functions and settings have no part in the definition that others get", async () => {
  await featuresOf(server.as(meddler), "wells");
  const found = await server
    .as(reader)
    .wfs({ request: "GetFeature", typeNames: "wells", outputFormat: "json", cql_filter: "height = 7" });
  expect(found.json.features).toHaveLength(1);
  expect(sent.join()).not.toContain("own.trap");
});

test("a prepared statement gives the right answer after its table has changed", async () => {
  for (let count = 0; count < 3; count++) await tile("gates");
  const before = await tile("gates");
  await database.sql(`ALTER TABLE gates RENAME TO old_gates;
    CREATE TABLE gates (id text PRIMARY KEY, geom geometry(Point, 4326));
    GRANT SELECT ON gates TO PUBLIC`);
  const after = await tile("gates");
  expect(after.headers.get("content-type")).toBe("image/png");
  expect(after.text).not.toBe(before.text);
});
