import { join } from "node:path";
import { beforeAll, expect, inject, test } from "vitest";
import { scramKeys } from "../../src/db/scram.ts";
import { statusOf, TABLES } from "../faults/support.ts";
import { createDatabase } from "../support/database.ts";
import { outputOf, sightline } from "../support/programs.ts";
import { startServer } from "../support/server.ts";

let [database, server] = [];

beforeAll(async () => {
  database = await createDatabase("empty");
  await database.sql(TABLES);
  server = await startServer(database);
});

const PASSWORDS = [
  "pass！word😀",
  "pass！wördﬁ",
  "pass🄰word",
  "שלום！password",
  "שלום！שלום１",
  "שלום！שלום",
];

const psql = (login: string, password: string) =>
  outputOf(
    join(inject("cluster").binDir, "psql"),
    ["-XAtw", "-U", login, "-c", "SELECT user", database.url],
    {
      env: { PGPASSWORD: password },
    },
  );

test.each(PASSWORDS)("%s, set through the API, works over HTTP and in psql", async (password) => {
  const login = await database.createLogin("unicode");
  const response = await server.as(login).request("/api/me/password", {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ password }),
  });
  expect(response.status).toBe(204);
  expect(await statusOf(server.as(login, password))).toBe(200);
  expect(await psql(login, password)).toContain(login);
});

test.each([...PASSWORDS, "soft\u00adhyphen😀", "no\u00a0break", "\u00ad"])(
  "%s, set in SQL, works",
  async (password) => {
    const login = await database.createLogin("unicode");
    await database.sql(`ALTER ROLE ${login} PASSWORD '${password}'`);
    expect(await statusOf(server.as(login, password))).toBe(200);
    expect(await statusOf(server.as(login, `${password}é`))).toBe(401);
  },
);

test("a command logs in with such a password", async () => {
  const login = await database.createLogin("unicode", "SUPERUSER");
  await database.sql(`ALTER ROLE ${login} PASSWORD '${PASSWORDS[0]}'`);
  const env = { PGUSER: login, PGPASSWORD: PASSWORDS[0] };
  const { stdout, stderr } = await sightline(["doctor", "--database-url", database.url], { env });
  expect(stderr).not.toContain("Cannot log in");
  expect(stdout).not.toBe("");
});

test("a verifier that Sightline 0.1 made from the normalised password still works over HTTP", async () => {
  const login = await database.createLogin("released");
  await database.sql(`ALTER ROLE ${login} PASSWORD 'pass!word😀'`);
  expect(await statusOf(server.as(login, "pass！word😀"))).toBe(200);
});

test("keys are PostgreSQL's own for characters from all over Unicode", async () => {
  const login = await database.createLogin("swept");
  const points = Array.from({ length: 150 }, (_, n) => 0x80 + n * n * 6 + n * 11);
  for (const point of points.filter((each) => each < 0xd800 || each > 0xdfff)) {
    const character = String.fromCodePoint(point);
    const password = point % 4 === 0 ? `א！${character}א` : `${character}！${character}`;
    const [{ rolpassword }] = await database.sql(`ALTER ROLE ${login} PASSWORD '${password}';
      SELECT rolpassword FROM pg_authid WHERE rolname = '${login}'`);
    const [, iterations, salt, storedKey] = rolpassword.split(/[$:]/);
    const keys = await scramKeys(password, Buffer.from(salt, "base64"), Number(iterations));
    expect(keys.storedKey.toString("base64"), `U+${point.toString(16)}`).toBe(storedKey);
  }
}, 120_000);
