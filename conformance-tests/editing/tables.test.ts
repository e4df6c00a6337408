import { expect, test } from "vitest";
import { byId, insert, remove, replace, serveEditable, update } from "../support/editing.ts";
import { equalTo } from "../support/wfs.ts";
import { parseXml } from "../support/xml.ts";

const GEOM = "geom geometry(Point, 4326)";
const key = { key: "id" };
const { database, send, save, refusal } = await serveEditable(
  `CREATE TABLE t.items (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, label text DEFAULT 'unnamed',
     n int DEFAULT 1, twice int GENERATED ALWAYS AS (n * 2) STORED, ${GEOM});
   CREATE TABLE t.guarded (id serial PRIMARY KEY, open text, fixed text DEFAULT 'f', secret text DEFAULT 's', ${GEOM});
   CREATE TABLE t.pairs (a text, b int, PRIMARY KEY (a, b), ${GEOM});
   CREATE TABLE t.keyless (n int, ${GEOM});
   CREATE TABLE t.tree (id int PRIMARY KEY, parent int REFERENCES t.tree DEFERRABLE INITIALLY DEFERRED, ${GEOM});
   CREATE VIEW t.small AS SELECT id, label, n, -n AS minus, geom FROM t.items WHERE n < 10 WITH CHECK OPTION;
   CREATE VIEW t.shouted AS SELECT DISTINCT id, upper(label) AS label, geom FROM t.items;
   CREATE VIEW t.frozen AS SELECT DISTINCT id, geom FROM t.items;
   CREATE MATERIALIZED VIEW t.snapshot AS SELECT 1 AS id, NULL::geometry(Point, 4326) AS geom;
   CREATE FUNCTION t.whisper() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
     IF TG_OP = 'DELETE' THEN DELETE FROM t.items WHERE id = OLD.id; RETURN OLD; END IF;
     IF NEW.label = 'SKIP' THEN RETURN NULL; END IF;
     IF NEW.label = 'BAD' THEN RAISE 'Choose another label.'; END IF;
     IF TG_OP = 'INSERT' THEN INSERT INTO t.items (label) VALUES (lower(NEW.label)) RETURNING id INTO NEW.id;
     ELSE UPDATE t.items SET label = lower(NEW.label) WHERE id = OLD.id; END IF;
     RETURN NEW; END $$;
   CREATE TRIGGER whisper INSTEAD OF INSERT OR UPDATE OR DELETE ON t.shouted FOR EACH ROW EXECUTE FUNCTION t.whisper()`,
  { layers: { "t:small": key, "t:shouted": key, "t:frozen": key, "t:snapshot": key } },
  (login) => `REVOKE ALL ON t.guarded FROM ${login};
    GRANT SELECT (id, open, fixed, geom), INSERT (open), UPDATE (open) ON t.guarded TO ${login}`,
);
const stored = async (ids, columns = "label, n, twice", table = "items") =>
  (
    await database.sql(
      `SELECT ${columns} FROM unnest($1::int[]) WITH ORDINALITY AS given(id, place) JOIN t.${table} USING (id) ORDER BY place`,
      [ids.map((id) => id.split(".")[1])],
    )
  ).map(Object.values);

test("an absent property gets its default, nil is NULL, and only text is empty", async () => {
  const ids = await save(insert("items", {}, { label: null, n: null }, { label: "", n: "" }, { n: 4 }));
  expect(await stored(ids)).toEqual([
    ["unnamed", 1, 2],
    [null, null, null],
    ["", null, null],
    ["unnamed", 4, 8],
  ]);
  await save(update("items", { label: null }, byId(ids[0])) + update("items", { label: "" }, byId(ids[1])));
  expect(await stored(ids.slice(0, 2), "label")).toEqual([[null], [""]]);
  expect(await stored(await save(insert("items", {}, {})), "n")).toEqual([[1], [1]]);
});

test("Replace keeps the id, resets what it leaves out, and passes over generated columns", async () => {
  const ids = await save(insert("items", { label: "old", n: 3 }));
  expect(await save(replace("items", { id: 0, n: 5, twice: 6 }, byId(...ids)))).toEqual(ids);
  expect(await stored(ids)).toEqual([["unnamed", 5, 10]]);
});

test("ids come back in order across batches and layers", async () => {
  const rows = Array.from({ length: 2500 }, (_, index) => ({ n: 5000 - index }));
  const ids = await save(
    insert("items", ...rows) + insert("pairs", { a: "x.y z", b: 2 }) + insert("items", { n: 77 }),
  );
  expect(ids.splice(2500, 1)).toEqual(["pairs.x_x002E_y_x0020_z.2"]);
  expect((await stored(ids, "n")).flat()).toEqual([...rows.map(({ n }) => n), 77]);
  await save(remove("pairs", byId("pairs.x_x002E_y_x0020_z.2")));
  expect(await database.sql("TABLE t.pairs")).toEqual([]);
});

test("each action sees the ones before it, and the totals count features", async () => {
  const { text } = await send(
    insert("items", { label: "a" }, { label: "a" }, { label: "b" }) +
      update("items", { label: "b" }, equalTo("label", "a")) +
      remove("items", equalTo("label", "b")) +
      remove("items", equalTo("label", "b")),
  );
  expect(
    parseXml(text)
      .first("TransactionSummary")
      .children.map((total) => total.text),
  ).toEqual(["3", "2", "0", "3"]);
});

test("column privileges apply", async () => {
  const ids = await save(insert("guarded", { open: "a" }));
  await save(
    update("guarded", { open: "b" }, byId(...ids)) + replace("guarded", { open: "c" }, byId(...ids)),
  );
  expect(await refusal(update("guarded", { fixed: "x" }, byId(...ids)))).toContain("permission denied");
  expect(await refusal(insert("guarded", { secret: "x" }))).toContain('has no property "secret"');
  expect(await stored(ids, "open, fixed, secret", "guarded")).toEqual([["c", "f", "s"]]);
});

test("a simple view is edited with the table's defaults and its own check option", async () => {
  const ids = await save(insert("small", { n: 2 }, { label: "x" }));
  await save(update("small", { n: 3 }, byId(ids[1])));
  expect(await refusal(update("small", { n: 10 }, byId(...ids)))).toContain("check option");
  expect(await stored(ids)).toEqual([
    ["unnamed", 2, 4],
    ["x", 3, 6],
  ]);
  await save(remove("small", byId(...ids)));
  expect(await stored(ids)).toEqual([]);
});

test("a view is edited through its INSTEAD OF trigger", async () => {
  const ids = await save(insert("shouted", { label: "ONE" }, { label: "TWO" }, { label: "GONE" }));
  await save(update("shouted", { label: "THREE" }, byId(ids[1])) + remove("shouted", byId(ids[2])));
  expect(await refusal(update("shouted", { label: "SKIP" }, byId(ids[0])))).toContain("not change");
  expect(await stored(ids, "label")).toEqual([["one"], ["three"]]);
});

test("a deferred constraint is judged at the commit", async () => {
  await save(insert("tree", { id: 1, parent: 2 }) + insert("items", {}) + insert("tree", { id: 2 }));
  expect(await refusal(insert("tree", { id: 3 }, { id: 4, parent: 9 }))).toMatch(
    /^Nothing in this request was saved.*tree_parent_fkey/,
  );
  expect(await database.sql("SELECT id FROM t.tree ORDER BY id")).toEqual([{ id: 1 }, { id: 2 }]);
});

test.each([
  [update("items", { id: 9 }, byId("items.1")), '"id" is set by the database'],
  [update("items", { twice: 9 }, byId("items.1")), '"twice" is set by the database'],
  [insert("items", { n: 1, N: 2 }), "given twice"],
  [update("small", { minus: 1 }, byId("small.1")), '"minus" is set by the database'],
  [insert("small", { n: 10 }), "check option"],
  [insert("shouted", { label: "SKIP" }), "turned a feature away"],
  [insert("shouted", { label: "BAD" }), "Choose another label."],
  [insert("frozen", { id: 1 }), "cannot insert into view"],
  [remove("snapshot", byId("snapshot.1")), "materialized view"],
  [insert("keyless", { n: 1 }), "read-only"],
  [remove("keyless", equalTo("n", "1")), "read-only"],
])("%s is refused", async (action, reason) => {
  expect(await refusal(action)).toContain(reason);
});
