import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SetupError } from "../../base/errors.ts";
import { startTimeOf } from "./processes.ts";

/**
 * Locks the folder for this process, and returns the function that unlocks it.
 *
 * Node has no flock. Each process first creates a file named after itself and only then looks for others, so
 * two can never both get the lock, and a dead process's file can be removed without a race.
 */
export function lockFolder(dir: string): () => void {
  const claims = join(dir, "lock");
  const ownName = claimName(process.pid);
  const ownClaim = join(claims, ownName);
  const release = (): void => rmSync(ownClaim, { force: true });

  if (existsSync(ownClaim)) throw inUse(dir, process.pid);
  mkdirSync(claims, { recursive: true });
  writeFileSync(ownClaim, "");

  for (const name of readdirSync(claims).filter((other) => other !== ownName)) {
    const pid = Number.parseInt(name, 10);
    if (name === claimName(pid)) {
      release();
      throw inUse(dir, pid);
    }
    rmSync(join(claims, name), { force: true });
  }
  return release;
}

function claimName(pid: number): string {
  return `${pid}-${startTimeOf(pid) ?? "ended"}`;
}

function inUse(dir: string, pid: number): SetupError {
  return new SetupError(
    `${dir} is in use by Sightline (process ${pid}): stop that, or choose another --dir.`,
  );
}
