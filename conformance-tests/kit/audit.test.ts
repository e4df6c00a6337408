import { beforeAll, expect, test } from "vitest";
import { uniqueName } from "../support/database.ts";
import { column, createWorld } from "./world.ts";

let world;
let north;
let south;
beforeAll(async () => {
  world = await createWorld();
  [north, south] = [await world.member("north", "admin"), await world.member("south", "admin")];
});

const entries = (login, where) =>
  world.as(
    login,
    `SELECT login, action, subject, before, after FROM sightline.audit WHERE ${where} ORDER BY id`,
  );
const protect = (name, definition) =>
  world.dba(`${definition}; SELECT sightline.protect('${name}', 'owner')`);

test.each([
  ["t.signs", "north"],
  ["t.poles", 1],
])("an edit of %s through a share is entered for the owner alone", async (table, owner) => {
  await world.as(north, `SELECT sightline.share('${south}', access => 'edit')`);
  await world.as(south, `UPDATE ${table} SET note = 'new' WHERE id = 1; DELETE FROM ${table} WHERE id = 1`);
  const [old, edited] = [null, "new"].map((note) => ({ id: 1, owner, note }));
  expect(await entries(north, `data_set = '${table}'`)).toEqual([
    { login: south, action: "update", subject: "1", before: old, after: edited },
    { login: south, action: "delete", subject: "1", before: edited, after: null },
  ]);
  expect(await entries(south, `data_set = '${table}'`)).toEqual([]);
});

test("shares and users are entered with their terms, and passwords without theirs", async () => {
  const login = uniqueName("new");
  await world.as(south, `SELECT sightline.create_user('${login}', 'first secret')`);
  await world.as(north, `SELECT sightline.share('${login}', until => '2999-01-01T00:00Z')`);
  await world.as(
    south,
    `SELECT sightline.set_role('${login}', 'editor'), sightline.set_password('${login}', 'second secret')`,
  );
  await world.as(south, `SELECT sightline.remove_user('${login}')`);
  const changes = async (admin) =>
    (await entries(admin, `subject = '${login}'`)).map(({ action, before, after }) => [
      action,
      before,
      after,
    ]);
  const [viewer, editor] = ["viewer", "editor"].map((role) => ({ role, disabled: false }));
  const terms = { access: "view", until: "2999-01-01T00:00:00+00:00" };
  expect(await changes(south)).toEqual([
    ["add_user", null, viewer],
    ["change_user", viewer, editor],
    ["set_password", null, null],
    ["remove_user", editor, null],
  ]);
  expect(await changes(north)).toEqual([
    ["share", null, terms],
    ["unshare", terms, null],
  ]);
});

test("it is append-only, for the DBA too", async () => {
  for (const change of ["UPDATE % SET login = ''", "DELETE FROM %", "TRUNCATE %"]) {
    const statement = change.replace("%", "sightline.audit");
    await expect(world.as(north, statement)).rejects.toThrow("permission denied");
    await expect(world.dba(statement)).rejects.toThrow("append-only");
  }
  await expect(world.as(north, "INSERT INTO sightline.audit (action) VALUES ('x')")).rejects.toThrow(
    "denied",
  );
});

test("it takes odd types and names, curves, and columns changed later", async () => {
  await protect(
    "t.odd",
    `CREATE TYPE t.mood AS ENUM ('calm'); CREATE TYPE t.pair AS (a int, b int);
     CREATE TABLE t.odd (owner char(9), "it's %s" t.mood[], r t.pair, position bytea, doc json, gone int,
       arc geometry, place geography, n numeric)`,
  );
  await world.dba("ALTER TABLE t.odd RENAME owner TO keeper; ALTER TABLE t.odd DROP gone, ADD added date");
  await world.as(
    north,
    String.raw`INSERT INTO t.odd VALUES (DEFAULT, '{calm}', '(,)', '\x01', '"\u0000"',
      'SRID=4326;CIRCULARSTRING(0 0,1 1,2 0)', 'POINT(1 2)', 'NaN', '2030-01-02')`,
  );
  expect((await entries(north, "data_set = 't.odd'"))[0].after).toEqual({
    keeper: "north    ",
    "it's %s": "{calm}",
    r: "(,)",
    position: "\\x01",
    doc: '"\\u0000"',
    arc: "SRID=4326;CIRCULARSTRING(0 0,1 1,2 0)",
    place: "SRID=4326;POINT(1 2)",
    n: "NaN",
    added: "2030-01-02",
  });
});

test("an editor's settings cannot round a change away", async () => {
  await protect("t.gauges", "CREATE TABLE t.gauges AS SELECT 1 AS owner, 1.1::float8 AS level");
  await world.as(north, "SET LOCAL extra_float_digits = -15; UPDATE t.gauges SET level = 1.2");
  expect(await entries(north, "data_set = 't.gauges'")).toMatchObject([{ after: { level: 1.2 } }]);
});

test("it pairs rows that change their composite key and their partition", async () => {
  await protect(
    "t.counts",
    `CREATE TABLE t.counts (site text, year int, owner smallint, PRIMARY KEY (year, site)) PARTITION BY LIST (year);
     CREATE TABLE t.early PARTITION OF t.counts FOR VALUES IN (1, 2);
     CREATE TABLE t.late PARTITION OF t.counts DEFAULT`,
  );
  await world.as(
    north,
    "INSERT INTO t.counts VALUES ('a', 1), ('b', 2), ('c', 3); UPDATE t.counts SET year = year + 1",
  );
  const updates = await entries(north, "data_set = 't.counts' AND action = 'update'");
  expect(updates.map(({ subject, before }) => `${before.year}.${before.site} ${subject}`).sort()).toEqual([
    "1.a 2.a",
    "2.b 3.b",
    "3.c 4.c",
  ]);
  await world.as(south, `SELECT sightline.share('${north}', access => 'edit')`);
  await expect(world.as(north, "UPDATE t.counts SET owner = 2, year = 1")).rejects.toThrow("cannot be moved");
});

test("a record that the DBA transfers is entered for both agencies", async () => {
  await world.dba("UPDATE t.keys SET owner = 'south' WHERE id = 1");
  const agencies = "SELECT agency_id FROM sightline.audit WHERE data_set = 't.keys' ORDER BY 1";
  expect(column(await world.dba(agencies))).toEqual([1, 2]);
});
