import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { SetupError } from "../../base/errors.ts";
import type { ClusterFolder } from "./folder.ts";

/** The first descriptor after stdin, stdout and stderr. */
const HOME_DESCRIPTOR = 3;

/**
 * The path by which a launched program reaches the folder's home.
 *
 * When root starts us, the home may lie below a folder that PostgreSQL's account cannot enter, such
 * as /root. So the program inherits the home as an open descriptor and goes through /proc, which
 * skips the folders above. That needs no capability and changes nobody's permissions.
 */
export function homePathForChild({ home, osUser }: ClusterFolder): string {
  if (!osUser) return home;
  if (process.platform === "linux") return `/proc/self/fd/${HOME_DESCRIPTOR}`;
  if (spawnSync("test", ["-x", home], { ...osUser, cwd: "/" }).status === 0) return home;
  throw new SetupError(
    `PostgreSQL refuses root and its own account cannot reach ${home}: run as an ordinary user, or choose another --dir.`,
  );
}

export interface Launched {
  child: ChildProcess;
  /** Resolves when the program has ended: to true if it succeeded. */
  ended: Promise<boolean>;
}

/** Runs a PostgreSQL program as the folder's account. Its output replaces the folder's log. */
export async function launch(folder: ClusterFolder, program: string, args: string[]): Promise<Launched> {
  const log = openSync(folder.logFile, "w", 0o600);
  const home = openSync(folder.home, "r");
  try {
    const child = spawn(program, args, {
      ...folder.osUser,
      cwd: "/",
      env: environment(),
      stdio: ["ignore", log, log, home],
      // In its own process group, Ctrl-C reaches only Node, which then stops things in order.
      detached: true,
    });
    const ended = new Promise<boolean>((resolve) => child.once("exit", (code) => resolve(code === 0)));
    await new Promise<void>((resolve, reject) => {
      child.once("spawn", resolve);
      child.on("error", ({ code }: NodeJS.ErrnoException) =>
        reject(
          new SetupError(`Cannot run ${program} (${code}): check its permissions, or set SIGHTLINE_PG_BIN.`),
        ),
      );
    });
    return { child, ended };
  } finally {
    closeSync(log);
    closeSync(home);
  }
}

/** The line of the log that best explains a failure, for an error message. */
export function loggedFailure({ logFile }: ClusterFolder): string {
  const lines = readFileSync(logFile, "utf8").trim().split("\n");
  const failure = lines.find((line) => /FATAL:|PANIC:|error:|could not bind/.test(line)) ?? lines.at(-1);
  return failure?.replace(/^.*?(FATAL|PANIC|LOG|error): +/, "") || "no message";
}

/**
 * Leaves out PG* variables, which are meant for another cluster, and SIGHTLINE_* ones, which may hold a
 * password.
 */
function environment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^(PG|SIGHTLINE_)/.test(name));
  // A valid locale keeps messages in English, and on macOS the server does not start without one.
  return { ...Object.fromEntries(kept), LC_ALL: "C" };
}
