import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../../base/errors.ts";
import type { Installation } from "./binaries.ts";
import { type ClusterFolder, DATA, writeHomeFile } from "./folder.ts";
import { homePathForChild, type Launched, launch, loggedFailure } from "./launch.ts";
import { readPidFile } from "./pid-file.ts";

export const HOST = "127.0.0.1";

const HBA_FILE = "pg_hba.conf";
const PORT_ATTEMPTS = 3;
const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 10_000;
const POLL_MS = 10;

export interface ServerOptions {
  /** A free port by default. */
  port?: number;
  /** PostgreSQL settings for this run. They cannot change where the server listens. */
  settings?: Record<string, string>;
  /** Lines for pg_hba.conf that come before the rule that demands SCRAM. */
  hba?: string[];
}

export interface Server extends Launched {
  port: number;
}

/** Starts postgres and waits until it accepts connections. */
export async function startServer(
  folder: ClusterFolder,
  installation: Installation,
  options: ServerOptions,
): Promise<Server> {
  const rules = [...(options.hba ?? []), `host all all ${HOST}/32 scram-sha-256`];
  writeHomeFile(folder, HBA_FILE, `${rules.join("\n")}\n`);

  for (let attempt = 1; ; attempt++) {
    const port = options.port || (await freePort());
    const args = serverArguments(folder, installation, { ...options, port });
    const launched = await launch(folder, join(installation.binDir, "postgres"), args);
    if (await becomesReady(folder, launched)) return { ...launched, port };

    await stopServer(launched);
    const failure = loggedFailure(folder);
    const portTaken = failure.includes("could not bind");
    if (portTaken && options.port) {
      throw new SetupError(`PostgreSQL cannot listen on port ${port}: free it, or choose another.`);
    }
    // Another program can take a free port before PostgreSQL binds it.
    if (!portTaken || attempt === PORT_ATTEMPTS) {
      throw new SetupError(`PostgreSQL did not start (${failure}): see ${folder.logFile}.`);
    }
  }
}

/** Asks for a fast shutdown, and for an immediate one if that hangs. */
export async function stopServer({ child, ended }: Launched): Promise<void> {
  child.kill("SIGINT");
  const escalation = setTimeout(() => child.kill("SIGQUIT"), STOP_TIMEOUT_MS);
  await ended;
  clearTimeout(escalation);
}

function serverArguments(
  folder: ClusterFolder,
  installation: Installation,
  options: ServerOptions,
): string[] {
  const home = homePathForChild(folder);
  const settings = {
    jit: "off", // Compiling costs a map query more than it saves.
    log_min_error_statement: "panic", // A failed CREATE ROLE would put its password in the log.
    ...(installation.canPreloadPostgis && { shared_preload_libraries: "postgis-3" }),
    ...options.settings,
    listen_addresses: HOST,
    port: options.port,
    unix_socket_directories: "",
    hba_file: join(home, HBA_FILE),
  };
  return [
    // First, because that is how an orphaned server is recognised.
    `--cluster_name=${folder.clusterName}`,
    ...["-D", join(home, DATA)],
    ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
  ];
}

async function becomesReady(folder: ClusterFolder, { child }: Launched): Promise<boolean> {
  for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    if (child.exitCode !== null || child.signalCode !== null) return false;
    const state = readPidFile(folder);
    if (state?.ready && state.pid === child.pid) return true;
  }
  return false;
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, HOST);
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
