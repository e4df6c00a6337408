import { randomBytes } from "node:crypto";
import {
  chownSync,
  existsSync,
  lchownSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { SetupError } from "../../base/errors.ts";
import { chooseOsUser, type OsUser } from "./os-user.ts";

/**
 * The version of the folder's layout, which is:
 *
 *   cluster.json     this number and the superuser's password
 *   lock/            the process that is using the folder
 *   postgres.log     the log of the latest run
 *   postgres/        the home: all that PostgreSQL's account can reach
 *   postgres/data/   the data directory, present only once complete
 */
const FORMAT = 1;

export const SUPERUSER = "postgres";
export const DATA = "data";
const PASSWORD_BYTES = 24;

export interface ClusterFolder {
  home: string;
  dataDir: string;
  logFile: string;
  /** Marks this cluster's processes. A copy of the folder gets another name; a moved one keeps it. */
  clusterName: string;
  osUser: OsUser | undefined;
  password: string;
}

/** Creates or reopens the folder. The caller holds its lock. */
export function openFolder(dir: string): ClusterFolder {
  const home = join(dir, "postgres");
  const password = loadPassword(join(dir, "cluster.json"), home);
  const osUser = chooseOsUser(home);
  mkdirSync(home, { recursive: true, mode: 0o700 });
  if (osUser) chownSync(home, osUser.uid >>> 0, osUser.gid >>> 0);
  const { dev, ino } = statSync(home, { bigint: true });
  return {
    home,
    dataDir: join(home, DATA),
    logFile: join(dir, "postgres.log"),
    clusterName: `sightline-${dev}-${ino}`,
    osUser,
    password,
  };
}

/** The PostgreSQL version that made the data, or undefined if there is none yet. */
export function dataMajor({ dataDir }: ClusterFolder): number | undefined {
  if (!existsSync(dataDir)) return undefined;
  const file = join(dataDir, "PG_VERSION");
  if (!existsSync(file)) throw new SetupError(`${dataDir} is damaged: delete it to start afresh.`);
  return Number.parseInt(readFileSync(file, "utf8"), 10);
}

/** Writes a file in the home that only PostgreSQL's account can read. */
export function writeHomeFile({ home, osUser }: ClusterFolder, name: string, text: string): void {
  const path = join(home, name);
  // Created anew, so that root does not write through a link left by the other account.
  rmSync(path, { force: true });
  writeFileSync(path, text, { mode: 0o600, flag: "wx" });
  if (osUser) lchownSync(path, osUser.uid >>> 0, osUser.gid >>> 0);
}

function loadPassword(stateFile: string, home: string): string {
  if (!existsSync(stateFile)) {
    if (existsSync(home)) {
      throw new SetupError(
        `${home} exists but ${stateFile} does not: restore that, or choose another --dir.`,
      );
    }
    const state = { format: FORMAT, password: randomBytes(PASSWORD_BYTES).toString("base64url") };
    writeFileSync(`${stateFile}.new`, `${JSON.stringify(state, null, 2)}\n`, { mode: 0o600, flush: true });
    renameSync(`${stateFile}.new`, stateFile);
  }
  const { format, password } = parseState(readFileSync(stateFile, "utf8"));
  if (typeof format === "number" && format !== FORMAT) {
    throw new SetupError(
      `${stateFile} has format ${format} and this Sightline reads format ${FORMAT}: use the release that wrote it, or choose another --dir.`,
    );
  }
  if (format !== FORMAT || typeof password !== "string") {
    throw new SetupError(`${stateFile} is damaged: restore it, or choose another --dir.`);
  }
  return password;
}

function parseState(text: string): { format?: unknown; password?: unknown } {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {}; // The parser's message would quote the password.
  }
}
