import { readdirSync } from "node:fs";
import type { Transaction } from "../db/session.ts";
import { sql, sqlFile } from "../db/sql.ts";
import { hasCode } from "../errors.ts";
import { pendingMigrations } from "../kit/migrate.ts";
import { advice, type Finding, type Severity } from "./finding.ts";

/** Each file is one query that gives the severity, the problem, the fix and whether that is safe. */
const CHECKS = new URL("../../sql/doctor/", import.meta.url);

export async function examineDatabase(database: Transaction): Promise<Finding[]> {
  // Names then print qualified, so a fix means the same wherever it is pasted.
  await database.run(sql`SET search_path = pg_catalog`);
  const findings = [...(await authentication(database)), ...(await installation(database))];
  for (const file of readdirSync(CHECKS).sort()) {
    for (const [severity, problem, fix, safe] of await database.rows(sqlFile(new URL(file, CHECKS))())) {
      findings.push({
        severity: severity as Severity,
        problem: problem ?? "",
        fix: fix ?? "",
        safe: safe === "t",
      });
    }
  }
  return findings;
}

async function authentication(database: Transaction): Promise<Finding[]> {
  try {
    const lines = await database.rows(sql`
      SELECT line_number, auth_method, array_to_string(user_name, ', ') FROM pg_hba_file_rules
      WHERE (auth_method = 'trust' OR (auth_method = 'ident' AND type <> 'local'))
        AND EXISTS (
          SELECT FROM unnest(database) AS name
          WHERE name IN ('all', 'sameuser', 'samerole', 'samegroup', current_database())
            OR CASE WHEN name LIKE '/%' THEN current_database() ~ substr(name, 2) END)`);
    return lines.map(([line, method, users]) =>
      advice(
        "leak",
        `Line ${line} of pg_hba.conf uses ${method}, which lets ${users} log in without a password.`,
        "Change it to scram-sha-256, then run: SELECT pg_reload_conf();",
      ),
    );
  } catch (error) {
    if (!hasCode(error, "Forbidden")) throw error;
    return [
      advice(
        "warning",
        "pg_hba.conf was not checked: only a superuser can read it.",
        "Make sure that no line uses trust.",
      ),
    ];
  }
}

async function installation(database: Transaction): Promise<Finding[]> {
  const [[postgis, kit] = []] = await database.rows(sql`
    SELECT (SELECT 1 FROM pg_extension WHERE extname = 'postgis'),
           has_schema_privilege(to_regnamespace('sightline'), 'CREATE')`);
  const pending = kit === "t" ? await pendingMigrations(database) : [];
  return [
    ...(postgis ? [] : [advice("warning", "This database has no PostGIS.", "CREATE EXTENSION postgis;")]),
    ...pending.map((name) => advice("warning", `The migration ${name} is not applied.`, "sightline migrate")),
  ];
}
