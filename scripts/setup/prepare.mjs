import { ensureBuilt } from "./compile.mjs";
import { checkNodeVersion, ensureNodePackages } from "./node-packages.mjs";
import { fail } from "./shell.mjs";

/** Takes a fresh clone to the point where it can serve a purpose named in needs.mjs. */
export async function prepare(purpose) {
  if (process.platform === "win32")
    fail("The demo and the tests do not run on Windows: use WSL 2 or Docker.");
  checkNodeVersion();
  ensureNodePackages();
  ensureBuilt();
  // Loaded late: the first uses the build, the second a module that an old Node lacks.
  const { NEEDS } = await import("./needs.mjs");
  const { ensureSystemPackages } = await import("./system-packages.mjs");
  await ensureSystemPackages(NEEDS.filter(({ purposes }) => purposes.includes(purpose)));
  if (purpose === "test") (await import("./newer-postgres.mjs")).ensureNewerPostgres();
}
