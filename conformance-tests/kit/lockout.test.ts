import { beforeAll, describe, expect, test } from "vitest";
import { loggedIn, onEachKit } from "./kits.ts";
import { column, createWorld, ENDED, onEachPostgres, session } from "./world.ts";

const RESET = "set_password($1, 'her own choice')";
const LOCKS = ["disable_user($1)", "remove_user($1)", RESET];
const REFUSED = /not permitted to log in|authentication failed/;

onEachKit((world) => {
  let nora;
  beforeAll(async () => {
    nora = await loggedIn(world, "north", "admin");
    await world.dba("CREATE TABLE t.notes (note text); GRANT INSERT ON t.notes TO sightline_editor");
  });
  const logIn = (login, password = undefined) => session(world.database.urlAs(login, password));

  test("only the DBA lifts the DBA's lock", async () => {
    const ned = await world.member("north", "editor");
    await world.dba("SELECT sightline.disable_user($1)", [ned]);
    await expect(nora("SELECT sightline.enable_user($1)", [ned])).rejects.toThrow("locked by the DBA");
    await nora("SELECT sightline.disable_user($1), sightline.set_role($1, 'admin')", [ned]);
    await expect(nora("SELECT sightline.enable_user($1)", [ned])).rejects.toThrow("locked by the DBA");
    await expect(logIn(ned)).rejects.toThrow(REFUSED);
    await world.dba("SELECT sightline.enable_user($1)", [ned]);
    expect(column(await world.database.sqlAs(ned, "UPDATE t.signs SET note = 'x' RETURNING id"))).toEqual([
      1,
    ]);
  });

  test("disabling a login that has NOLOGIN already ends its open session", async () => {
    const ned = await loggedIn(world, "north", "editor");
    await world.dba(`ALTER ROLE ${ned.login} NOLOGIN`);
    await nora("SELECT sightline.disable_user($1)", [ned.login]);
    await expect(ned("UPDATE t.signs SET note = 'late'")).rejects.toThrow(ENDED);
  });

  describe.each(LOCKS)("%s", (lock) => {
    test.each([
      ["nothing", "SELECT", "SELECT sightline.change_password('his own choice')"],
      ["a write of an unprotected table", "BEGIN; INSERT INTO t.notes VALUES ('late')", "COMMIT"],
      [
        "a snapshot",
        "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT sightline.my_role()",
        "SELECT sightline.share(agency => 'south', data_set => 't.keys'); COMMIT",
      ],
      ["a change of password", "BEGIN; SELECT sightline.change_password('his own choice')", "COMMIT"],
      ["an ALTER ROLE", "BEGIN; ALTER ROLE SESSION_USER PASSWORD 'his own choice'", "COMMIT"],
      ["the caller's demotion", "BEGIN; SELECT sightline.set_role('NORA', 'viewer')", "COMMIT"],
      ["a temporary table", "CREATE TEMP TABLE mine ()", "SELECT"],
    ])("ends a session that has left open %s", async (_, opening, closing) => {
      const ned = await loggedIn(world, "north", "admin");
      await ned(opening.replace("NORA", nora.login));
      await nora(`SELECT sightline.${lock}`, [ned.login]);
      await expect(ned(closing)).rejects.toThrow(ENDED);
      await expect(logIn(ned.login, lock === RESET ? "his own choice" : undefined)).rejects.toThrow(REFUSED);
      if (lock === RESET) await logIn(ned.login, "her own choice");
      expect(await world.dba("SELECT FROM t.notes UNION ALL SELECT FROM sightline.shares")).toEqual([]);
    });

    test("leaves nothing to a session that logs in just before the commit", async () => {
      const ned = await world.member("north", "editor");
      await nora("BEGIN");
      await nora(`SELECT sightline.${lock}`, [ned]);
      const late = await logIn(ned);
      await nora("COMMIT");
      await expect(late("INSERT INTO t.notes VALUES ('late')")).rejects.toThrow(
        new RegExp(`${ENDED.source}|permission denied`),
      );
    });
  });

  test("a change that is refused ends no session", async () => {
    const [ned, sole] = [await loggedIn(world, "north", "editor"), await loggedIn(world, "east", "admin")];
    await expect(nora("SELECT sightline.set_password($1, 'short')", [ned.login])).rejects.toThrow("8 to 256");
    await expect(world.as(sole.login, "SELECT sightline.disable_user(session_user::text)")).rejects.toThrow(
      "only admin",
    );
    expect([await ned("SELECT"), await sole("SELECT")]).toEqual([[{}], [{}]]);
  });

  test("the DBA disables a sole admin who has left, and names another", async () => {
    const [sam, sue] = [await loggedIn(world, "south", "admin"), await loggedIn(world, "south", "viewer")];
    await world.dba("SELECT sightline.disable_user($1), sightline.set_role($2, 'admin')", [
      sam.login,
      sue.login,
    ]);
    await expect(sam("SELECT")).rejects.toThrow(ENDED);
    await sue("SELECT sightline.remove_user($1)", [sam.login]);
    expect(column(await sue("SELECT login FROM sightline.list_users()"))).toEqual([sue.login]);
  });
});

onEachPostgres((postgres) => {
  test.each(["disable_user", "remove_user"])(
    "where the kit's owner may neither alter a login nor end its sessions, %s warns and holds",
    async (lock) => {
      const world = await createWorld(postgres, { hosted: true });
      const nora = await loggedIn(world, "north", "admin");
      const ned = await world.database.createLogin("ned");
      await world.dba("SELECT sightline.enrol($1, 'north', 'admin')", [ned]);
      await world.database.sql(`ALTER ROLE ${new URL(world.dbaUrl).username} NOCREATEROLE`);
      const snapshot = await session(world.database.urlAs(ned));
      await snapshot("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT sightline.my_role()");
      expect(await world.as(ned, "TABLE t.signs")).toHaveLength(1);

      await expect(nora(`SELECT sightline.${RESET}`, [ned])).rejects.toThrow("kit's owner may not alter");
      await nora(`SELECT sightline.${lock}($1)`, [ned]);
      expect(nora.warnings).toContain(`The open database sessions of ${ned} could not be ended.`);
      await expect(world.as(ned, "TABLE t.signs")).rejects.toThrow("permission denied");
      await expect(snapshot("SELECT sightline.share(agency => 'south')")).rejects.toThrow(
        /could not serialize|permission denied/,
      );
    },
  );
});
