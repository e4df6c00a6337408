// How long it takes to undo a large edit, beside the edit itself as one SQL statement.
// Usage: npm run build && node bench/undo.mjs [--rows 100000]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { withDatabase } from "../dist/db/dba.js";
import { trusted } from "../dist/db/sql.js";
import { migrate } from "../dist/kit/migrate.js";
import { withCluster } from "./support/cluster.mjs";
import { machine, markdownTable } from "./support/report.mjs";

const { values } = parseArgs({ options: { rows: { type: "string", default: "100000" } } });
const ROWS = Number(values.rows);

const SET_UP = `
  CREATE EXTENSION postgis;
  SELECT sightline.create_agency('city', 'City');
  CREATE ROLE editor LOGIN PASSWORD 'bench'; CREATE ROLE admin LOGIN PASSWORD 'bench';
  SELECT sightline.enrol('editor', 'city', 'editor'), sightline.enrol('admin', 'city', 'admin');
  CREATE TABLE signs (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, agency text NOT NULL,
    name text, height float8, lit boolean, installed_on date, geom geometry(Point, 4326));
  SELECT sightline.protect('signs', 'agency')`;
const INSERT = `INSERT INTO signs (name, height, lit, installed_on, geom)
  SELECT 'Sign ' || n, 2.5, true, '2024-12-31', ST_Point(-122 + random(), 37 + random(), 4326) FROM generate_series(1, ${ROWS}) n`;
const EDITS = { Insert: INSERT, Update: "UPDATE signs SET height = height + 1", Delete: "DELETE FROM signs" };
const DIGEST = "SELECT md5(string_agg(record_send(s), '' ORDER BY id)) FROM signs s";

async function timed(database, text) {
  const start = performance.now();
  const value = await database.value(trusted(text));
  return { value, seconds: ((performance.now() - start) / 1000).toFixed(1) };
}

async function editAndUndo(database, login) {
  const results = [];
  for (const [name, edit] of Object.entries(EDITS)) {
    if (name === "Update") await database.run(trusted(INSERT));
    const before = await database.value(trusted(DIGEST));
    const edited = await timed(database, `${edit}; SELECT sightline.current_transaction()`);
    const undone = await timed(
      database,
      `SELECT added + changed + removed FROM sightline.undo(${edited.value})`,
    );
    assert.equal(Number(undone.value), ROWS);
    assert.equal(await database.value(trusted(DIGEST)), before);
    results.push({ Login: login, Edit: name, "Edit, s": edited.seconds, "Undo, s": undone.seconds });
  }
  await database.run(trusted(EDITS.Delete));
  return results;
}

await withCluster(async (cluster) => {
  const dbaUrl = cluster.adminUrl("postgres");
  await withDatabase(dbaUrl, async (dba) => {
    await migrate(dba);
    await dba.run(trusted(SET_UP));
  });
  const results = [];
  for (const username of ["editor", "admin"]) {
    const url = Object.assign(new URL(dbaUrl), { username, password: "bench" }).href;
    results.push(...(await withDatabase(url, (database) => editAndUndo(database, username))));
  }
  console.log(`${ROWS} points; ${machine()}.\n${markdownTable(results)}`);
});
