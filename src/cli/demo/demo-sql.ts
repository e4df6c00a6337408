import { readdir, readFile } from "node:fs/promises";
import { sketchSql } from "./sketch-sql.ts";

const SCRIPTS = new URL("../../../sql/demo/", import.meta.url);

/**
 * The SQL texts that load the demo. Run them in order, in one transaction, as a superuser, in a
 * database that has PostGIS and the SQL kit.
 */
export async function demoStatements(): Promise<string[]> {
  const names = (await readdir(SCRIPTS)).filter((name) => name.endsWith(".sql")).sort();
  const scripts = await Promise.all(names.map((name) => readFile(new URL(name, SCRIPTS), "utf8")));
  return [sketchSql(), ...scripts];
}
