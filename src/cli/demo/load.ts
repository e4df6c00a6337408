import { atomically, withDatabase } from "../../db/dba.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, sql, trusted } from "../../db/sql.ts";
import { migrate } from "../../kit/migrate.ts";
import { demoStatements } from "./demo-sql.ts";

export const DEMO_PASSWORD = "demo";
export const DEMO_PUBLIC_LOGIN = "demo_public";
export const DEMO_LOGINS: readonly { login: string; description: string }[] = [
  { login: "alameda1", description: "Admin of the City of Alameda" },
  { login: "alamedacnty1", description: "Admin of Alameda County; Oakland shares with this login" },
  { login: "oakland1", description: "Admin of the City of Oakland" },
  { login: "oakland_editor", description: "Editor at Oakland" },
  { login: "oakland_viewer", description: "Viewer at Oakland" },
];

/** Makes whatever is missing of the demo database. What users have changed in it stays. */
export async function ensureDemo(adminUrl: (database: string) => string, name: string): Promise<void> {
  await withDatabase(adminUrl("postgres"), async (database): Promise<void> => {
    if (await database.value(sql`SELECT 1 FROM pg_database WHERE datname = ${name}`)) return;
    await database.run(sql`CREATE DATABASE ${identifier(name)}`);
  });
  await withDatabase(adminUrl(name), loadDemo);
}

/** Needs a superuser. False if the schema `traffic` was there already, which is then left alone. */
export async function loadDemo(database: Transaction): Promise<boolean> {
  await database.run(sql`CREATE EXTENSION IF NOT EXISTS postgis`);
  await migrate(database);
  if (await database.value(sql`SELECT to_regnamespace('traffic')`)) return false;
  await atomically(database, async (): Promise<void> => {
    for (const statement of await demoStatements()) await database.run(trusted(statement));
  });
  return true;
}
