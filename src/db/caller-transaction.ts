/** A transaction on a caller's pooled connection. It begins with its first statement, in the same round trip. */
import { hasCode, unavailable } from "../base/errors.ts";
import { type Access, beginSql, settingsSql } from "./begin.ts";
import type { Connection, Result, Row } from "./connection.ts";
import type { Lease } from "./pool.ts";
import type { Sql } from "./sql.ts";
import {
  isOrphanedSession,
  MAX_ORPHANED_SESSIONS,
  mayNotConnect,
  suggestsOutdatedStatement,
} from "./sqlstate.ts";

export type Transaction = Pick<Connection, "run" | "rows" | "prepared" | "value" | "json" | "batches">;

/** What must hold before a transaction's results may be used, or its changes made. */
export interface Precondition {
  /** They fail if it does not hold, or else each gives one row to judge by. */
  statements: readonly Sql[];
  judge?: (rows: Row[]) => Verdict;
}

export interface Verdict {
  /** The work's results would be wrong, but may be right if the request is handled afresh. */
  isOutdated: boolean;
  /** Further statements, which fail if the precondition does not hold, where its rows leave any doubt. */
  doubts: readonly Sql[];
  /** Runs after each query of the work's, and gives a row if that query's result is outdated. */
  recheck: Sql | undefined;
}

export interface TransactionOptions {
  access: Access;
  acquire: () => Promise<Lease>;
  precondition: Precondition | undefined;
  statementTimeoutMs: number;
  /** Aborts when the request is given up; whatever is running is then cancelled. */
  signal: AbortSignal;
  /** Called for each failure, even if the work then catches the error. */
  onFailure: (cause: unknown, mayPassOnRetry: boolean) => void;
}

/** Extra time for PostgreSQL to report its own statement time-out, before the connection is closed. */
const GRACE_MS = 2000;

export class CallerTransaction implements Transaction {
  readonly #options: TransactionOptions;
  #lease: Lease | undefined;
  #begun: Promise<Connection> | undefined;
  #recheck: Sql | undefined;

  constructor(options: TransactionOptions) {
    this.#options = options;
  }

  async run(statement: Sql): Promise<Result> {
    return (await this.begin()).run(statement);
  }

  rows(statement: Sql): Promise<Row[]> {
    return this.#use((connection) => connection.rows(statement));
  }

  prepared(statement: Sql): Promise<Row[]> {
    return this.#use((connection) => connection.prepared(statement));
  }

  value(statement: Sql): Promise<string | null> {
    return this.#use((connection) => connection.value(statement));
  }

  json<Shape>(statement: Sql): Promise<Shape> {
    return this.#use((connection) => connection.json<Shape>(statement));
  }

  async *batches(statement: Sql, sizeClass?: string): AsyncGenerator<Row[]> {
    let batches: AsyncGenerator<Row[]> | undefined;
    try {
      const first = await this.#use((connection) => {
        batches = connection.batches(statement, sizeClass);
        return batches.next();
      });
      if (first.done || !batches) return;
      yield first.value;
      yield* batches;
    } finally {
      await batches?.return(undefined);
    }
  }

  /** Begins now, with no statement of the work's. A write does, since it must not run unchecked. */
  begin(): Promise<Connection> {
    this.#begun ??= this.#beginWith((connection) => connection.sendQueued());
    return this.#begun;
  }

  /** Undoes whatever has not been committed, and gives the connection back. */
  end(): void {
    const lease = this.#lease;
    if (!lease) return;
    this.#lease = undefined;
    this.#options.signal.removeEventListener("abort", this.#cancel);
    lease.connection.onFailure = undefined;
    lease.connection.onWarning = undefined;
    lease.connection.queueRollback();
    lease.release();
  }

  readonly #cancel = (): void => this.#lease?.connection.close();

  async #use<T>(action: (connection: Connection) => Promise<T>): Promise<T> {
    let outcome: T | undefined;
    const act = async (connection: Connection): Promise<void> => {
      outcome = await action(connection);
    };
    if (this.#begun) await act(await this.#begun);
    else this.#begun = this.#beginWith(act);
    const connection = await this.#begun;
    if (this.#recheck && (await connection.prepared(this.#recheck)).length > 0) this.#startAfresh();
    return outcome as T;
  }

  #startAfresh(cause?: unknown): never {
    this.#options.onFailure(cause, true);
    throw unavailable("The layer is being changed. Try again shortly.", cause);
  }

  async #beginWith(
    first: (connection: Connection) => Promise<void>,
    failures: number = 0,
  ): Promise<Connection> {
    const { access, acquire, precondition, statementTimeoutMs, signal, onFailure } = this.#options;
    const lease = await acquire();
    const { connection } = lease;
    this.#lease = lease;
    signal.throwIfAborted();
    signal.addEventListener("abort", this.#cancel);
    connection.onFailure = (cause: unknown, wasPrepared: boolean): void => {
      const isOutdated = wasPrepared && suggestsOutdatedStatement(cause);
      if (isOutdated) lease.forgetStatements();
      onFailure(cause, isOutdated);
    };

    let mayConnect: boolean | undefined;
    const checked: Row[] = [];
    // The settings are answered at once, so a database that has gone silent is noticed long before the time limit.
    connection.responseTimeoutMs = GRACE_MS;
    connection.queue(beginSql(access, lease));
    connection.queue(settingsSql(lease, statementTimeoutMs), {
      flush: true,
      onRows: ([row]): void => {
        mayConnect = row?.[0] === "t";
        connection.responseTimeoutMs = statementTimeoutMs + GRACE_MS;
      },
    });
    const checks = precondition?.statements ?? [];
    for (const statement of checks)
      connection.queue(statement, { onRows: ([row = []]) => void checked.push(row) });

    try {
      await first(connection);
    } catch (error) {
      if (mayConnect) {
        const verdict = checked.length === checks.length ? precondition?.judge?.(checked) : undefined;
        // The error could quote a row that the precondition would have kept from the caller.
        if (verdict?.isOutdated || verdict?.doubts.length) this.#startAfresh(error);
        throw error;
      }
      if (mayConnect === undefined) {
        connection.close();
        this.end();
        // An idle connection can have died unnoticed. None of the work has run yet, so a retry is safe.
        const retries = isOrphanedSession(error)
          ? MAX_ORPHANED_SESSIONS
          : Number(hasCode(error, "Unavailable"));
        if (failures < retries && !signal.aborted) return this.#beginWith(first, failures + 1);
        throw error;
      }
    }
    if (!mayConnect) {
      const refusal = mayNotConnect();
      onFailure(refusal, false);
      throw refusal;
    }
    const verdict = precondition?.judge?.(checked);
    if (verdict?.isOutdated) this.#startAfresh();
    for (const statement of verdict?.doubts ?? []) await connection.run(statement);
    this.#recheck = verdict?.recheck;
    return connection;
  }
}
