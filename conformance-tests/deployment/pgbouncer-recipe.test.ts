import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { features, statusOf, TABLES, times } from "../faults/support.ts";
import { createDatabase, databaseAt, PASSWORD } from "../support/database.ts";
import { repository } from "../support/files.ts";
import { startServer } from "../support/server.ts";
import { freePort, readableDir, rename, startDaemon } from "./support.ts";

const recipe = readFileSync(join(repository, "docs/operator/pgbouncer.md"), "utf8")
  .split(/^## /m)
  .find((section) => section.startsWith("Put PgBouncer in front"));
const block = (language: string) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s").exec(recipe)[1];

let [database, name, pooled] = [];
const servers = {};

beforeAll(async () => {
  database = await createDatabase("empty");
  const admin = new URL(database.adminUrl);
  name = admin.pathname.slice(1);
  const port = await freePort();
  await database.sql(`${TABLES}; ALTER TABLE assets ADD name text; GRANT UPDATE ON assets TO PUBLIC;
    REVOKE CONNECT ON DATABASE ${name} FROM PUBLIC`);
  await database.sql(block("sql").replace("DATABASE gis", `DATABASE ${name}`));
  const ini = block("ini")
    .replace("port=5432 dbname=gis", `port=${admin.port} dbname=${name}`)
    .replace("6432", port)
    .replace("/etc/pgbouncer", readableDir({ "userlist.txt": block("text") }));
  await startDaemon(port, "pgbouncer", [
    ...(process.getuid() === 0 ? ["-u", "nobody"] : []),
    join(readableDir({ "pgbouncer.ini": ini }), "pgbouncer.ini"),
  ]);
  pooled = databaseAt(/postgres:\S+/.exec(block("sh"))[0].replace("6432", port));
  [servers.pooled, servers.direct] = await Promise.all([pooled, database].map((each) => startServer(each)));
}, 120_000);

async function newLogin(attributes = "") {
  const login = await database.createLogin("pooled", attributes);
  await database.sql(`GRANT CONNECT ON DATABASE ${name} TO ${login}`);
  return login;
}

test("the recipe lets in a right password, and no wrong or expired one", async () => {
  const [login, expired] = [await newLogin(), await newLogin("VALID UNTIL '2001-01-01'")];
  expect((await servers.pooled.as(login).get(features("huge"))).json.features).toHaveLength(10_000);
  expect(await statusOf(servers.pooled.as(login, "wrong"))).toBe(401);
  expect(await statusOf(servers.pooled.as(expired))).toBe(401);
  await expect(pooled.sqlAs(expired, "SELECT 1")).rejects.toThrow(/no such user|authentication failed/);
  expect((await servers.pooled.anonymous.get("/readyz")).status).toBe(200);
});

test("only PgBouncer's login can look passwords up, and it has no other power", async () => {
  const lookUp = database.sqlAs(await newLogin(), "SELECT pgbouncer.password_of('pgbouncer')");
  await expect(lookUp).rejects.toThrow("permission denied");
  const powers = `SELECT rolsuper OR rolcreaterole OR has_table_privilege(oid, 'pg_authid', 'SELECT') AS any
    FROM pg_roles WHERE rolname = 'pgbouncer'`;
  expect(await database.sql(powers)).toEqual([{ any: false }]);
});

test.each(["pooled", "direct"])("%s: REVOKE CONNECT ends reads and edits at once", async (way) => {
  const login = await newLogin();
  const client = servers[way].as(login);
  expect((await rename(client, "assets", "assets.1", "before")).status).toBe(200);
  await database.sql(`REVOKE CONNECT ON DATABASE ${name} FROM ${login}`);
  expect((await rename(client, "assets", "assets.1", "after")).status).toBe(403);
  expect(await statusOf(client)).toBe(403);
  expect(await database.sql("SELECT name FROM assets WHERE id = 1")).toEqual([{ name: "before" }]);
  await database.sql(`GRANT CONNECT ON DATABASE ${name} TO ${login}`);
  expect(await statusOf(client)).toBe(200);
});

test.each([
  ["pooled", PASSWORD],
  ["pooled", "another"],
  ["direct", PASSWORD],
])("%s: a login that is dropped and made again with the password %s is served", async (way, password) => {
  const login = await newLogin();
  expect(await statusOf(servers[way].as(login))).toBe(200);
  await times(4, () => pooled.sqlAs(login, "SELECT pg_sleep(0.5)"));
  await database.sql(`DROP OWNED BY ${login}; DROP ROLE ${login};
    CREATE ROLE ${login} LOGIN PASSWORD '${password}'; GRANT CONNECT ON DATABASE ${name} TO ${login}`);
  expect(await times(6, () => statusOf(servers[way].as(login, password)))).toEqual(Array(6).fill(200));
});

test.each(["pooled", "direct"])(
  "%s: a login that is locked, and its sessions ended, gets 401",
  async (way) => {
    const login = await newLogin();
    expect(await statusOf(servers[way].as(login))).toBe(200);
    await database.sql(`ALTER ROLE ${login} NOLOGIN`);
    await database.sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = $1", [
      login,
    ]);
    expect(await statusOf(servers[way].as(login))).toBe(401);
  },
);

test("a login without CONNECT, of which PgBouncer holds no session, gets 403", async () => {
  const client = servers.pooled.as(await database.createLogin("outsider"));
  expect([await statusOf(client), await statusOf(client)]).toEqual([403, 403]);
});
