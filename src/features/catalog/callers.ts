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

/** Someone whom PostgreSQL has let in, for the length of one request. */
export interface Caller {
  login: string;
  session: Session;
  catalog: Catalog;
  /** Reads the login's catalogue again. Gives the caller anew if it has changed. */
  refresh: () => Promise<Caller | undefined>;
}

/** What a request lends to its caller's session. */
type RequestContext = Pick<SessionOptions, "signal" | "stopwatch">;

/** The bounds of what is remembered for a login. Rows and pixels never are. */
export const SNAPSHOT_SECONDS = 5;
const EXTENT_SECONDS = 60;
/** How long a new login with capitals can be mistaken for a lower-case one that has the same password. */
const FOLDED_SECONDS = 30;

/** Turns credentials into callers. */
export class Callers {
  readonly #databases: Databases;
  readonly #config: ServiceConfig;
  readonly #warn: (message: string) => void;
  readonly #spatialRefSys = new SpatialRefSys();
  readonly #snapshots = new LoginCache<{ snapshot: CatalogSnapshot; systems: CrsRegistry }>(
    SNAPSHOT_SECONDS,
    2000,
  );
  readonly #extents = new LoginCache<MeasuredExtents>(EXTENT_SECONDS, 100_000);
  /** Credentials that work only in lower case, so that PostgreSQL is not asked the failing way each time. */
  readonly #folded = new LoginCache<true>(FOLDED_SECONDS, 10_000);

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
    // From the primary, so that no replica's lag adds to the bounds on passwords and privileges.
    const known = await this.#snapshots.remember(credentials.key, () =>
      new Session({ ...options, freshness: "primary" }).read(async (transaction) => {
        const systems = await this.#spatialRefSys.current(transaction);
        return { systems, snapshot: await loadSnapshot(transaction, this.#config, systems, warn) };
      }),
    );
    stopwatch.lap("catalog");
    // Whoever can write may just have done so, through any server or in SQL, and must see it.
    const session = new Session({ ...options, freshness: known.snapshot.mayWrite ? "current" : "recent" });
    const catalog = new Catalog({ ...known, session, extents: this.#extents, warn });
    const refresh = async (): Promise<Caller | undefined> => {
      this.#snapshots.delete(credentials.key);
      const fresh = await this.#callerFor(credentials, { signal, stopwatch });
      if (isDeepStrictEqual(fresh.catalog.snapshot, known.snapshot)) return undefined;
      catalog.forgetExtents();
      return fresh;
    };
    return { login: credentials.login, session, catalog, refresh };
  }
}
