/** Runs each job of docs/dba/routine-jobs.md as it is written, one after another on one database. */
import { beforeAll, expect, test } from "vitest";
import { command, ownCluster, psql } from "../commands/support.ts";
import { featuresOf } from "../support/counts.ts";
import { databaseAt, query } from "../support/database.ts";
import { codeBlocks, terminal } from "../support/manual.ts";
import { startServer } from "../support/server.ts";

const job = (heading: string, language = "sh") => codeBlocks("docs/dba/routine-jobs.md", heading, language);
const lamp = (agency: string, x: number) => ({
  type: "Feature",
  properties: { agency },
  geometry: { type: "Point", coordinates: [x, 1] },
});
const lamps = [lamp("north", 1), lamp("north", 2), lamp("south", 3), lamp("south", 4), lamp("south", 5)];
const { shell } = terminal({
  "lamps.geojson": JSON.stringify({ type: "FeatureCollection", features: lamps }),
});

let cluster;
let gis;
let server;
beforeAll(async () => {
  cluster = await ownCluster();
  gis = await cluster.createDatabase("gis");
  await gis.sql(`CREATE EXTENSION postgis; CREATE SCHEMA assets;
    CREATE TABLE assets.lamps (id serial PRIMARY KEY, agency text, geom geometry(Point, 4326));
    INSERT INTO assets.lamps (agency, geom) VALUES ('north', 'POINT(1 1)'), ('south', 'POINT(2 2)'), ('south', 'POINT(3 3)')`);
  await shell(
    "sightline migrate; sightline protect assets.lamps --owner-column agency --create-agencies",
    gis.adminUrl,
  );
  await gis.sql(`CREATE ROLE nora LOGIN PASSWORD 'demo'; CREATE ROLE sam LOGIN PASSWORD 'demo';
    SELECT sightline.enrol('nora', 'north', 'admin'), sightline.enrol('sam', 'south', 'admin')`);
  server = await startServer(gis);
}, 120_000);

/** How many lamps nora and sam get over HTTP. Each request comes straight after the job. */
const seen = () =>
  Promise.all(
    ["nora", "sam"].map(async (login) => (await featuresOf(server.as(login), "assets:lamps")).length),
  );
const run = (script: string, input = "") => shell(script, gis.adminUrl, input);

test("upgrade", async () => {
  expect(await run(job("Upgrade")[0])).toContain("No problems found.");
  expect(await seen()).toEqual([1, 2]);
});

test("restore one table, which gets today's shares", async () => {
  await run(codeBlocks("docs/dba/backup.md", "Back up", "sh")[0]);
  await gis.sqlAs(
    "sam",
    "SELECT sightline.share('nora', data_set => 'assets.lamps'); DELETE FROM assets.lamps",
  );
  const shortWay = "pg_restore --clean --table lamps --dbname gis gis.dump; sightline doctor --fix";
  expect(await run(shortWay)).toContain("No problems found.");
  expect(await gis.sqlAs("nora", "INSERT INTO assets.lamps DEFAULT VALUES RETURNING id")).toEqual([
    { id: 4 },
  ]);
  expect(await run(job("Restore one table")[0])).toContain("No problems found.");
  expect(await seen()).toEqual([3, 2]);
  expect(await gis.sqlAs("nora", "INSERT INTO assets.lamps DEFAULT VALUES RETURNING id, agency")).toEqual([
    { id: 4, agency: "north" },
  ]);
});

test("reload a table, both ways", async () => {
  const [append, overwrite] = job("Reload a table");
  await run(append);
  expect(await seen()).toEqual([5, 3]);
  const entries = "SELECT FROM sightline.audit WHERE login = 'postgres' AND action = 'delete'";
  expect(await gis.sql(entries)).toHaveLength(4);
  expect(await run(overwrite)).toContain("Kept: south shares with nora to view.");
  expect(await seen()).toEqual([5, 3]);
});

test("change a column, and the owner column", async () => {
  expect(await run(job("Change a column")[0])).toContain("No problems found.");
  await psql(gis.adminUrl, job("Change a column", "sql")[0]);
  await gis.sqlAs("sam", "INSERT INTO assets.lamps DEFAULT VALUES");
  expect(await seen()).toEqual([6, 4]);
  expect(await run("sightline doctor")).toBe("No problems found.\n");
});

test("swap in a rebuilt table", async () => {
  await psql(gis.adminUrl, job("Swap in", "sql")[0]);
  await run(job("Swap in")[0], "yes\n");
  expect(await seen()).toEqual([6, 4]);
  await expect(gis.sqlAs("sam", "TABLE assets.lamps_old")).rejects.toThrow("permission denied");
  expect(await run("sightline doctor")).toBe("No problems found.\n");
});

test("add a view", async () => {
  await psql(gis.adminUrl, job("Add a view", "sql")[0]);
  expect(await gis.sqlAs("sam", "TABLE assets.lamp_positions")).toHaveLength(4);
});

test.each([
  ["protect assets.lamps --owner-column Agency", "has no column 'Agency'"],
  ["audit prune --before 2030-31-01", "There is no such day"],
  ["audit prune --before 2030-02-30T12:00", "There is no such day"],
])("%s is refused before anything is announced", async (words, reason) => {
  const { code, stdout, stderr } = await command(gis.adminUrl, words);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr.split("\n")[0]).toContain(reason);
});

test("make a test copy, whose users are not production's", async () => {
  expect(await run(job("Make a test copy")[0])).toContain("Created north_tester.");
  const copy = databaseAt(cluster.adminUrl("gis_test"));
  expect(await query(copy.urlAs("north_tester", "change-me-tester"), "TABLE assets.lamps")).toHaveLength(2);
  expect(await query(gis.urlAs("north_tester", "change-me-tester"), "TABLE assets.lamps")).toEqual([]);
  expect(await copy.sqlAs("nora", "TABLE assets.lamps")).toEqual([]);
  expect(await gis.sql("SELECT sightline.other_databases('nora')")).toEqual([{ other_databases: null }]);
});

test("enabling a user whose password has expired says what else is needed", async () => {
  await gis.sql("ALTER ROLE sam VALID UNTIL '2020-01-01'");
  const { stderr } = await command(gis.adminUrl, "user enable sam");
  expect(stderr).toContain("sam still cannot log in");
  await gis.sql(/ALTER ROLE .*/.exec(stderr)[0]);
  expect(await query(gis.urlAs("sam"), "SELECT")).toHaveLength(1);
});

test("move records", async () => {
  await psql(gis.adminUrl, job("Move records", "sql")[0]);
  expect(await seen()).toEqual([6, 5]);
});

test("merge two agencies", async () => {
  expect(await run(job("Merge two")[0], "yes\n")).toMatch(/newly see[\s\S]*Merged south into north/);
  expect(await seen()).toEqual([6, 6]);
});
