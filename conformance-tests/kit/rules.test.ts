import { beforeAll, expect, test } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { migrate } from "../../src/kit/migrate.ts";
import { createDatabase } from "../support/database.ts";
import { column, createWorld, session } from "./world.ts";

let world;
let north;
let south;
beforeAll(async () => {
  world = await createWorld();
  [north, south] = [await world.member("north", "admin"), await world.member("south", "admin")];
});

test.each([
  ["t.signs", "north", "south"],
  ["t.poles", 1, 2],
])("the owner in %s defaults to the caller's and stays", async (table, own, other) => {
  expect(await world.as(north, `INSERT INTO ${table} (id) VALUES (7) RETURNING owner`)).toEqual([
    { owner: own },
  ]);
  await expect(world.as(north, `INSERT INTO ${table} VALUES (8, '${other}')`)).rejects.toThrow("row-level");
  await world.as(south, `SELECT sightline.share('${north}', data_set => '${table}', access => 'edit')`);
  for (const move of [
    `UPDATE ${table} SET owner = '${other}' WHERE id = 7`,
    `UPDATE ${table} SET owner = '${own}' WHERE id = 2`,
    `INSERT INTO ${table} (id) VALUES (2) ON CONFLICT (id) DO UPDATE SET owner = excluded.owner`,
  ]) {
    await expect(world.as(north, move)).rejects.toThrow("cannot be moved");
  }
});

test("a share ends on time inside an open transaction", async () => {
  const east = await world.member("east", "viewer");
  await world.as(north, `SELECT sightline.share('${east}', until => '2999-01-01')`);
  expect(await world.as(east, "BEGIN; SELECT id FROM t.signs WHERE id = 1")).toHaveLength(1);
  await world.dba("UPDATE sightline.shares SET until = now() WHERE until IS NOT NULL");
  expect(await world.as(east, "SELECT id FROM t.signs WHERE id = 1")).toEqual([]);
  await world.as(east, "ROLLBACK");
});

test("a share ends on time among statements that are sent in one message", async () => {
  const east = await world.member("east", "viewer");
  await world.as(north, `SELECT sightline.share('${east}')`);
  const visible = await world.dba(`
    UPDATE sightline.shares SET until = clock_timestamp() + '20 ms'
    WHERE to_member_id = (SELECT id FROM sightline.members WHERE login = '${east}');
    SET LOCAL ROLE ${east}; SELECT pg_sleep(0.03); SELECT id FROM t.signs WHERE id = 1`);
  expect(visible).toEqual([]);
});

test("unshare of an agency warns of the shares that its logins keep", async () => {
  const admin = await session(world.database.urlAs(await world.member("east", "admin")));
  await admin(
    `SELECT sightline.share(agency => 'south'), sightline.share('${south}', data_set => 't.signs')`,
  );
  await admin("SELECT sightline.unshare(agency => 'south', data_set => 't.poles')");
  await admin("SELECT sightline.unshare(agency => 'SOUTH')");
  await admin(`SELECT sightline.unshare('${south}')`);
  expect(admin.warnings).toEqual(
    ["south", south].map((name) => `${name} still has access through a wider or separate share.`),
  );
});

test("marking a table sensitive withdraws it, and lifting the mark does not publish it again", async () => {
  await world.dba(
    `CREATE TABLE t.plans AS SELECT 'south' AS owner; SELECT sightline.protect('t.plans', 'owner')`,
  );
  await world.as(south, "SELECT sightline.publish('t.plans')");
  expect(await world.as(north, "TABLE t.plans")).toHaveLength(1);
  for (const sensitive of [true, false]) {
    await world.dba(`SELECT sightline.protect('t.plans', 'owner', ${sensitive})`);
    expect(await world.as(north, "TABLE t.plans")).toEqual([]);
  }
});

test("the demo shows controllers only where they were shared by name", async () => {
  const demo = await createDatabase("demo");
  const agencies = "SELECT DISTINCT agency FROM traffic.signal_details WHERE model IS NOT NULL ORDER BY 1";
  expect(column(await demo.sqlAs("alamedacnty1", agencies))).toEqual(["alameda_county"]);
  await demo.sqlAs("oakland1", "SELECT sightline.share('alamedacnty1', data_set => 'traffic.controllers')");
  expect(column(await demo.sqlAs("alamedacnty1", agencies))).toEqual(["alameda_county", "oakland"]);
});

test("definer functions pin search_path, and PUBLIC can execute no function", async () => {
  const functions = await world.dba(`
    SELECT proname, prosecdef, 'search_path=pg_catalog, pg_temp' = ANY (proconfig) AS pinned,
      has_function_privilege('public', oid, 'EXECUTE') AS open
    FROM pg_proc WHERE pronamespace = 'sightline'::regnamespace`);
  expect(functions.filter(({ prosecdef }) => prosecdef).length).toBeGreaterThan(20);
  expect(functions.filter(({ prosecdef, pinned, open }) => open || (prosecdef && !pinned))).toEqual([]);
});

test("a site's default privileges give nobody a hold on the kit", async () => {
  const database = await createDatabase("empty");
  const app = await database.createLogin("app");
  const kinds = ["TABLES", "FUNCTIONS", "SCHEMAS", "SEQUENCES"];
  await database.sql(
    kinds.map((kind) => `ALTER DEFAULT PRIVILEGES GRANT ALL ON ${kind} TO ${app}`).join(";"),
  );
  await withDatabase(database.adminUrl, migrate);
  const held = await database.sql(`SELECT has_schema_privilege('${app}', 'sightline', 'USAGE, CREATE')
    OR has_table_privilege('${app}', 'sightline.members', 'SELECT, UPDATE')
    OR has_function_privilege('${app}', 'sightline.remove_user(text)', 'EXECUTE')`);
  expect(column(held)).toEqual([false]);
});

test.each([
  ["t.signs", "north"],
  ["t.poles", 1],
])("each policy on %s is evaluated once for a statement", async (table, owner) => {
  await world.dba(`INSERT INTO ${table} SELECT n, '${owner}' FROM generate_series(100, 600) n`);
  const nodes = (node) => [node, ...(node.Plans ?? []).flatMap(nodes)];
  for (const statement of [
    `SELECT * FROM ${table}`,
    `UPDATE ${table} SET note = 'x'`,
    `DELETE FROM ${table}`,
  ]) {
    const [[{ Plan }]] = column(
      await world.as(north, `EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ${statement}`),
    );
    const calls = nodes(Plan).filter(({ Output }) => /permitted_/.test(Output));
    expect(new Set(calls.map((node) => node["Actual Loops"])), statement).toEqual(new Set([1]));
    expect(nodes(Plan).filter(({ Filter }) => /permitted_/.test(Filter))).toEqual([]);
  }
});
