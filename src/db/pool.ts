import { busy, hasCode, unavailable } from "../base/errors.ts";
import type { Credentials } from "./credentials.ts";
import type { CallerConnection } from "./login.ts";
import { fullFor } from "./sqlstate.ts";

export interface PoolOptions {
  /** Connections that may exist at once, counting those being opened or closed. At least 2. */
  budget: number;
  maxWaiting: number;
  maxWaitMs: number;
  open: (credentials: Credentials) => Promise<CallerConnection>;
}

export interface Lease extends CallerConnection {
  /** Gives the connection back, at once or when `tidied` settles. */
  release: (tidied?: Promise<unknown>) => void;
}

interface Waiter {
  credentials: Credentials;
  resolve: (lease: Lease) => void;
  reject: (error: unknown) => void;
}

/** The connections and queue of one name and password. */
interface Account {
  key: string;
  login: string;
  waiters: Set<Waiter>;
  connections: Set<CallerConnection>;
  opening: number;
  /** Being tidied, and so free far sooner than a new connection could be. */
  returning: number;
  /** When PostgreSQL last accepted these credentials; 0 if it never has. */
  provenAt: number;
  /** Connections opened until then are not used again. */
  forgottenAt: number;
  /** The login is at its own connection limit, so nothing is opened for it until the next sweep. */
  full: boolean;
}

/** PostgreSQL checks a password only at login, so this bounds how long a changed one keeps working. */
const MAX_AGE_MS = 20_000;
const PROOF_LIFETIME_MS = 600_000;
const SWEEP_MS = 500;
/** A login that fails only after this long has met silence, not a refusal. */
const SILENCE_MS = 4000;
const STOPPING = "The server is stopping.";

/**
 * One pool for each credential, all under one budget.
 *
 * Logins take turns, and none holds more than half of the budget. A few places are kept for credentials
 * that PostgreSQL has yet to accept, so that wrong passwords never evict a good connection.
 */
export class Pool {
  readonly #options: PoolOptions;
  readonly #reserve: number;
  readonly #maxPerLogin: number;
  readonly #accounts = new Map<string, Account>();
  /** Accounts with waiters, in the order of their turns. */
  readonly #turns = new Set<Account>();
  /** Least recently used first. */
  readonly #idle = new Map<CallerConnection, { account: Account; since: number }>();
  readonly #sweeper: NodeJS.Timeout = setInterval(() => this.#sweep(), SWEEP_MS).unref();
  /** Places taken in the budget, and of those, the ones being given up or tried by unproven credentials. */
  #size = 0;
  #closing = 0;
  #probing = 0;
  #waiting = 0;
  #stopped = false;
  /** When PostgreSQL last answered a login, one way or the other. */
  #answeredAt = 0;
  /** Until the next sweep: the database has no free connection, or has left a login unanswered. */
  #full = false;
  #silence: unknown;

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#reserve = Math.max(1, Math.floor(options.budget / 10));
    this.#maxPerLogin = Math.floor(options.budget / 2);
  }

  get usage(): { open: number; idle: number; waiting: number } {
    return { open: this.#size, idle: this.#idle.size, waiting: this.#waiting };
  }

  acquire(credentials: Credentials, signal: AbortSignal): Promise<Lease> {
    const { maxWaiting, maxWaitMs } = this.#options;
    const account = this.#accountOf(credentials);
    return new Promise<Lease>((resolve, reject) => {
      signal.throwIfAborted();
      if (this.#stopped) throw unavailable(STOPPING);
      if (this.#silence && account.connections.size === 0) throw this.#silence;
      if (this.#waiting >= maxWaiting || account.waiters.size >= maxWaiting / 4) throw busy();
      const leaving =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          clearTimeout(timer);
          signal.removeEventListener("abort", abort);
          account.waiters.delete(waiter);
          this.#waiting--;
          this.#turns.delete(account);
          if (account.waiters.size > 0) this.#turns.add(account);
          settle(outcome);
        };
      const waiter: Waiter = { credentials, resolve: leaving(resolve), reject: leaving(reject) };
      const abort = (): void => waiter.reject(signal.reason);
      const timer = setTimeout(() => waiter.reject(busy()), maxWaitMs);
      signal.addEventListener("abort", abort);
      account.waiters.add(waiter);
      this.#waiting++;
      this.#turns.add(account);
      this.#dispatch();
    });
  }

  /** Makes the login prove its password again before its next statement. */
  forget(login: string): void {
    for (const account of this.#accounts.values()) if (account.login === login) this.#distrust(account);
  }

  async close(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#sweeper);
    for (const account of [...this.#turns]) this.#refuseAll(account, unavailable(STOPPING));
    const open = [...this.#accounts.values()].flatMap((account) => [...account.connections]);
    for (const { connection } of open) connection.close();
    await Promise.all(open.map(({ connection }) => connection.closed));
  }

  #accountOf({ key, login }: Credentials): Account {
    const account = this.#accounts.get(key) ?? {
      key,
      login,
      waiters: new Set(),
      connections: new Set(),
      opening: 0,
      returning: 0,
      provenAt: 0,
      forgottenAt: 0,
      full: false,
    };
    this.#accounts.set(key, account);
    return account;
  }

  #dispatch(): void {
    const capacity = this.#options.budget - this.#reserve;
    // What came in through the reserve gives its place back first, or busy logins would shut new ones out.
    if (this.#size - this.#closing - this.#probing > capacity) this.#evictFor(0);
    // Places that are on their way to being free go to the accounts first in line.
    let promised = this.#closing;
    for (const account of [...this.#turns]) {
      this.#handOver(account);
      const held = account.connections.size + account.opening;
      if (account.waiters.size <= account.opening + account.returning || held >= this.#maxPerLogin) continue;
      if (this.#full || account.full) continue;
      const roomInBudget = this.#size < this.#options.budget;
      if (!account.provenAt) {
        if (roomInBudget && account.opening === 0 && this.#probing < this.#reserve) void this.#open(account);
      } else if (roomInBudget && this.#size - this.#probing < capacity) void this.#open(account);
      else if (promised > 0) promised--;
      else this.#evictFor(held);
    }
  }

  #handOver(account: Account): void {
    for (const held of account.connections) {
      const [waiter] = account.waiters;
      if (!waiter) return;
      if (!this.#idle.has(held)) continue;
      if (this.#isStale(held, account)) this.#retire(held, account);
      else this.#lend(held, account, waiter);
    }
  }

  #lend(held: CallerConnection, account: Account, waiter: Waiter): void {
    this.#idle.delete(held);
    const release = (tidied?: Promise<unknown>): void => {
      account.returning++;
      const takeBack = (): void => {
        account.returning--;
        this.#takeBack(held, account);
      };
      if (tidied) void tidied.finally(takeBack);
      else takeBack();
    };
    waiter.resolve({ ...held, release });
  }

  #takeBack(held: CallerConnection, account: Account): void {
    if (this.#isStale(held, account)) this.#retire(held, account);
    else this.#idle.set(held, { account, since: Date.now() });
    this.#dispatch();
  }

  /** Logging in is slow, so a login that has a connection takes another's only if that evens things out. */
  #evictFor(alreadyHeld: number): void {
    for (const [held, { account, since }] of this.#idle) {
      const unused = Date.now() - since > SWEEP_MS;
      if (alreadyHeld === 0 || unused || account.connections.size > alreadyHeld + 1) {
        this.#retire(held, account);
        return;
      }
    }
  }

  async #open(account: Account): Promise<void> {
    const [first] = account.waiters;
    if (!first) return;
    const probes = account.provenAt ? 0 : 1;
    const started = Date.now();
    this.#size++;
    this.#probing += probes;
    account.opening++;
    try {
      const held = await this.#options.open(first.credentials);
      account.provenAt = Date.now();
      this.#answeredAt = Date.now();
      account.connections.add(held);
      void held.connection.closed.then(() => {
        this.#retire(held, account);
        this.#size--;
        this.#closing--;
        this.#dispatch();
      });
      const [waiter] = account.waiters;
      if (this.#isStale(held, account)) this.#retire(held, account);
      else if (waiter) this.#lend(held, account, waiter);
      else this.#idle.set(held, { account, since: Date.now() });
    } catch (error) {
      this.#size--;
      this.#failed(account, error, started);
    } finally {
      this.#probing -= probes;
      account.opening--;
      this.#dispatch();
    }
  }

  #failed(account: Account, error: unknown, started: number): void {
    const full = fullFor(error);
    const refused = hasCode(error, "Unauthorized", "Forbidden");
    if (full || refused) this.#answeredAt = Date.now();
    if (full === "login") account.full = true;
    else if (full) {
      this.#full = true;
      this.#evictFor(account.connections.size);
    } else if (refused) {
      this.#distrust(account);
      this.#refuseAll(account, error);
    } else if (Date.now() - Math.max(started, this.#answeredAt) > SILENCE_MS) {
      // Or each in the queue would wait for a time-out of its own, one after another.
      this.#silence = error;
      for (const other of [...this.#turns]) if (other.connections.size === 0) this.#refuseAll(other, error);
      this.#sweeper.refresh();
    } else if (account.connections.size === 0) this.#refuseAll(account, error);
    else [...account.waiters].at(-1)?.reject(error);
  }

  #isStale({ connection }: CallerConnection, account: Account): boolean {
    const { usable, openedAt } = connection;
    if (this.#stopped) return true;
    return !usable || openedAt <= account.forgottenAt || Date.now() - openedAt > MAX_AGE_MS;
  }

  #retire(held: CallerConnection, account: Account): void {
    if (!account.connections.delete(held)) return;
    this.#idle.delete(held);
    this.#closing++;
    held.connection.close();
  }

  #distrust(account: Account): void {
    account.provenAt = 0;
    account.forgottenAt = Date.now();
    for (const held of account.connections) if (this.#idle.has(held)) this.#retire(held, account);
  }

  #refuseAll(account: Account, error: unknown): void {
    for (const waiter of [...account.waiters]) waiter.reject(error);
  }

  #sweep(): void {
    this.#full = false;
    this.#silence = undefined;
    for (const [held, { account }] of this.#idle)
      if (this.#isStale(held, account)) this.#retire(held, account);
    for (const account of this.#accounts.values()) {
      account.full = false;
      const inUse = account.connections.size + account.opening + account.waiters.size > 0;
      if (!inUse && Date.now() - account.provenAt > PROOF_LIFETIME_MS) this.#accounts.delete(account.key);
    }
    this.#dispatch();
  }
}
