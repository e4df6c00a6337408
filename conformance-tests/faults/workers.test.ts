import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { startServer } from "../support/server.ts";
import { begin, childrenOf, features, PATIENT, sleepers, TABLES, tally, times } from "./support.ts";

const database = await createDatabase("empty");
await database.sql(TABLES);
const login = await database.createLogin("worked");
const server = await startServer(database, { args: ["--workers", "2"] });

/** Each on a connection of its own, which the workers take in turn. */
const ask = async (name, url = server.url) => (await begin(url + features(), name)).resume().statusCode;

test("a new password, NOLOGIN and expiry end access within 30 seconds on every worker, under traffic", {
  timeout: 90_000,
}, async () => {
  const changes = ["PASSWORD 'another'", "NOLOGIN", "VALID UNTIL '2000-01-01'"];
  await times(changes.length, async (n) => {
    const name = await database.createLogin("ending");
    await expect.poll(async () => tally(await times(6, () => ask(name))), PATIENT).toEqual({ 200: 6 });
    await database.sql(`ALTER ROLE ${name} ${changes[n]}`);
    const changed = Date.now();
    for (let refusedInARow = 0; refusedInARow < 8; await sleep(100)) {
      const sent = Date.now();
      const status = await ask(name);
      expect(sent - changed < 30_000 ? [200, 401, 429] : [401, 429], changes[n]).toContain(status);
      refusedInARow = status === 200 ? 0 : refusedInARow + 1;
    }
  });
});

test("a dead worker is replaced, and the other serves meanwhile", async () => {
  const [first, second] = childrenOf(server.child.pid);
  process.kill(first, "SIGKILL");
  await expect.poll(server.log, PATIENT).toContain("is being replaced");
  expect(await ask(login)).toBe(200);
  const answeredBy = async () => (await ask(login)) === 200 && childrenOf(server.child.pid).length;
  await expect.poll(answeredBy, PATIENT).toBe(2);
  expect(childrenOf(server.child.pid)).toEqual([second, expect.any(Number)]);
});

test.each([1, 2])("SIGTERM lets requests in flight finish, with %i worker(s)", async (workers) => {
  await database.sql("UPDATE delay SET seconds = 2");
  const { url, child, exited, as } = await startServer(database, { args: ["--workers", String(workers)] });
  const download = await begin(`${url + features("huge")}&count=3000`, login);
  const running = as(login).request(features("slow"));
  await expect.poll(() => sleepers(database), PATIENT).toBe(1);
  child.kill("SIGTERM");

  expect((await running).json.features).toHaveLength(3);
  expect(JSON.parse(await text(download)).features).toHaveLength(3000);
  expect(await exited).toEqual([0, null]);
  await expect(ask(login, url)).rejects.toThrow("ECONNREFUSED");
});
