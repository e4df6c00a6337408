import pg from "pg";
import { afterAll, describe, inject } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { migrate } from "../../src/kit/migrate.ts";
import { createDatabase, PASSWORD, uniqueName } from "../support/database.ts";

const open = [];
export const closeSessions = () => Promise.all(open.splice(0).map((client) => client.end()));
afterAll(closeSessions);

/**
 * A connection that stays open, as a function from SQL to the rows of its last statement.
 * Its `warnings` collect what the database says on the side.
 */
export async function session(connectionString: string) {
  const client = new pg.Client({ connectionString }).on("error", () => undefined);
  const warnings: string[] = [];
  client.on("notice", ({ message }) => warnings.push(message));
  await client.connect();
  open.push(client);
  const run = async (text: string, values?: unknown[]) =>
    [await client.query(text, values)].flat().at(-1).rows;
  return Object.assign(run, { warnings });
}

/** Runs the tests on the system's PostgreSQL, and again on the newer one, which has no PostGIS. */
export function onEachPostgres(
  tests: (postgres: { adminUrl: string; binDir: string; hasPostgis: boolean }) => void,
) {
  const newer = inject("newerCluster");
  describe("on the system's PostgreSQL", () => tests({ ...inject("cluster"), hasPostgis: true }));
  if (newer) describe("on a newer PostgreSQL", () => tests({ ...newer, hasPostgis: false }));
  else describe.skip("on a newer PostgreSQL (skipped: none is installed)");
}

/** What a statement meets on a session that the database has ended. */
export const ENDED = /terminat|not queryable|ECONNRESET|EPIPE/;

export const column = (rows) => rows.map((row) => Object.values(row)[0]);
export const AGENCIES = ["north", "south", "east"];

/** Each agency has one row in each table, whose id is the agency's. */
export const TABLES = `
  CREATE SCHEMA t;
  CREATE TABLE t.signs (id int PRIMARY KEY, owner text, note text);
  CREATE TABLE t.poles (id int PRIMARY KEY, owner int, note text);
  CREATE TABLE t.keys (id int PRIMARY KEY, owner text, note text);
  ${AGENCIES.map((code) => `SELECT sightline.create_agency('${code}', '${code}');`).join("")}
  INSERT INTO t.signs SELECT id, code FROM sightline.agencies;
  INSERT INTO t.poles SELECT id, id FROM sightline.agencies;
  INSERT INTO t.keys SELECT id, code FROM sightline.agencies;
  SELECT sightline.protect('t.signs', 'owner'), sightline.protect('t.poles', 'owner'),
    sightline.protect('t.keys', 'owner', sensitive => true)`;

/** A login that owns the database and has CREATEROLE, as on a hosted service. */
async function hostedDba(database) {
  const login = await database.createLogin("dba", "CREATEROLE");
  await database.sql(`ALTER DATABASE ${new URL(database.url).pathname.slice(1)} OWNER TO ${login};
    GRANT sightline_viewer, sightline_editor, sightline_admin TO ${login} WITH ADMIN OPTION`);
  return database.urlAs(login);
}

/** A new database with the kit, three agencies, and the tables above. A hosted one's DBA is no superuser. */
export async function createWorld(postgres = inject("cluster"), { hosted = false } = {}) {
  const database = await createDatabase("empty", postgres);
  const dbaUrl = hosted ? await hostedDba(database) : database.adminUrl;
  await withDatabase(dbaUrl, migrate);
  const dba = await session(dbaUrl);
  await dba(TABLES);
  const sessions = new Map();
  return {
    database,
    dbaUrl,
    dba,
    /** Runs SQL on that login's own connection. */
    async as(login: string, text: string, values?: unknown[]) {
      if (!sessions.has(login)) sessions.set(login, await session(database.urlAs(login)));
      return sessions.get(login)(text, values);
    },
    async member(agency: string, role: string) {
      const login = uniqueName(`${agency}_${role}`);
      await dba(`CREATE ROLE ${login} LOGIN PASSWORD '${PASSWORD}';
        SELECT sightline.enrol('${login}', '${agency}', '${role}')`);
      return login;
    },
  };
}

/** Sends "METHOD /path" to the API. */
export function call(client, request: string, body?, headers = {}) {
  const [method, path] = request.split(" ");
  return client.request(`/api${path}`, {
    method,
    body: typeof body === "object" ? JSON.stringify(body) : body,
    headers: { "content-type": "application/json", ...headers },
  });
}
