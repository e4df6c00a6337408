/** A shared table that each test gets anew, and what its readers get of it at a SQL prompt and through the guard. */
import { beforeAll, beforeEach, describe } from "vitest";
import { examineDatabase } from "../../src/cli/doctor/database.ts";
import { withDatabase } from "../../src/db/dba.ts";
import { postgresTool } from "../commands/support.ts";
import { column, createWorld, onEachPostgres } from "./world.ts";

const LAMPS = `
  CREATE SCHEMA a;
  CREATE TABLE a.lamps (id int PRIMARY KEY, owner text, note text, status varchar(9) DEFAULT 'live');
  INSERT INTO a.lamps VALUES (1, 'north', 'south'), (2, 'south', 'south'), (3, 'east', 'south');
  INSERT INTO a.lamps VALUES (4, 'east', 'south', 'draft');
  CREATE POLICY visible ON a.lamps AS RESTRICTIVE TO sightline_viewer, sightline_public USING (status IN ('live', 'old'));
  GRANT SELECT (id, owner) ON a.lamps TO sightline_public;
  SELECT sightline.protect('a.lamps', 'owner')`;

export const DEFAULT_PRIVILEGES =
  "ALTER DEFAULT PRIVILEGES IN SCHEMA a GRANT ALL ON TABLES TO sightline_public, sightline_viewer, sightline_editor";

/** South shares with nora, east publishes, the site hides drafts, and the public may not read notes. */
export const INTENDED = { nora: [1, 2, 3], sam: [2, 3], everyone: [3], publicNotes: [] };
export const UNSHARED = { nora: [1], sam: [2], everyone: [], publicNotes: [] };
export const NOTHING = { nora: [], sam: [], everyone: [], publicNotes: [] };
export const REFUSED = { nora: "refused", sam: "refused", everyone: "refused", publicNotes: "refused" };

/** Puts a copy in the table's place, and leaves the original as a.previous. */
export const swap = (like = "", table = "lamps") => `
  CREATE TABLE a.fresh (LIKE a.${table} ${like}); INSERT INTO a.fresh SELECT * FROM a.${table};
  ALTER TABLE a.${table} RENAME TO previous; ALTER TABLE a.fresh RENAME TO ${table}`;
export const rebuild = (like = "", table = "lamps") => `${swap(like, table)}; DROP TABLE a.previous`;

let twin;
const dumps = new Map();

/** What pg_dump writes for the table after these statements. The newer PostgreSQL has no pg_dump of its own. */
async function dumpAfter(statements: string, flags: string[]) {
  twin ??= await createWorld();
  await twin.dba(`DROP SCHEMA IF EXISTS a CASCADE; DELETE FROM sightline.data_sets; ${LAMPS}; ${statements}`);
  const args = ["--inserts", "--no-owner", "--table=a.lamps", ...flags, twin.dbaUrl];
  return (await postgresTool("pg_dump", args)).replace(/^\\.*/gm, "");
}

/** Runs the tests on each PostgreSQL, with a superuser's kit and with a hosted one, which has no event trigger. */
export function withLamps(tests: (site, kind: { hosted: boolean }) => void) {
  onEachPostgres((postgres) =>
    describe.each([false, true])("hosted: %s", (hosted) => {
      const site = {};
      beforeAll(async () => Object.assign(site, await createSite(postgres, hosted)));
      beforeEach(() => site.reset());
      tests(site, { hosted });
    }),
  );
}

async function createSite(postgres, hosted: boolean) {
  const world = await createWorld(postgres, { hosted });
  const { dba, as } = world;
  const [nora, sam, eve] = [
    await world.member("north", "admin"),
    await world.member("south", "admin"),
    await world.member("east", "admin"),
  ];
  const everyone = await world.database.createLogin("public", "IN ROLE sightline_public");
  await dba("DROP SCHEMA t CASCADE; SET sightline.all_rows = on");
  let dataSet: string;

  async function ids(login: string, query: string) {
    try {
      return column(await as(login, query));
    } catch (error) {
      if (error.code === "SL001") return "refused";
      if (error.code === "42501") return [];
      throw error;
    }
  }
  async function read(table: string, check = "") {
    const all = `${check} SELECT id FROM ${table} ORDER BY id`;
    return {
      nora: await ids(nora, all),
      sam: await ids(sam, all),
      everyone: await ids(everyone, all),
      publicNotes: await ids(everyone, `${check} SELECT id FROM ${table} WHERE note > ''`),
    };
  }
  const guard = (table: string, editing: boolean) =>
    `SELECT sightline_guard.require_protection(ARRAY['${table}'::regclass], ${editing});`;
  const findings = () => dba("SELECT * FROM sightline_guard.findings() WHERE severity IS NOT NULL");

  return {
    ...world,
    logins: { nora, sam, eve, everyone },
    async reset() {
      [{ id: dataSet }] = await dba(`DROP SCHEMA IF EXISTS a, b CASCADE; DELETE FROM sightline.shares;
        DELETE FROM sightline.invoker_views;        DELETE FROM sightline.data_sets; ${LAMPS}; SELECT id FROM sightline.data_sets`);
      await as(sam, "SELECT sightline.share($1, data_set => 'a.lamps', access => 'edit')", [nora]);
      await as(eve, "SELECT sightline.publish('a.lamps')");
      dba.warnings.length = 0;
    },
    atPrompt: (table = "a.lamps") => read(table),
    /** As the server reads. */
    served: (table = "a.lamps") => read(table, guard(table, false)),
    edit: (table = "a.lamps") =>
      ids(sam, `${guard(table, true)} UPDATE ${table} SET note = note RETURNING id`),
    problems: async () => (await findings()).map(({ problem }) => problem).join("\n"),
    /** All that doctor finds in the schema, and not only the kit's part. */
    doctor: async () =>
      (await withDatabase(world.dbaUrl, examineDatabase)).filter(({ problem }) => /\ba\.\w/.test(problem)),
    /** The kit's part of `doctor --fix`. */
    async fix() {
      for (const { fix, safe } of await findings()) if (safe) await dba(fix);
    },
    /** Restores a dump that was made after these statements. `bare` is what pg_restore --table runs. */
    async restore({ after = "", bare = false } = {}) {
      const key = `${bare} ${after}`;
      const flags = bare ? ["--section=pre-data", "--section=data"] : [];
      if (!dumps.has(key)) dumps.set(key, await dumpAfter(after, flags));
      const script = dumps.get(key).replace(/[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g, dataSet);
      await dba(`DROP TABLE IF EXISTS a.lamps; ${script}; RESET ALL; SET sightline.all_rows = on`);
    },
  };
}
