/** The connections and the queue of one name and password, and the rules for when it needs another login. */
import type { Credentials } from "./credentials.ts";
import type { CallerConnection } from "./login.ts";

export interface Lease extends CallerConnection {
  /** Gives the connection back. What is queued on it goes with its next user's statement, or else at once. */
  release: () => void;
  /** Drops the prepared statements of all the login's connections. */
  forgetStatements: () => void;
}

export interface Waiter {
  credentials: Credentials;
  resolve: (lease: Lease) => void;
  reject: (error: unknown) => void;
}

/**
 * PostgreSQL checks a password only at login, so it is proved again by another login, in the background after the
 * first time and ahead of any request after the second. With the 5 s for which a catalogue is kept, that bounds
 * how long a changed password works at 30 s.
 */
const PROVE_AGAIN_MS = 20_000;
const PROOF_VALID_MS = 24_000;
/** A backend's caches only grow. */
const MAX_AGE_MS = 3_600_000;
/** Logging in costs as much as ten tiles, so a burst shares its connections unless they are stuck or never catch up. */
const STUCK_MS = 100;
const BACKLOG_MS = 300;

export class LoginPool {
  readonly key: string;
  readonly login: string;
  readonly waiters = new Set<Waiter>();
  readonly connections = new Set<CallerConnection>();
  opening: number = 0;
  /** When the last login that PostgreSQL accepted began; 0 if it has accepted none. */
  provedAt: number = 0;
  /** Nothing is opened until the next sweep, because the login is at its own limit or has just failed. */
  isPaused: boolean = false;
  #roleState = "";
  #invalidatedAt = 0;
  #lentAt = 0;
  #backlogSince = 0;

  constructor({ key, login }: Credentials) {
    this.key = key;
    this.login = login;
  }

  /** Its connections may be used. */
  get isProved(): boolean {
    return Date.now() - this.provedAt <= PROOF_VALID_MS;
  }

  get isDueForProof(): boolean {
    return this.connections.size > 0 && this.opening === 0 && Date.now() - this.provedAt > PROVE_AGAIN_MS;
  }

  /** Whether its waiters have waited long enough to be worth another connection. */
  get needsAnother(): boolean {
    const { waiters, connections, opening } = this;
    if (waiters.size <= opening) return false;
    if (connections.size === 0) return opening === 0;
    const now = Date.now();
    // Slow queries can double their connections at each step.
    if (now - Math.max(this.#lentAt, this.#backlogSince) >= STUCK_MS) return opening < connections.size;
    return opening === 0 && now - this.#backlogSince >= BACKLOG_MS;
  }

  enqueue(waiter: Waiter): void {
    if (this.waiters.size === 0) this.#backlogSince = Date.now();
    this.waiters.add(waiter);
  }

  noteLent(): void {
    this.#lentAt = Date.now();
  }

  noteLogin(opened: CallerConnection, startedAt: number): void {
    this.connections.add(opened);
    if (startedAt <= this.#invalidatedAt) return;
    this.provedAt = Math.max(this.provedAt, startedAt);
    this.#roleState = opened.roleState;
    this.#backlogSince = Date.now();
  }

  /** No connection that was opened until now is used again. */
  invalidate(): void {
    this.provedAt = 0;
    this.#invalidatedAt = Date.now();
  }

  isStale({ connection, roleState }: CallerConnection): boolean {
    const { usable, openedAt } = connection;
    const isOutdated = openedAt <= this.#invalidatedAt || roleState !== this.#roleState;
    return !usable || isOutdated || Date.now() - openedAt > MAX_AGE_MS;
  }
}
