import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { newerPostgresBin } from "../../scripts/setup/newer-postgres.mjs";
import { startCluster } from "../../src/cli/cluster/cluster.ts";
import { ensureDemo } from "../../src/cli/demo/load.ts";
import { withDatabase } from "../../src/db/dba.ts";
import { sql } from "../../src/db/sql.ts";
import { migrate } from "../../src/kit/migrate.ts";
import { startPostgres } from "./postgres.ts";

/** One throw-away cluster for the whole run, with two templates that test files copy. */
export default async function setup({ provide }) {
  const dir = mkdtempSync(join(tmpdir(), "sightline-test-"));
  const cluster = await startCluster({
    dir: join(dir, "cluster"),
    settings: {
      fsync: "off",
      full_page_writes: "off",
      // It would visit each finished test's database every minute.
      autovacuum: "off",
      max_connections: "200",
      // A zone that is nobody's by accident, so that a time which depends on it shows.
      timezone: "Asia/Kathmandu",
    },
    hba: ["host all trusted_login 127.0.0.1/32 trust"],
  });
  await ensureDemo(cluster.adminUrl, "demo");
  await withDatabase(cluster.adminUrl("postgres"), (database) => database.run(sql`CREATE DATABASE empty`));
  await withDatabase(cluster.adminUrl("empty"), (database) => database.run(sql`CREATE EXTENSION postgis`));

  const newerBin = newerPostgresBin();
  const newer = newerBin && (await startPostgres(newerBin, join(dir, "newer")));
  if (newer) {
    await withDatabase(newer.adminUrl, (database) => database.run(sql`CREATE DATABASE empty`));
    // For the kit's roles, which the demo has made in the other cluster.
    await withDatabase(newer.adminUrl, migrate);
  }

  provide("newerCluster", newer && { adminUrl: newer.adminUrl, binDir: newerBin });
  provide("cluster", { adminUrl: cluster.adminUrl("postgres"), binDir: cluster.binDir, scratch: dir });
  return async () => {
    await Promise.all([cluster.stop(), newer?.stop()]);
    rmSync(dir, { recursive: true, force: true });
  };
}
