import cluster from "node:cluster";
import { describeAddress } from "../db/address.ts";
import { createLogger } from "../log.ts";
import type { RunningServer, Team } from "./server.ts";
import { publicLoginFromEnvironment, type ServeFlags, toSettings } from "./settings.ts";
import { stopRequested } from "./signals.ts";
import { startWorkers, work } from "./workers.ts";

export async function serve(flags: ServeFlags): Promise<void> {
  const settings = toSettings(flags, publicLoginFromEnvironment());
  const stopping = stopRequested();
  // Loaded on demand, so that a primary does not carry the renderer.
  const start = async (team?: Team): Promise<RunningServer> =>
    (await import("./server.ts")).startServer(settings, team);
  // A worker is this same command, run again by the primary.
  if (cluster.worker && settings.workers > 1) return work(cluster.worker, start, stopping);

  const server = await (settings.workers > 1
    ? startWorkers(settings.workers, createLogger(settings.logLevel))
    : start());
  console.log(`Sightline is serving ${describeAddress(settings.database)} at ${server.url}`);
  await stopping;
  await server.stop();
}
