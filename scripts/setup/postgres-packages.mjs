// The server's own search for PostgreSQL, so this module can be loaded only after the build.
import { listInstallations, OLDEST_MAJOR } from "../../dist/cli/cluster/binaries.js";
import { fail, outputOf } from "./shell.mjs";

export function hasPostgres() {
  // An explicit choice is checked when the cluster starts; installing something would not mend it.
  return Boolean(process.env.SIGHTLINE_PG_BIN) || listInstallations().some(({ hasPostgis }) => hasPostgis);
}

export function aptPostgresPackages() {
  const search = ["apt-cache", "search", "--names-only", "^postgresql-[0-9]+-postgis-3$"];
  const offered = versionsIn(outputOf(search), /^postgresql-(\d+)-/gm);
  // A new machine has no package lists until "apt-get update".
  if (offered.length === 0) return ["postgresql", "postgresql-postgis"];
  if (offered[0] < OLDEST_MAJOR) {
    fail(
      `This distribution has PostgreSQL ${offered[0]} and Sightline needs ${OLDEST_MAJOR} or later: add PostgreSQL's own apt repository (PGDG) and run this again, or use Docker.`,
    );
  }
  const major = preferInstalled(offered);
  return [`postgresql-${major}`, `postgresql-${major}-postgis-3`, `postgresql-${major}-postgis-3-scripts`];
}

/** Homebrew builds PostGIS for a few PostgreSQL versions, and installs none of them with it. */
export function brewPostgresPackages() {
  const dependencies = outputOf(["brew", "deps", "--include-build", "--direct", "postgis"]);
  const offered = versionsIn(dependencies, /^postgresql@(\d+)/gm);
  return [offered.length > 0 ? `postgresql@${preferInstalled(offered)}` : "postgresql", "postgis"];
}

function versionsIn(listing, pattern) {
  return [...(listing ?? "").matchAll(pattern)].map(([, major]) => Number(major)).sort((a, b) => b - a);
}

/** Adding PostGIS to a server that is already here beats installing a second one. */
function preferInstalled(offered) {
  return listInstallations().find(({ major }) => offered.includes(major))?.major ?? offered[0];
}
