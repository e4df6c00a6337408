/** The statements that begin a caller's transaction. */
import { literal, type Sql, trusted } from "./sql.ts";

export type Access = "read" | "write";

/** What is particular to one login's sessions. */
export interface SessionTraits {
  /** PostGIS's schema, quoted, if the login's search_path lacks it. */
  schemaToAdd: string | null;
  /** The DBA has made SERIALIZABLE this login's isolation level. */
  serializable: boolean;
  /** The platform has client_connection_check_interval, and the DBA has left it off. */
  needsConnectionCheck: boolean;
}

/** How often a busy backend checks that this server is still connected, in case a proxy drops cancel requests. */
const CONNECTION_CHECK_MS = 1000;

/** The statement_timeout that the DBA has set, in milliseconds, or null if there is none. */
const DBA_TIMEOUT =
  "nullif(pg_catalog.date_part('epoch', pg_catalog.current_setting('statement_timeout')::interval)::float8 * 1000::float8, 0::float8)::int";

/** PostgreSQL checks this only at login, which may have been long ago. */
export const MAY_CONNECT =
  "pg_catalog.has_database_privilege(session_user, pg_catalog.current_database(), 'CONNECT')";

export function beginSql(access: Access, { serializable }: SessionTraits): Sql {
  // Without READ WRITE, which would override default_transaction_read_only.
  if (access === "write") return trusted("BEGIN");
  // One snapshot, so that a count and the rows that follow it agree.
  return trusted(`BEGIN ISOLATION LEVEL ${serializable ? "SERIALIZABLE" : "REPEATABLE READ"} READ ONLY`);
}

/**
 * Its first value says whether the login may still connect. Settings are local to the transaction, since a pooler
 * may hand the session to another client after it. None of them loosens a setting of the DBA's.
 */
export function settingsSql(traits: SessionTraits, statementTimeoutMs: number): Sql {
  const settings: Record<string, string> = {
    statement_timeout: `least(${DBA_TIMEOUT}, ${statementTimeoutMs})::text`,
    jit: "'off'",
    DateStyle: "'ISO'",
    extra_float_digits: "'1'",
  };
  if (traits.needsConnectionCheck) settings.client_connection_check_interval = `'${CONNECTION_CHECK_MS}'`;
  if (traits.schemaToAdd) {
    const schema = literal(traits.schemaToAdd).compile().text;
    settings.search_path = `concat_ws(',', nullif(current_setting('search_path'), ''), ${schema})`;
  }
  const calls = Object.entries(settings).map(
    ([name, value]) => `pg_catalog.set_config('${name}', ${value}, true)`,
  );
  return trusted(`SELECT ${[MAY_CONNECT, ...calls].join(", ")}`);
}
