import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { startServer } from "../support/server.ts";
import {
  backends,
  begin,
  features,
  PATIENT,
  sleepers,
  statusOf,
  TABLES,
  tally,
  times,
  withLimits,
} from "./support.ts";

const database = await createDatabase("empty");
await database.sql(TABLES);
const [greedy, modest] = await times(2, () => database.createLogin("loaded"));

async function serve(limits, connections = 6, layers = {}) {
  const args = ["--max-connections", String(connections)];
  const server = await startServer(database, { config: withLimits(limits, layers), args });
  onTestFinished(server.stop);
  return server;
}

test("one login's stalled downloads leave room for others", async () => {
  const server = await serve({});
  const leave = new AbortController();
  const stalled = times(8, () =>
    begin(server.url + features("huge"), greedy, { signal: leave.signal }).catch(() => "left"),
  );
  const busy = async () => (await backends(database, "state <> 'idle'")).length;
  await expect.poll(busy, PATIENT).toBe(3);
  expect(tally(await times(10, () => statusOf(server.as(modest))))).toEqual({ 200: 10 });
  leave.abort();
  await stalled;
  await expect.poll(busy, PATIENT).toBe(0);
});

test("a download that stands still is broken off, and its connection freed", async () => {
  const server = await serve({ stalledSeconds: 1 }, 2);
  const download = await begin(server.url + features("huge"), greedy);
  expect(await statusOf(server.as(greedy))).toBe(200);
  await expect(text(download)).rejects.toThrow();
});

test("a download that keeps moving may outlast the statement's time limit", async () => {
  await database.sql(`CREATE VIEW trickle AS SELECT * FROM huge
    WHERE id <= 5000 AND pg_sleep(CASE WHEN id % 500 = 0 THEN 0.5 ELSE 0 END) IS NOT NULL; GRANT SELECT ON trickle TO PUBLIC;
    ALTER ROLE ${modest} SET enable_sort = off`);
  const server = await serve({ statementSeconds: 3 }, 6, { "public:trickle": { key: "id" } });
  const { text } = await server
    .as(modest)
    .wfs({ request: "GetFeature", version: "1.0.0", typeName: "trickle", outputFormat: "csv" });
  expect(text.trim().split("\n")).toHaveLength(1 + 5000);
});

test("past the queue's limit comes 503 while the queue still stands, and others are served", async () => {
  const server = await serve({ queuedRequests: 8 }, 4);
  await statusOf(server.as(greedy));
  const leave = new AbortController();
  const refusals = [];
  const flood = times(12, () =>
    server
      .as(greedy)
      .request(features("slow"), { signal: leave.signal })
      .then(
        ({ status, headers }) => refusals.push([status, headers.get("retry-after")]),
        () => "left",
      ),
  );
  await expect.poll(() => refusals.length, PATIENT).toBeGreaterThanOrEqual(8);
  expect(refusals).toEqual(refusals.map(() => [503, "2"]));
  expect(await statusOf(server.as(modest))).toBe(200);
  leave.abort();
  await flood;
});

test.each([
  ["statementSeconds", "time limit"],
  ["requestSeconds", "No answer within"],
])("past %s comes 504, and the query is stopped", async (limit, message) => {
  const server = await serve({ [limit]: 2 });
  const { status, text } = await server.as(greedy).request(features("slow"));
  expect([status, text]).toEqual([504, expect.stringContaining(message)]);
  await expect.poll(() => sleepers(database), PATIENT).toBe(0);
});

test("a flood of wrong passwords gets 429, evicts nothing and locks nobody out", async () => {
  const server = await serve({ failedLoginsPerName: 5, failedLoginsPerAddress: 20 });
  const from = async (localAddress, login, password = undefined) =>
    (await begin(server.url + features(), login, { localAddress, password })).resume();
  const guess = async (login, n) => (await from("127.0.0.2", login, `guess${n}`)).statusCode;
  expect((await from("127.0.0.2", modest)).statusCode).toBe(200);
  const before = await backends(database, `usename = '${modest}'`);

  // Up to three more are already being tried when the count is reached.
  const oneName = tally(await times(60, (n) => guess(modest, n)));
  expect(oneName[401]).toBeLessThanOrEqual(5 + 3);
  expect(oneName).toEqual({ 401: oneName[401], 429: 60 - oneName[401] });
  const manyNames = tally(await times(60, (n) => guess(`name${n}`, n)));
  expect(oneName[401] + manyNames[401]).toBeLessThanOrEqual(20 + 3);
  expect(await backends(database, `usename = '${modest}'`)).toEqual(before);

  const untried = await from("127.0.0.2", greedy);
  expect([untried.statusCode, Number(untried.headers["retry-after"]) > 0]).toEqual([429, true]);
  for (const address of ["127.0.0.2", "127.0.0.3"])
    expect((await from(address, modest)).statusCode).toBe(200);
});
