import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, messageOf } from "../base/errors.ts";
import type { Credentials } from "./credentials.ts";
import type { Lease, Pool } from "./pool.ts";
import { type Sql, sql } from "./sql.ts";

/**
 * Where a read may run. "primary": only on the primary. "current": also on a replica that has replayed every
 * commit so far. "recent": also on a replica that lags by no more than the configured limit.
 */
export type Freshness = "primary" | "current" | "recent";

export interface Replica {
  name: string;
  pool: Pool;
}

/** A position in the primary's write-ahead log, and when it was read. */
interface WalPosition {
  lsn: string;
  readAt: number;
}

/** How long a replica is skipped after it failed or was behind. */
const SKIP_AFTER_FAILURE_MS = 5000;
const SKIP_WHEN_BEHIND_MS = 500;
/** Pauses between checks of a replica that is behind. A healthy one catches up within moments. */
const CATCH_UP_WAITS_MS: readonly number[] = [5, 20];
const CHECK_TIMEOUT_MS = 2000;
/** A position after every commit so far. With asynchronous commit, that is beyond what has been flushed. */
const CURRENT_LSN: Sql = sql`
  SELECT CASE pg_catalog.current_setting('synchronous_commit')
    WHEN 'off' THEN pg_catalog.pg_current_wal_insert_lsn() ELSE pg_catalog.pg_current_wal_flush_lsn() END`;

/**
 * The primary and its streaming replicas. Lag is measured against a position in the primary's log, read
 * at a known time: a replica's own clock cannot tell an idle primary from one that it has lost touch with.
 */
export class Databases {
  readonly #primary: Pool;
  readonly #replicas: (Replica & { skipUntil: number })[];
  readonly #maxLagMs: number;
  readonly #warn: (message: string) => void;
  #primaryPosition: WalPosition = { lsn: "", readAt: -Infinity };
  #turn = 0;

  constructor(
    primary: Pool,
    replicas: readonly Replica[],
    maxLagMs: number,
    warn: (message: string) => void,
  ) {
    this.#primary = primary;
    this.#replicas = replicas.map((replica) => ({ ...replica, skipUntil: 0 }));
    this.#maxLagMs = maxLagMs;
    this.#warn = warn;
  }

  get hasReplicas(): boolean {
    return this.#replicas.length > 0;
  }

  get usage(): [string, Pool["usage"]][] {
    return [{ name: "primary", pool: this.#primary }, ...this.#replicas].map(({ name, pool }) => [
      name,
      pool.usage,
    ]);
  }

  async acquire(credentials: Credentials, signal: AbortSignal, freshness: Freshness): Promise<Lease> {
    const candidates =
      freshness === "primary" ? [] : this.#replicas.filter(({ skipUntil }) => skipUntil <= performance.now());
    const first = this.#turn++;
    for (const index of candidates.keys()) {
      const replica = candidates[(first + index) % candidates.length];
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
    replica: Replica & { skipUntil: number },
    credentials: Credentials,
    signal: AbortSignal,
    freshness: Freshness,
  ): Promise<Lease | undefined> {
    const position =
      freshness === "recent" && performance.now() - this.#primaryPosition.readAt < this.#maxLagMs
        ? this.#primaryPosition
        : await this.#readPrimaryPosition(credentials, signal);
    const hasReached = sql`SELECT pg_catalog.pg_is_in_recovery() AND pg_catalog.pg_last_wal_replay_lsn() >= ${position.lsn}::pg_catalog.pg_lsn`;
    let lease: Lease | undefined;
    try {
      lease = await replica.pool.acquire(credentials, signal);
      for (const wait of [0, ...CATCH_UP_WAITS_MS]) {
        if (wait) await sleep(wait);
        if ((await runCheck(lease, hasReached)) === "t") return lease;
      }
      this.#warn(`The replica ${replica.name} is behind, so reads go elsewhere.`);
      replica.skipUntil = performance.now() + SKIP_WHEN_BEHIND_MS;
    } catch (error) {
      // Only an outage counts against the replica: a refused login may just not have been replicated yet.
      if (hasCode(error, "Unavailable") && !signal.aborted) {
        this.#warn(
          `The replica ${replica.name} is not available (${messageOf(error.cause ?? error)}), so reads go elsewhere.`,
        );
        replica.skipUntil = performance.now() + SKIP_AFTER_FAILURE_MS;
      }
    }
    lease?.release();
    return undefined;
  }

  /** The server has no account of its own, so one caller reads the position and all callers share it. */
  async #readPrimaryPosition(credentials: Credentials, signal: AbortSignal): Promise<WalPosition> {
    const lease = await this.#primary.acquire(credentials, signal);
    try {
      const readAt = performance.now();
      const position = { lsn: (await runCheck(lease, CURRENT_LSN)) ?? "", readAt };
      if (readAt > this.#primaryPosition.readAt) this.#primaryPosition = position;
      return position;
    } finally {
      lease.release();
    }
  }
}

function runCheck({ connection }: Lease, statement: Sql): Promise<string | null> {
  connection.responseTimeoutMs = CHECK_TIMEOUT_MS;
  return connection.value(statement);
}
