import { beforeAll, expect, test } from "vitest";
import { loggedIn, onEachKit } from "./kits.ts";
import { column } from "./world.ts";

onEachKit((world, { postgres }) => {
  let nora;
  let sam;
  beforeAll(async () => {
    [nora, sam] = [await loggedIn(world, "north", "admin"), await loggedIn(world, "south", "admin")];
    await world.dba(`
      CREATE TABLE t.counts (id int, year int, owner text) PARTITION BY LIST (year);
      CREATE TABLE t.early PARTITION OF t.counts FOR VALUES IN (1);
      CREATE TABLE t.late (owner text, year int, id int); ALTER TABLE t.counts ATTACH PARTITION t.late DEFAULT;
      CREATE TABLE t.assets (id int, year int, owner text); CREATE TABLE t.pumps (litres int) INHERITS (t.assets);
      CREATE TABLE t.plain (id int PRIMARY KEY, year int, owner text);
      INSERT INTO t.counts VALUES (1, 1, 'north'), (2, 1, 'south'); INSERT INTO t.plain SELECT * FROM t.counts;
      INSERT INTO t.pumps VALUES (1, 1, 'north', 50);
      SELECT sightline.protect(name, 'owner') FROM unnest('{t.counts,t.assets,t.plain}'::regclass[]) name`);
  });

  /** North's entries for the statement, which is then undone. */
  async function entriesFor(editor, statement: string) {
    try {
      await editor(`BEGIN; SET LOCAL sightline.all_rows = on; ${statement}`);
      return await editor(`SELECT action, data_set, before, after FROM sightline.audit
        WHERE agency_id = 1 AND at >= now() ORDER BY action, id`);
    } finally {
      await editor("ROLLBACK");
    }
  }
  const row = (id, year) => ({ id, year, owner: "north" });
  const [MOVED, ADDED, DELETED] = [
    { action: "update", before: row(1, 1), after: row(1, 2) },
    { action: "insert", before: null, after: row(3, 1) },
    { action: "delete", before: row(1, 1), after: null },
  ];
  const merge = (...actions: string[]) =>
    `MERGE INTO % t USING (VALUES (1), (3)) AS given (id) ON t.id = given.id ${actions.join(" ")}`;
  const UPDATE = "WHEN MATCHED THEN UPDATE SET year = 2";
  const INSERT = "WHEN NOT MATCHED THEN INSERT (id, year) VALUES (given.id, 1)";

  test.each([
    [merge(UPDATE), [MOVED]],
    [merge(UPDATE, INSERT), [ADDED, MOVED]],
    [merge("WHEN MATCHED THEN DELETE", INSERT), [DELETED, ADDED]],
    [`DELETE FROM %; ${merge(UPDATE, INSERT).replace("(1), ", "")}`, [DELETED, ADDED]],
    ["WITH gone AS (DELETE FROM % RETURNING year) INSERT INTO % SELECT 3, year FROM gone", [DELETED, ADDED]],
  ])("%s is entered alike with and without partitions", async (statement, entries) => {
    for (const table of ["t.plain", "t.counts"]) {
      expect(await entriesFor(nora, statement.replaceAll("%", table))).toEqual(
        entries.map((entry) => ({ ...entry, data_set: table })),
      );
    }
  });

  const PUMP = { ...row(1, 1), litres: 50 };
  test.each([
    [
      "UPDATE t.assets SET year = 2",
      "t.assets",
      { action: "update", before: PUMP, after: { ...PUMP, year: 2 } },
    ],
    [
      "UPDATE t.pumps SET litres = 9",
      "t.assets",
      { action: "update", before: PUMP, after: { ...PUMP, litres: 9 } },
    ],
    ["TRUNCATE t.assets", "t.assets", { ...DELETED, before: PUMP }],
    ["INSERT INTO t.early VALUES (3, 1, 'north')", "t.counts", ADDED],
    ["DELETE FROM t.early", "t.counts", DELETED],
    ["TRUNCATE t.early", "t.counts", DELETED],
    ["TRUNCATE t.counts", "t.counts", DELETED],
    ["TRUNCATE t.plain", "t.plain", DELETED],
  ])("the DBA's %s is entered under %s", async (statement, data_set, entry) => {
    expect(await entriesFor(world.dba, statement)).toEqual([{ ...entry, data_set }]);
  });

  test("a TRUNCATE under an old snapshot, which may hide rows from the kit, is entered as such", async () => {
    await world.dba("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT");
    await nora("INSERT INTO t.plain VALUES (9, 1)");
    const actions = await world.dba(`TRUNCATE t.plain;
      SELECT action FROM sightline.audit WHERE agency_id = 1 AND data_set = 't.plain' ORDER BY id`);
    await world.dba("ROLLBACK");
    expect(column(actions)).toEqual(["delete", "truncate"]);
  });

  // Only the newer PostgreSQL has them.
  if (!postgres.hasPostgis) {
    test.each(["", "PARTITION BY LIST (id)"])(
      "a virtual column is entered with its value %s",
      async (partitioning) => {
        const entries = await entriesFor(
          world.dba,
          `CREATE TABLE t.sums (id int, owner text, twice int GENERATED ALWAYS AS (id * 2) VIRTUAL) ${partitioning};
         ${partitioning && "CREATE TABLE t.all_sums PARTITION OF t.sums DEFAULT;"}
         SELECT sightline.protect('t.sums', 'owner'); INSERT INTO t.sums VALUES (1, 'north'); UPDATE t.sums SET id = 4`,
        );
        expect(entries.map(({ before, after }) => [before?.twice, after.twice])).toEqual([
          [undefined, 2],
          [2, 8],
        ]);
      },
    );
  }

  test("a member can make a password's entry only by changing the password", async () => {
    const ned = await loggedIn(world, "north", "viewer");
    await expect(ned("SELECT sightline.record_own_password_change()")).rejects.toThrow("does not exist");
    await expect(ned("SELECT sightline.change_member_password(NULL)")).rejects.toThrow("8 to 256");
    await ned("SELECT sightline.change_member_password('his own choice')");
    expect(await nora("SELECT action FROM sightline.audit WHERE login = $1", [ned.login])).toEqual([
      { action: "set_password" },
    ]);
    await expect(world.database.sqlAs(ned.login, "SELECT")).rejects.toThrow("authentication failed");
  });

  test("only the DBA prunes, which leaves each agency an entry that is never pruned", async () => {
    const prune = (editor, before) => editor("SELECT sightline.prune_audit($1)::int AS pruned", [before]);
    await world.dba(`INSERT INTO sightline.audit (at, agency_id, action)
      VALUES ('2001-01-01Z', 1, 'old'), ('2001-01-01Z', 1, 'old'), ('2001-01-01Z', 2, 'old'), ('2002-01-01Z', 2, 'kept');
      INSERT INTO sightline.audit (at, agency_id, action, transaction)
      VALUES ('2001-12-31Z', 1, 'first half', 0), ('2002-01-01Z', 1, 'second half', 0)`);
    await expect(prune(nora, "2002-01-01Z")).rejects.toThrow("permission denied");
    expect(await prune(world.dba, "2002-01-01Z")).toEqual([{ pruned: 3 }]);
    const before = "2002-01-01T00:00:00+00:00";
    const left =
      "SELECT action, after FROM sightline.audit WHERE action IN ('old', 'kept', 'prune') ORDER BY id";
    expect(await nora(left)).toEqual([{ action: "prune", after: { before, entries: 2 } }]);
    expect(column(await sam(left))).toEqual(["kept", "prune"]);
    await prune(world.dba, "infinity");
    expect(column(await sam("SELECT action FROM sightline.audit"))).toEqual(["prune", "prune"]);
    await expect(
      world.dba("SELECT sightline.prune_audit(now()); DELETE FROM sightline.audit"),
    ).rejects.toThrow("append-only");
  });
});
