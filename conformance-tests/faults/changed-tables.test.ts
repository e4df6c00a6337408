import { beforeAll, expect, test } from "vitest";
import { rename } from "../deployment/support.ts";
import { createDatabase, uniqueName } from "../support/database.ts";
import { startServer } from "../support/server.ts";
import { features } from "./support.ts";

let [database, server] = [];

beforeAll(async () => {
  database = await createDatabase("empty");
  server = await startServer(database);
});

/** A table and a login that has just read it, so that the server remembers its columns. */
async function remembered() {
  const [table, login] = [uniqueName("lamps"), await database.createLogin("reader")];
  await database.sql(`
    CREATE TABLE ${table} (id int PRIMARY KEY, name text, watts int, geom geometry(Point, 4326));
    INSERT INTO ${table} VALUES (1, 'one', 60, ST_Point(1, 1, 4326));
    GRANT SELECT, UPDATE ON ${table} TO ${login}`);
  const client = server.as(login);
  expect((await client.get(features(table))).json.features[0].properties).toHaveProperty("watts");
  return { table, login, client };
}

test.each([
  ["dropped", "ALTER TABLE $t DROP watts", {}],
  ["renamed", "ALTER TABLE $t RENAME watts TO power", { power: 60 }],
  ["no longer granted", "REVOKE SELECT ON $t FROM $l; GRANT SELECT (id, name, geom) ON $t TO $l", {}],
])("features are served at once after a column is %s", async (_how, change, rest) => {
  for (const path of [features, (table) => `/ogc/collections/public:${table}/items?f=json`]) {
    const { table, login, client } = await remembered();
    await database.sql(change.replaceAll("$t", table).replaceAll("$l", login));
    const response = await client.get(path(table));
    expect(response.status).toBe(200);
    expect(response.json.features[0].properties).toEqual({ id: 1, name: "one", ...rest });
  }
});

test("a filter follows a column's new type", async () => {
  const { table, client } = await remembered();
  await database.sql(`ALTER TABLE ${table} ALTER watts TYPE text`);
  const response = await client.get(`${features(table)}&cql_filter=watts='60'`);
  expect(response.json.features[0].properties.watts).toBe("60");
});

test.each([
  ["dropped", "DROP TABLE $t"],
  ["no longer granted", "REVOKE ALL ON $t FROM $l"],
])("a table that is %s answers like one that never was", async (_how, change) => {
  const { table, login, client } = await remembered();
  await database.sql(change.replaceAll("$t", table).replaceAll("$l", login));
  const [gone, never] = [await client.get(features(table)), await client.get(features("never"))];
  expect([gone.status, gone.text]).toEqual([never.status, never.text.replace("never", table)]);
});

test("a map is drawn, and not its exception, after the geometry column is renamed", async () => {
  const { table, client } = await remembered();
  const map = {
    request: "GetMap",
    layers: table,
    styles: "",
    crs: "CRS:84",
    bbox: "0,0,2,2",
    width: 64,
    height: 64,
    format: "image/png",
    exceptions: "INIMAGE",
  };
  const before = await client.wms(map);
  await database.sql(`ALTER TABLE ${table} RENAME geom TO shape`);
  expect((await client.wms(map)).bytes.equals(before.bytes)).toBe(true);
});

test("an edit is saved once after its key is renamed", async () => {
  const { table, client } = await remembered();
  await database.sql(`ALTER TABLE ${table} RENAME id TO code;
    CREATE FUNCTION ${table}() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.watts = OLD.watts + 1; RETURN NEW; END';
    CREATE TRIGGER counted BEFORE UPDATE ON ${table} FOR EACH ROW EXECUTE FUNCTION ${table}()`);
  expect((await rename(client, table, `${table}.1`, "new")).status).toBe(200);
  expect(await database.sql(`SELECT name, watts FROM ${table}`)).toEqual([{ name: "new", watts: 61 }]);
});

test("an edit that is refused under an unchanged catalogue is not tried again", async () => {
  const { table, client } = await remembered();
  await database.sql(`CREATE SEQUENCE ${table}_tries; GRANT USAGE ON ${table}_tries TO PUBLIC;
    ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY;
    CREATE POLICY never ON ${table} USING (true) WITH CHECK (nextval('${table}_tries') < 0)`);
  expect((await rename(client, table, `${table}.1`, "new")).status).toBe(403);
  expect(await database.sql(`SELECT last_value::int FROM ${table}_tries`)).toEqual([{ last_value: 1 }]);
});
