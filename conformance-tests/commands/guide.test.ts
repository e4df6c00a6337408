/** Runs the code blocks of the DBA's guides as they are written. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { featuresOf } from "../support/counts.ts";
import { databaseAt, query } from "../support/database.ts";
import { codeBlocks, terminal } from "../support/manual.ts";
import { environment } from "../support/programs.ts";
import { basic, clientOf, startServer } from "../support/server.ts";
import { countAs, ownCluster, succeed } from "./support.ts";

const block = (heading: string, language: string, page = "setup") =>
  codeBlocks(`docs/dba/${page}.md`, heading, language);

const TABLE = `CREATE SCHEMA assets;
  CREATE TABLE assets.lamps (id serial PRIMARY KEY, agency text, geom geometry(Point, 4326));
  INSERT INTO assets.lamps (agency, geom) SELECT CASE WHEN n <= 3 THEN 'north' ELSE 'south' END,
    ST_Point(n, n, 4326) FROM generate_series(1, 8) n`;
const [csv] = block("From a table", "csv");
const [north, south] = csv
  .split("\n")
  .slice(1)
  .map((line) => line.split(","));
const LAMPS = Array.from({ length: 8 }, (_, n) => `${n < 3 ? "north" : "south"},POINT(${n} ${n})`);
const { cwd, shell, variables } = terminal({
  "users.csv": csv,
  "lamps.csv": ["AGENCY,WKT", ...LAMPS].join("\n"),
});
const as = (database, [login, password]: string[], text: string) =>
  query(database.urlAs(login, password), text);

let cluster: Awaited<ReturnType<typeof ownCluster>>;
let gis: ReturnType<typeof databaseAt>;
beforeAll(async () => {
  cluster = await ownCluster();
  const makeShapefile = "ogr2ogr lamps.shp lamps.csv -select AGENCY -a_srs EPSG:4326";
  await shell(`${makeShapefile}\n${block("Load a Shapefile", "sh")[0]}`, cluster.adminUrl("postgres"));
  gis = databaseAt(cluster.adminUrl("gis"));
});

test("five commands lead from a loaded Shapefile to two different maps", async () => {
  const [commands, fetchMap] = block("From a table", "sh");
  const lines = commands.split("\n");
  expect(lines.length).toBeLessThanOrEqual(5);
  expect(await shell(lines.slice(0, -1).join("\n"), gis.adminUrl)).toContain("No problems found.");
  const env = environment({ ...variables(gis.adminUrl), SIGHTLINE_PORT: "0" });
  const server = spawn("sh", ["-c", `exec ${lines.at(-1)}`], {
    cwd,
    env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  onTestFinished(() => void server.kill());
  const url = / at (http\S+)/.exec(String(await once(server.stdout, "data")))[1];
  const clients = [north, south].map(([login, password]) => clientOf(url, basic(login, password)));
  const features = await Promise.all(clients.map((client) => featuresOf(client, "assets:lamps")));
  expect(features.map(({ length }) => length)).toEqual([3, 5]);
  const path = /8080(\/wms[^']+)/.exec(fetchMap)[1];
  const maps = await Promise.all(clients.map((client) => client.get(path)));
  expect(maps.map(({ type }) => type)).toEqual(["image/png", "image/png"]);
  expect(maps[0].bytes.equals(maps[1].bytes)).toBe(false);
});

test("files with different fields are pooled in one table", async () => {
  const shapefile = (agency: string, field: string) =>
    `ogr2ogr ${agency}.shp lamps.shp -sql "SELECT FID AS ${field} FROM lamps WHERE AGENCY = '${agency}'"`;
  const script = [shapefile("north", "HEIGHT"), shapefile("south", "HT_M"), block("Pool several", "sh")[0]];
  await shell(script.join("\n"), gis.adminUrl);
  const counts =
    "SELECT agency, count(height)::int FROM assets.poles WHERE geom IS NOT NULL GROUP BY 1 ORDER BY 1";
  expect(await gis.sql(counts)).toEqual([
    { agency: "north", count: 3 },
    { agency: "south", count: 5 },
  ]);
});

test("the public login sees what an agency publishes", async () => {
  await gis.sql(block("The public login", "sql")[0]);
  await gis.sql("ALTER ROLE web_public PASSWORD 'demo'");
  expect(await countAs(gis, "web_public", "assets.lamps")).toBe(0);
  await as(gis, north, "SELECT sightline.publish('assets.lamps')");
  expect(await countAs(gis, "web_public", "assets.lamps")).toBe(3);
});

test("a restore into a fresh cluster keeps everything", async () => {
  await as(
    gis,
    south,
    `SELECT sightline.share(login => '${north[0]}'); INSERT INTO assets.lamps DEFAULT VALUES`,
  );
  // North sees South's lamps by that share, South sees North's published ones, and nobody sees this tenth.
  await gis.sql("INSERT INTO assets.lamps (agency) VALUES ('east')");
  const state = async (database) => ({
    counts: await Promise.all(
      [north, south].map((user) => as(database, user, "SELECT count(*)::int FROM assets.lamps")),
    ),
    published: await countAs(database, "web_public", "assets.lamps"),
    shares: await as(database, south, "SELECT * FROM sightline.list_shares()"),
    users: await database.sql("SELECT * FROM sightline.list_users()"),
    audit: await database.sql("SELECT * FROM sightline.audit ORDER BY id"),
  });
  const before = await state(gis);
  expect(before.counts.flat()).toEqual([{ count: 9 }, { count: 9 }]);
  const [backup, restore] = ["Back up", "Restore"].map((heading) => block(heading, "sh", "backup")[0]);
  await shell(backup, gis.adminUrl);

  const fresh = await ownCluster();
  // The roles file sets the superuser's password to the old cluster's.
  const url = Object.assign(new URL(gis.adminUrl), { port: fresh.port }).href;
  const { username, password } = new URL(url);
  await query(fresh.adminUrl("postgres"), `ALTER ROLE ${username} PASSWORD '${password}'`);
  expect(await shell(restore, url)).toMatch(/1 of 'east'[\s\S]*leak: 0, slow: 0, warning: 1\./);
  expect(await state(databaseAt(url))).toEqual(before);
});

test("a site's own policy works without the kit", async () => {
  const own = await cluster.createDatabase("own");
  await own.sql(`CREATE EXTENSION postgis; ${TABLE}; ${block("Your own policies", "sql")[0]};
    ALTER ROLE nora PASSWORD 'demo'`);
  expect(await featuresOf((await startServer(own)).as("nora"), "assets:lamps")).toHaveLength(3);
  expect(await succeed(own.adminUrl, "doctor --fix")).toContain("No problems found.");
});

test("a DBA who is no superuser sets up, backs up, restores and unprotects", async () => {
  // The kit's group roles exist by now, and from PostgreSQL 16 granting them takes ADMIN OPTION.
  await gis.sql(`CREATE ROLE dba LOGIN CREATEROLE PASSWORD 'demo';
    GRANT sightline_viewer, sightline_editor, sightline_admin TO dba WITH ADMIN OPTION`);
  const hosted = await cluster.createDatabase("hosted", "OWNER dba");
  await hosted.sql("CREATE EXTENSION postgis");
  await hosted.sqlAs("dba", TABLE);
  const url = hosted.urlAs("dba");
  const commands = block("From a table", "sh")[0].split("\n").slice(0, -1);
  const report = await shell(["sed -i 's/^[a-z]*_admin/hosted_&/' users.csv", ...commands].join("\n"), url);
  expect(report).toContain("leak: 0, slow: 0, warning: 1.");
  expect(await as(hosted, [`hosted_${north[0]}`, north[1]], "TABLE assets.lamps")).toHaveLength(3);
  expect(await countAs(hosted, "dba", "assets.lamps")).toBe(0);
  await shell(block("Back up", "sh", "hosted")[0].replace(/ gis$/, " hosted"), url);
  expect((await shell("pg_restore --file - gis.dump", url)).match(/^\d\t(north|south)\t0101/gm)).toHaveLength(
    8,
  );

  const copy = await cluster.createDatabase("gis_test", "OWNER dba");
  await copy.sql("CREATE EXTENSION postgis");
  await shell(block("Restore with no", "sh", "hosted")[0], url);
  expect(await as(copy, [`hosted_${north[0]}`, north[1]], "TABLE assets.lamps")).toHaveLength(3);
  expect(await succeed(copy.urlAs("dba"), "doctor")).toContain("leak: 0, slow: 0,");

  await succeed(url, "unprotect assets.lamps --yes");
  expect(await succeed(url, "doctor")).toContain("leak: 0,");
});
