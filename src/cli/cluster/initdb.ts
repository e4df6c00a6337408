import { randomUUID } from "node:crypto";
import { readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SetupError } from "../../base/errors.ts";
import { type ClusterFolder, SUPERUSER, writeHomeFile } from "./folder.ts";
import { homePathForChild, launch, loggedFailure } from "./launch.ts";

const DRAFT_PREFIX = "draft-";

/** Unicode-aware character classes, so that ILIKE and lower() know "É". Older macOS lacks the first. */
const CTYPES = ["C.UTF-8", "en_US.UTF-8"];

/** Builds the data directory under another name and renames it, so a kill leaves all of it or none. */
export async function createDataDir(folder: ClusterFolder, binDir: string, durable: boolean): Promise<void> {
  const home = homePathForChild(folder);
  // A new name each time, because an initdb whose parent was killed may still be writing its draft.
  const draft = `${DRAFT_PREFIX}${randomUUID()}`;
  const passwordFile = `${draft}.password`;
  writeHomeFile(folder, passwordFile, `${folder.password}\n`);
  try {
    for (const ctype of CTYPES) {
      const { ended } = await launch(folder, join(binDir, "initdb"), [
        `--pgdata=${join(home, draft)}`,
        `--username=${SUPERUSER}`,
        `--pwfile=${join(home, passwordFile)}`,
        "--auth=scram-sha-256",
        "--encoding=UTF8",
        "--locale=C", // Sorts by code point, the same on every machine.
        `--lc-ctype=${ctype}`,
        ...(durable ? [] : ["--no-sync"]),
      ]);
      if (await ended) return renameSync(join(folder.home, draft), folder.dataDir);

      const failure = loggedFailure(folder);
      if (!failure.includes("invalid locale")) {
        throw new SetupError(`initdb failed (${failure}): see ${folder.logFile}.`);
      }
    }
    throw new SetupError(`PostgreSQL needs the locale ${CTYPES.join(" or ")}: install one of them.`);
  } finally {
    rmSync(join(folder.home, passwordFile), { force: true });
  }
}

/** Clears away what interrupted runs of initdb left behind. */
export function removeDrafts({ home }: ClusterFolder): void {
  for (const name of readdirSync(home).filter((entry) => entry.startsWith(DRAFT_PREFIX))) {
    try {
      rmSync(join(home, name), { recursive: true, force: true });
    } catch {
      // Still being written. It is in nobody's way, and the next start removes it.
    }
  }
}
