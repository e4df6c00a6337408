import type { Transaction } from "../db/session.ts";
import { sql } from "../db/sql.ts";
import { sqlStateOf } from "../db/sqlstate.ts";
import { hasCode, type ServiceError } from "../errors.ts";
import { createUser, listUsers } from "./users.ts";
import { ImportError, readUsersCsv } from "./users-csv.ts";

const DUPLICATE_OBJECT = "42710";

export interface ImportOptions {
  encoding?: string;
  /** For lines that name none. */
  agency?: string;
  onProgress?: (done: number, total: number) => void;
}

/** The kit quotes the name that it refuses, and on a line whose cells have slipped that may be the password. */
function withoutCells(error: ServiceError): string {
  if (error.code === "NotFound") return "No agency has this code.";
  return sqlStateOf(error) === DUPLICATE_OBJECT ? "The login is taken." : error.message;
}

/** Tries every line, so that one run reports every problem. The caller's transaction makes it all or nothing. */
export async function importUsers(
  database: Transaction,
  csv: Uint8Array,
  options: ImportOptions = {},
): Promise<number> {
  // Someone who may not manage users hears that once, and not for each line.
  await listUsers(database);
  const { users, problems } = readUsersCsv(csv, options.encoding);
  await database.run(sql`SAVEPOINT line`);
  for (const [index, user] of users.entries()) {
    try {
      await createUser(database, { ...user, agency: user.agency ?? options.agency });
      await database.run(sql`RELEASE line; SAVEPOINT line`);
    } catch (error) {
      if (!hasCode(error, "InvalidValue", "Conflict", "NotFound", "Forbidden")) throw error;
      problems.push({ line: user.line, message: withoutCells(error) });
      await database.run(sql`ROLLBACK TO line`);
    }
    options.onProgress?.(index + 1, users.length);
  }
  if (problems.length > 0) throw new ImportError(problems.sort((a, b) => a.line - b.line));
  return users.length;
}
