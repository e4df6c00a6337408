import { hasCode, ServiceError } from "../base/errors.ts";
import type { Stopwatch } from "../base/stopwatch.ts";
import { type Access, beginSql } from "./begin.ts";
import type { Connection } from "./connection.ts";
import type { Credentials } from "./credentials.ts";
import type { Databases, Freshness } from "./databases.ts";
import { type Sql, sql } from "./sql.ts";
import {
  isOrphanedSession,
  MAX_ORPHANED_SESSIONS,
  mayNotConnect,
  suggestsOutdatedCatalog,
} from "./sqlstate.ts";

export type Transaction = Pick<Connection, "run" | "rows" | "value" | "json" | "batches">;

/**
 * If the work caught a failed statement's error, a bare COMMIT would roll back silently. The SELECT fails
 * instead.
 */
export const COMMIT: Sql = sql`SELECT; COMMIT`;

/** Extra time for PostgreSQL to report its own statement time-out, before the connection is closed. */
const GRACE_MS = 2000;

export interface SessionOptions {
  databases: Databases;
  /** Where reads may run. Writes always go to the primary. */
  freshness: Freshness;
  credentials: Credentials;
  statementTimeoutMs: number;
  /** Aborts when the request is given up; whatever is running is then cancelled. */
  signal: AbortSignal;
  stopwatch: Stopwatch;
}

/** One request's access to the database, as its caller. */
export class Session {
  /** Runs at the start of each transaction, and fails it if the work must not be done. */
  precondition: ((access: Access) => Sql) | undefined;
  readonly #options: SessionOptions;
  #catalogMayBeStale = false;
  #mayHaveCommitted = false;

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  get credentials(): Credentials {
    return this.#options.credentials;
  }

  get signal(): AbortSignal {
    return this.#options.signal;
  }

  get stopwatch(): Stopwatch {
    return this.#options.stopwatch;
  }

  /** A statement has failed in a way that an outdated cached catalogue would explain. */
  get catalogMayBeStale(): boolean {
    return this.#catalogMayBeStale;
  }

  get mayHaveCommitted(): boolean {
    return this.#mayHaveCommitted;
  }

  async read<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    const { connection, end } = await this.#begin("read");
    try {
      return await work(connection);
    } finally {
      end();
    }
  }

  /** Holds the connection until the consumer has taken the last item or has stopped asking. */
  async *stream<T>(work: (transaction: Transaction) => AsyncIterable<T>): AsyncGenerator<T> {
    const { connection, end } = await this.#begin("read");
    try {
      yield* work(connection);
    } finally {
      end();
    }
  }

  /** Resolves only once PostgreSQL has confirmed the commit. The work is never run a second time. */
  async write<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    const { connection, end } = await this.#begin("write");
    try {
      const outcome = await work(connection);
      await connection.run(COMMIT).catch((error: unknown): never => {
        if (!hasCode(error, "Unavailable")) throw error;
        this.#mayHaveCommitted = true;
        // Not a 503, which would invite the client to send the same edit again.
        const message =
          "The database was lost while saving. Check whether the change was made before repeating it.";
        throw new ServiceError("InternalError", message, { cause: error.cause });
      });
      this.#mayHaveCommitted = true;
      return outcome;
    } finally {
      end();
    }
  }

  async #begin(access: Access, failures: number = 0): Promise<{ connection: Connection; end: () => void }> {
    const { databases, freshness, credentials, signal, statementTimeoutMs } = this.#options;
    this.stopwatch.lap("plan");
    const lease = await databases.acquire(credentials, signal, access === "write" ? "primary" : freshness);
    const { connection } = lease;
    const cancel = (): void => connection.close();
    signal.addEventListener("abort", cancel);
    const end = (): void => {
      signal.removeEventListener("abort", cancel);
      connection.onFailure = undefined;
      // The response need not wait for the rollback; the next user of the connection does.
      const reset = connection.inTransaction ? connection.run(sql`ROLLBACK`) : Promise.resolve();
      lease.release(reset.catch(cancel));
    };
    let mayConnect: string | null;
    try {
      signal.throwIfAborted();
      connection.responseTimeoutMs = GRACE_MS;
      mayConnect = await connection.value(beginSql(access, lease, statementTimeoutMs));
    } catch (error) {
      connection.close();
      end();
      // An idle connection can have died unnoticed. None of the work has run yet, so a retry is safe.
      const retries = isOrphanedSession(error)
        ? MAX_ORPHANED_SESSIONS
        : hasCode(error, "Unavailable")
          ? 1
          : 0;
      if (failures < retries) return this.#begin(access, failures + 1);
      throw error;
    }
    if (mayConnect !== "t") {
      this.#catalogMayBeStale = true;
      end();
      throw mayNotConnect();
    }
    connection.responseTimeoutMs = statementTimeoutMs + GRACE_MS;
    connection.onFailure = (cause: unknown): void => {
      this.#catalogMayBeStale ||= suggestsOutdatedCatalog(cause);
    };
    try {
      if (this.precondition) await connection.run(this.precondition(access));
    } catch (error) {
      end();
      throw error;
    }
    this.stopwatch.lap("connect");
    return { connection, end };
  }
}
