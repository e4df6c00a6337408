import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { hasProgram, run } from "./shell.mjs";

const MAJOR = 18;

// Root's tests run PostgreSQL under another account, which cannot enter root's home.
const cache =
  process.getuid() === 0 ? "/var/cache" : (process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"));
const prefix = join(cache, "sightline-tests", `postgresql-${MAJOR}`);

/** The programs of a second PostgreSQL for the kit's tests, or undefined if there is none. */
export function newerPostgresBin() {
  const binDir = join(prefix, "bin");
  return process.env.TEST_NEWER_PG_BIN ?? (existsSync(join(binDir, "postgres")) ? binDir : undefined);
}

/** A distribution offers one version, so the second comes from conda-forge. */
export function ensureNewerPostgres() {
  if (newerPostgresBin()) return;
  if (!hasProgram("micromamba")) {
    console.error(
      `The tests on PostgreSQL ${MAJOR} are skipped: install micromamba, or set TEST_NEWER_PG_BIN.`,
    );
    return;
  }
  console.error(`Installing PostgreSQL ${MAJOR} in ${prefix}...`);
  const channel = ["--override-channels", "--channel", "conda-forge"];
  run(["micromamba", "create", "--yes", "--quiet", "--prefix", prefix, ...channel, `postgresql=${MAJOR}`]);
}
