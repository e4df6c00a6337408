// A site as the released commit let a DBA and three agencies' admins make it.
import { PASSWORD, query } from "../support/database.ts";
import { outputOf } from "../support/programs.ts";

export const SITE_PASSWORD = "site-password";

export const ADMINS = ["nora", "sam", "eve"];
export const ACTIVE = [...ADMINS, "ned", "sue", "sid", "enrolled", "web_public"];
/** By her agency's admin, by the DBA's command, and by the DBA's own ALTER ROLE. */
export const DISABLED = ["nina", "nick", "sally"];

const USERS = [
  ["nora", "admin", "north"],
  ["ned", "editor", "north"],
  ["nina", "editor", "north"],
  ["nick", "viewer", "north"],
  ["sam", "admin", "south"],
  ["sue", "editor", "south"],
  ["sid", "viewer", "south"],
  ["sally", "viewer", "south"],
  ["eve", "admin", "east"],
  ["gone", "viewer", "east"],
];

const TABLES = `
  CREATE SCHEMA a;
  CREATE TABLE a.lamps (id serial PRIMARY KEY, agency text NOT NULL, name text, geom geometry(Point, 4326));
  INSERT INTO a.lamps (agency, name, geom)
  SELECT (ARRAY['north', 'south', 'east'])[(n - 1) / 3 + 1], 'lamp ' || n, ST_Point(n, n, 4326) FROM generate_series(1, 9) n;

  CREATE TABLE a.keys (LIKE a.lamps INCLUDING INDEXES);
  CREATE TABLE a.old_signs (LIKE a.lamps INCLUDING INDEXES);
  CREATE TABLE a.cabinets (LIKE a.lamps INCLUDING INDEXES, door_code text DEFAULT '1234');
  CREATE TABLE a.works (LIKE a.lamps INCLUDING INDEXES);
  CREATE TABLE a.counts (LIKE a.lamps INCLUDING INDEXES) PARTITION BY RANGE (id);
  CREATE TABLE a.counts_low PARTITION OF a.counts FOR VALUES FROM (MINVALUE) TO (5);
  CREATE TABLE a.counts_high PARTITION OF a.counts FOR VALUES FROM (5) TO (MAXVALUE);
  ${["keys", "old_signs", "cabinets", "works", "counts"].map((name) => `INSERT INTO a.${name} SELECT * FROM a.lamps;`).join("\n")}

  -- Its owner column holds ids, and both of its names need quotes.
  CREATE TABLE a."Bus Stops" (id int PRIMARY KEY, "Owner" int NOT NULL, geom geometry(Point, 4326));
  INSERT INTO a."Bus Stops" SELECT id, 101 + (id - 1) / 3, geom FROM a.lamps;`;

const AFTER_PROTECTION = `
  ALTER TABLE a.old_signs RENAME TO signs;
  ALTER TABLE a.signs RENAME COLUMN agency TO keeper;
  REVOKE SELECT ON a.cabinets FROM sightline_public;
  GRANT SELECT (id, agency, name, geom) ON a.cabinets TO sightline_public;
  CREATE POLICY no_drafts ON a.works AS RESTRICTIVE USING (id <> 2);
  CREATE VIEW a.our_lamps WITH (security_invoker) AS SELECT * FROM a.lamps WHERE agency = sightline.my_agency();
  GRANT SELECT ON a.our_lamps TO sightline_viewer;
  CREATE ROLE web_public LOGIN PASSWORD '${PASSWORD}' IN ROLE sightline_public;
  CREATE ROLE enrolled LOGIN PASSWORD '${SITE_PASSWORD}';
  SELECT sightline.enrol('enrolled', 'east', 'editor');`;

const WORK = [
  [
    "nora",
    `SELECT sightline.share(login => 'sue', data_set => 'a.lamps', access => 'edit');
     SELECT sightline.share(agency => 'east', until => '2099-01-01T00:00:00Z');
     SELECT sightline.share(login => 'sam', data_set => 'a.keys');
     SELECT sightline.share(agency => 'south', data_set => 'a.old_signs');
     SELECT sightline.share(login => 'sally', data_set => 'a.lamps');
     SELECT sightline.share(login => 'gone');
     SELECT sightline.share(login => 'sid');
     SELECT sightline.unshare(login => 'sid');
     SELECT sightline.publish('a.cabinets'), sightline.publish('a.works'), sightline.publish('a.old_signs');
     SELECT sightline.disable_user('nina')`,
  ],
  [
    "sam",
    `SELECT sightline.share(agency => 'north', data_set => 'a.counts', access => 'edit');
     SELECT sightline.share(login => 'ned', data_set => 'a."Bus Stops"');
     SELECT sightline.publish('a.lamps'), sightline.publish('a.counts')`,
  ],
  [
    "eve",
    `SELECT sightline.publish('a.lamps');
     SELECT sightline.unpublish('a.lamps');
     SELECT sightline.share(login => 'sid', until => statement_timestamp() + '1 millisecond');
     SELECT sightline.remove_user('gone')`,
  ],
  ["sue", "UPDATE a.lamps SET name = 'mended by south' WHERE id = 1"],
  ["ned", "INSERT INTO a.lamps (name) VALUES ('mistake'); DELETE FROM a.lamps WHERE name = 'mistake'"],
  ["ned", "INSERT INTO a.lamps VALUES (70, 'north', 'renumbered', ST_Point(0.1 + 0.2::float8, 1, 4326))"],
  ["ned", "UPDATE a.lamps SET id = 71 WHERE id = 70; DELETE FROM a.lamps WHERE id = 71"],
  ["ned", "UPDATE a.works SET geom = ST_Point(0.1 + 0.2::float8, 1, 4326) WHERE id = 1"],
  ["ned", "UPDATE a.works SET name = 'dug up' WHERE id = 1"],
  ["ned", "UPDATE a.counts SET name = 'counted again' WHERE id IN (3, 6)"],
];

export const passwordOf = (login: string) => (login === "web_public" ? PASSWORD : SITE_PASSWORD);

export const sqlAs = (database, login: string, text: string) =>
  query(database.urlAs(login, passwordOf(login)), text);

/** Adds the site to a database, with the released command at `main` and as the DBA at `dbaUrl`. */
export async function makeSite(main: string, database, dbaUrl: string) {
  const released = (...args: string[]) =>
    outputOf(process.execPath, [main, ...args], { env: { SIGHTLINE_DATABASE_URL: dbaUrl } });
  const asDba = (statements: string[]) => query(dbaUrl, statements.join(";"));

  await released("migrate");
  await asDba([
    TABLES,
    ...["north", "south", "east"].map(
      (code, n) => `SELECT sightline.create_agency('${code}', 'The ${code}', ${101 + n})`,
    ),
    ...USERS.map(
      ([login, role, agency]) =>
        `SELECT sightline.create_user('${login}', '${SITE_PASSWORD}', '${role}', '${agency}')`,
    ),
    ...["lamps", "old_signs", "cabinets", "works", "counts"].map(
      (name) => `SELECT sightline.protect('a.${name}', 'agency')`,
    ),
    `SELECT sightline.protect('a."Bus Stops"', 'Owner')`,
  ]);
  await released("protect", "a.keys", "--owner-column", "agency", "--sensitive");
  for (const [login, text] of WORK) await sqlAs(database, login, text);
  await asDba([AFTER_PROTECTION, "ALTER ROLE sally NOLOGIN"]);
  await released("user", "disable", "nick");
}
