import type { Transaction } from "../db/session.ts";
import { sql } from "../db/sql.ts";
import { sqlStateOf } from "../db/sqlstate.ts";
import { unavailable } from "../errors.ts";
import { type Crs, CrsRegistry } from "../geo/crs.ts";
import { crsFromRow } from "../geo/srtext.ts";

const RECHECK_MS = 5000;
const UNDEFINED_TABLE = "42P01";

/** spatial_ref_sys is public and the same for everyone, so one copy serves all logins until a row is added. */
export class SpatialRefSys {
  #registry: CrsRegistry | undefined;
  #fingerprint: string | null = null;
  #checkedAt = 0;

  async current(transaction: Transaction): Promise<CrsRegistry> {
    if (this.#registry && Date.now() - this.#checkedAt < RECHECK_MS) return this.#registry;
    const fingerprint = await transaction
      .value(sql`SELECT count(*) || ':' || sum(srid) FROM spatial_ref_sys`)
      .catch((error: unknown): never => {
        if (sqlStateOf(error) !== UNDEFINED_TABLE) throw error;
        throw unavailable("This database has no PostGIS. Its DBA can run: CREATE EXTENSION postgis", error);
      });
    if (!this.#registry || fingerprint !== this.#fingerprint) this.#registry = await load(transaction);
    this.#fingerprint = fingerprint;
    this.#checkedAt = Date.now();
    return this.#registry;
  }
}

async function load(transaction: Transaction): Promise<CrsRegistry> {
  const systems: Crs[] = [];
  const everything = sql`SELECT srid, auth_name, auth_srid, srtext, proj4text FROM spatial_ref_sys`;
  for await (const rows of transaction.batches(everything)) {
    for (const [srid, authority = null, code, srtext, proj4text] of rows) {
      systems.push(
        crsFromRow({
          srid: Number(srid),
          authority,
          code: code ? Number(code) : null,
          srtext: srtext ?? "",
          proj4text: proj4text ?? "",
        }),
      );
    }
  }
  return new CrsRegistry(systems);
}
