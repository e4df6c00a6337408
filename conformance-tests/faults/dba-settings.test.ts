import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { CAPABILITIES, eventually, rename } from "../deployment/support.ts";
import { createDatabase, databaseAt, uniqueName } from "../support/database.ts";
import { startServer } from "../support/server.ts";
import { startProxy } from "./proxy.ts";
import { begin, features, sleepers, statusOf, TABLES, withLimits } from "./support.ts";

let [database, server] = [];

beforeAll(async () => {
  database = await createDatabase("empty");
  await database.sql(`${TABLES}; ALTER TABLE assets ADD name text; GRANT UPDATE ON assets TO PUBLIC;
    CREATE VIEW settings AS SELECT id, geom, current_setting('statement_timeout') AS timeout,
      current_setting('transaction_isolation') AS isolation,
      current_setting('client_connection_check_interval') AS checks FROM assets;
    GRANT SELECT ON settings TO PUBLIC`);
  server = await startServer(database, { config: withLimits({ statementSeconds: 300 }) });
});

async function loginWith(setting: string) {
  const login = await database.createLogin("set");
  await database.sql(`ALTER ROLE ${login} SET ${setting}`);
  return login;
}

test("default_transaction_read_only refuses an edit", async () => {
  const client = server.as(await loginWith("default_transaction_read_only = on"));
  expect(await statusOf(client)).toBe(200);
  expect((await rename(client, "assets", "assets.1", "saved")).status).toBe(403);
  expect(await database.sql("SELECT FROM assets WHERE name = 'saved'")).toEqual([]);
});

test.each([
  ["statement_timeout = 4500", { timeout: "4500ms" }],
  ["statement_timeout = '2min'", { timeout: "2min" }],
  ["statement_timeout = '1d'", { timeout: "5min" }],
  ["statement_timeout = 0", { timeout: "5min", isolation: "repeatable read" }],
  ["default_transaction_isolation = serializable", { isolation: "serializable" }],
  ["client_connection_check_interval = '7s'", { checks: "7s" }],
])("with %s, a query runs under %o", async (setting, expected) => {
  const response = await server.as(await loginWith(setting)).get(features("settings"));
  expect(response.json.features[0].properties).toMatchObject(expected);
});

test("a login's own time limit ends a count and a download", async () => {
  const client = server.as(await loginWith("statement_timeout = '2s'"));
  expect(await statusOf(client, "/wfs?request=GetFeature&typeNames=slow&resultType=hits")).toBe(504);
  expect(await statusOf(client, features("slow"))).toBe(504);
});

test("a download may outlast that limit, if no batch does", async () => {
  const response = await begin(server.url + features("huge"), await loginWith("statement_timeout = '2s'"));
  await sleep(3000);
  expect(JSON.parse(await text(response)).features).toHaveLength(10_000);
});

test("behind a proxy that drops cancel requests, PostgreSQL ends an abandoned query", async () => {
  const proxied = await startServer(await startProxy(database), {
    config: withLimits({ statementSeconds: 300 }),
  });
  const giveUp = new AbortController();
  const request = proxied
    .as(await database.createLogin("gone"))
    .request(features("slow"), { signal: giveUp.signal });
  await eventually(async () => expect(await sleepers(database)).toBe(1));
  giveUp.abort();
  await expect(request).rejects.toThrow();
  await eventually(async () => expect(await sleepers(database)).toBe(0));
});

test("bytes that are not UTF-8 in a SQL_ASCII catalogue cost only the tables whose names hold them", async () => {
  const name = uniqueName("ascii");
  await database.sql(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'SQL_ASCII' LOCALE 'C'`);
  const legacy = databaseAt(Object.assign(new URL(database.adminUrl), { pathname: `/${name}` }).href);
  await legacy.sql(String.raw`CREATE EXTENSION postgis;
    CREATE TYPE kind AS ENUM ('bar', E'caf\xe9');
    CREATE TABLE "straße" (id int PRIMARY KEY, kind kind, geom geometry(Point, 4326));
    INSERT INTO "straße" VALUES (1, 'bar', ST_Point(1, 1, 4326));
    COMMENT ON TABLE "straße" IS E'Caf\xe9s';
    COMMENT ON COLUMN "straße".kind IS E'Cat\xe9gorie';
    INSERT INTO spatial_ref_sys VALUES (990001, E'R\xe9gion', 1, E'LOCAL_CS["R\xe9seau"]', '');
    DO $$ BEGIN
      EXECUTE E'CREATE TABLE all\xe9es (geom geometry(Point, 4326))';
      EXECUTE E'CREATE TABLE rues (num\xe9ro int, geom geometry(Point, 4326))';
    END $$;
    GRANT SELECT ON ALL TABLES IN SCHEMA public TO PUBLIC`);
  const served = await startServer(legacy);
  const client = served.as(await legacy.createLogin("reader"));
  const capabilities = (await client.get(CAPABILITIES)).text;
  expect(capabilities).toContain(">Cafés<");
  expect(capabilities).not.toMatch(/allées|rues/);
  expect((await client.wfs({ request: "DescribeFeatureType", typeNames: "straße" })).text).toContain(
    '"café"',
  );
  expect((await client.get(features("straße"))).json.features[0].properties.kind).toBe("bar");
  await eventually(() => expect(served.log()).toMatch(/allées.*not UTF-8.*\n.*rues.*not UTF-8/));
});

test("the variables that Kubernetes sets for Services named after Sightline are ignored", async () => {
  const link = "tcp://127.0.0.1:1";
  const env = { SIGHTLINE_PORT: link, SIGHTLINE_METRICS_PORT: link, SIGHTLINE_PORT_8080_TCP: link };
  const started = await startServer(database, { env });
  expect((await started.anonymous.get("/healthz")).status).toBe(200);
});
