/** What stands beside a protected table: its views, its copies, and the sequence behind its key. */
import { describe, expect, test } from "vitest";
import { INTENDED, REFUSED, rebuild, withLamps } from "./lamps.ts";
import { column } from "./world.ts";

const ALL = [1, 2, 3, 4];
const PROTECT = "SELECT sightline.protect('a.lamps', 'owner', keep_shares => true)";
const view = (options = "") => `VIEW a.lit ${options} AS SELECT id, owner FROM a.lamps`;
const grant = (name: string) => `GRANT SELECT ON ${name} TO sightline_viewer, sightline_public`;

withLamps((site, { hosted }) => {
  /** What the kit said at the prompt since the last look. A hosted kit has no event trigger to say anything. */
  const expectWarnings = (...parts: string[]) =>
    expect(site.dba.warnings.splice(0)).toEqual(
      hosted ? [] : parts.map((part) => expect.stringContaining(part)),
    );
  const doctorSays = async () => (await site.doctor()).map(({ severity, safe }) => `${severity} ${safe}`);

  describe("views", () => {
    /** A hosted DBA's own views do not bypass the policies, so the host's superuser makes these. */
    const asSuperuser = (statements: string) =>
      hosted ? site.database.sql(statements) : site.dba(statements);
    const publicRows = async (name = "a.lit") => {
      const check = `SELECT sightline_guard.require_protection('{${name}}', false)`;
      return site
        .as(site.logins.everyone, `${check}; SELECT id FROM ${name} ORDER BY id`)
        .then(column, ({ code }) => (code === "SL001" ? REFUSED.everyone : code));
    };
    async function createSoundView() {
      await asSuperuser(`CREATE ${view("WITH (security_invoker)")}; ${grant("a.lit")}`);
      if (hosted) await site.dba(PROTECT);
    }

    test.each([
      `CREATE OR REPLACE ${view()}`,
      `DROP VIEW a.lit; CREATE ${view()}; ${grant("a.lit")}`,
      "ALTER VIEW a.lit RESET (security_invoker)",
    ])("%s shows nobody more", async (statements) => {
      await createSoundView();
      await asSuperuser(
        `${statements}; CREATE VIEW a.top WITH (security_invoker) AS TABLE a.lit; ${grant("a.top")}`,
      );
      expectWarnings("security_invoker was set again on a.lit");
      if (hosted) {
        expect([await publicRows(), await publicRows("a.top")]).toEqual([REFUSED.everyone, REFUSED.everyone]);
        const withheld = "SELECT relation::regclass::text FROM sightline_guard.withheld() ORDER BY 1";
        expect(column(await site.dba(withheld))).toEqual(["a.lit", "a.top"]);
        const findings = await site.doctor();
        expect(findings).toMatchObject([{ severity: "leak", safe: true }]);
        await asSuperuser(findings[0].fix);
      }
      expect(await publicRows()).toEqual(INTENDED.everyone);
    });

    test("a view is followed through a rename", async () => {
      await createSoundView();
      await asSuperuser("ALTER VIEW a.lit RENAME TO shining; ALTER SCHEMA a RENAME TO b");
      if (hosted) await site.dba("SELECT sightline.upgrade_tables()");
      await asSuperuser("CREATE OR REPLACE VIEW b.shining AS SELECT id, owner FROM b.lamps");
      expect(await publicRows("b.shining")).toEqual(hosted ? REFUSED.everyone : INTENDED.everyone);
    });

    test("security_invoker = false is honoured", async () => {
      await createSoundView();
      await asSuperuser(`CREATE OR REPLACE ${view("WITH (security_invoker = false)")}; ${grant("a.lit")}`);
      expectWarnings();
      expect([await publicRows(), await doctorSays()]).toEqual([ALL, ["warning false"]]);
    });

    if (hosted)
      test("a view whose owner is bound by the reader's policies is served without the option", async () => {
        await site.dba(`CREATE ${view("WITH (security_invoker)")}; ${grant("a.lit")}; ${PROTECT};
          CREATE OR REPLACE ${view()}`);
        expect(await publicRows()).toEqual(INTENDED.everyone);
        await site.dba("CREATE POLICY shy ON a.lamps AS RESTRICTIVE TO sightline_public USING (false)");
        expect(await publicRows()).toEqual(REFUSED.everyone);
      });

    test.each([
      [view(), "leak true"],
      [`MATERIALIZED ${view()}`, "leak false"],
    ])("a new %s is served, with a warning when it is made and granted", async (definition, finding) => {
      const warning = "a.lit shows its readers rows of a.lamps";
      await asSuperuser(`CREATE ${definition}`);
      expectWarnings(warning);
      await asSuperuser("GRANT SELECT (id) ON a.lit TO sightline_public");
      expectWarnings(warning);
      await site.dba("GRANT SELECT ON a.lamps TO sightline_viewer");
      expectWarnings();
      expect([await publicRows(), await doctorSays()]).toEqual([ALL, [finding]]);
    });
  });

  test("a granted table with a protected table's columns is reported, until it is said to be open", async () => {
    await site.dba(`CREATE TABLE a.backup AS TABLE a.lamps;
      ALTER DEFAULT PRIVILEGES IN SCHEMA a GRANT SELECT ON TABLES TO sightline_public;
      CREATE TABLE a.whole AS SELECT *, 1 AS more FROM a.lamps;
      SELECT id, owner INTO a.narrow FROM a.lamps;
      CREATE TABLE a.alike AS SELECT id, owner, 1 AS more FROM a.lamps;
      CREATE TABLE a.unowned AS SELECT id, note, status FROM a.lamps;
      CREATE TABLE a.other_type (id int, owner int, note text);
      CREATE TABLE a.other_columns (id int, owner text, name text, phone text)`);
    expectWarnings("a.whole looks like a copy of the protected table a.lamps", "a.narrow", "a.alike");
    await site.dba(grant("a.backup"));
    expectWarnings("a.backup");
    const findings = await site.doctor();
    expect(findings.map(({ severity, problem }) => `${severity} ${problem.split(" ")[0]}`).sort()).toEqual([
      "leak a.backup",
      "leak a.narrow",
      "leak a.whole",
      "warning a.alike",
    ]);
    for (const { fix } of findings) await site.dba(fix.split("say so with: ")[1]);
    expect(await site.doctor()).toEqual([]);
    expect((await site.served("a.whole")).everyone).toContain(1);
  });

  describe("keys", () => {
    const SERIAL = `CREATE SEQUENCE a.lamps_id_seq AS int OWNED BY a.lamps.id;
      ALTER TABLE a.lamps ALTER id SET DEFAULT nextval('a.lamps_id_seq')`;
    const insert = async () =>
      column(await site.as(site.logins.sam, "INSERT INTO a.lamps DEFAULT VALUES RETURNING id"));
    const numbering = () =>
      site.dba(`SELECT attidentity, pg_get_serial_sequence('a.lamps', 'id'), sightline.key_of(attrelid)
        FROM pg_attribute WHERE attrelid = 'a.lamps'::regclass AND attname = 'id'`);

    test.each([
      SERIAL,
      "ALTER TABLE a.lamps ALTER id ADD GENERATED ALWAYS AS IDENTITY",
      "CREATE SEQUENCE a.numbers; ALTER TABLE a.lamps ALTER id SET DEFAULT nextval('a.numbers')",
    ])("a restore without the key is reported until it is mended: %s", async (statements) => {
      await site.dba(`${statements}; SELECT sightline.verify_tables()`);
      const before = await numbering();
      await site.restore({ bare: true });
      await site.dba(`${PROTECT}; ${PROTECT}`);
      expect(await site.problems()).toMatch(/lost its primary key.*\n.*lost the sequence/);
      await site.fix();
      await site.fix();
      // The site's policy hides the highest key from a hosted DBA.
      expect([await numbering(), await insert(), await site.problems()]).toEqual([before, [5], ""]);
      expect(await site.served()).toEqual({ ...INTENDED, nora: [1, 2, 3, 5], sam: [2, 3, 5] });
    });

    test("a key that was dropped on purpose is forgotten when that is accepted", async () => {
      await site.dba(`${SERIAL}; ${PROTECT}; ${rebuild()}; ${PROTECT};
        SELECT sightline.protect('a.lamps', 'owner', accept_changes => true)`);
      expect(await site.problems()).toBe("");
    });

    test.each([
      ["a huge key", "(2147483647, 'north')", 5],
      ["keys that fill most of its range", "(1000000000, 'north'), (1100000000, 'north')", 1100000001],
    ])("a sequence that lags is set past the keys, with %s", async (_, rows, next) => {
      await site.dba(`${SERIAL}; ${PROTECT}; INSERT INTO a.lamps VALUES ${rows}`);
      const findings = await site.doctor();
      expect(findings).toMatchObject([
        { problem: expect.stringContaining("is behind the keys"), safe: true },
      ]);
      await site.dba(findings[0].fix);
      expect([await insert(), await site.dba("SELECT FROM sightline.lagging_sequences()")]).toEqual([
        [next],
        [],
      ]);
    });
  });
});
