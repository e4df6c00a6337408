import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fail, root, run } from "./shell.mjs";

const readJson = (path) => JSON.parse(readFileSync(join(root, path), "utf8"));

export function checkNodeVersion() {
  const oldest = readJson("package.json").engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(oldest, "en", { numeric: true }) < 0) {
    fail(
      `Sightline needs Node ${oldest} or later and this is ${process.versions.node}: install a newer Node.`,
    );
  }
}

export function ensureNodePackages() {
  if (matchesLockFile()) return;
  console.error("Installing npm packages...");
  // The compiler is a development dependency, which NODE_ENV=production would leave out.
  run(["npm", "ci", "--include=dev", "--no-audit", "--no-fund"]);
}

/** Compares with npm's own record of what it installed, so an install by hand counts too. */
function matchesLockFile() {
  const record = "node_modules/.package-lock.json";
  if (!existsSync(join(root, record))) return false;
  const installed = readJson(record).packages;
  return Object.entries(readJson("package-lock.json").packages).every(([path, wanted]) => {
    if (path === "") return true;
    // Optional packages are mostly binaries for other platforms.
    if (!installed[path]) return Boolean(wanted.optional);
    return installed[path].version === wanted.version && existsSync(join(root, path));
  });
}
