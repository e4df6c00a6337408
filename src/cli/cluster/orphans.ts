import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../../base/errors.ts";
import type { Folder } from "./folder.ts";
import { readPidFile, removePidFile } from "./pid-file.ts";
import { listProcesses, signalIfRunning } from "./processes.ts";

/** PostgreSQL's fast shutdown, its immediate shutdown, then force. Committed data survives each. */
const ESCALATION: NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGKILL"];
const PATIENCE_MS = 3000;
const POLL_MS = 20;

/**
 * Stops what a killed run left behind: a server without its Node, or backends without their server.
 * The caller holds the folder's lock, so these processes serve nobody.
 *
 * They are known by the cluster name in their command line. The id in postmaster.pid is not enough:
 * it may since have gone to a stranger, and it says nothing about backends.
 */
export async function stopOrphans(folder: Folder): Promise<void> {
  for (const signal of ESCALATION) {
    const { servers, backends } = findOrphans(folder);
    if (servers.length > 0) for (const pid of servers) signalIfRunning(pid, signal);
    // To a backend SIGINT only means "cancel the query".
    else for (const pid of backends) signalIfRunning(pid, signal === "SIGINT" ? "SIGQUIT" : signal);

    if (await orphansEnd(folder)) return removeStalePidFile(folder);
  }
  throw new SetupError(`An earlier PostgreSQL does not stop: end the processes named ${folder.clusterName}.`);
}

async function orphansEnd(folder: Folder): Promise<boolean> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const { servers, backends } = findOrphans(folder);
    if (servers.length + backends.length === 0) return true;
  }
  return false;
}

function findOrphans({ clusterName }: Folder): { servers: number[]; backends: number[] } {
  const processes = listProcesses();
  const matching = (pattern: string): number[] =>
    processes.filter(({ command }) => new RegExp(pattern).test(command)).map(({ pid }) => pid);
  return {
    servers: matching(`^/.*/postgres --cluster_name=${clusterName} `),
    backends: matching(`^postgres: ${clusterName}: `),
  };
}

/** PostgreSQL would take a reused or unreaped process id for a live server, and refuse to start. */
function removeStalePidFile(folder: Folder): void {
  const pid = readPidFile(folder)?.pid;
  const owner = listProcesses().find((candidate) => candidate.pid === pid);
  // Somebody may have started a server on this data by hand. Then PostgreSQL's own check must decide.
  if (owner && /^(\S*\/)?(postgres|postmaster)( |$)/.test(owner.command)) return;
  removePidFile(folder);
}
