import { isDeepStrictEqual } from "node:util";
import type { ServiceConfig } from "../../base/config/service.ts";
import { hasCode } from "../../base/errors.ts";
import type { CrsRegistry } from "../../base/geo/crs.ts";
import type { Credentials } from "../../db/credentials.ts";
import type { Databases } from "../../db/databases.ts";
import { Session, type SessionOptions } from "../../db/session.ts";
import { Catalog } from "./catalog.ts";
import type { MeasuredExtents } from "./extents.ts";
import { LoginCache } from "./login-cache.ts";
import { type CatalogSnapshot, loadSnapshot } from "./snapshot.ts";
import { SpatialRefSys } from "./spatial-ref-sys.ts";

/** A login that PostgreSQL has accepted, for the length of one request. */
export interface Caller {
  login: string;
  session: Session;
  catalog: Catalog;
  /** Reads the login's catalogue again. Returns a new caller if it has changed. */
  refresh: () => Promise<Caller | undefined>;
}

/** The parts of a session's options that come from the HTTP request. */
type RequestContext = Pick<SessionOptions, "signal" | "stopwatch">;

/** How long a login's catalogue and extents are cached. Rows and pixels never are. */
export const SNAPSHOT_SECONDS = 5;
const EXTENT_SECONDS = 60;
/** How long to remember that a name worked only in lower case. */
const FOLDED_SECONDS = 30;
/** The most entries in each cache. */
const MAX_SNAPSHOTS = 2000;
const MAX_EXTENTS = 100_000;
const MAX_FOLDED = 10_000;

/** Turns credentials into callers. */
export class Callers {
  readonly #databases: Databases;
  readonly #config: ServiceConfig;
  readonly #warn: (message: string) => void;
  readonly #spatialRefSys = new SpatialRefSys();
  readonly #snapshots = new LoginCache<{ snapshot: CatalogSnapshot; crsRegistry: CrsRegistry }>(
    SNAPSHOT_SECONDS,
    MAX_SNAPSHOTS,
  );
  readonly #extents = new LoginCache<MeasuredExtents>(EXTENT_SECONDS, MAX_EXTENTS);
  /** Credentials whose name works only in lower case. Caching that saves a failed login on each request. */
  readonly #folded = new LoginCache<true>(FOLDED_SECONDS, MAX_FOLDED);

  constructor(databases: Databases, config: ServiceConfig, warn: (message: string) => void) {
    this.#databases = databases;
    this.#config = config;
    this.#warn = warn;
  }

  async identify(credentials: Credentials, context: RequestContext): Promise<Caller> {
    const folded = credentials.folded();
    if (this.#folded.get(credentials.key)) return this.#callerFor(folded, context);
    try {
      return await this.#callerFor(credentials, context);
    } catch (error) {
      if (folded === credentials || !hasCode(error, "Unauthorized")) throw error;
      const caller = await this.#callerFor(folded, context);
      this.#folded.set(credentials.key, true);
      return caller;
    }
  }

  /** Drops all that is remembered, and makes the named logins prove their passwords again. */
  forget(logins: readonly string[]): void {
    for (const login of logins) this.#databases.forget(login);
    this.#snapshots.forget();
    this.#extents.forget();
    this.#folded.forget();
  }

  async #callerFor(credentials: Credentials, { signal, stopwatch }: RequestContext): Promise<Caller> {
    const statementTimeoutMs = Math.round(this.#config.limits.statementSeconds * 1000);
    const options = { databases: this.#databases, credentials, statementTimeoutMs, signal, stopwatch };
    const warn = this.#warn;
    // From the primary, so that a replica's lag cannot delay a changed password or a revoked privilege.
    const cached = await this.#snapshots.remember(credentials.key, () =>
      new Session({ ...options, freshness: "primary" }).read(async (transaction) => {
        const crsRegistry = await this.#spatialRefSys.current(transaction);
        return { crsRegistry, snapshot: await loadSnapshot(transaction, this.#config, crsRegistry, warn) };
      }),
    );
    stopwatch.lap("catalog");
    // A login that can write must see its own edits, even those made through another server or in SQL.
    const session = new Session({ ...options, freshness: cached.snapshot.mayWrite ? "current" : "recent" });
    const catalog = new Catalog({ ...cached, session, extents: this.#extents, warn });
    const refresh = async (): Promise<Caller | undefined> => {
      this.#snapshots.delete(credentials.key);
      const fresh = await this.#callerFor(credentials, { signal, stopwatch });
      if (isDeepStrictEqual(fresh.catalog.snapshot, cached.snapshot)) return undefined;
      catalog.forgetExtents();
      return fresh;
    };
    return { login: credentials.login, session, catalog, refresh };
  }
}
