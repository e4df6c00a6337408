import { beforeAll, expect, test } from "vitest";
import { uniqueName } from "../support/database.ts";
import { column, createWorld, ENDED, session } from "./world.ts";

let world;
let admin;
beforeAll(async () => {
  world = await createWorld();
  admin = await world.member("north", "admin");
});

const CHANGES = ["set_role($1, 'viewer')", "disable_user($1)", "remove_user($1)"];
const ALL = [...CHANGES, "enable_user($1)", "set_password($1, 'long enough')"];
const canLogIn = async (login) =>
  column(await world.dba("SELECT rolcanlogin FROM pg_roles WHERE rolname = $1", [login]))[0];

test("no function touches an unmanaged role or another agency's, or tells them from none", async () => {
  const others = [await world.database.createLogin("unmanaged"), await world.member("south", "viewer")];
  for (const login of [...others, "sightline_admin", "postgres", "nobody at all", 'x"; DROP ROLE y']) {
    for (const change of ALL) {
      await expect(world.as(admin, `SELECT sightline.${change}`, [login])).rejects.toThrow(
        "You manage no login",
      );
    }
  }
  for (const login of [...others, "sightline_x", "pg_x", "public"]) {
    const creation = world.as(admin, "SELECT sightline.create_user($1, 'long enough')", [login]);
    await expect(creation).rejects.toThrow("is taken");
  }
  await expect(
    world.as(admin, "SELECT sightline.store_password($1, 'long enough')", [others[0]]),
  ).rejects.toThrow("permission denied");
});

test("a member's rights from elsewhere cannot be had by resetting their password", async () => {
  for (const grant of [
    "GRANT pg_read_all_data TO %",
    "GRANT SELECT ON t.keys TO %",
    "ALTER ROLE % CREATEDB",
  ]) {
    const login = await world.member("north", "viewer");
    await world.dba(grant.replace("%", login));
    await expect(world.as(admin, `SELECT sightline.set_password('${login}', 'long enough')`)).rejects.toThrow(
      "only the DBA",
    );
  }
});

test("an admin cannot lift the DBA's lock, even by disabling first", async () => {
  const login = await world.member("north", "viewer");
  await world.dba(`ALTER ROLE ${login} NOLOGIN`);
  await world.as(admin, "SELECT sightline.disable_user($1)", [login]);
  await expect(world.as(admin, "SELECT sightline.enable_user($1)", [login])).rejects.toThrow(
    "locked by the DBA",
  );
});

test("a removed user who owns something is locked out; an enrolled one keeps the login", async () => {
  const [made, enrolled] = [uniqueName("made"), await world.member("north", "viewer")];
  await world.as(admin, "SELECT sightline.create_user($1, 'long enough')", [made]);
  const own = await session(world.database.urlAs(made, "long enough"));
  await own("SELECT lo_create(0)");
  await world.as(enrolled, "SELECT lo_create(0)");
  await world.as(admin, "SELECT sightline.remove_user($1), sightline.remove_user($2)", [made, enrolled]);
  expect([await canLogIn(made), await canLogIn(enrolled)]).toEqual([false, true]);
  await expect(own("TABLE t.signs")).rejects.toThrow(ENDED);
  await expect(world.database.sqlAs(enrolled, "TABLE t.signs")).rejects.toThrow("permission denied");
});

test("the last admin stays, whoever asks", async () => {
  for (const change of CHANGES) {
    await expect(world.as(admin, `SELECT sightline.${change}`, [admin])).rejects.toThrow("only admin");
  }
  // The DBA may disable a sole admin, who may have left.
  const exceptDisabling = CHANGES.filter((change) => !change.startsWith("disable"));
  for (const change of [...exceptDisabling, "enrol($1, 'north', 'editor')", "enrol($1, 'south', 'admin')"]) {
    await expect(world.dba(`SELECT sightline.${change}`, [admin])).rejects.toThrow("only admin");
  }
});

test("an admin cannot remove their own login", async () => {
  const second = await world.member("north", "admin");
  await expect(world.as(second, "SELECT sightline.remove_user($1)", [second])).rejects.toThrow(
    "your own login",
  );
});

test.each(
  ["READ COMMITTED", "REPEATABLE READ"].flatMap((level) => [
    [level, "set_role($1, 'viewer')", "themselves"],
    ...CHANGES.map((change) => [level, change, "each other"]),
  ]),
)("two admins at once in %s: %s on %s leaves one", async (level, change, whom) => {
  const agency = uniqueName("pair");
  await world.dba("SELECT sightline.create_agency($1, $1)", [agency]);
  const [first, second] = [await world.member(agency, "admin"), await world.member(agency, "admin")];
  const targets = whom === "themselves" ? [first, second] : [second, first];
  const begin = `BEGIN ISOLATION LEVEL ${level}; SELECT pg_backend_pid() AS pid`;
  await world.as(first, begin);
  const [{ pid }] = await world.as(second, begin);
  await world.as(first, `SELECT sightline.${change}`, [targets[0]]);
  const late = world.as(second, `SELECT sightline.${change}`, [targets[1]]).catch((error) => error);
  const blockers = async () => column(await world.dba("SELECT pg_blocking_pids($1)", [pid]))[0];
  // Disabling or removing the second admin ends their session, so there is nothing left to wait.
  const waits = change.startsWith("set_role");
  if (waits) await expect.poll(blockers, { timeout: 30_000 }).toHaveLength(1);
  await world.as(first, "COMMIT");
  expect(await late).toBeInstanceOf(Error);
  if (waits) await world.as(second, "COMMIT");
  else await expect(world.as(second, "COMMIT")).rejects.toThrow(ENDED);
  const left = "SELECT FROM sightline.list_users() WHERE agency = $1 AND role = 'admin' AND NOT disabled";
  expect(await world.dba(left, [agency])).toHaveLength(1);
});

test("a login that is dropped and created again inherits nothing", async () => {
  const login = await world.member("east", "editor");
  const visible = async () => column(await world.database.sqlAs(login, "SELECT id FROM t.signs ORDER BY id"));
  await world.as(admin, "SELECT sightline.share($1)", [login]);
  expect(await visible()).toEqual([1, 3]);
  await world.dba(`DROP ROLE ${login}; CREATE ROLE ${login} LOGIN PASSWORD 'demo' IN ROLE sightline_admin`);
  expect(await visible()).toEqual([]);
  expect(await world.as(admin, "SELECT * FROM sightline.list_shares()")).toEqual([]);
  await world.dba("SELECT sightline.enrol($1, 'east')", [login]);
  expect(await visible()).toEqual([3]);
});

test.each(["short", `md5${"0".repeat(32)}`, "SCRAM-SHA-256$1:abc$def:ghi", "x".repeat(257)])(
  "the password %.20s is refused without being repeated",
  async (password) => {
    const error = await world.as(admin, "SELECT sightline.change_password($1)", [password]).catch((e) => e);
    expect(error.code).toBe("22023");
    expect(error.message + JSON.stringify(error)).not.toContain(password);
  },
);
