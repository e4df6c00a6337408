import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { SetupError } from "../../base/errors.ts";

export interface OsUser {
  uid: number;
  gid: number;
}

/** The user to run PostgreSQL as, since it refuses to run as root. Undefined means the current user. */
export function chooseOsUser(home: string): OsUser | undefined {
  if (process.getuid?.() !== 0) return undefined;

  const existing = statSync(home, { throwIfNoEntry: false });
  if (existing && existing.uid !== 0) return { uid: existing.uid, gid: existing.gid };

  for (const name of ["postgres", "nobody"]) {
    const [uid, gid] = [idOf("-u", name), idOf("-g", name)];
    // macOS numbers "nobody" -2 and prints it unsigned; Node wants a signed 32-bit id.
    if (uid && gid) return { uid: uid | 0, gid: gid | 0 };
  }
  throw new SetupError(
    'PostgreSQL refuses root, and there is no user "postgres" or "nobody": add one, or run as an ordinary user.',
  );
}

function idOf(flag: "-u" | "-g", name: string): number {
  return Number(spawnSync("id", [flag, name], { encoding: "utf8" }).stdout);
}
