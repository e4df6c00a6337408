import { readdirSync } from "node:fs";
import { hasCode } from "../../base/errors.ts";
import type { Row } from "../../db/connection.ts";
import type { Transaction } from "../../db/session.ts";
import { sql, sqlFile } from "../../db/sql.ts";
import { pendingMigrations } from "../../kit/migrate.ts";
import { advice, type Finding, type Severity } from "./finding.ts";
import { examineSearch } from "./search.ts";

/**
 * Each file is one query that gives the severity, the problem, the fix and whether that is safe.
 * Its $1 holds the tables that the kit has on record, for which the kit's own comparison speaks.
 * Its $2 holds those that the kit's spatial search serves.
 */
const CHECKS = new URL("../../../sql/doctor/", import.meta.url);
/** Checks that read the kit's tables, which only the DBA can. */
const KIT_CHECKS = new URL("kit/", CHECKS);

export async function examineDatabase(database: Transaction): Promise<Finding[]> {
  // Names then print qualified, so a fix means the same wherever it is pasted.
  await database.run(sql`SET search_path = pg_catalog`);
  const { findings: ofInstallation, hasGuard, isDba } = await examineInstallation(database);
  const recorded = hasGuard ? await database.rows(sql`SELECT * FROM sightline_guard.findings()`) : [];
  const tables = recorded.map(([oid]) => oid ?? null);
  const search = await examineSearch(database, hasGuard);
  return [
    ...(await authentication(database)),
    ...ofInstallation,
    ...recorded.filter(([, severity]) => severity).map(([, ...finding]) => toFinding(finding)),
    ...search.findings,
    ...(await runChecks(database, CHECKS, tables, search.tables)),
    ...(hasGuard && isDba ? await runChecks(database, KIT_CHECKS, tables) : []),
  ];
}

async function runChecks(
  database: Transaction,
  folder: URL,
  ...tables: (string | null)[][]
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const file of readdirSync(folder)
    .filter((name) => name.endsWith(".sql"))
    .sort()) {
    findings.push(...(await database.rows(sqlFile(new URL(file, folder))(...tables))).map(toFinding));
  }
  return findings;
}

function toFinding([severity, problem, fix, safe]: Row): Finding {
  return { severity: severity as Severity, problem: problem ?? "", fix: fix ?? "", safe: safe === "t" };
}

/** For the DBA, after the fixes: notes each table that is in order, which spares the server checking it. */
export async function verifyTables(database: Transaction): Promise<void> {
  const { hasGuard, isDba } = await examineInstallation(database);
  if (hasGuard && isDba) await database.run(sql`SELECT sightline.verify_tables()`);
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

interface Installation {
  findings: Finding[];
  hasGuard: boolean;
  /** The login is the DBA of a kit that is up to date. */
  isDba: boolean;
}

async function examineInstallation(database: Transaction): Promise<Installation> {
  const [[postgis, ownsKit, guard, membersMayUse] = []] = await database.rows(sql`
    SELECT (SELECT 1 FROM pg_extension WHERE extname = 'postgis'),
           has_schema_privilege(to_regnamespace('sightline'), 'CREATE'),
           has_schema_privilege(to_regnamespace('sightline_guard'), 'USAGE'),
           (SELECT has_schema_privilege(to_regrole('sightline_viewer'), n.oid, 'USAGE')
               AND has_schema_privilege('public', to_regnamespace('sightline_guard'), 'USAGE') IS TRUE
               AND (SELECT bool_and(has_function_privilege(to_regrole('sightline_viewer'), p.oid, 'EXECUTE'))
                    FROM pg_proc p WHERE p.pronamespace = n.oid AND p.proname ~ '^(permitted|my|list)_')
            FROM pg_namespace n WHERE n.nspname = 'sightline'
              AND EXISTS (SELECT FROM pg_class c WHERE c.relnamespace = n.oid AND c.relname = 'table_names'))`);
  const pending = ownsKit === "t" ? await pendingMigrations(database) : [];
  const findings = pending.map((name) =>
    advice("warning", `The migration ${name} is not applied.`, "sightline migrate"),
  );
  if (!postgis)
    findings.push(advice("warning", "This database has no PostGIS.", "CREATE EXTENSION postgis;"));
  if (membersMayUse === "f")
    findings.push(
      advice("warning", "The SQL kit has lost its privileges, so every request fails.", "sightline migrate"),
    );
  return { findings, hasGuard: guard === "t", isDba: ownsKit === "t" && pending.length === 0 };
}
