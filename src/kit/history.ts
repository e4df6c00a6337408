/** The number by which an edit can be undone. */
import type { Transaction } from "../db/session.ts";
import { sql } from "../db/sql.ts";

/** False without the kit, with one that has not been migrated, and for a login that may not use it. */
export async function hasHistory(database: Transaction): Promise<boolean> {
  // Naming the function itself would fail the transaction in each of those cases.
  const usable = await database.value(sql`
    SELECT has_schema_privilege(n.oid, 'USAGE') AND has_function_privilege(p.oid, 'EXECUTE')
    FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE n.nspname = 'sightline' AND p.proname = 'current_transaction'`);
  return usable === "t";
}

/**
 * Call it inside a write, after the edits. Undefined if there is nothing to undo: no protected table has been
 * changed, or the database keeps no history.
 */
export async function currentTransaction(database: Transaction): Promise<number | undefined> {
  if (!(await hasHistory(database))) return undefined;
  const number = await database.value(sql`SELECT sightline.current_transaction()`);
  return number === null ? undefined : Number(number);
}
