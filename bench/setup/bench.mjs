import { join } from "node:path";
import { startCluster } from "../../dist/cli/cluster/cluster.js";
import { connectAs } from "../support/floor.mjs";
import { ensureData } from "./data.mjs";
import { startMapServer } from "./mapserver.mjs";
import { startSightline, WORKERS } from "./sightline.mjs";

const SETTINGS = { fsync: "off", shared_buffers: "512MB", maintenance_work_mem: "256MB" };

/** What the sections work with. Each part starts when first asked for. */
export function openBench(dir, { runs, seconds, turns }) {
  const [lasting, passing] = [[], []];
  const stopAll = async (stops) => {
    for (const stop of stops.splice(0).reverse()) await stop();
  };
  const kept = (stops, part) => {
    stops.push(part.stop);
    return part;
  };
  const lazily = (start) => {
    const started = new Map();
    return (name) => started.get(name) ?? started.set(name, start(name)).get(name);
  };
  const cluster = lazily(async () => {
    const started = kept(lasting, await startCluster({ dir: join(dir, "cluster"), settings: SETTINGS }));
    await ensureData(started);
    return started;
  });
  // Each has a folder of its own, since a running server watches its styles.
  let servers = 0;
  const serve = async (database, flags) =>
    startSightline(
      join(dir, `sightline-${servers++}`),
      `postgres://127.0.0.1:${(await cluster()).port}/${database}`,
      flags,
    );
  const server = lazily(async (database) => kept(lasting, await serve(database)));
  const failures = new Set();

  return {
    dir,
    runs,
    seconds,
    turns,
    failures,
    cluster,
    check: (passes, failure) => passes || failures.add(failure),
    server: (database = "maps") => server(database),
    peer: lazily(async (database) =>
      kept(
        lasting,
        await startMapServer(
          join(dir, `mapserver-${database}`),
          { port: (await cluster()).port, database },
          WORKERS,
        ),
      ),
    ),
    /** This and `connect` last until the section ends. */
    freshServer: async (database, flags) => kept(passing, await serve(database, flags)),
    async connect(login, database) {
      const client = await connectAs((await cluster()).port, database, login);
      passing.push(() => client.end());
      return client;
    },
    endSection: () => stopAll(passing),
    close: () => stopAll(passing).then(() => stopAll(lasting)),
  };
}
