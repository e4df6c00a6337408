/** Undo after the DBA's larger jobs, and at its limits. */
import { expect, inject, onTestFinished, test } from "vitest";
import { postgresTool, psql } from "../commands/support.ts";
import { loggedIn, ownPostgres } from "../kit/kits.ts";
import { createSite, edit, undo } from "../kit/undoing.ts";
import { column, createWorld, session } from "../kit/world.ts";

const { binDir } = inject("cluster");

test("a restore into another cluster keeps the transactions, and never repeats a number", async () => {
  const [source, target] = [await ownPostgres({ binDir }), await ownPostgres({ binDir })];
  onTestFinished(() => Promise.all([source.stop(), target.stop()]));
  const world = await createWorld(source);
  const ned = await loggedIn(world, "north", "editor");
  const earlier = await edit(ned, "DELETE FROM t.signs");

  const roles = await postgresTool("pg_dumpall", ["--roles-only", `--dbname=${source.adminUrl}`]);
  await psql(target.adminUrl, roles.replace(/^(CREATE|ALTER) ROLE postgres\b.*/gm, ""));
  const inTarget = (url: string) => Object.assign(new URL(url), { port: new URL(target.adminUrl).port }).href;
  await psql(target.adminUrl, await postgresTool("pg_dump", ["--create", world.database.adminUrl]));

  const restored = await session(inTarget(world.database.urlAs(ned.login)));
  expect(await edit(restored, "DELETE FROM t.poles")).toBeGreaterThan(earlier);
  expect(await undo(restored, earlier)).toEqual([{ added: 1, changed: 0, removed: 0 }]);
  expect(await restored("TABLE t.poles")).toEqual([]);
});

test("edits from before a merger of agencies are undone under the new owner", async () => {
  const world = await createWorld();
  const [ned, sam] = [await loggedIn(world, "north", "editor"), await loggedIn(world, "south", "admin")];
  const edits = [await edit(ned, "DELETE FROM t.signs"), await edit(ned, "UPDATE t.poles SET note = 'x'")];
  await world.dba("SELECT sightline.merge_agency('north', 'south')");
  await undo(ned, edits[0]);
  await undo(sam, edits[1]);
  expect(await sam("SELECT s.owner, p.note FROM t.signs s JOIN t.poles p USING (id) WHERE id = 1")).toEqual([
    { owner: "south", note: null },
  ]);
});

test("new keys are taken back at once for any number of records, and reused ones up to the limit", async () => {
  const world = await createWorld();
  const ned = await loggedIn(world, "north", "editor");
  const site = await createSite(
    world,
    "CREATE TABLE @.lamps (id int PRIMARY KEY, owner text); INSERT INTO @.lamps SELECT generate_series(1, 6000), 'north'",
  );
  const shifted = await site.edit(ned, "UPDATE @.lamps SET id = id - 1");
  await undo(ned, await site.edit(ned, "UPDATE @.lamps SET id = id + 10000"));
  expect(column(await ned(site.named("SELECT max(id) FROM @.lamps")))).toEqual([5999]);
  await site.expectRefusal(() => undo(ned, shifted), "more than 2000");
});
