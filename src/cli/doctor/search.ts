import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";
import type { Finding } from "./finding.ts";

/** The OIDs of the tables that the kit's spatial search can serve, and the indexes that it lacks for them. */
export async function examineSearch(
  database: Transaction,
  hasGuard: boolean,
): Promise<{ tables: (string | null)[]; findings: Finding[] }> {
  const hasSearch =
    hasGuard && (await database.value(sql`SELECT to_regproc('sightline_guard.searchable_tables')`));
  if (!hasSearch) return { tables: [], findings: [] };
  const rows = await database.rows(sql`
    SELECT relation, relation::regclass, array_to_string(missing_indexes, '; ') FROM sightline_guard.searchable_tables()`);
  return {
    tables: rows.map(([oid]) => oid ?? null),
    findings: rows
      .filter(([, , statements]) => statements)
      .map(([, name, statements]) => ({
        severity: "slow",
        problem: `${name} lacks its search index, so every map reads the whole table.`,
        fix: `${statements};`,
        safe: true,
      })),
  };
}
