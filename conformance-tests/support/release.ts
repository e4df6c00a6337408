import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe } from "vitest";
import { repository, scratchDir } from "./files.ts";
import { outputOf } from "./programs.ts";

/** The commit that users run, and so the one that they upgrade from. */
export const RELEASE = "2b3503a";

const hasRelease =
  spawnSync("git", ["cat-file", "-e", `${RELEASE}^{commit}`], { cwd: repository }).status === 0;

/** Tests that need the released commit, which a shallow clone or an archive does not hold. */
export function describeWithRelease(name: string, tests: () => void) {
  if (hasRelease) describe(name, tests);
  else describe.skip(`${name} (skipped: Git's history lacks the released commit ${RELEASE})`, tests);
}

/** Builds the released commit in a scratch folder, and gives the path of its `sightline` command. */
export async function buildRelease() {
  const cwd = scratchDir();
  await outputOf("git", ["archive", "--output", join(cwd, "release.tar"), RELEASE], { cwd: repository });
  await outputOf("tar", ["-xf", "release.tar"], { cwd });
  const lockFileIn = (dir: string) => readFileSync(join(dir, "package-lock.json"), "utf8");
  if (lockFileIn(cwd) === lockFileIn(repository)) {
    symlinkSync(join(repository, "node_modules"), join(cwd, "node_modules"));
  } else {
    await outputOf("npm", ["ci", "--include=dev", "--ignore-scripts", "--prefer-offline", "--no-audit"], {
      cwd,
    });
  }
  await outputOf(process.execPath, ["scripts/build.mjs"], { cwd });
  return join(cwd, "dist/cli/main.js");
}
