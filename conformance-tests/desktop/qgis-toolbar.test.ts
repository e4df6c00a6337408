/**
 * Each of QGIS's editing tools, on each version of WFS, leaves a table as it does through QGIS's own PostgreSQL
 * provider, or is refused with the table unchanged. QGIS is in Berlin, and is started once. All
 * four connections work on the same table, which gets its first rows back after each tool.
 */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { serveEditable } from "../support/editing.ts";
import { inQgis, postgresSource, wfsSource } from "../support/qgis.ts";
import { startDemo } from "../support/server.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";
import { EVERY_TYPE, FORMULAS, SET_UP, sqlOf, TABLES } from "./toolbar-tables.ts";

const layers = Object.fromEntries(
  Object.entries(TABLES).map(([name, { timeZone }]) => [`t:${name}`, { timeZone }]),
);
const [{ database, server, login }, demo] = await Promise.all([
  serveEditable(`${SET_UP}; ${EVERY_TYPE}`, { layers }),
  startDemo(),
]);
const sourceOf = (table: string, version?: string) =>
  wfsSource(`${server.url}/wfs`, login, `t:${table}`, version && { version });

const corridorLengths = () =>
  demo.database.sql(`SELECT min(id) AS id, count(*)::int AS parts, sum(ST_Length(geom))::real AS length
    FROM traffic.corridors WHERE agency = 'oakland' GROUP BY name ORDER BY length DESC LIMIT ${WFS_VERSIONS.length}`);
const corridors = await corridorLengths();

const typedValues = async () =>
  (
    await database.sql("SELECT (to_jsonb(typed) - '{id, name, geom}'::text[])::text AS text FROM t.typed")
  ).map(({ text }) => text);
const [typed] = await typedValues();

const result = await inQgis(readFileSync(new URL("qgis-toolbar.py", import.meta.url), "utf8"), {
  adminUrl: database.adminUrl,
  tables: Object.entries(TABLES).map(([name, { saved = [], refused = [] }]) => ({
    name,
    ...sqlOf(name),
    tools: [...saved, ...refused],
    sources: {
      postgres: postgresSource(database, login, "t", name),
      ...Object.fromEntries(WFS_VERSIONS.map((version) => [version, sourceOf(name, version)])),
    },
  })),
  formulas: FORMULAS,
  clipboard: postgresSource(database, login, "t", "clipboard"),
  typed: sourceOf("typed"),
  anyLayer: sourceOf("serials"),
  corridors: WFS_VERSIONS.map((version, at) => ({
    id: corridors[at].id,
    source: wfsSource(`${demo.server.url}/wfs`, "oakland_editor", "traffic:corridors", { version }),
  })),
});

describe.each(Object.keys(TABLES))("%s", (table) => {
  const { saved = [], refused = [] } = TABLES[table];
  const { before, outcomes } = result.tables[table];

  for (const tool of saved) {
    test(`${tool} gives what the PostgreSQL provider gives`, () => {
      // The provider makes a new key here, though the old one is free again.
      const comparable = (rows) =>
        tool === "merge into a new feature" ? rows.map(({ key, ...row }) => row) : rows;
      const { postgres } = outcomes[tool];
      expect(postgres.refusal).toBeNull();
      expect(postgres.rows).not.toEqual(before);
      for (const version of WFS_VERSIONS) {
        const { refusal, rows } = outcomes[tool][version];
        expect([refusal, comparable(rows)], version).toEqual([null, comparable(postgres.rows)]);
      }
    });
  }
  for (const tool of refused) {
    test(`${tool} is refused with the reason, and changes nothing`, () => {
      const refusal = expect.stringMatching(
        /Nothing in this request was saved.*(would drop|is 3D|has M values|must be unique|timeZone|as JSON)/,
      );
      for (const version of WFS_VERSIONS)
        expect(outcomes[tool][version], version).toEqual({ refusal, rows: before });
    });
  }
});

test.each([
  ["hectare", "split", [{ area: 8600 }, { area: 1400 }]],
  ["serials", "add a minute", [{ local: "2024-07-01 10:31:00" }, {}]],
  ["serials", "type a time", [{ local: "2024-07-01 10:30:00" }, { local: "2024-07-01 10:31:00" }]],
  ["berlin", "add a minute", [{ local: "2024-07-01 10:31:00" }, {}]],
  ["berlin", "type a time", [{ local: "2024-07-01 10:30:00" }, { local: "2024-07-01 10:31:00" }]],
  ["curves", "move a vertex", [{ geom: "COMPOUNDCURVE((9 38.5,20 40),CIRCULARSTRING(20 40,25 45,30 40))" }]],
  ["masts", "move", [{ geom: "POINT Z (0.1 -3 12)" }]],
])("in %s, %s gives %j", (table, tool, rows) => {
  for (const version of WFS_VERSIONS)
    expect(result.tables[table].outcomes[tool][version].rows).toMatchObject(rows);
});

test("a split that needs a new unique value says what to do, and that half of it is saved", () => {
  const advice = /code "w", which must be unique.*not in use, and save again.*already saved.*do not discard/;
  expect(result.advice).toEqual(Array(2 * WFS_VERSIONS.length).fill(expect.stringMatching(advice)));
});

test("a split and a merge keep every type of value exactly", async () => {
  expect([result.typed, await typedValues()]).toEqual([null, [typed, typed]]);
});

test("a corridor of the demo is split in two, and keeps its length", async () => {
  expect(result.corridors).toEqual(WFS_VERSIONS.map(() => null));
  expect(await corridorLengths()).toEqual(
    corridors.map((corridor) => ({ ...corridor, parts: corridor.parts + 1 })),
  );
});

test("an edit of a feature that QGIS cannot name fails, and says to reload", () => {
  expect(result.unknown).toContain("Reload the layer");
});
