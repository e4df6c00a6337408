// Who may see and take back which edits. undo-tables.test.ts has the shapes of tables and values.
import { beforeAll, expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { loggedIn, onEachKit } from "./kits.ts";
import { createSite, edit, history, restore, trigger, undo } from "./undoing.ts";
import { column, session } from "./world.ts";

const LAMPS = `
  CREATE TABLE @.lamps (id int PRIMARY KEY, owner text, note text, code text DEFAULT 'secret');
  CREATE TABLE @.bulbs (id int PRIMARY KEY, owner text, lamp int REFERENCES @.lamps ON DELETE CASCADE ON UPDATE CASCADE);
  INSERT INTO @.lamps VALUES (1, 'north', 'a'), (2, 'north', 'b'), (3, 'south', 'c');
  INSERT INTO @.bulbs VALUES (1, 'north', 1)`;
const NO_TRANSACTION = /^There is no transaction \d+ among the edits that you can see\.$/;

onEachKit((world) => {
  /** North's admin and two of its editors, and South's admin. */
  let nora;
  let ned;
  let nell;
  let sam;
  beforeAll(async () => {
    nora = await loggedIn(world, "north", "admin");
    [ned, nell] = [await loggedIn(world, "north", "editor"), await loggedIn(world, "north", "editor")];
    sam = await loggedIn(world, "south", "admin");
  });
  const shareWithNed = (site, access: string) =>
    sam(site.named(`SELECT sightline.share('${ned.login}', NULL, '@.lamps', '${access}')`));

  test("an undo takes back a whole transaction, says so in the audit, and can be undone in turn", async () => {
    const site = await createSite(world, LAMPS);
    const before = await site.rows();
    const mistake = await site.edit(
      ned,
      `INSERT INTO @.lamps (id) VALUES (4), (5); INSERT INTO @.bulbs (id, lamp) VALUES (2, 4);
       UPDATE @.lamps SET note = 'x'; UPDATE @.lamps SET note = 'y'; DELETE FROM @.lamps WHERE id IN (1, 5)`,
    );
    const after = await site.rows();
    await expect(undo(nell, mistake)).rejects.toThrow(NO_TRANSACTION);
    await expect(undo(sam, mistake)).rejects.toThrow(NO_TRANSACTION);
    expect(await undo(ned, mistake)).toEqual([
      { added: 1, changed: 0, removed: 1 },
      { added: 1, changed: 1, removed: 1 },
    ]);
    expect(await site.rows()).toEqual(before);
    await site.expectRefusal(() => undo(ned, mistake), "has changed since");

    const [undoing] = await history(nora, site.named("@.lamps"), 1);
    expect(undoing).toMatchObject({ login: ned.login, action: "insert", undoes: mistake });
    const search =
      "SELECT before, after->'records' AS records FROM sightline.search_audit($1, action => 'undo')";
    expect(await nora(search, [site.named("@.lamps")])).toEqual([
      { before: { transaction: mistake }, records: 3 },
    ]);
    await undo(nora, undoing.transaction);
    expect(await site.rows()).toEqual(after);
  });

  test("a history follows a new key and a new name, and a restore can go back several entries", async () => {
    const site = await createSite(world, LAMPS);
    await site.edit(ned, "DELETE FROM @.lamps WHERE id = 2");
    await undo(ned, (await history(ned, site.named("@.lamps"), 2))[0].transaction);
    await site.edit(nell, "UPDATE @.lamps SET id = 7, note = 'x' WHERE id = 2");
    await site.dba(`ALTER TABLE @.lamps RENAME TO lights; SELECT sightline.repair('@.lights')`);
    await site.edit(ned, "UPDATE @.lights SET note = 'y' WHERE id = 7");
    const table = site.named("@.lights");
    const entries = await history(nora, table, "007");
    const story = (list) => list.map(({ action, subject }) => `${action} ${subject}`);
    expect(story(entries)).toEqual(["update 7", "update 7", "insert 2", "delete 2"]);
    expect(await history(nora, table, 2)).toEqual(entries);
    expect(await history(ned, table, 7)).toEqual(entries.filter(({ login }) => login === ned.login));
    expect(await history(sam, table, 7)).toEqual([]);
    expect(await nora("SELECT FROM sightline.search_audit($1, action => 'update')", [table])).toHaveLength(2);

    const [newest, renumbered, , deleted] = entries.map(({ id }) => id);
    await expect(restore(nora, renumbered)).rejects.toThrow("has changed since, in note");
    await expect(restore(ned, renumbered, newest)).rejects.toThrow("There is no entry");
    await expect(restore(ned, deleted, newest)).rejects.toThrow("Someone else has changed the record");
    expect(await restore(nora, deleted, newest)).toEqual([{ added: 0, changed: 1, removed: 0 }]);
    expect(await history(nora, table, 2)).toMatchObject([
      { restores: deleted, after: { id: 2, note: "b" } },
      ...entries,
    ]);

    await site.edit(ned, "UPDATE @.lights SET id = 8 WHERE id = 2; INSERT INTO @.lights (id) VALUES (2)");
    expect(story(await history(nora, table, 2))).toEqual(["insert 2"]);
  });

  test("a restore to before an insert removes the record", async () => {
    const site = await createSite(world, LAMPS);
    const before = await site.rows();
    await site.edit(ned, "INSERT INTO @.lamps (id) VALUES (4), (5)");
    await site.edit(ned, "UPDATE @.lamps SET note = 'x' WHERE id = 5");
    for (const key of [4, 5]) {
      const entries = await history(ned, site.named("@.lamps"), key);
      expect(await restore(ned, entries.at(-1).id, entries[0].id)).toEqual([
        { added: 0, changed: 0, removed: 1 },
      ]);
    }
    expect(await site.rows()).toEqual(before);
  });

  test("what others have done since is never lost", async () => {
    const site = await createSite(world, LAMPS);
    await shareWithNed(site, "edit");
    for (const [mistake, editor, since, reason] of [
      [
        "UPDATE @.lamps SET note = 'x'",
        nell,
        "UPDATE @.lamps SET code = 'y'",
        /Record 1 .* in code\. Other .*: 1\./,
      ],
      [
        "INSERT INTO @.lamps (id) VALUES (4)",
        nell,
        "INSERT INTO @.bulbs VALUES (4, 'north', 4)",
        "Other records refer",
      ],
      ["DELETE FROM @.lamps WHERE id = 2", nell, "INSERT INTO @.lamps (id) VALUES (2)", "The key 2 is taken"],
      [
        "DELETE FROM @.bulbs WHERE id = 4",
        sam,
        "INSERT INTO @.bulbs (id) VALUES (4)",
        "must be unique is taken",
      ],
      ["DELETE FROM @.bulbs WHERE id = 1", nell, "DELETE FROM @.lamps WHERE id = 1", "foreign key"],
    ]) {
      const transaction = await site.edit(ned, mistake);
      await site.edit(editor, since);
      await site.expectRefusal(() => undo(ned, transaction), reason);
    }
  });

  test("an edit that is not committed yet makes the undo wait, and then refuse", async () => {
    const site = await createSite(world, LAMPS);
    const mistake = await site.edit(ned, "UPDATE @.lamps SET note = 'x' WHERE id = 1");
    await nell(site.named("BEGIN; UPDATE @.lamps SET note = 'y' WHERE id = 1"));
    const refusal = expect(undo(ned, mistake)).rejects.toThrow("has changed since");
    const waiting = `SELECT FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND usename = '${ned.login}'`;
    await expect.poll(() => world.dba(waiting), { timeout: 20_000 }).toHaveLength(1);
    await nell("COMMIT");
    await refusal;
  });

  test("each admin undoes their agency's part, and an editor all or nothing", async () => {
    const site = await createSite(world, LAMPS);
    const before = await site.rows();
    await shareWithNed(site, "edit");
    const [both, southOnly] = [
      await site.edit(ned, "UPDATE @.lamps SET note = 'x'"),
      await site.edit(ned, "INSERT INTO @.lamps VALUES (4, 'south')"),
    ];
    await shareWithNed(site, "view");
    await site.expectRefusal(() => undo(ned, both), "You may not make these changes");
    expect(await history(ned, site.named("@.lamps"), 3)).toHaveLength(1);
    await sam(site.named(`SELECT sightline.unshare('${ned.login}')`));
    await site.expectRefusal(() => undo(ned, both), "You may no longer read some of the records");
    await expect(undo(ned, southOnly)).rejects.toThrow(NO_TRANSACTION);
    expect(await history(ned, site.named("@.lamps"), 3)).toEqual([]);

    expect(await undo(ned, both, true)).toEqual([{ added: 0, changed: 2, removed: 0 }]);
    expect(await undo(sam, both)).toEqual([{ added: 0, changed: 1, removed: 0 }]);
    await undo(sam, southOnly);
    expect(await site.rows()).toEqual(before);
  });

  test("an editor is shown no record that a site's policy hides now, and no column that is withheld", async () => {
    const site = await createSite(world, LAMPS);
    const table = site.named("@.lamps");
    const updated = await site.edit(ned, "UPDATE @.lamps SET note = 'x' WHERE id = 1");
    const deleted = await site.edit(ned, "DELETE FROM @.lamps WHERE id = 2");
    await site.dba(
      `REVOKE SELECT ON @.lamps FROM sightline_viewer; GRANT SELECT (id, owner, note) ON @.lamps TO sightline_viewer`,
    );
    const asked = `SELECT set_config('sightline.wanted_transaction', '=${deleted}', true); TABLE sightline.edits_in_reach`;
    expect((await history(ned, table, 2))[0].before).toEqual({ id: 2, owner: "north", note: "b" });
    expect((await ned(asked))[0].before).toEqual({ id: 2, owner: "north", note: "b" });
    await site.expectRefusal(() => undo(ned, deleted), "Values would be lost");

    const blind = await site.edit(nora, "UPDATE @.lamps SET code = 'first' WHERE id = 1");
    await site.edit(nell, "UPDATE @.lamps SET code = 'second' WHERE id = 1");
    await site.expectRefusal(() => undo(nora, blind), "has changed since");

    // As the kit's owner, this policy would be true.
    await site.dba(`CREATE POLICY drafts ON @.lamps AS RESTRICTIVE
      USING (note NOT IN ('b', 'draft') OR pg_has_role('sightline_admin', 'USAGE'))`);
    await site.edit(nora, "UPDATE @.lamps SET note = 'draft' WHERE id = 1");
    for (const [key, transaction] of [
      [1, updated],
      [2, deleted],
    ]) {
      expect(await history(ned, table, key)).toEqual([]);
      await expect(undo(ned, transaction)).rejects.toThrow(NO_TRANSACTION);
    }
    expect(Object.values((await ned(asked))[0]).filter(Boolean)).toEqual([1]);
    await undo(nora, deleted);
    expect(await site.rows()).toContain(`${table} (2,north,b,secret)`);
  });

  test("a restore has the caller's rights, and fires the site's triggers as the caller", async () => {
    const site = await createSite(
      world,
      `${LAMPS}; ${trigger("sign", "BEFORE UPDATE ON @.lamps", "NEW.code := current_user")}`,
    );
    const mistake = await site.edit(ned, "UPDATE @.lamps SET note = 'x' WHERE id = 1");
    await site.dba("CREATE POLICY frozen ON @.lamps AS RESTRICTIVE FOR UPDATE USING (id <> 1)");
    await site.expectRefusal(() => undo(nora, mistake), "You may not make these changes");
    await site.dba("ALTER POLICY frozen ON @.lamps USING (true)");
    await undo(nora, mistake);
    expect(await site.rows()).toContain(site.named(`@.lamps (1,north,a,${nora.login})`));
  });

  test("a login has no history while it is a viewer, nor that of an earlier login of its name", async () => {
    const editor = await loggedIn(world, "east", "editor");
    const transaction = await edit(editor, "UPDATE t.signs SET note = 'x'");
    await world.dba(`SELECT sightline.enrol('${editor.login}', 'east', 'viewer')`);
    expect(await history(editor, "t.signs", 3)).toEqual([]);
    await expect(undo(editor, transaction)).rejects.toThrow("Only an editor or an admin");
    await world.dba(`DROP ROLE ${editor.login}; CREATE ROLE ${editor.login} LOGIN PASSWORD '${PASSWORD}';
      SELECT sightline.enrol('${editor.login}', 'east', 'editor')`);
    await expect(undo(await session(world.database.urlAs(editor.login)), transaction)).rejects.toThrow(
      NO_TRANSACTION,
    );
  });

  test("nobody can add to another's transaction, or pass an edit off as an exact undo", async () => {
    const first = await edit(nell, "UPDATE t.poles SET note = 'a'");
    expect(await edit(ned, "UPDATE t.poles SET note = note")).toBeNull();
    const forged = await edit(
      ned,
      `SELECT set_config('sightline.numbered', pg_current_xact_id()::text, true); UPDATE t.poles SET note = 'b'`,
    );
    expect(forged).not.toBe(first);

    const [own, others] = (await history(nora, "t.poles", 1)).map(({ id }) => id);
    const claim = (entry, note) =>
      edit(ned, `UPDATE t.poles SET note = '${note}'; SELECT sightline.enter_undo('{${entry}}', true, 0)`);
    await claim(others, "c");
    await claim(own, "d");
    expect(
      column(await nora("SELECT after FROM sightline.search_audit('t.poles', action => 'undo')")),
    ).toMatchObject([{ records: 1, other_values_in: ["note"] }]);
  });

  test("the DBA undoes a TRUNCATE", async () => {
    const site = await createSite(world, LAMPS);
    const before = await site.rows();
    const emptied = await site.edit(world.dba, "TRUNCATE @.lamps, @.bulbs");
    await world.dba(`SET LOCAL sightline.all_rows = on; SELECT sightline.undo(${emptied})`);
    expect(await site.rows()).toEqual(before);
  });
});
