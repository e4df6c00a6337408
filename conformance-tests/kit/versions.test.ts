import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { migrate } from "../../src/kit/migrate.ts";
import { databaseAt } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { startPostgres } from "../support/postgres.ts";
import { startServer } from "../support/server.ts";
import { call, closeSessions, column, onEachPostgres, session, TABLES } from "./world.ts";

// A DBA with CREATEROLE, in a cluster where no superuser has run the kit.
onEachPostgres(({ binDir, hasPostgis }) => {
  let postgres;
  let database;
  let dba;
  beforeAll(async () => {
    postgres = await startPostgres(binDir, scratchDir(), {
      log_statement: "all",
      log_min_error_statement: "error",
    });
    database = databaseAt(postgres.adminUrl);
    await database.sql(`CREATE ROLE dba LOGIN CREATEROLE PASSWORD 'demo'; ALTER DATABASE postgres OWNER TO dba;
      ${hasPostgis ? "CREATE EXTENSION postgis" : ""}`);
    await withDatabase(database.urlAs("dba"), migrate);
    dba = await session(database.urlAs("dba"));
    await dba(`${TABLES}; SELECT sightline.create_user('nora', 'long enough', 'admin', 'north'),
      sightline.create_user('sam', 'long enough', 'admin', 'south')`);
  });
  afterAll(async () => {
    await closeSessions();
    await postgres?.stop();
  });
  const logIn = (login, password = "long enough") => session(database.urlAs(login, password));

  test("an admin takes a user through their whole life", async () => {
    const [nora, sam] = [await logIn("nora"), await logIn("sam")];
    await nora("SELECT sightline.create_user('ned', 'long enough')");
    await sam("SELECT sightline.share('ned', access => 'edit')");
    const ned = await logIn("ned");
    const edit = "UPDATE t.poles SET note = 'x' RETURNING id";
    expect(column(await ned("SELECT id FROM t.signs ORDER BY id"))).toEqual([1, 2]);
    await expect(ned(edit)).rejects.toThrow("permission denied");
    await nora("SELECT sightline.set_role('ned', 'editor')");
    expect(await ned(edit)).toHaveLength(2);
    expect(await sam("SELECT FROM sightline.audit WHERE login = 'ned'")).toHaveLength(1);
    await ned("SELECT sightline.change_password('his own choice')");
    await logIn("ned", "his own choice");
    await nora("SELECT sightline.set_password('ned', 'long enough'), sightline.disable_user('ned')");
    await expect(logIn("ned")).rejects.toThrow("not permitted to log in");
    await nora("SELECT sightline.enable_user('ned'), sightline.set_role('ned', 'viewer')");
    await expect((await logIn("ned"))(edit)).rejects.toThrow("permission denied");
    await expect(nora("SELECT sightline.set_password('dba', 'long enough')")).rejects.toThrow(
      "manage no login",
    );
    await nora("SELECT sightline.remove_user('ned')");
    expect(column(await dba("SELECT to_regrole('ned')"))).toEqual([null]);
  });

  test("a login that someone else made can be enrolled, and managed once the DBA administers it", async () => {
    await database.sql("CREATE ROLE olga LOGIN PASSWORD 'long enough'");
    await dba("SELECT sightline.enrol('olga', 'north')");
    expect(column(await (await logIn("olga"))("SELECT id FROM t.signs"))).toEqual([1]);
    await database.sql("GRANT olga TO dba WITH ADMIN OPTION");
    await (await logIn("nora"))(
      "SELECT sightline.set_password('olga', 'another one'), sightline.remove_user('olga')",
    );
    expect(column(await dba("SELECT to_regrole('olga')"))).toEqual([null]);
  });

  // The server needs PostGIS.
  if (!hasPostgis) return;
  test("no password sent to the API reaches a log of every statement", async () => {
    const server = await startServer(database);
    const nora = server.as("nora", "long enough");
    const csv = { "content-type": "text/csv" };
    const responses = [
      await call(nora, "POST /users", { login: "pat", password: "hunter2 one" }),
      await call(nora, "POST /users", { login: "pat", password: "hunter2 two" }),
      await call(nora, "PATCH /users/pat", { password: "hunter2 three" }),
      await call(server.as("pat", "hunter2 three"), "PUT /me/password", { password: "hunter2 four" }),
      await call(nora, "POST /user-imports", "login,password,role\npia,hunter2 five,viewer", csv),
    ];
    expect(responses.map(({ status }) => status)).toEqual([204, 409, 204, 204, 200]);
    const log = readFileSync(postgres.logFile, "utf8");
    expect(log).toContain("sightline.change_password($1)");
    expect(log + server.log()).not.toContain("hunter2");
  });
});
