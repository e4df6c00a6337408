import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { basic, startServer } from "../support/server.ts";
import { backends, begin, childrenOf, features, PATIENT, sleepers, TABLES, tally, times } from "./support.ts";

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

test("a visitor logs in once, whichever workers their requests reach", async () => {
  const visitor = await database.createLogin("visitor");
  const headers = { authorization: basic(visitor), "x-sightline-client": '{"siteUrl":"http://forged"}' };
  for (let count = 0; count < 6; count++) {
    const response = await begin(`${server.url}/wfs?request=GetCapabilities`, visitor, { headers });
    const capabilities = await text(response);
    expect(capabilities).toContain(`"${server.url}/wfs`);
    expect(capabilities).not.toContain("forged");
  }
  expect(await backends(database, `usename = '${visitor}'`)).toHaveLength(1);
  const logged = () =>
    server
      .log()
      .split("\n")
      .filter((line) => line.includes(visitor));
  await expect.poll(logged, PATIENT).toEqual(Array(6).fill(expect.stringContaining('"client":"127.0.0.1"')));
});

test.each(["its client leaves", "its backend is ended"])(
  "a download ends on every worker when %s",
  async (cause) => {
    const reader = await database.createLogin("download");
    const working = () => backends(database, `usename = '${reader}' AND state <> 'idle'`);
    // The workers take connections in turn, so one of the two is passed on.
    for (let count = 0; count < 2; count++) {
      const download = await begin(server.url + features("huge"), reader);
      if (cause === "its client leaves") download.destroy();
      else {
        await database.sql(
          `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '${reader}'`,
        );
        await expect(text(download)).rejects.toThrow();
      }
      await expect.poll(working, PATIENT).toEqual([]);
    }
  },
);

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
