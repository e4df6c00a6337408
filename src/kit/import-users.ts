import { hasCode, type ServiceError } from "../base/errors.ts";
import type { Transaction } from "../db/session.ts";
import { sql } from "../db/sql.ts";
import { sqlStateOf } from "../db/sqlstate.ts";
import { createUser, listUsers, type NewUser } from "./users.ts";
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

/** Why the user was refused, if they were. */
async function attempt(database: Transaction, user: NewUser): Promise<string | undefined> {
  try {
    await createUser(database, user);
    return undefined;
  } catch (error) {
    if (!hasCode(error, "InvalidValue", "Conflict", "NotFound", "Forbidden")) throw error;
    return withoutCells(error);
  }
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
  for (const [index, line] of users.entries()) {
    const user = { ...line, agency: line.agency ?? options.agency };
    const problem = await attempt(database, user);
    if (problem) {
      problems.push({ line: line.line, message: problem });
      await database.run(sql`ROLLBACK TO line`);
    } else {
      await database.run(sql`RELEASE line; SAVEPOINT line`);
    }
    options.onProgress?.(index + 1, users.length);
  }
  if (problems.length > 0) throw new ImportError(problems.sort((a, b) => a.line - b.line));
  return users.length;
}
