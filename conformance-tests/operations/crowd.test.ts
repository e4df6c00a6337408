import { createHash, createHmac, pbkdf2Sync } from "node:crypto";
import { readFileSync } from "node:fs";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import {
  begin,
  features,
  PATIENT,
  privateCluster,
  statusOf,
  tally,
  times,
  withLimits,
} from "../faults/support.ts";
import { PASSWORD } from "../support/database.ts";
import { startServer } from "../support/server.ts";

const [LOGINS, BUDGET] = [1000, 40];

/** Of one round, since the usual 4,096 would only make the test slow. */
function cheapVerifier() {
  const salted = pbkdf2Sync(PASSWORD, "salt", 1, 32, "sha256");
  const key = (name) => createHmac("sha256", salted).update(name).digest();
  const stored = createHash("sha256").update(key("Client Key")).digest("base64");
  return `SCRAM-SHA-256$1:${btoa("salt")}$${stored}:${key("Server Key").toString("base64")}`;
}

const { database, logFile } = await privateCluster({ max_connections: "50" });
const creations = await times(LOGINS, (n) => `CREATE ROLE user${n} LOGIN PASSWORD '${cheapVerifier()}'`);
await database.sql(creations.join(";"));

async function serve() {
  const config = withLimits({ requestSeconds: 600, queueSeconds: 600 });
  const server = await startServer(database, { config, args: ["--max-connections", String(BUDGET)] });
  onTestFinished(server.stop);
  return server;
}

async function connect(url) {
  const client = new pg.Client(url);
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

test("1,000 logins at once from one address are all served, within the budget", {
  timeout: 400_000,
}, async () => {
  const server = await serve();
  const watcher = await connect(database.adminUrl);
  let [most, finished] = [0, false];
  const crowd = times(
    LOGINS,
    async (n) => (await begin(server.url + features(), `user${n}`)).resume().statusCode,
  ).finally(() => {
    finished = true;
  });
  while (!finished) {
    const open = await watcher.query(
      "SELECT FROM pg_stat_activity, pg_sleep(0.05) WHERE application_name = 'sightline'",
    );
    most = Math.max(most, open.rowCount);
  }
  expect(tally(await crowd)).toEqual({ 200: LOGINS });
  expect(most).toBeGreaterThan(BUDGET / 2);
  expect(most).toBeLessThanOrEqual(BUDGET);
});

test.each([
  ["the database", "DATABASE postgres", 2],
  ["the login", "ROLE user0", 1],
])("a request waits while %s has no connection to spare", async (_name, limited, most) => {
  const server = await serve();
  const admin = await connect(database.adminUrl);
  const other = await connect(database.urlAs("user0"));
  await admin.query(`ALTER ${limited} CONNECTION LIMIT ${most}`);
  const refusals = () => readFileSync(logFile, "utf8").split("too many connections").length;
  const before = refusals();
  const waiting = statusOf(server.as("user0"));
  await expect.poll(refusals, PATIENT).toBeGreaterThan(before + 1);
  await other.end();
  expect(await waiting).toBe(200);
  await admin.query(`ALTER ${limited} CONNECTION LIMIT -1`);
});

test("with max_connections all but used up by others, logins share what is left", async () => {
  const server = await serve();
  for (let n = 0; n < 43; n++) await connect(database.urlAs("user1"));
  expect(tally(await times(12, (n) => statusOf(server.as(`user${n}`))))).toEqual({ 200: 12 });
});
