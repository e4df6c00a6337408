import pg from "pg";
import { afterAll } from "vitest";
import { createDatabase } from "./database.ts";
import { scratchDir } from "./files.ts";
import { startServer } from "./server.ts";

const connections = [];
afterAll(() => Promise.all(connections.map((connection) => connection.end())));

/** Serves a new database in which `setUp` has run. The login may read all of the schema `t`. */
export async function serveTables(setUp: string, settings = {}, after = (_login: string) => "") {
  const database = await createDatabase("empty");
  const login = await database.createLogin("reader");
  await database.sql(`CREATE SCHEMA t; ${setUp};
    GRANT USAGE ON SCHEMA t TO ${login}; GRANT SELECT ON ALL TABLES IN SCHEMA t TO ${login}; ${after(login)}`);
  // Kept open, since a new connection takes longer to load PostGIS than most queries take to run.
  const admin = new pg.Client({ connectionString: database.adminUrl });
  await admin.connect();
  connections.push(admin);
  const config = scratchDir({ "capabilities/service.yaml": JSON.stringify(settings) });
  const server = await startServer(database, { config });
  const client = server.as(login);
  const getFeature = (typeName: string, parameters = {}) =>
    client.wfs({ request: "GetFeature", typeName, ...parameters });
  async function features(typeName: string, parameters = {}) {
    const response = await getFeature(typeName, { outputFormat: "json", ...parameters });
    if (response.status !== 200) throw new Error(`${JSON.stringify(parameters)}\n${response.text}`);
    return response.json.features;
  }
  return {
    database,
    login,
    server,
    client,
    getFeature,
    features,
    /** The integer keys of the features that a request gives. */
    keys: async (typeName: string, parameters = {}) =>
      (await features(typeName, parameters)).map(({ id }) => Number(id.split(".")[1])),
    keysInSql: async (table: string, condition: string) =>
      (await admin.query(`SELECT id FROM ${table} WHERE ${condition} ORDER BY id`)).rows.map(({ id }) => id),
  };
}
