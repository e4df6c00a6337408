import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { featuresOf } from "../support/counts.ts";
import { createDatabase } from "../support/database.ts";
import { startServer } from "../support/server.ts";

const BUDGET = 5;
const SERVER_CONNECTIONS = `SELECT usename, pid, wait_event FROM pg_stat_activity
  WHERE datname = current_database() AND application_name = 'sightline' AND backend_type = 'client backend'`;

const logins = [];
const database = await createDatabase("empty");
for (let count = 0; count < 20; count++) logins.push(await database.createLogin("tenant"));
await database.sql(`
    CREATE TABLE assets (id serial PRIMARY KEY, owner text, geom geometry(Point, 4326));
    INSERT INTO assets (owner, geom)
    SELECT owner, ST_Point(n / 100.0, 0, 4326) FROM generate_series(1, 600) n, unnest('{${logins}}'::text[]) owner;
    ALTER TABLE assets ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own ON assets USING (owner = current_user);
    CREATE VIEW endless AS SELECT id, geom FROM assets WHERE (SELECT pg_sleep(600)) IS NOT NULL;
    GRANT SELECT ON assets, endless TO PUBLIC`);

async function serve() {
  const server = await startServer(database, { args: ["--max-connections", String(BUDGET)] });
  onTestFinished(server.stop);
  return server;
}

test("20 logins share 5 connections, and each gets its own rows alone", async () => {
  const server = await serve();
  const watcher = new pg.Client(database.adminUrl);
  await watcher.connect();
  let [most, finished] = [0, false];
  const watching = (async () => {
    while (!finished)
      most = Math.max(
        most,
        (await watcher.query(`${SERVER_CONNECTIONS} AND pg_sleep(0.001) IS NOT NULL`)).rowCount,
      );
    await watcher.end();
  })();

  const answers = await Promise.all(
    [...logins, ...logins, ...logins].map(async (login) => {
      const [features, wrong] = await Promise.all([
        featuresOf(server.as(login), "assets"),
        server.as(login, "wrong").wfs({ request: "GetFeature", typeNames: "assets" }),
      ]);
      return [
        features.length,
        [...new Set(features.map(({ properties }) => properties.owner))],
        wrong.status,
      ];
    }),
  ).finally(() => {
    finished = true;
  });
  await watching;
  expect(answers).toEqual([...logins, ...logins, ...logins].map((login) => [600, [login], 401]));
  expect(most).toBeGreaterThan(1);
  expect(most).toBeLessThanOrEqual(BUDGET);
});

test("one login's slow queries leave room for others, and end when their client goes away", async () => {
  const server = await serve();
  const sleepers = async () =>
    (await database.sql(SERVER_CONNECTIONS)).filter(({ wait_event }) => wait_event === "PgSleep").length;
  const leave = new AbortController();
  const slow = Array.from({ length: 8 }, () =>
    server
      .as(logins[0])
      .request("/wfs?request=GetFeature&typeNames=endless", { signal: leave.signal })
      .catch(() => "left"),
  );
  await expect.poll(sleepers, { timeout: 20_000 }).toBe(2);
  for (const login of logins.slice(1, 6))
    expect(await featuresOf(server.as(login), "assets")).toHaveLength(600);

  leave.abort();
  expect(new Set(await Promise.all(slow))).toEqual(new Set(["left"]));
  await expect.poll(sleepers, { timeout: 20_000 }).toBe(0);
  expect(await featuresOf(server.as(logins[0]), "assets")).toHaveLength(600);
});

test("a connection that the DBA ends is replaced unnoticed", async () => {
  const server = await serve();
  await featuresOf(server.as(logins[0]), "assets");
  const ended = await database.sql(
    `SELECT pg_terminate_backend(pid, 10000) FROM (${SERVER_CONNECTIONS}) own`,
  );
  expect(ended).not.toEqual([]);
  expect(await featuresOf(server.as(logins[0]), "assets")).toHaveLength(600);
});
