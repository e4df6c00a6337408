import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startCluster } from "../../dist/cli/cluster/cluster.js";

/** Gives `work` a PostgreSQL cluster of its own, and removes it afterwards. */
export async function withCluster(work, settings = {}) {
  const dir = mkdtempSync(join(tmpdir(), "sightline-bench-"));
  let cluster;
  try {
    cluster = await startCluster({ dir, settings: { fsync: "off", shared_buffers: "512MB", ...settings } });
    return await work(cluster);
  } finally {
    await cluster?.stop();
    rmSync(dir, { recursive: true, force: true });
  }
}
