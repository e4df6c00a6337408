import { beforeAll, expect, test } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { migrate } from "../../src/kit/migrate.ts";
import { databaseAt, query, uniqueName } from "../support/database.ts";
import { onEachKit } from "./kits.ts";
import { closeSessions, column, ENDED, session } from "./world.ts";

const EDIT = "UPDATE t.signs SET note = 'x' RETURNING id";
const nameOf = (url: string) => new URL(url).pathname.slice(1);

onEachKit((world, { postgres }) => {
  const CASES = ["disabled", "removed", "demoted", "kept", "everywhere", "dropped"];
  const users = {};
  let nora;
  let copy;
  let copyDbaUrl;
  beforeAll(async () => {
    nora = await world.member("north", "admin");
    for (const name of CASES) users[name] = await world.member("north", "editor");
    await closeSessions();
    const name = uniqueName("copy");
    await query(
      postgres.adminUrl,
      `CREATE DATABASE ${name} TEMPLATE ${nameOf(world.dbaUrl)} OWNER ${new URL(world.dbaUrl).username}`,
    );
    const inCopy = (url) => Object.assign(new URL(url), { pathname: `/${name}` }).href;
    [copy, copyDbaUrl] = [databaseAt(inCopy(postgres.adminUrl)), inCopy(world.dbaUrl)];
  });
  const editsInProduction = async (login) => column(await world.database.sqlAs(login, EDIT));

  test.each([
    ["disabled", "disable_user($1)"],
    ["removed", "remove_user($1)"],
    ["demoted", "set_role($1, 'viewer')"],
  ])("a user who is %s in a copy goes on working in production", async (name, change) => {
    const inProduction = await session(world.database.urlAs(users[name]));
    const admin = await session(copy.urlAs(nora));
    await admin(`SELECT sightline.${change}`, [users[name]]);
    expect(admin.warnings.join()).toContain(`${users[name]} is also used in another database`);
    expect(await copy.sqlAs(users[name], EDIT)).toEqual([]);
    expect(column(await inProduction(EDIT))).toEqual([1]);
    expect(await editsInProduction(users[name])).toEqual([1]);
  });

  test.each(["set_password($1, 'her own choice')", "set_role($1, 'admin')"])(
    "%s is refused in either database, whatever an admin sets",
    async (change) => {
      const call = `SELECT sightline.${change.replace("$1", `'${users.kept}'`)}`;
      for (const database of [copy, world.database]) {
        await expect(database.sqlAs(nora, `SET sightline.everywhere = on; ${call}`)).rejects.toThrow(
          "also used in another database, so only the DBA",
        );
      }
      await expect(query(copyDbaUrl, call)).rejects.toThrow(
        `also used in the database ${nameOf(world.dbaUrl)}`,
      );
      expect(await editsInProduction(users.kept)).toEqual([1]);
    },
  );

  test("the DBA can change a login for all databases", async () => {
    const everywhere = (change, login) =>
      query(copyDbaUrl, `SET LOCAL sightline.everywhere = on; SELECT sightline.${change}('${login}')`);
    const inProduction = await session(world.database.urlAs(users.everywhere));
    await everywhere("disable_user", users.everywhere);
    await expect(inProduction(EDIT)).rejects.toThrow(ENDED);
    await expect(editsInProduction(users.everywhere)).rejects.toThrow("not permitted to log in");
    await expect(query(copyDbaUrl, "SELECT sightline.enable_user($1)", [users.everywhere])).rejects.toThrow(
      "also used in the database",
    );
    await everywhere("enable_user", users.everywhere);
    expect(await editsInProduction(users.everywhere)).toEqual([1]);
    await everywhere("remove_user", users.dropped);
    await expect(editsInProduction(users.dropped)).rejects.toThrow("authentication failed");
  });

  test("a login is an admin's to change while one database alone uses it", async () => {
    const reset = (login) =>
      world.database.sqlAs(nora, "SELECT sightline.set_password($1, 'long enough')", [login]);
    const login = uniqueName("later");
    await world.database.sqlAs(nora, "SELECT sightline.create_user($1, 'long enough')", [login]);
    await reset(login);
    await query(copyDbaUrl, "SELECT sightline.enrol($1, 'south')", [login]);
    await expect(reset(login)).rejects.toThrow("also used in another database");

    await query(copyDbaUrl, "DELETE FROM sightline.members");
    await withDatabase(copyDbaUrl, migrate);
    await reset(login);
    await query(copyDbaUrl, `GRANT SELECT ON t.signs TO ${login}`);
    await expect(reset(login)).rejects.toThrow("also used in another database");
  });
});
