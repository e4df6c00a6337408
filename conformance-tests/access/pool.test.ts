import { setMaxListeners } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { Stopwatch } from "../../src/base/stopwatch.ts";
import { parseDatabaseUrl } from "../../src/db/address.ts";
import { Credentials } from "../../src/db/credentials.ts";
import { Databases } from "../../src/db/databases.ts";
import { logIn } from "../../src/db/login.ts";
import { Pool } from "../../src/db/pool.ts";
import { Session } from "../../src/db/session.ts";
import { sql } from "../../src/db/sql.ts";
import { createDatabase, PASSWORD } from "../support/database.ts";

// The pool is driven directly, over real logins, because HTTP cannot fix the order of events.

const { signal } = new AbortController();
setMaxListeners(200, signal);
const PATIENT = { timeout: 10_000 };
const users = [];
const database = await createDatabase("empty");
for (let count = 0; count < 6; count++)
  users.push(new Credentials(await database.createLogin("pooled"), PASSWORD));

function createPool(options = {}) {
  const { address } = parseDatabaseUrl(database.url);
  const open = (credentials) => {
    pool.logins++;
    return logIn(address, credentials, { allowPrivilegedLogins: false, warn: () => undefined });
  };
  const pool = new Pool({ budget: 5, maxWaiting: 1000, maxWaitMs: 30_000, open, ...options });
  pool.logins = 0;
  onTestFinished(() => pool.close());
  return pool;
}

async function backendOf(pool, user) {
  const { connection, release } = await pool.acquire(user, signal);
  return connection.value(sql`SELECT pg_backend_pid()`).finally(() => release());
}

function stopClock() {
  let now = Date.now();
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  return (milliseconds) => {
    now += milliseconds;
  };
}

function moveClock(milliseconds) {
  const now = Date.now;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + milliseconds);
  onTestFinished(() => clock.mockRestore());
}

test("a newcomer gets the first place that comes free, ahead of later requests of those inside", async () => {
  const pool = createPool();
  const inside = users.slice(0, 5);
  const leases = await Promise.all(inside.map((user) => pool.acquire(user, signal)));
  const order = [];
  const queued = [users[5], ...inside.flatMap((user) => Array(20).fill(user))].map(async (user) => {
    const lease = await pool.acquire(user, signal);
    order.push(user);
    return lease;
  });
  leases[0].release();
  const first = await Promise.race(queued);
  expect(order.map((user) => users.indexOf(user))).toEqual([5]);
  first.release();
  await pool.close();
  await Promise.allSettled(queued);
});

test("the least recently used connection makes room, and wrong passwords evict none", async () => {
  const pool = createPool();
  const backends = [];
  for (const user of users.slice(0, 5)) backends.push(await backendOf(pool, user));
  for (const { login } of users) {
    await expect(pool.acquire(new Credentials(login, "wrong"), signal)).rejects.toMatchObject({
      status: 401,
    });
  }
  for (const index of [1, 2, 3, 4]) expect(await backendOf(pool, users[index])).toBe(backends[index]);
  expect(await backendOf(pool, users[0])).not.toBe(backends[0]);
});

test("an idle connection is closed after five minutes", async () => {
  const pool = createPool();
  await backendOf(pool, users[0]);
  await expect.poll(() => pool.usage, PATIENT).toEqual({ open: 1, idle: 1, waiting: 0 });
  moveClock(301_000);
  await expect.poll(() => pool.usage, PATIENT).toEqual({ open: 0, idle: 0, waiting: 0 });
});

test.each([
  ["in the background, under traffic", [21_000, 21_000]],
  ["first, after a pause", [120_000]],
])("a backend is kept, and its password is proved again %s", async (_name, pauses) => {
  const pool = createPool();
  const advance = stopClock();
  const backend = await backendOf(pool, users[0]);
  for (const pause of pauses) {
    advance(pause);
    expect(await backendOf(pool, users[0])).toBe(backend);
    await expect.poll(() => pool.usage, PATIENT).toEqual({ open: 1, idle: 1, waiting: 0 });
  }
  expect(pool.logins).toBe(1 + pauses.length);
});

test("a burst shares one connection, and gets another only once it has waited", async () => {
  const pool = createPool();
  const advance = stopClock();
  const backends = await Promise.all(Array.from({ length: 12 }, () => backendOf(pool, users[0])));
  expect([new Set(backends).size, pool.logins]).toEqual([1, 1]);

  await pool.acquire(users[0], signal);
  const waiting = backendOf(pool, users[0]);
  advance(100);
  expect(await waiting).not.toBe(backends[0]);
});

test.each([
  ["within 30 seconds", () => moveClock(29_000)],
  ["at once when the login is forgotten", (pool, login) => pool.forget(login)],
])("an old password stops working %s", async (_name, pass) => {
  const pool = createPool();
  const user = new Credentials(await database.createLogin("changing"), PASSWORD);
  await backendOf(pool, user);
  await database.sql(`ALTER ROLE ${user.login} PASSWORD 'new'`);
  pass(pool, user.login);
  await expect(pool.acquire(user, signal)).rejects.toMatchObject({ status: 401 });
});

test("a full queue refuses with 503, and a caller who leaves gives up their place", async () => {
  const pool = createPool({ budget: 2, maxWaiting: 4 });
  await pool.acquire(users[0], signal);
  const leave = new AbortController();
  const waiting = pool.acquire(users[0], leave.signal);
  await expect(pool.acquire(users[0], signal)).rejects.toMatchObject({ status: 503 });
  leave.abort(new Error("left"));
  await expect(waiting).rejects.toThrow("left");
  expect(pool.usage.waiting).toBe(0);
});

test("closing leaves nothing open, not even a login that was under way", async () => {
  const pool = createPool();
  const refused = expect(pool.acquire(users[0], signal)).rejects.toMatchObject({ status: 503 });
  await pool.close();
  await refused;
  await expect.poll(() => pool.usage.open, PATIENT).toBe(0);
  await expect(pool.acquire(users[1], signal)).rejects.toMatchObject({ status: 503 });
});

test("a write whose failure was swallowed is not reported as committed", async () => {
  const session = new Session({
    databases: new Databases(createPool(), [], 0, () => undefined),
    freshness: "primary",
    stopwatch: new Stopwatch(),
    credentials: users[0],
    signal,
    statementTimeoutMs: 10_000,
  });
  await expect(
    session.write((transaction) => transaction.run(sql`SELECT 1 / 0`).catch(() => "ignored")),
  ).rejects.toThrow();
  expect(await session.write((transaction) => transaction.value(sql`SELECT 1`))).toBe("1");
});

test("a stream that is dropped or fails half-way gives its place back", async () => {
  const session = new Session({
    databases: new Databases(createPool({ budget: 2 }), [], 0, () => undefined),
    freshness: "primary",
    stopwatch: new Stopwatch(),
    credentials: users[0],
    signal,
    statementTimeoutMs: 10_000,
  });
  const stream = () =>
    session.stream((transaction) =>
      transaction.batches(sql`SELECT 1 / (n - 9000) FROM generate_series(1, 9000) n`),
    );
  for await (const _batch of stream()) break;
  await expect(async () => {
    for await (const batch of stream()) expect(batch).not.toEqual([]);
  }).rejects.toThrow("division by zero");
  expect(await session.read((transaction) => transaction.value(sql`SELECT 1`))).toBe("1");
});
