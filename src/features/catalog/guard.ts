/** Keeps the server from serving a table that the SQL kit should protect and does not. PostgreSQL decides which. */

import { unavailable } from "../../base/errors.ts";
import type { Access } from "../../db/begin.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, literal, type Sql, sql } from "../../db/sql.ts";
import type { Layer } from "./layer.ts";
import { queryJson } from "./legacy-text.ts";

/** A kit of the first release has no guard. A newer one loses it in a restore without privileges. */
export type GuardState = "no kit" | "old kit" | "unusable" | "ready";

/** By OID, why each relation must not be served. */
export async function withheldRelations(
  transaction: Transaction,
  state: GuardState,
  warn: (message: string) => void,
): Promise<ReadonlyMap<number, string>> {
  if (state === "unusable") {
    const cause = new Error(
      'The SQL kit is incomplete, so no table can be trusted: run "sightline migrate".',
    );
    throw unavailable("The database needs its DBA's attention.", cause);
  }
  if (state === "old kit")
    warn(
      'The SQL kit is out of date, and cannot tell if a table has lost its protection: run "sightline migrate".',
    );
  if (state !== "ready") return new Map();
  const { document } = await queryJson<{ withheld: [number, string][] }>(
    transaction,
    sql`SELECT json_build_object('withheld', ARRAY(
      SELECT json_build_array(relation::int8, reason) FROM sightline_guard.withheld()))`,
  );
  return new Map(document.withheld);
}

/**
 * Fails if a layer has lost its protection since the catalogue was read. It first takes the locks that a
 * query would, so that the tables stay as checked until the transaction ends.
 */
export function requireProtection(layers: readonly Layer[], access: Access): Sql {
  const tables = layers.map(({ schema, table }) => identifier(schema, table));
  const names = tables.map((table) => literal(table.compile().text));
  const check = sql`SELECT sightline_guard.require_protection(
    ARRAY[${join(names)}]::pg_catalog.regclass[], ${access === "write" ? sql`true` : sql`false`})`;
  return join([...tables.map((table) => sql`SELECT FROM ${table} LIMIT 0`), check], ";");
}
