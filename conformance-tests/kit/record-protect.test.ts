/** Repeating protect never widens access, and partitions and parents are no way round it. */
import { expect, test } from "vitest";
import { DEFAULT_PRIVILEGES, INTENDED, NOTHING, REFUSED, rebuild, UNSHARED, withLamps } from "./lamps.ts";

const protect = (more = "", table = "a.lamps") => `SELECT sightline.protect('${table}', 'owner' ${more})`;
const SENSITIVE = ", sensitive => true";

withLamps((site, { hosted }) => {
  const shareAll = () => site.as(site.logins.eve, "SELECT sightline.share(agency => 'south')");

  test.each([
    ["nothing", ""],
    ["GRANT ALL", "GRANT ALL ON a.lamps TO PUBLIC, sightline_public"],
    ["a rebuild", `${DEFAULT_PRIVILEGES}; ${rebuild("INCLUDING ALL")}`],
  ])("protect after %s keeps the hidden columns and the site's policy", async (_, change) => {
    await site.dba(`${change}; ${protect()}`);
    expect(await site.atPrompt()).toEqual(INTENDED);
  });

  test("protect keeps what the DBA has revoked, and so does a later repair", async () => {
    await site.dba(`REVOKE SELECT ON a.lamps FROM sightline_public; REVOKE UPDATE ON a.lamps FROM sightline_editor;
      ${protect()}; ${DEFAULT_PRIVILEGES}; ${rebuild()}`);
    await site.fix();
    expect([await site.served(), await site.edit()]).toEqual([{ ...INTENDED, everyone: [] }, []]);
    expect(await site.problems()).toBe("a.lamps is published, but the public may not read it.");
  });

  const DROP = "DROP POLICY visible ON a.lamps";

  test("a dropped restrictive policy closes the table, and goes for good only when that is accepted", async () => {
    for (const mend of [site.fix, () => site.dba(protect())]) {
      await site.dba(DROP);
      expect(await site.served()).toEqual(REFUSED);
      if (!hosted) expect(await site.atPrompt()).toEqual(NOTHING);
      expect(await site.problems()).toContain("a.lamps has lost the policy visible.");
      await mend();
      expect(await site.served()).toEqual(INTENDED);
    }
    await site.dba(`${DROP}; ${protect(", accept_changes => true")}`);
    expect([(await site.served()).everyone, await site.problems()]).toEqual([[3, 4], ""]);
  });

  test("a restrictive policy can be dropped and made again, or renamed", async () => {
    await site.dba(DROP);
    await site.dba("CREATE POLICY visible ON a.lamps AS RESTRICTIVE USING (status = 'live')");
    expect(await site.served()).toEqual(INTENDED);
    expect(site.dba.warnings).toEqual(
      hosted ? [] : [expect.stringContaining("until it has the policy visible")],
    );
    await site.fix();
    await site.dba("ALTER POLICY visible ON a.lamps RENAME TO live");
    expect(await site.served()).toEqual(INTENDED);
  });

  test("a restrictive policy that went with its column closes the table too", async () => {
    await site.dba("ALTER TABLE a.lamps DROP status CASCADE");
    await site.dba("SELECT sightline.upgrade_tables()");
    expect(await site.served()).toEqual(REFUSED);
    if (!hosted) expect(await site.atPrompt()).toEqual(NOTHING);
  });

  test.each([
    ["a restore from before it was marked", () => site.restore()],
    [
      "a wider owner column",
      () =>
        site.dba(`DROP POLICY sightline_select ON a.lamps; DROP POLICY sightline_insert ON a.lamps;
          DROP POLICY sightline_update ON a.lamps; DROP POLICY sightline_delete ON a.lamps;
          DROP TRIGGER sightline_keep_owner ON a.lamps; DROP TRIGGER sightline_keep_owner_early ON a.lamps;
          ALTER TABLE a.lamps ALTER owner TYPE varchar(40)`),
    ],
  ])("a table is still sensitive after %s", async (_, change) => {
    await site.dba(protect(SENSITIVE));
    await shareAll();
    await change();
    await site.dba(protect());
    expect([await site.atPrompt(), await site.problems()]).toEqual([{ ...UNSHARED, nora: [1, 2] }, ""]);
  });

  test.each([
    [true, INTENDED],
    [false, UNSHARED],
  ])("protect names the shares of a table that was replaced; keep_shares => %s", async (keep, expected) => {
    await site.dba(rebuild());
    await expect(site.dba(protect())).rejects.toThrow(
      `east publishes; south shares with ${site.logins.nora} to edit`,
    );
    await site.dba(protect(`, keep_shares => ${keep}`));
    expect(await site.served()).toEqual(expected);
  });

  test("protect works on a table that was renamed, and keeps its shares", async () => {
    await site.dba(`ALTER TABLE a.lamps RENAME TO lights; ${protect("", "a.lights")}`);
    expect(await site.served("a.lights")).toEqual(INTENDED);
  });

  test("a copy of a sensitive table does not get the shares of the table whose name it takes", async () => {
    await site.dba(`CREATE TABLE a.keys AS TABLE a.lamps; ${protect(SENSITIVE, "a.keys")}; ${DEFAULT_PRIVILEGES};
      DROP TABLE a.lamps; CREATE TABLE a.lamps (LIKE a.keys INCLUDING ALL); INSERT INTO a.lamps TABLE a.keys`);
    expect(await site.served()).toEqual(REFUSED);
    await site.fix();
    expect(await site.atPrompt()).toEqual(NOTHING);
    await expect(site.dba(protect(", keep_shares => false"))).rejects.toThrow(
      "made from the sensitive table a.keys",
    );
  });

  test("doctor names the shares that are left behind when another protected table takes the name", async () => {
    await site.dba(`CREATE TABLE a.fresh AS TABLE a.lamps; ${protect("", "a.fresh")};
      DROP TABLE a.lamps; ALTER TABLE a.fresh RENAME TO lamps`);
    await site.fix();
    expect(await site.served()).toEqual(UNSHARED);
    expect(await site.problems()).toMatch(/^a\.lamps has taken the name.*east publishes.*$/);
  });

  test("a table with any kind of owner column agrees with its record", async () => {
    await site.dba("CREATE DOMAIN a.code AS varchar(9); CREATE DOMAIN a.number AS int");
    for (const [index, type] of ["char(9)", "name", "a.code", "int2", "int8", "a.number"].entries())
      await site.dba(`CREATE TABLE a.t${index} (owner ${type}); ${protect("", `a.t${index}`)}`);
    expect(await site.problems()).toBe("");
  });

  const PARENT = "CREATE TABLE a.everything (LIKE a.lamps) PARTITION BY RANGE (id)";
  const ATTACH = "ALTER TABLE a.everything ATTACH PARTITION a.lamps FOR VALUES FROM (1) TO (10)";

  test.each([
    ["partitioned", `${PARENT}; ${ATTACH}`],
    ["inherited", "CREATE TABLE a.everything (LIKE a.lamps); ALTER TABLE a.lamps INHERIT a.everything"],
  ])("a %s parent that was granted before does not show the rows", async (_, join) => {
    await site.dba(`${DEFAULT_PRIVILEGES}; ${join}`);
    expect(await site.served("a.everything")).toEqual(hosted ? REFUSED : NOTHING);
    await site.fix();
    expect([await site.served(), await site.edit()]).toEqual([INTENDED, [2]]);
  });

  test("a parent that is granted later is not served", async () => {
    await site.dba(`${PARENT}; ${ATTACH}; GRANT SELECT ON a.everything TO PUBLIC`);
    expect(await site.served("a.everything")).toEqual(REFUSED);
    expect(site.dba.warnings).toEqual(
      hosted ? [] : ["a.everything holds rows of a.lamps without its policies."],
    );
  });

  test("an ordinary protected parent of a sensitive table is not served", async () => {
    await site.dba(`${PARENT}; ${ATTACH}; ${protect("", "a.everything")}`);
    expect(await site.served("a.everything")).toEqual(UNSHARED);
    await site.dba(protect(SENSITIVE));
    expect(await site.served("a.everything")).toEqual(REFUSED);
    expect(await site.problems()).toBe(
      "a.everything shows the rows of the sensitive table a.lamps, but is not sensitive.",
    );
  });

  test("a table becomes partitioned, and gains and loses partitions under default privileges", async () => {
    await site.dba(`${DEFAULT_PRIVILEGES}; ALTER TABLE a.lamps RENAME TO first;
      CREATE TABLE a.lamps (LIKE a.first INCLUDING ALL) PARTITION BY RANGE (id);
      ALTER TABLE a.lamps ATTACH PARTITION a.first FOR VALUES FROM (1) TO (10)`);
    expect(await site.served()).toEqual(REFUSED);
    await site.fix();
    expect([await site.served(), await site.edit(), await site.problems()]).toEqual([INTENDED, [2], ""]);

    await site.dba(`CREATE TABLE a.made PARTITION OF a.lamps FOR VALUES FROM (10) TO (20);
      CREATE TABLE a.attached (LIKE a.lamps);
      ALTER TABLE a.lamps ATTACH PARTITION a.attached FOR VALUES FROM (20) TO (30);
      INSERT INTO a.lamps VALUES (10, 'north'), (20, 'north')`);
    expect(await site.served()).toEqual({ ...INTENDED, nora: [1, 2, 3, 10, 20] });
    for (const part of ["a.made", "a.attached"]) {
      expect(await site.served(part)).toEqual(REFUSED);
      if (!hosted) expect(await site.atPrompt(part)).toEqual(NOTHING);
    }
    await site.fix();
    expect([await site.atPrompt("a.made"), await site.atPrompt("a.attached")]).toEqual([NOTHING, NOTHING]);

    await site.dba(`ALTER TABLE a.lamps DETACH PARTITION a.made; ALTER TABLE a.lamps DETACH PARTITION a.attached;
      GRANT SELECT ON a.made, a.attached TO PUBLIC`);
    expect([await site.served("a.made"), await site.served("a.attached")]).toEqual([REFUSED, REFUSED]);
  });
});
