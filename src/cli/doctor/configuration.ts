import { loadServiceConfig } from "../../base/config/service.ts";
import { SetupError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";
import { StyleFolder } from "../../maps/style/folder.ts";
import { advice, type Finding } from "./finding.ts";

/** The files of --config, by themselves and against the database. */
export async function examineConfiguration(database: Transaction, configDir: string): Promise<Finding[]> {
  const folder = new StyleFolder(configDir);
  const findings = (await folder.refresh()).map(({ broken, message }) =>
    advice("warning", message, broken ? "Mend the file." : "Change or remove that part of the style."),
  );
  const rules = folder.rules ?? {};
  const roles = Object.values(rules).flatMap((entries) => entries.flatMap(({ role }) => role ?? []));
  const noSuchRoles = await database.rows(sql`
    SELECT DISTINCT name FROM unnest(${roles}::text[]) AS name
    WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = name)`);
  for (const [role] of noSuchRoles) {
    findings.push(
      advice(
        "warning",
        `roles.yaml names "${role}", which is no PostgreSQL role.`,
        "Correct the name, or create the role.",
      ),
    );
  }
  findings.push(...(await noSuchTables(database, "roles.yaml", Object.keys(rules))));
  return [...findings, ...(await examineService(database, configDir))];
}

async function examineService(database: Transaction, configDir: string): Promise<Finding[]> {
  try {
    const { layers, groups } = loadServiceConfig(configDir);
    const names = [...Object.keys(layers), ...Object.values(groups).flatMap((group) => group.layers)];
    const findings = await noSuchTables(database, "service.yaml", names);
    for (const [name, { key = [] }] of Object.entries(layers)) {
      const absent = await database.rows(sql`
        SELECT wanted FROM unnest(${key}::text[]) AS wanted, pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE n.nspname || ':' || c.relname = ${name}
          AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = wanted)`);
      for (const [column] of absent) {
        findings.push(
          advice(
            "warning",
            `service.yaml gives ${name} the key "${column}", a column that it lacks.`,
            "Correct the key.",
          ),
        );
      }
    }
    return findings;
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return [advice("warning", error.message, "Mend the file: the server does not start with it.")];
  }
}

async function noSuchTables(database: Transaction, file: string, names: string[]): Promise<Finding[]> {
  const rows = await database.rows(sql`
    SELECT unnest(${names}::text[])
    EXCEPT SELECT n.nspname || ':' || c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace`);
  return rows.map(([name]) =>
    advice("warning", `${file} names ${name}, which is no table or view.`, "Correct or remove the name."),
  );
}
