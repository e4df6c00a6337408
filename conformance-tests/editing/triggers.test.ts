/** Triggers and rules that do something else in place of an edit work as they do in SQL. */
import { expect, test } from "vitest";
import { byId, insert, remove, serveEditable, update } from "../support/editing.ts";
import { equalTo } from "../support/wfs.ts";

const COLUMNS = "id serial PRIMARY KEY, n int, gone boolean DEFAULT false, geom geometry(Point, 4326)";
const { database, send, save, refusal } = await serveEditable(
  `CREATE TABLE t.soft (${COLUMNS}); CREATE TABLE t.ruled (${COLUMNS}); CREATE TABLE t.routed (${COLUMNS});
   CREATE TABLE t.child (PRIMARY KEY (id)) INHERITS (t.routed);
   INSERT INTO t.soft (n) VALUES (1), (1), (2), (3), (4), (5); INSERT INTO t.ruled (n) VALUES (1), (2);
   CREATE FUNCTION t.soften() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
     IF OLD.n <> 3 THEN UPDATE t.soft SET gone = true WHERE id = OLD.id; END IF; RETURN NULL; END $$;
   CREATE TRIGGER soften BEFORE DELETE ON t.soft FOR EACH ROW EXECUTE FUNCTION t.soften();
   ALTER TABLE t.soft ENABLE ROW LEVEL SECURITY;
   CREATE POLICY reading ON t.soft FOR SELECT USING (true); CREATE POLICY changing ON t.soft FOR UPDATE USING (n <> 4);
   CREATE POLICY deleting ON t.soft FOR DELETE USING (n <> 4);
   CREATE RULE soften AS ON DELETE TO t.ruled DO INSTEAD UPDATE t.ruled SET gone = true WHERE id = OLD.id;
   CREATE FUNCTION t.route() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
     IF NEW.n > 0 THEN INSERT INTO t.child VALUES (NEW.*); END IF; RETURN NULL; END $$;
   CREATE TRIGGER route BEFORE INSERT ON t.routed FOR EACH ROW EXECUTE FUNCTION t.route()`,
);
const gone = async (table) =>
  (await database.sql(`SELECT id FROM t.${table} WHERE gone ORDER BY id`)).map(({ id }) => id);

test("a trigger or a rule turns a delete into a mark", async () => {
  const { text } = await send(
    remove("soft", equalTo("n", "1")) + remove("soft", byId("soft.3")) + remove("ruled", byId("ruled.2")),
  );
  expect(text).toContain("totalDeleted>4<");
  expect([await gone("soft"), await gone("ruled")]).toEqual([[1, 2, 3], [2]]);
});

test.each([
  [
    "the trigger ignores",
    remove("soft", byId("soft.6", "soft.4")),
    'trigger of the table did not change "soft.4"',
  ],
  ["a policy forbids", remove("soft", byId("soft.6", "soft.5")), 'view but not change "soft.5"'],
  [
    "a policy forbids, even with no change",
    update("soft", { n: 4 }, byId("soft.5")),
    'view but not change "soft.5"',
  ],
])("what %s is no success", async (_, action, reason) => {
  expect(await refusal(action)).toContain(reason);
  expect(await gone("soft")).not.toContain(6);
});

test("a trigger routes inserts to a child table, and the client is told their ids", async () => {
  const ids = await save(insert("routed", { n: 1 }, { id: 40, n: 2 }));
  ids.push(...(await save(insert("routed", { id: 40, n: 3 }))));
  const rows = await database.sql("SELECT 'routed.' || id AS id FROM t.child ORDER BY n");
  expect(rows.map(({ id }) => id)).toEqual(ids);
  expect(ids[1]).toBe("routed.40");
  expect(await refusal(insert("routed", { n: 5 }, { n: 0 }))).toContain(
    "Insert 2 on t:routed: A trigger of the table turned a feature away",
  );
});
