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
  /** Gives further statements, which fail if it does not hold, where those rows leave any doubt. */
  doubts?: (rows: Row[]) => readonly Sql[];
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
    if (this.#begun) return action(await this.#begun);
    let outcome: T | undefined;
    this.#begun = this.#beginWith(async (connection): Promise<void> => {
      outcome = await action(connection);
    });
    await this.#begun;
    return outcome as T;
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
        if (checked.length < checks.length || !precondition?.doubts?.(checked).length) throw error;
        // The error could quote a row that the precondition would have kept from the caller.
        onFailure(error, true);
        throw unavailable("The layer is being changed. Try again shortly.", error);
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
    for (const statement of precondition?.doubts?.(checked) ?? []) await connection.run(statement);
    return connection;
  }
}
