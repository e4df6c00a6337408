import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, inject, test } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { sql } from "../../src/db/sql.ts";
import { currentTransaction } from "../../src/kit/history.ts";
import { byId, editorOf, remove } from "../support/editing.ts";
import { repository } from "../support/files.ts";
import { startDemo } from "../support/server.ts";
import { call, column } from "./world.ts";

const { database, server } = await startDemo();
const [admin, editor] = [server.as("oakland1"), server.as("oakland_editor")];
const demoRows = () =>
  database.sql(`SELECT md5(string_agg(record_send(s) || coalesce(record_send(c), ''), '' ORDER BY s.id))
    FROM traffic.signals s LEFT JOIN traffic.controllers c ON c.signal_id = s.id`);

test("500 signals that are deleted by mistake come back identical, with their controllers", async () => {
  const before = await demoRows();
  await editorOf(editor).save(
    remove("traffic:signals", byId(...Array.from({ length: 500 }, (_, n) => `signals.${200 + n}`))),
  );
  expect(await demoRows()).not.toEqual(before);
  const [{ transaction }] = (await call(editor, "GET /history?featureId=signals.200")).json;
  expect((await call(server.as("alameda1"), "POST /undo", { transaction })).status).toBe(404);
  const { json } = await call(editor, "POST /undo", { transaction });
  expect(json.dataSets).toEqual(
    ["traffic.controllers", "traffic.signals"].map((dataSet) => ({
      dataSet,
      added: 500,
      changed: 0,
      removed: 0,
    })),
  );
  expect(await demoRows()).toEqual(before);

  const again = await call(admin, "POST /undo", { transaction });
  expect([again.status, again.json.message]).toEqual([409, expect.stringContaining("restored already")]);
  const entries = (await call(admin, "GET /history?dataSet=traffic.signals&record=200")).json;
  expect(entries).toMatchObject([
    { transaction: json.transaction, undoes: transaction },
    { action: "delete" },
  ]);
  expect((await call(admin, `GET /history?featureId=signals.200&before=${entries[0].id}`)).json).toEqual([
    entries[1],
  ]);
});

test("the manual's example runs as written", async () => {
  const page = readFileSync(join(repository, "docs/admin/history.md"), "utf8");
  const [mistake, remedy] = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, text]) => text);
  await database.sqlAs("oakland_editor", mistake);
  const rows = await database.sqlAs("oakland_editor", remedy);
  expect(rows).toHaveLength(2);
  for (const row of rows) expect(page).toMatch(new RegExp(Object.values(row).join(" +\\| +")));
});

test("a write learns its transaction's number, and a stamp that a trigger renews is reported", async () => {
  const numberAfter = (url, edit) =>
    withDatabase(url, async (connection) => {
      await connection.run(sql`BEGIN; ${edit}`);
      const number = await currentTransaction(connection);
      await connection.run(sql`COMMIT`);
      return number;
    });
  const asEditor = database.urlAs("oakland_editor");
  expect(await numberAfter(asEditor, sql`SELECT`)).toBeUndefined();
  expect(await numberAfter(inject("cluster").adminUrl, sql`SELECT`)).toBeUndefined();
  const transaction = await numberAfter(
    asEditor,
    sql`UPDATE traffic.signals SET status = 'flashing' WHERE id = 700`,
  );
  const { json, headers } = await call(editor, "POST /undo", { transaction });
  expect(json.dataSets).toEqual([{ dataSet: "traffic.signals", added: 0, changed: 1, removed: 0 }]);
  expect(headers.get("sightline-warnings")).toContain("new values: updated_at");
});

test("each id that the server gives a feature finds its record", async () => {
  await database.sql(`CREATE SCHEMA other;
    CREATE TABLE other."Bus stops" (route text, at timestamptz, tag bytea, share float8, agency text, PRIMARY KEY (route, at, tag, share));
    CREATE TABLE other.signals (id char(9) PRIMARY KEY, agency text);
    SELECT sightline.protect('other."Bus stops"', 'agency'), sightline.protect('other.signals', 'agency');
    INSERT INTO other."Bus stops" VALUES ('a.b _x002E_ é', '2024-01-02 03:04:05.5+02', '\\xfbff', 1e-7, 'oakland'), ('', 'epoch', '', 1, 'oakland');
    INSERT INTO other.signals VALUES ('1.5', 'oakland')`);
  for (const [layer, dataSet] of [
    ["Bus_x0020_stops", undefined],
    ["signals", "other.signals"],
  ]) {
    const { features } = (
      await admin.wfs({ request: "GetFeature", typeNames: `other:${layer}`, outputFormat: "json" })
    ).json;
    for (const { id: featureId, properties } of features) {
      for (const path of ["/api/history", "/api/audit"]) {
        const entries = (await admin.get(path, { featureId, dataSet })).json;
        expect(entries, featureId).toMatchObject([
          { after: dataSet ? properties : { route: properties.route } },
        ]);
      }
    }
  }
  expect((await call(admin, "GET /history?featureId=signals.1")).json.message).toContain(
    "other.signals or traffic.signals",
  );
});

test("any mix of filters gives what a plain query of the audit gives", async () => {
  // Times are out of order, as long statements leave them, and run over several days.
  await database.sql(`INSERT INTO sightline.audit (at, agency_id, login, action, data_set, subject, transaction)
    SELECT '2020-01-01Z'::timestamptz + (n - n % 7 * 40) * interval '17 minutes', a.id, 'login' || n % 3,
      (ARRAY['insert', 'share'])[n % 2 + 1], (ARRAY['a.one', 'a.two', NULL, 'a.one', 'a.two'])[n % 5 + 1], n % 11, 1000 + n / 50
    FROM generate_series(1, 600) n, sightline.agencies a ORDER BY n`);
  const [{ last }] = await database.sql("SELECT max(id)::int AS last FROM sightline.audit");
  const time = fc
    .integer({ min: -100, max: 200 })
    .map((hours) => new Date(Date.UTC(2020, 0, 1, hours)).toISOString());
  const filters = {
    dataSet: ["data_set =", fc.constantFrom("a.one", "a.two")],
    login: ["login =", fc.constantFrom("login0", "login2")],
    action: ["action =", fc.constantFrom("insert", "share")],
    since: ["at >=", time],
    until: ["at <", time],
    before: ["id <", fc.integer({ min: last - 1800, max: last })],
  };
  const mixes = fc.sample(
    fc.record(Object.fromEntries(Object.entries(filters).map(([name, [, values]]) => [name, values])), {
      requiredKeys: [],
    }),
    { seed: 3, numRuns: 50 },
  );
  const tests = { ...filters, record: ["subject ="], transaction: ["transaction ="] };
  const cases = [
    ...mixes,
    { record: 3, login: "login0" },
    { transaction: 1002, action: "share" },
    { since: "2999-01-01T00:00:00Z" },
    { dataSet: "a.none" },
  ];
  const queries = cases.map((given) => {
    const conditions = Object.entries(given).map(([name, value]) => `AND ${tests[name][0]} '${value}'`);
    return `(SELECT coalesce(json_agg(id), '[]') FROM (SELECT id FROM sightline.audit WHERE true ${conditions.join(" ")} ORDER BY id DESC LIMIT 9) e)`;
  });
  const [expected] = column(await database.sqlAs("oakland1", `SELECT json_build_array(${queries})`));
  expect(expected.filter((ids) => ids.length > 0).length).toBeGreaterThan(15);
  for (const [at, given] of cases.entries()) {
    const { json } = await admin.get("/api/audit", { ...given, limit: 9 });
    expect(
      json.map(({ id }) => id),
      JSON.stringify(given),
    ).toEqual(expected[at]);
  }
});

test("a filter as people type it finds the same entries, and an unknown action is refused", async () => {
  await database.sqlAs("oakland_editor", "UPDATE traffic.signals SET notes = 'Checked' WHERE id = 300");
  const exact = await admin.get("/api/audit", {
    dataSet: "traffic.signals",
    login: "oakland_editor",
    action: "update",
  });
  const typed = await admin.get("/api/audit", {
    dataSet: "traffic:signals",
    login: "Oakland_Editor",
    action: "UPDATE",
  });
  expect(exact.json[0]).toMatchObject({ subject: "300" });
  expect(typed.json).toEqual(exact.json);
  expect(await admin.get("/api/audit", { action: "deleted" })).toMatchObject({
    status: 400,
    text: expect.stringContaining("Choose from insert, update, delete"),
  });
});
