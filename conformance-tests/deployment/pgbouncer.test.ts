import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { featuresOf } from "../support/counts.ts";
import { createDatabase, databaseAt } from "../support/database.ts";
import { repository } from "../support/files.ts";
import { startServer } from "../support/server.ts";
import { signalIds } from "../support/wfs.ts";
import {
  CAPABILITIES,
  eventually,
  freePort,
  readableDir,
  rename,
  SIGNALS_MAP,
  startDaemon,
} from "./support.ts";

let [database, pooled, server, direct] = [];

beforeAll(async () => {
  database = await createDatabase("demo");
  const admin = new URL(database.adminUrl);
  const port = await freePort();
  const users = readableDir({ "users.txt": `"${admin.username}" "${admin.password}"\n` });
  // One session for each login, so that all of its clients share it.
  const dir = readableDir({
    "pgbouncer.ini": `[databases]
gis = host=127.0.0.1 port=${admin.port} dbname=${admin.pathname.slice(1)}
gis_down = host=127.0.0.1 port=${await freePort()}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
pool_mode = transaction
default_pool_size = 1
auth_type = scram-sha-256
auth_user = ${admin.username}
auth_file = ${join(users, "users.txt")}
`,
  });
  await startDaemon(port, "pgbouncer", [
    ...(process.getuid() === 0 ? ["-u", "nobody"] : []),
    join(dir, "pgbouncer.ini"),
  ]);
  pooled = databaseAt(`postgres://127.0.0.1:${port}/gis`);
  [server, direct] = await Promise.all(
    [pooled, database].map((each) => startServer(each, { config: repository, publicLogin: "demo_public" })),
  );
}, 120_000);

test("logins that ask at once each get their own features", async () => {
  const logins = ["alameda1", "oakland1", "alamedacnty1"];
  await Promise.all(
    [...logins, ...logins].map(async (login) => {
      const features = await featuresOf(server.as(login), "traffic:signals");
      expect(features.map(({ id }) => id).sort()).toEqual((await signalIds(database, login)).sort());
    }),
  );
  expect((await server.public.get(CAPABILITIES)).status).toBe(200);
  expect((await server.anonymous.get("/readyz")).status).toBe(200);
});

test.each([
  ["alameda1", "wrong"],
  ["no_such_login", "demo"],
])("%s with the password %s is refused", async (login, password) => {
  expect((await server.as(login, password).get(CAPABILITIES)).status).toBe(401);
});

test("a locked login is refused, though PgBouncer holds a session of it", async () => {
  const login = await database.createLogin("locked");
  await pooled.sqlAs(login, "SELECT 1");
  await database.sql(`ALTER ROLE ${login} NOLOGIN`);
  expect((await server.as(login).get(CAPABILITIES)).status).toBe(401);
});

test("a map is the same as without PgBouncer", async () => {
  const [through, without] = await Promise.all(
    [server, direct].map((each) => each.as("oakland1").wms(SIGNALS_MAP)),
  );
  expect(through.type).toBe("image/png");
  expect(through.bytes.equals(without.bytes)).toBe(true);
});

test("an edit is saved, and a refused one is not", async () => {
  const [id] = await signalIds(database, "oakland_editor");
  const edit = (name) => rename(server.as("oakland_editor"), "traffic:signals", id, name);
  expect((await edit("Pooled")).status).toBe(200);
  expect((await edit(" ")).status).toBe(400);
  expect(await signalIds(database, "oakland_editor", "name = 'Pooled'")).toEqual([id]);
});

test("the next client of a session finds no setting, cursor or statement left in it", async () => {
  // Names with a dot appear when an extension's library is loaded.
  const state = `SELECT pg_backend_pid() AS pid,
    (SELECT json_object_agg(name, setting ORDER BY name) FROM pg_settings WHERE name NOT LIKE '%.%') AS settings,
    (SELECT count(*) FROM pg_cursors) AS cursors, (SELECT count(*) FROM pg_prepared_statements) AS statements`;
  const before = await pooled.sqlAs("oakland_viewer", state);
  expect(await featuresOf(server.as("oakland_viewer"), "traffic:signals")).toHaveLength(609);
  expect((await server.as("oakland_viewer").wms(SIGNALS_MAP)).type).toBe("image/png");
  const after = await pooled.sqlAs("oakland_viewer", state);
  // PgBouncer itself carries this one from client to client.
  for (const [{ settings }] of [before, after]) settings.application_name = "";
  expect(after).toEqual(before);
});

test("a PgBouncer that cannot reach its database is warned of, and is not ready", async () => {
  const lost = await startServer({ url: `${pooled.url}_down` });
  await eventually(() => expect(lost.log()).toMatch(/Cannot reach .*gis_down/));
  expect((await lost.anonymous.get("/readyz")).status).toBe(503);
});
