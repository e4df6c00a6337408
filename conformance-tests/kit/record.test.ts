/** A table that has lost its protection gives nobody more than before, and gets all of it back. */
import { expect, test } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { migrate } from "../../src/kit/migrate.ts";
import {
  DEFAULT_PRIVILEGES,
  INTENDED,
  NOTHING,
  REFUSED,
  rebuild,
  swap,
  UNSHARED,
  withLamps,
} from "./lamps.ts";
import { column } from "./world.ts";

const dropPolicies = (...names) => names.map((name) => `DROP POLICY ${name} ON a.lamps`).join(";");
const KIT_POLICIES = ["sightline_select", "sightline_insert", "sightline_update", "sightline_delete"];

/** Each is SQL or the options of a restore, and runs under default privileges that grant everything. */
const LOSSES = {
  "restored without its policies": { bare: true },
  "restored from before the site's restrictive policy": {
    after: `${dropPolicies("visible")}; SELECT sightline.protect('a.lamps', 'owner', accept_changes => true)`,
  },
  "restored from when the site's policy was looser": {
    after: "ALTER POLICY visible ON a.lamps USING (true)",
  },
  "restored from when it had another owner column": { after: "SELECT sightline.protect('a.lamps', 'note')" },
  "rebuilt with LIKE": rebuild(),
  "rebuilt with LIKE INCLUDING ALL": rebuild("INCLUDING ALL"),
  "rebuilt with CREATE TABLE AS": `CREATE TABLE a.fresh AS TABLE a.lamps; DROP TABLE a.lamps;
    ALTER TABLE a.fresh RENAME TO lamps`,
  "moved in from another schema": `CREATE SCHEMA b; CREATE TABLE b.lamps AS TABLE a.lamps;
    GRANT SELECT ON b.lamps TO PUBLIC; DROP TABLE a.lamps; ALTER TABLE b.lamps SET SCHEMA a`,
  "replaced with its whole schema": `CREATE SCHEMA b; CREATE TABLE b.lamps AS TABLE a.lamps;
    GRANT USAGE ON SCHEMA b TO PUBLIC; GRANT SELECT ON b.lamps TO PUBLIC; DROP SCHEMA a CASCADE; ALTER SCHEMA b RENAME TO a`,
  "stripped of row security and policies": `ALTER TABLE a.lamps DISABLE ROW LEVEL SECURITY;
    ${dropPolicies(...KIT_POLICIES, "visible")}`,
};

withLamps((site, { hosted }) => {
  test.each(Object.entries(LOSSES))("%s", async (_, loss) => {
    await site.dba(DEFAULT_PRIVILEGES);
    await (typeof loss === "string" ? site.dba(loss) : site.restore(loss));
    expect(await site.served()).toEqual(REFUSED);
    if (!hosted) {
      expect(await site.atPrompt()).toEqual(NOTHING);
      await expect(site.as(site.logins.sam, "TRUNCATE a.lamps")).rejects.toThrow("permission denied");
      expect(site.dba.warnings.join()).toMatch(/closed to members|switched on again/);
    }
    expect(await site.problems()).toContain("a.lamps");
    await site.fix();
    expect(await site.served()).toEqual(INTENDED);
    expect(await site.edit()).toEqual([2]);
    expect(await site.problems()).toBe("");
  });

  test("a table restored with its policies is served at once, and its shares are listed and revocable", async () => {
    const { nora, sam, eve } = site.logins;
    await site.restore();
    expect(await site.served()).toEqual(INTENDED);
    expect(column(await site.as(sam, "SELECT data_set::text FROM sightline.list_shares()"))).toEqual([
      "a.lamps",
    ]);
    await site.as(sam, "SELECT sightline.unshare($1, data_set => 'a.lamps')", [nora]);
    await site.as(eve, "SELECT sightline.unpublish('a.lamps')");
    expect(await site.served()).toEqual(UNSHARED);
  });

  test("default privileges do not show a restored table's hidden columns", async () => {
    await site.dba(DEFAULT_PRIVILEGES);
    await site.restore({ after: "GRANT SELECT ON a.lamps TO sightline_public" });
    expect(await site.served()).toEqual(
      hosted ? { ...INTENDED, everyone: "refused", publicNotes: "refused" } : INTENDED,
    );
    await site.fix();
    expect(await site.atPrompt()).toEqual(INTENDED);
  });

  test("row security that is switched off", async () => {
    await site.dba("ALTER TABLE a.lamps DISABLE ROW LEVEL SECURITY");
    expect(await site.served()).toEqual(hosted ? REFUSED : INTENDED);
    await site.fix();
    expect(await site.atPrompt()).toEqual(INTENDED);
  });

  test.each([
    "ALTER POLICY sightline_select ON a.lamps USING (true)",
    "ALTER POLICY sightline_update ON a.lamps USING (true)",
    "ALTER POLICY sightline_delete ON a.lamps TO PUBLIC",
  ])("%s", async (statement) => {
    await site.dba(statement);
    expect(await site.served()).toEqual(REFUSED);
    expect(site.dba.warnings).toHaveLength(hosted ? 0 : 1);
    await site.fix();
    expect([await site.served(), await site.edit()]).toEqual([INTENDED, [2]]);
  });

  test("a permissive policy for members is refused until the DBA drops it", async () => {
    await site.dba("CREATE POLICY open ON a.lamps USING (true)");
    await site.fix();
    expect(await site.served()).toEqual(REFUSED);
    await site.dba(dropPolicies("open"));
    expect(await site.served()).toEqual(INTENDED);
  });

  test("GRANT ALL is taken back", async () => {
    await site.dba("GRANT ALL ON ALL TABLES IN SCHEMA a TO sightline_public, sightline_editor");
    expect(await site.served()).toEqual({ ...INTENDED, everyone: "refused", publicNotes: "refused" });
    await site.fix();
    expect(await site.served()).toEqual(INTENDED);
    const held = "SELECT has_table_privilege('a.lamps', 'TRUNCATE, TRIGGER')";
    expect(column(await site.as(site.logins.sam, held))).toEqual([false]);
  });

  test("after a swap the shares go to the table that has the name, and the previous one stays protected", async () => {
    await site.dba(`${DEFAULT_PRIVILEGES}; ${swap("INCLUDING ALL")}`);
    expect([await site.served(), await site.served("a.previous")]).toEqual([REFUSED, INTENDED]);
    await site.fix();
    expect([await site.served(), await site.served("a.previous")]).toEqual([INTENDED, UNSHARED]);
    expect(await site.problems()).toBe("");
  });

  test("a table restored under the name that it had before a rename does not take the shares", async () => {
    await site.dba("ALTER TABLE a.lamps RENAME TO lights; ALTER INDEX a.lamps_pkey RENAME TO lights_pkey");
    await site.fix();
    await site.restore({ bare: true });
    expect(await site.served()).toEqual(REFUSED);
    await site.fix();
    expect(await site.atPrompt()).toEqual(NOTHING);
    await site.restore();
    await site.fix();
    expect([await site.served(), await site.served("a.lights")]).toEqual([UNSHARED, INTENDED]);
  });

  test("renaming the schema, the table and its columns changes nothing, even after a rebuild", async () => {
    await site.dba(`ALTER TABLE a.lamps RENAME owner TO "Held (by)"; ALTER TABLE a.lamps RENAME status TO state;
      ALTER TABLE a.lamps RENAME TO "Street lights"; ALTER SCHEMA a RENAME TO b`);
    const table = 'b."Street lights"';
    expect([await site.served(table), await site.edit(table)]).toEqual([INTENDED, [2]]);
    await site.fix();
    await site.dba(`CREATE TABLE b.fresh AS TABLE ${table}; DROP TABLE ${table};
      ALTER TABLE b.fresh RENAME TO "Street lights"`);
    await site.fix();
    expect(await site.served(table)).toEqual(INTENDED);
  });

  test.each([
    ["before", `ALTER TABLE a.lamps RENAME TO lights; ${rebuild("", "lights")}`],
    ["after", `${rebuild()}; ALTER TABLE a.lamps RENAME TO lights; GRANT SELECT ON a.lights TO PUBLIC`],
  ])("a rename %s a rebuild that keeps no default", async (_, statements) => {
    await site.dba(`${DEFAULT_PRIVILEGES}; ${statements}`);
    expect(await site.served("a.lights")).toEqual(REFUSED);
    if (hosted) {
      expect(await site.problems()).toMatch(
        /a\.lights may be the protected table a\.lamps.*give it that name/,
      );
      await site.dba("ALTER TABLE a.lights RENAME TO lamps");
    }
    await site.fix();
    expect(await site.served(hosted ? "a.lamps" : "a.lights")).toEqual(INTENDED);
  });

  test("a rename between two rebuilds", async () => {
    await site.dba(`${rebuild("INCLUDING ALL")}; ALTER TABLE a.lamps RENAME TO lights`);
    if (hosted) await site.fix();
    await site.dba(rebuild("", "lights"));
    await site.fix();
    expect(await site.served("a.lights")).toEqual(INTENDED);
  });

  test("a copy does not get the shares when its original is dropped", async () => {
    await site.dba(
      "CREATE TABLE a.benches (LIKE a.lamps INCLUDING ALL); INSERT INTO a.benches TABLE a.lamps",
    );
    if (hosted) await site.dba("SELECT sightline.verify_tables()");
    await site.dba("DROP TABLE a.lamps");
    await site.fix();
    expect(await site.atPrompt("a.benches")).toEqual(NOTHING);
    await site.dba("SELECT sightline.protect('a.benches', 'owner')");
    await site.restore({ bare: true });
    await site.fix();
    expect([await site.served(), await site.served("a.benches")]).toEqual([INTENDED, UNSHARED]);
  });

  test("dropping a protected table does not close an open one that was there before", async () => {
    await site.dba(`${DEFAULT_PRIVILEGES}; CREATE TABLE a.parks AS SELECT * FROM a.lamps WHERE id = 1`);
    await site.dba("SELECT sightline.protect('a.lamps', 'owner')");
    await site.dba("DROP TABLE a.lamps");
    expect((await site.served("a.parks")).everyone).toEqual([1]);
  });

  test("a copy with the kit's default stays closed, even when its original is unprotected", async () => {
    await site.dba(`${DEFAULT_PRIVILEGES}; CREATE TABLE a.copy (LIKE a.lamps INCLUDING ALL);
      INSERT INTO a.copy TABLE a.lamps`);
    expect([await site.served("a.copy"), await site.served()]).toEqual([REFUSED, INTENDED]);
    await site.dba("SELECT sightline.unprotect('a.lamps')");
    expect(await site.served("a.copy")).toEqual(hosted ? REFUSED : NOTHING);
  });

  test("a backup of a table that has been unprotected since is closed until it is unprotected too", async () => {
    await site.dba("SELECT sightline.unprotect('a.lamps')");
    await site.restore({ bare: true });
    expect(await site.served()).toEqual(hosted ? REFUSED : NOTHING);
    await site.fix();
    expect(await site.atPrompt()).toEqual(NOTHING);
    await site.dba(`SELECT sightline.unprotect('a.lamps'); ALTER TABLE a.lamps DISABLE ROW LEVEL SECURITY;
      GRANT SELECT ON a.lamps TO sightline_public`);
    expect((await site.served()).everyone).toEqual([1, 2, 3, 4]);
  });

  test("migrate gives back the privileges that a restore left out", async () => {
    const roles = "sightline_public, sightline_viewer, sightline_editor";
    await site.restore({ after: `REVOKE ALL ON a.lamps FROM ${roles}` });
    await site.dba(
      `REVOKE ALL ON ALL FUNCTIONS IN SCHEMA sightline FROM ${roles}; REVOKE ALL ON SCHEMA sightline FROM ${roles}`,
    );
    await withDatabase(site.dbaUrl, migrate);
    expect(await site.served()).toEqual(INTENDED);
  });

  test("only the DBA is told which shares a repair brings back", async () => {
    await site.dba(rebuild());
    expect(await site.problems()).toContain("east publishes");
    const [{ problem }] = await site.as(
      site.logins.everyone,
      "SELECT problem FROM sightline_guard.findings()",
    );
    expect(problem).toBe("a.lamps has lost its protection, so the server does not serve it.");
  });
});
