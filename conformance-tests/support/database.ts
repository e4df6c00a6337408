import { randomBytes } from "node:crypto";
import pg from "pg";
import { inject } from "vitest";

export const PASSWORD = "demo";

/** Logins belong to the whole cluster, which test files share, so each needs a name of its own. */
export const uniqueName = (stem: string) => `${stem}_${randomBytes(4).toString("hex")}`;

/** Runs SQL on a connection of its own, and gives the rows of the last statement. */
export async function query(connectionString: string, text: string, values?: unknown[]) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

export function databaseAt(adminUrl: string) {
  const urlAs = (username: string, password = PASSWORD) =>
    Object.assign(new URL(adminUrl), { username, password }).href;
  return {
    adminUrl,
    /** Without credentials, as the server takes it. */
    url: urlAs("", ""),
    urlAs,
    /** As the superuser. */
    sql: (text: string, values?: unknown[]) => query(adminUrl, text, values),
    sqlAs: (login: string, text: string, values?: unknown[]) => query(urlAs(login), text, values),
    async createLogin(stem: string, attributes = "") {
      const login = uniqueName(stem);
      await query(adminUrl, `CREATE ROLE ${login} LOGIN PASSWORD '${PASSWORD}' ${attributes}`);
      return login;
    },
  };
}

/** A private copy of the demo, or of a database that has only PostGIS. */
export async function createDatabase(template: "demo" | "empty", { adminUrl } = inject("cluster")) {
  const name = uniqueName(template);
  await query(adminUrl, `CREATE DATABASE ${name} TEMPLATE ${template} STRATEGY FILE_COPY`);
  return databaseAt(Object.assign(new URL(adminUrl), { pathname: `/${name}` }).href);
}
