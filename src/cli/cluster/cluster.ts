import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { SetupError } from "../../base/errors.ts";
import { chooseInstallation } from "./binaries.ts";
import { dataMajor, openFolder, SUPERUSER } from "./folder.ts";
import { createDataDir, removeDrafts } from "./initdb.ts";
import { lockFolder } from "./lock.ts";
import { stopOrphans } from "./orphans.ts";
import { HOST, type ServerOptions, startServer, stopServer } from "./server.ts";

export interface ClusterOptions extends ServerOptions {
  /** Keeps the cluster between runs. Created if missing. */
  dir: string;
}

export interface Cluster {
  port: number;
  dataDir: string;
  binDir: string;
  /** A URL with the superuser's name and password. Never log it. */
  adminUrl(database: string): string;
  /** Resolves when PostgreSQL has ended, for whatever reason, and the folder is free again. */
  exited: Promise<void>;
  stop(): Promise<void>;
}

const UNUSABLE_FOLDER_CODES = new Set(["EACCES", "EPERM", "EROFS", "ENOSPC", "ENOTDIR", "EEXIST", "ENOENT"]);

/** Starts a private PostgreSQL cluster from the system's binaries, creating it on first use. */
export async function startCluster(options: ClusterOptions): Promise<Cluster> {
  // The cluster is stopped by signals and its orphans are found by "ps", and Windows has neither.
  if (process.platform === "win32") {
    throw new SetupError(
      'The demo cannot start its own PostgreSQL on Windows: use WSL 2 or Docker, or run "sightline load-demo" on a database of your own.',
    );
  }
  const dir = resolve(options.dir);
  let unlock: (() => void) | undefined;
  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    unlock = lockFolder(dir);
    return await startLocked(dir, options, unlock);
  } catch (error) {
    unlock?.();
    const { code = "" } = error as NodeJS.ErrnoException;
    if (!UNUSABLE_FOLDER_CODES.has(code)) throw error;
    throw new SetupError(
      `Cannot keep a database in ${dir} (${code}): run as the user who made it, or choose a --dir you can write to.`,
    );
  }
}

async function startLocked(dir: string, options: ServerOptions, unlock: () => void): Promise<Cluster> {
  const folder = openFolder(dir);
  const major = dataMajor(folder);
  const installation = chooseInstallation(major);

  await stopOrphans(folder);
  if (major === undefined)
    await createDataDir(folder, installation.binDir, options.settings?.fsync !== "off");
  removeDrafts(folder);
  const server = await startServer(folder, installation, options);

  // An uncaught error or process.exit() must not leave the server running.
  const stopWithNode = (): void => void server.child.kill("SIGINT");
  process.once("exit", stopWithNode);
  const exited = server.ended.then(() => {
    process.off("exit", stopWithNode);
    unlock();
  });

  return {
    port: server.port,
    dataDir: folder.dataDir,
    binDir: installation.binDir,
    adminUrl: (database) =>
      `postgres://${SUPERUSER}:${folder.password}@${HOST}:${server.port}/${encodeURIComponent(database)}`,
    exited,
    stop: () => stopServer(server).then(() => exited),
  };
}
