import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, messageOf } from "../base/errors.ts";
import type { Credentials } from "./credentials.ts";
import type { Lease, Pool } from "./pool.ts";
import { type Sql, sql } from "./sql.ts";

/**
 * How new the data must be: from the primary itself; from anywhere that has all the primary has now; or
 * from anywhere that has all it had within the lag bound.
 */
export type Freshness = "primary" | "current" | "recent";

export interface Replica {
  name: string;
  pool: Pool;
}

/** How long a replica that failed, or was behind, is left alone. */
const [REST_AFTER_FAILURE_MS, REST_WHEN_BEHIND_MS] = [5000, 500];
/** A healthy replica has a commit within moments, which is worth waiting for. */
const CATCH_UP_WAITS_MS: readonly number[] = [5, 20];
const CHECK_TIMEOUT_MS = 2000;
/** Past every commit so far. An asynchronous one is confirmed before it is flushed. */
const LOG_POSITION: Sql = sql`
  SELECT CASE pg_catalog.current_setting('synchronous_commit')
    WHEN 'off' THEN pg_catalog.pg_current_wal_insert_lsn() ELSE pg_catalog.pg_current_wal_flush_lsn() END`;

/**
 * The primary and its streaming replicas. Lag is measured against a position in the primary's log, read
 * at a known time: a replica's own clock cannot tell an idle primary from one that it has lost touch with.
 */
export class Databases {
  readonly #primary: Pool;
  readonly #replicas: (Replica & { restsUntil: number })[];
  readonly #maxLagMs: number;
  readonly #warn: (message: string) => void;
  #mark = { position: "", at: -Infinity };
  #turn = 0;

  constructor(
    primary: Pool,
    replicas: readonly Replica[],
    maxLagMs: number,
    warn: (message: string) => void,
  ) {
    this.#primary = primary;
    this.#replicas = replicas.map((replica) => ({ ...replica, restsUntil: 0 }));
    this.#maxLagMs = maxLagMs;
    this.#warn = warn;
  }

  get usage(): [string, Pool["usage"]][] {
    return [{ name: "primary", pool: this.#primary }, ...this.#replicas].map(({ name, pool }) => [
      name,
      pool.usage,
    ]);
  }

  async acquire(credentials: Credentials, signal: AbortSignal, freshness: Freshness): Promise<Lease> {
    const awake =
      freshness === "primary"
        ? []
        : this.#replicas.filter(({ restsUntil }) => restsUntil <= performance.now());
    const first = this.#turn++;
    for (const index of awake.keys()) {
      const replica = awake[(first + index) % awake.length];
      const lease = replica && (await this.#tryReplica(replica, credentials, signal, freshness));
      if (lease) return lease;
    }
    return this.#primary.acquire(credentials, signal);
  }

  forget(login: string): void {
    for (const pool of this.#pools) pool.forget(login);
  }

  async close(): Promise<void> {
    await Promise.all(this.#pools.map((pool) => pool.close()));
  }

  get #pools(): Pool[] {
    return [this.#primary, ...this.#replicas.map(({ pool }) => pool)];
  }

  async #tryReplica(
    replica: Replica & { restsUntil: number },
    credentials: Credentials,
    signal: AbortSignal,
    freshness: Freshness,
  ): Promise<Lease | undefined> {
    const mark =
      freshness === "recent" && performance.now() - this.#mark.at < this.#maxLagMs
        ? this.#mark
        : await this.#newMark(credentials, signal);
    const hasReached = sql`SELECT pg_catalog.pg_is_in_recovery() AND pg_catalog.pg_last_wal_replay_lsn() >= ${mark.position}::pg_catalog.pg_lsn`;
    let lease: Lease | undefined;
    try {
      lease = await replica.pool.acquire(credentials, signal);
      for (const wait of [0, ...CATCH_UP_WAITS_MS]) {
        if (wait) await sleep(wait);
        if ((await quickly(lease, hasReached)) === "t") return lease;
      }
      this.#warn(`The replica ${replica.name} is behind, so reads go elsewhere.`);
      replica.restsUntil = performance.now() + REST_WHEN_BEHIND_MS;
    } catch (error) {
      // A login that is too new for the replica says nothing of its health.
      if (hasCode(error, "Unavailable") && !signal.aborted) {
        this.#warn(
          `The replica ${replica.name} is not available (${messageOf(error.cause ?? error)}), so reads go elsewhere.`,
        );
        replica.restsUntil = performance.now() + REST_AFTER_FAILURE_MS;
      }
    }
    lease?.release();
    return undefined;
  }

  /** The server has no account of its own, so whichever caller needs a mark takes it for all. */
  async #newMark(credentials: Credentials, signal: AbortSignal): Promise<{ position: string; at: number }> {
    const lease = await this.#primary.acquire(credentials, signal);
    try {
      const at = performance.now();
      const mark = { position: (await quickly(lease, LOG_POSITION)) ?? "", at };
      if (at > this.#mark.at) this.#mark = mark;
      return mark;
    } finally {
      lease.release();
    }
  }
}

function quickly({ connection }: Lease, statement: Sql): Promise<string | null> {
  connection.patienceMs = CHECK_TIMEOUT_MS;
  return connection.value(statement);
}
