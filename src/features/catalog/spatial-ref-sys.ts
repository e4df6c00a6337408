import { unavailable } from "../../base/errors.ts";
import { type Crs, CrsRegistry } from "../../base/geo/crs.ts";
import { crsFromRow } from "../../base/geo/srtext.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql, trusted } from "../../db/sql.ts";
import { escapedIfSqlAscii } from "./legacy-text.ts";

const RECHECK_MS = 5000;

/** spatial_ref_sys is public and the same for everyone, so one copy serves all logins until a row is added. */
export class SpatialRefSys {
  #registry: CrsRegistry | undefined;
  #fingerprint = "";
  #checkedAt = 0;
  #firstLoad: Promise<unknown> | undefined;

  async current(transaction: Transaction): Promise<CrsRegistry> {
    if (!this.#registry) await this.#firstLoad?.catch(() => undefined);
    if (this.#registry && Date.now() - this.#checkedAt < RECHECK_MS) return this.#registry;
    const checked = this.#check(transaction);
    this.#firstLoad = checked;
    return checked;
  }

  async #check(transaction: Transaction): Promise<CrsRegistry> {
    // Every name is schema-qualified, so that a table on one caller's search path cannot become everyone's
    // copy.
    const schema = await transaction.value(sql`
      SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
      WHERE extname OPERATOR(pg_catalog.=) 'postgis'`);
    if (!schema) throw unavailable("This database has no PostGIS. Its DBA can run: CREATE EXTENSION postgis");
    const table = sql`${trusted(schema)}.spatial_ref_sys`;
    const fingerprint = String(
      await transaction.rows(sql`SELECT pg_catalog.count(*), pg_catalog.sum(srid) FROM ${table}`),
    );
    if (!this.#registry || fingerprint !== this.#fingerprint) this.#registry = await load(transaction, table);
    this.#fingerprint = fingerprint;
    this.#checkedAt = Date.now();
    return this.#registry;
  }
}

async function load(transaction: Transaction, table: Sql): Promise<CrsRegistry> {
  const definitions: Crs[] = [];
  const everything = sql`
    SELECT srid, ${escapedIfSqlAscii(sql`auth_name`)}, auth_srid, ${escapedIfSqlAscii(sql`srtext`)}, ${escapedIfSqlAscii(sql`proj4text`)}
    FROM ${table}`;
  for await (const rows of transaction.batches(everything)) {
    for (const [srid, authority = null, code, srtext, proj4text] of rows) {
      definitions.push(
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
  return new CrsRegistry(definitions);
}
