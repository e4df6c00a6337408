import { hasCode, ServiceError } from "../errors.ts";
import type { Stopwatch } from "../stopwatch.ts";
import type { Connection } from "./connection.ts";
import type { Credentials } from "./credentials.ts";
import type { Databases, Freshness } from "./databases.ts";
import type { Lease } from "./pool.ts";
import { type Sql, sql, trusted } from "./sql.ts";
import { suggestsOutdatedCatalog } from "./sqlstate.ts";

export type Transaction = Pick<Connection, "run" | "rows" | "value" | "json" | "batches">;

const ACCESS_MODES = {
  // One snapshot, so that a count and the rows that follow it agree.
  read: "ISOLATION LEVEL REPEATABLE READ READ ONLY",
  stream: "ISOLATION LEVEL REPEATABLE READ READ ONLY",
  write: "READ WRITE",
} as const;
type Access = keyof typeof ACCESS_MODES;

/** After a failure that the work swallowed, COMMIT alone would roll back and report no error. */
export const COMMIT: Sql = sql`SELECT; COMMIT`;

/** Time for PostgreSQL to report its own statement time-out, before it is taken for dead. */
const GRACE_MS = 2000;

export interface SessionOptions {
  databases: Databases;
  /** Of what is read. Writes go to the primary. */
  freshness: Freshness;
  credentials: Credentials;
  statementTimeoutMs: number;
  /** Aborts when the request is given up; whatever is running is then cancelled. */
  signal: AbortSignal;
  stopwatch: Stopwatch;
}

/** One request's access to the database, as its caller. */
export class Session {
  readonly #options: SessionOptions;
  #doubtsCatalog = false;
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

  /** A statement has failed as it would if the remembered catalogue were out of date. */
  get doubtsCatalog(): boolean {
    return this.#doubtsCatalog;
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
    const { connection, end } = await this.#begin("stream");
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

  async #begin(
    access: Access,
    mayRetry: boolean = true,
  ): Promise<{ connection: Connection; end: () => void }> {
    const { databases, freshness, credentials, signal, statementTimeoutMs } = this.#options;
    this.stopwatch.lap("plan");
    const lease = await databases.acquire(credentials, signal, access === "write" ? "primary" : freshness);
    const { connection } = lease;
    const cancel = (): void => connection.close();
    signal.addEventListener("abort", cancel);
    connection.onFailure = (cause: unknown): void => {
      this.#doubtsCatalog ||= suggestsOutdatedCatalog(cause);
    };
    const end = (): void => {
      signal.removeEventListener("abort", cancel);
      connection.cancelAfterMs = 0;
      connection.onFailure = undefined;
      // The response need not wait for the rollback; the next user of the connection does.
      const tidied = connection.inTransaction ? connection.run(sql`ROLLBACK`) : Promise.resolve();
      lease.release(tidied.catch(cancel));
    };
    try {
      signal.throwIfAborted();
      connection.patienceMs = GRACE_MS;
      // PostgreSQL's clock runs on between a cursor's batches, and would end a long download.
      const timedHere = access === "stream";
      await connection.run(beginning(access, lease, timedHere ? 0 : statementTimeoutMs));
      connection.cancelAfterMs = timedHere ? statementTimeoutMs : 0;
      connection.patienceMs = statementTimeoutMs + GRACE_MS;
      this.stopwatch.lap("connect");
      return { connection, end };
    } catch (error) {
      connection.close();
      end();
      // An idle connection can have died unnoticed, and nothing has run on it yet.
      if (mayRetry && hasCode(error, "Unavailable")) return this.#begin(access, false);
      throw error;
    }
  }
}

/** Settings are local to the transaction, since a pooler may hand the session to another client after it. */
function beginning(access: Access, { schemaToAdd }: Lease, statementTimeoutMs: number): Sql {
  const statements = [
    `BEGIN ${ACCESS_MODES[access]}`,
    `SET LOCAL statement_timeout = ${statementTimeoutMs}`,
    "SET LOCAL jit = off",
    "SET LOCAL DateStyle = ISO",
    "SET LOCAL extra_float_digits = 1",
  ];
  if (schemaToAdd) {
    const schema = `E'${schemaToAdd.replace(/['\\]/g, "\\$&")}'`;
    const path = `concat_ws(',', nullif(current_setting('search_path'), ''), ${schema})`;
    statements.push(`SELECT set_config('search_path', ${path}, true)`);
  }
  return trusted(statements.join(";"));
}
