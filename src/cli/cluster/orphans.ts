import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../../base/errors.ts";
import type { ClusterFolder } from "./folder.ts";
import { readPidFile, removePidFile } from "./pid-file.ts";
import { listProcesses, signalIfRunning } from "./processes.ts";

/** PostgreSQL's fast shutdown, its immediate shutdown, then force. Committed data survives each. */
const ESCALATION: NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGKILL"];
const STOP_WAIT_MS = 3000;
const POLL_MS = 20;

/**
 * Stops what a killed run left behind: a server whose Node process is gone, or backends whose server is. The
 * caller holds the folder's lock, so nobody is using these processes.
 *
 * They are recognised by the cluster name in their command line. The id in postmaster.pid is not enough: an
 * unrelated process may have it by now, and it says nothing about backends.
 */
export async function stopOrphans(folder: ClusterFolder): Promise<void> {
  for (const signal of ESCALATION) {
    const { servers, backends } = findOrphans(folder);
    if (servers.length > 0) for (const pid of servers) signalIfRunning(pid, signal);
    // To a backend SIGINT only means "cancel the query".
    else for (const pid of backends) signalIfRunning(pid, signal === "SIGINT" ? "SIGQUIT" : signal);

    if (await orphansEnd(folder)) return removeStalePidFile(folder);
  }
  throw new SetupError(`An earlier PostgreSQL does not stop: end the processes named ${folder.clusterName}.`);
}

async function orphansEnd(folder: ClusterFolder): Promise<boolean> {
  for (const deadline = Date.now() + STOP_WAIT_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const { servers, backends } = findOrphans(folder);
    if (servers.length + backends.length === 0) return true;
  }
  return false;
}

function findOrphans({ clusterName }: ClusterFolder): { servers: number[]; backends: number[] } {
  const processes = listProcesses();
  const matching = (pattern: string): number[] =>
    processes.filter(({ command }) => new RegExp(pattern).test(command)).map(({ pid }) => pid);
  return {
    servers: matching(`^/.*/postgres --cluster_name=${clusterName} `),
    backends: matching(`^postgres: ${clusterName}: `),
  };
}

/** PostgreSQL would take a reused or unreaped process id for a live server, and refuse to start. */
function removeStalePidFile(folder: ClusterFolder): void {
  const pid = readPidFile(folder)?.pid;
  const owner = listProcesses().find((candidate) => candidate.pid === pid);
  // Somebody may have started a server on this data by hand. Then PostgreSQL's own check must decide.
  if (owner && /^(\S*\/)?(postgres|postmaster)( |$)/.test(owner.command)) return;
  removePidFile(folder);
}
