import { mkdirSync } from "node:fs";
import { inspectInstallation } from "../../src/cli/cluster/binaries.ts";
import { openFolder } from "../../src/cli/cluster/folder.ts";
import { createDataDir } from "../../src/cli/cluster/initdb.ts";
import { startServer, stopServer } from "../../src/cli/cluster/server.ts";

/** A new cluster from those binaries, whether or not they have PostGIS. */
export async function startPostgres(binDir: string, dir: string, settings = {}, hba: string[] = []) {
  mkdirSync(dir, { recursive: true });
  const folder = openFolder(dir);
  await createDataDir(folder, binDir, false);
  const server = await startServer(folder, inspectInstallation(binDir), {
    settings: { fsync: "off", autovacuum: "off", ...settings },
    hba,
  });
  return {
    adminUrl: `postgres://postgres:${folder.password}@127.0.0.1:${server.port}/postgres`,
    logFile: folder.logFile,
    stop: () => stopServer(server),
  };
}
