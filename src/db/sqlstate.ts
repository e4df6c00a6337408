import pg from "pg";
import { type ErrorCode, ServiceError, unavailable } from "../errors.ts";

/** SQLSTATEs, or their two-letter classes, whose message is about the caller's request and safe to pass on. */
const CALLER_ERRORS: Readonly<Record<string, ErrorCode>> = {
  "22": "InvalidValue", // data exception
  "23": "InvalidValue", // integrity constraint
  "23503": "Conflict", // foreign key
  "23505": "Conflict", // unique
  "23P01": "Conflict", // exclusion
  "25006": "Forbidden", // read-only transaction
  "2B": "Conflict", // dependent objects
  "40": "Conflict", // serialisation failure, deadlock
  "42501": "Forbidden", // privilege or row security
  "42704": "NotFound", // undefined object
  "42710": "Conflict", // duplicate object
  "428C9": "InvalidValue", // generated column
  "44": "Forbidden", // a view's check option
  "54": "LimitExceeded",
  "55000": "Conflict", // not in the required state
  P0: "InvalidValue", // raised by a trigger or function
  P0002: "NotFound",
};

/** SQLSTATEs that a statement can meet because it was planned from a catalogue that has changed since. */
const OUTDATED_CATALOG_STATES: ReadonlySet<string> = new Set([
  "22P02", // a value does not fit the column's type
  "3F000", // undefined schema
  "42501", // privilege
  "42703", // undefined column
  "42704", // undefined type
  "42725", // ambiguous function or operator
  "42804", // mismatched type
  "42809", // another kind of relation
  "42846", // no such cast
  "42883", // undefined function or operator
  "428C9", // generated column
  "42P01", // undefined table
  "55000", // a view that cannot be updated, or is not populated
  "XX000", // PostGIS met another SRID, or a relation vanished under the statement
]);

/** Classes that mean the database cannot serve anyone just now. */
const OUTAGE_CLASSES: readonly string[] = ["08", "53", "57", "58"];
/** Of a statement, a lock, an idle transaction and a whole one. */
const TIME_OUTS: readonly string[] = ["57014", "55P03", "25P03", "25P04"];
/** PostGIS raises everything, bad coordinates included, as an internal error from these source files. */
const POSTGIS_SOURCE = /^(lwgeom|geography|gserialized)/;

export const WRONG_CREDENTIALS = "The user name or password is wrong.";
const DATABASE_DOWN = "The database is not available. Try again shortly.";

export function sqlStateOf(error: unknown): string | undefined {
  const source = error instanceof ServiceError ? error.cause : error;
  return source instanceof pg.DatabaseError ? source.code : undefined;
}

export function suggestsOutdatedCatalog(error: unknown): boolean {
  return OUTDATED_CATALOG_STATES.has(sqlStateOf(error) ?? "");
}

export function timedOut(cause?: unknown): ServiceError {
  return new ServiceError("Timeout", "The query ran past the time limit. Ask for less at once.", { cause });
}

/** What a failed statement means to the caller. DETAIL is left out: it can quote rows that they cannot see. */
export function statementError(cause: unknown): ServiceError {
  if (cause instanceof ServiceError) return cause;
  if (!(cause instanceof pg.DatabaseError)) return unavailable(DATABASE_DOWN, cause);
  const state = cause.code ?? "";
  if (TIME_OUTS.includes(state)) return timedOut(cause);
  // A replica cancels a query that holds up its recovery, which is no fault of the request.
  if (OUTAGE_CLASSES.includes(state.slice(0, 2)) || (state.startsWith("40") && cause.file === "postgres.c"))
    return unavailable(DATABASE_DOWN, cause);
  const code = POSTGIS_SOURCE.test(cause.file ?? "")
    ? "InvalidValue"
    : (CALLER_ERRORS[state] ?? CALLER_ERRORS[state.slice(0, 2)]);
  if (code) return new ServiceError(code, cause.message, { locator: cause.column, cause });
  return new ServiceError("InternalError", `The database could not run the query (SQLSTATE ${state}).`, {
    cause,
  });
}

/** Whose connection limit a login ran into, if that is why it failed. */
export function fullFor(error: unknown): "login" | "everyone" | undefined {
  const cause = error instanceof ServiceError ? error.cause : error;
  if (!(cause instanceof pg.DatabaseError) || cause.code !== "53300") return undefined;
  return cause.routine === "InitializeSessionUserId" ? "login" : "everyone";
}

export function isHbaRejection(error: unknown): boolean {
  return error instanceof pg.DatabaseError && error.code === "28000" && error.message.includes("pg_hba.conf");
}

/** What a failed login means to the caller. Unknown, wrong, locked and expired all read the same. */
export function loginError(cause: unknown): ServiceError {
  if (cause instanceof ServiceError) return cause;
  if (!(cause instanceof pg.DatabaseError)) return unavailable(DATABASE_DOWN, cause);
  // PgBouncer reports every failure as a protocol violation.
  const refusedByPooler =
    cause.code === "08P01" &&
    /authentication failed|no such user|not permitted to log in/i.test(cause.message);
  if (cause.code?.startsWith("28") || refusedByPooler) {
    return new ServiceError("Unauthorized", WRONG_CREDENTIALS, { cause });
  }
  if (cause.code === "42501") {
    return new ServiceError("Forbidden", "This login may not connect to the database.", { cause });
  }
  return unavailable(DATABASE_DOWN, cause);
}
