import { busy, hasCode, unavailable } from "../base/errors.ts";
import type { Credentials } from "./credentials.ts";
import type { CallerConnection } from "./login.ts";
import { type Lease, LoginPool, type Waiter } from "./login-pool.ts";
import { connectionLimitHit } from "./sqlstate.ts";

export interface PoolOptions {
  /** Connections that may exist at once, counting those being opened or closed. At least 2. */
  budget: number;
  maxWaiting: number;
  maxWaitMs: number;
  open: (credentials: Credentials) => Promise<CallerConnection>;
}

export type { Lease };

/** An unused connection is kept this long, unless another login needs its place. */
const MAX_IDLE_MS = 300_000;
/** How often logins that are waiting are looked at, to see whether they need another connection. */
const REVIEW_MS = 25;
/** For this long, a login that has been accepted may take the place of an idle connection. */
const VERIFIED_LIFETIME_MS = 600_000;
const SWEEP_MS = 500;
/** If no login gets an answer for this long, the database counts as down. */
const OUTAGE_MS = 4000;
/** A tenth of the budget is reserved for credentials that PostgreSQL has not yet accepted. */
const RESERVE_DIVISOR = 10;
/** One login may have half of the budget, and a quarter of the queue. */
const LOGIN_SHARE_DIVISOR = 2;
const QUEUE_SHARE_DIVISOR = 4;
const STOPPING = "The server is stopping.";

/**
 * One pool for each name and password, all within one budget of connections.
 *
 * Logins take turns, and none holds more than half of the budget. A few connections are reserved for
 * credentials that PostgreSQL has not yet accepted, so that wrong passwords never evict a good connection.
 */
export class Pool {
  readonly #options: PoolOptions;
  readonly #reserve: number;
  readonly #maxPerLogin: number;
  readonly #pools = new Map<string, LoginPool>();
  /** The pools that have waiters, in the order of their turns. */
  readonly #queue = new Set<LoginPool>();
  /** Least recently used first. */
  readonly #idle = new Map<CallerConnection, { pool: LoginPool; since: number }>();
  readonly #sweeper: NodeJS.Timeout = setInterval(() => this.#sweep(), SWEEP_MS).unref();
  #review: NodeJS.Timeout | undefined;
  /** Connections that count against the budget, including those being opened or closed. */
  #size = 0;
  #closing = 0;
  /** Connections being opened with credentials that PostgreSQL has not yet accepted. */
  #verifying = 0;
  #waiting = 0;
  #stopped = false;
  /** When PostgreSQL last accepted or refused a login. */
  #answeredAt = 0;
  /** The database is at its connection limit, so nothing is opened until the next sweep. */
  #full = false;
  /** The error of a login that got no answer. Until the next sweep, it refuses logins with no connection. */
  #outage: unknown;

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#reserve = Math.max(1, Math.floor(options.budget / RESERVE_DIVISOR));
    this.#maxPerLogin = Math.floor(options.budget / LOGIN_SHARE_DIVISOR);
  }

  get usage(): { open: number; idle: number; waiting: number } {
    return { open: this.#size, idle: this.#idle.size, waiting: this.#waiting };
  }

  acquire(credentials: Credentials, signal: AbortSignal): Promise<Lease> {
    const { maxWaiting, maxWaitMs } = this.#options;
    const pool = this.#poolOf(credentials);
    return new Promise<Lease>((resolve, reject) => {
      signal.throwIfAborted();
      if (this.#stopped) throw unavailable(STOPPING);
      // The password is known only while a request brings it.
      if (pool.isDueForProof && this.#canUseReserve(pool)) void this.#open(pool, credentials, "proof");
      if (this.#outage && pool.connections.size === 0) throw this.#outage;
      if (this.#waiting >= maxWaiting || pool.waiters.size >= maxWaiting / QUEUE_SHARE_DIVISOR) throw busy();
      const dequeueThen =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          clearTimeout(timer);
          signal.removeEventListener("abort", abort);
          pool.waiters.delete(waiter);
          this.#waiting--;
          this.#queue.delete(pool);
          if (pool.waiters.size > 0) this.#queue.add(pool);
          settle(outcome);
        };
      const waiter: Waiter = { credentials, resolve: dequeueThen(resolve), reject: dequeueThen(reject) };
      const abort = (): void => waiter.reject(signal.reason);
      const timer = setTimeout(() => waiter.reject(busy()), maxWaitMs);
      signal.addEventListener("abort", abort);
      pool.enqueue(waiter);
      this.#waiting++;
      this.#queue.add(pool);
      this.#dispatch();
    });
  }

  /** Makes the login prove its password again before its next statement. */
  forget(login: string): void {
    for (const pool of this.#pools.values()) if (pool.login === login) this.#invalidate(pool);
  }

  async close(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#sweeper);
    for (const pool of [...this.#queue]) this.#refuseAll(pool, unavailable(STOPPING));
    const open = [...this.#pools.values()].flatMap((pool) => [...pool.connections]);
    for (const { connection } of open) connection.close();
    await Promise.all(open.map(({ connection }) => connection.closed));
  }

  #poolOf(credentials: Credentials): LoginPool {
    const pool = this.#pools.get(credentials.key) ?? new LoginPool(credentials);
    this.#pools.set(credentials.key, pool);
    return pool;
  }

  #canUseReserve(pool: LoginPool): boolean {
    const isPaused = this.#full || pool.isPaused;
    return !isPaused && this.#size < this.#options.budget && this.#verifying < this.#reserve;
  }

  #dispatch(): void {
    const capacity = this.#options.budget - this.#reserve;
    // Free the reserve first if verified logins have grown into it, or busy logins would shut new ones out.
    if (this.#size - this.#closing - this.#verifying > capacity) this.#evictFor(0);
    // Connections that are closing will make way for the pools first in line, which need evict nothing.
    let soonFree = this.#closing;
    for (const pool of [...this.#queue]) {
      if (pool.isProved) this.#lendIdle(pool);
      // With no room for a proof, a new connection takes the place of the old ones.
      else if (pool.opening === 0) this.#retireIdle(pool);
      const count = pool.connections.size + pool.opening;
      const [first] = pool.waiters;
      if (!first || !pool.needsAnother || count >= this.#maxPerLogin || this.#full || pool.isPaused) continue;
      if (!pool.provedAt) {
        if (pool.opening === 0 && this.#canUseReserve(pool))
          void this.#open(pool, first.credentials, "first login");
      } else if (this.#size < this.#options.budget && this.#size - this.#verifying < capacity) {
        void this.#open(pool, first.credentials, "another connection");
      } else if (soonFree > 0) soonFree--;
      else this.#evictFor(count);
    }
    if (this.#queue.size === 0 || this.#review) return;
    this.#review = setTimeout((): void => {
      this.#review = undefined;
      this.#dispatch();
    }, REVIEW_MS).unref();
  }

  #lendIdle(pool: LoginPool): void {
    for (const pooled of pool.connections) {
      const [waiter] = pool.waiters;
      if (!waiter) return;
      if (!this.#idle.has(pooled)) continue;
      if (this.#isStale(pooled, pool)) this.#retire(pooled, pool);
      else this.#lend(pooled, pool, waiter);
    }
  }

  #lend(pooled: CallerConnection, pool: LoginPool, waiter: Waiter): void {
    this.#idle.delete(pooled);
    pool.noteLent();
    waiter.resolve({
      ...pooled,
      release: (): void => this.#takeBack(pooled, pool),
      forgetStatements: (): void => {
        for (const { connection } of pool.connections) connection.prepares?.forget();
      },
    });
  }

  #takeBack(pooled: CallerConnection, pool: LoginPool): void {
    const { connection } = pooled;
    if (this.#isStale(pooled, pool)) this.#retire(pooled, pool);
    else this.#idle.set(pooled, { pool, since: Date.now() });
    this.#dispatch();
    if (this.#idle.has(pooled)) connection.sendQueued().catch(() => connection.close());
  }

  /**
   * Closes one idle connection for a login that already holds `alreadyHeld`. Logging in is slow, so a login
   * that has a connection evicts only one that is unused, or whose login has more than its share.
   */
  #evictFor(alreadyHeld: number): void {
    for (const [pooled, { pool, since }] of this.#idle) {
      const unused = Date.now() - since > SWEEP_MS;
      if (alreadyHeld === 0 || unused || pool.connections.size > alreadyHeld + 1) {
        this.#retire(pooled, pool);
        return;
      }
    }
  }

  async #open(
    pool: LoginPool,
    credentials: Credentials,
    purpose: "first login" | "proof" | "another connection",
  ): Promise<void> {
    const verifying = purpose === "another connection" ? 0 : 1;
    const started = Date.now();
    this.#size++;
    this.#verifying += verifying;
    pool.opening++;
    try {
      const pooled = await this.#options.open(credentials);
      this.#answeredAt = Date.now();
      pool.noteLogin(pooled, started);
      void pooled.connection.closed.then(() => {
        this.#retire(pooled, pool);
        this.#size--;
        this.#closing--;
        this.#dispatch();
      });
      // The connections that it has proved are warmer than this one.
      const isSpare =
        purpose === "proof" &&
        [...pool.connections].some((other) => other !== pooled && !pool.isStale(other));
      const [waiter] = pool.waiters;
      if (isSpare || this.#isStale(pooled, pool)) this.#retire(pooled, pool);
      else if (waiter) this.#lend(pooled, pool, waiter);
      else this.#idle.set(pooled, { pool, since: Date.now() });
    } catch (error) {
      this.#size--;
      this.#onOpenFailure(pool, error, started, purpose === "proof");
    } finally {
      this.#verifying -= verifying;
      pool.opening--;
      this.#dispatch();
    }
  }

  #onOpenFailure(pool: LoginPool, error: unknown, started: number, wasProof: boolean): void {
    const full = connectionLimitHit(error);
    const refused = hasCode(error, "Unauthorized", "Forbidden");
    const canServe = (each: LoginPool): boolean => each.connections.size > 0 && each.isProved;
    if (full || refused) this.#answeredAt = Date.now();
    if (full === "login") pool.isPaused = true;
    else if (full) {
      this.#full = true;
      this.#evictFor(pool.connections.size);
    } else if (refused) {
      this.#invalidate(pool);
      this.#refuseAll(pool, error);
    } else if (Date.now() - Math.max(started, this.#answeredAt) > OUTAGE_MS) {
      // Refuse all waiting logins now. Otherwise each would wait for its own time-out, one after another.
      this.#outage = error;
      for (const other of [...this.#queue]) if (!canServe(other)) this.#refuseAll(other, error);
      this.#sweeper.refresh();
    } else if (!canServe(pool)) this.#refuseAll(pool, error);
    else if (wasProof) pool.isPaused = true;
    else [...pool.waiters].at(-1)?.reject(error);
  }

  #isStale(pooled: CallerConnection, pool: LoginPool): boolean {
    return this.#stopped || pool.isStale(pooled);
  }

  #retire(pooled: CallerConnection, pool: LoginPool): void {
    if (!pool.connections.delete(pooled)) return;
    this.#idle.delete(pooled);
    this.#closing++;
    pooled.connection.close();
  }

  #invalidate(pool: LoginPool): void {
    pool.invalidate();
    this.#retireIdle(pool);
  }

  #retireIdle(pool: LoginPool): void {
    for (const pooled of pool.connections) if (this.#idle.has(pooled)) this.#retire(pooled, pool);
  }

  #refuseAll(pool: LoginPool, error: unknown): void {
    for (const waiter of [...pool.waiters]) waiter.reject(error);
  }

  #sweep(): void {
    this.#full = false;
    this.#outage = undefined;
    for (const [pooled, { pool, since }] of this.#idle) {
      if (this.#isStale(pooled, pool) || Date.now() - since > MAX_IDLE_MS) this.#retire(pooled, pool);
    }
    for (const pool of this.#pools.values()) {
      pool.isPaused = false;
      const inUse = pool.connections.size + pool.opening + pool.waiters.size > 0;
      if (!inUse && Date.now() - pool.provedAt > VERIFIED_LIFETIME_MS) this.#pools.delete(pool.key);
    }
    this.#dispatch();
  }
}
