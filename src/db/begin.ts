/** How a caller's transaction begins: one round trip that sets it up and checks the right to connect. */
import type { CallerConnection } from "./login.ts";
import { literal, type Sql, trusted } from "./sql.ts";

export type Access = "read" | "write";

/**
 * How often a busy backend checks that this server is still connected, in case a proxy drops cancel requests.
 */
const CONNECTION_CHECK_MS = 1000;

/** The statement_timeout that the DBA has set, in milliseconds, or null if there is none. */
const DBA_TIMEOUT =
  "nullif(extract(epoch FROM pg_catalog.current_setting('statement_timeout')::interval) * 1000, 0)::int";

/** PostgreSQL checks this only at login, which behind a pooler may have been hours ago. */
export const MAY_CONNECT =
  "pg_catalog.has_database_privilege(session_user, pg_catalog.current_database(), 'CONNECT')";

/**
 * The statements that begin a transaction. The last one's first value says whether the login may still
 * connect. Settings are local to the transaction, since a pooler may hand the session to another client after
 * it. None of them loosens a setting of the DBA's.
 */
export function beginSql(access: Access, login: CallerConnection, statementTimeoutMs: number): Sql {
  // One snapshot, so that a count and the rows that follow it agree.
  const isolation = login.serializable ? "SERIALIZABLE" : "REPEATABLE READ";
  const settings: Record<string, string> = {
    statement_timeout: `least(${DBA_TIMEOUT}, ${statementTimeoutMs})::text`,
  };
  if (login.needsConnectionCheck) settings.client_connection_check_interval = `'${CONNECTION_CHECK_MS}'`;
  if (login.schemaToAdd) {
    const schema = literal(login.schemaToAdd).compile().text;
    settings.search_path = `concat_ws(',', nullif(current_setting('search_path'), ''), ${schema})`;
  }
  const calls = Object.entries(settings).map(
    ([name, value]) => `pg_catalog.set_config('${name}', ${value}, true)`,
  );
  const statements = [
    // Without READ WRITE, which would override default_transaction_read_only.
    access === "write" ? "BEGIN" : `BEGIN ISOLATION LEVEL ${isolation} READ ONLY`,
    "SET LOCAL jit = off",
    "SET LOCAL DateStyle = ISO",
    "SET LOCAL extra_float_digits = 1",
    `SELECT ${[MAY_CONNECT, ...calls].join(", ")}`,
  ];
  return trusted(statements.join(";"));
}
