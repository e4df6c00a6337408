import { readdirSync, readFileSync } from "node:fs";
import { atomically } from "../db/dba.ts";
import type { Transaction } from "../db/session.ts";
import { sql, trusted } from "../db/sql.ts";
import { SetupError } from "../errors.ts";

/** One folder for each migration, named NNN-topic. Its files run in the order of their names. */
const MIGRATIONS = new URL("../../sql/migrations/", import.meta.url);

function numbered(folder: URL): string[] {
  return readdirSync(folder)
    .filter((name) => /^\d+-[\w-]+(\.sql)?$/.test(name))
    .sort();
}

/** Applies what is missing, all or nothing, and returns the names of those migrations. */
export function migrate(database: Transaction): Promise<string[]> {
  return atomically(database, async (): Promise<string[]> => {
    // A second run waits for the lock and must then see what the first did, whatever the site's default.
    await database.run(sql`SET TRANSACTION ISOLATION LEVEL READ COMMITTED`);
    await database.run(sql`SELECT pg_advisory_xact_lock(hashtext('sightline.migrate'))`);
    await database.run(sql`
      CREATE SCHEMA IF NOT EXISTS sightline;
      CREATE TABLE IF NOT EXISTS sightline.migrations (
        name text PRIMARY KEY,
        applied_at timestamptz NOT NULL DEFAULT now())`);
    const pending = await pendingMigrations(database);
    for (const name of pending) {
      const folder = new URL(`${name}/`, MIGRATIONS);
      for (const file of numbered(folder)) {
        await database.run(trusted(readFileSync(new URL(file, folder), "utf8")));
      }
      await database.run(sql`INSERT INTO sightline.migrations (name) VALUES (${name})`);
    }
    return pending;
  });
}

export async function pendingMigrations(database: Transaction): Promise<string[]> {
  const known = numbered(MIGRATIONS);
  if (!(await database.value(sql`SELECT to_regclass('sightline.migrations')`))) return known;
  const applied = (await database.rows(sql`SELECT name FROM sightline.migrations`)).map(
    ([name]) => name ?? "",
  );
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown) throw new SetupError(`The database has the newer migration ${unknown}: upgrade Sightline.`);
  return known.filter((name) => !applied.includes(name));
}
