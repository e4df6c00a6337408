import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { afterAll } from "vitest";
import { startCluster } from "../../src/cli/cluster/cluster.ts";
import { openFolder } from "../../src/cli/cluster/folder.ts";
import { databaseAt } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { basic } from "../support/server.ts";

export const PATIENT = { timeout: 40_000, interval: 100 };

/** `slow` takes as many seconds as the table `delay` says, and `huge` outgrows any network buffer. */
export const TABLES = `
  CREATE TABLE assets (id serial PRIMARY KEY, geom geometry(Point, 4326));
  INSERT INTO assets (geom) SELECT ST_Point(n, n, 4326) FROM generate_series(1, 3) n;
  CREATE TABLE delay AS SELECT 600.0 AS seconds;
  CREATE VIEW slow AS SELECT * FROM assets WHERE (SELECT pg_sleep(seconds) FROM delay) IS NOT NULL;
  CREATE TABLE huge (LIKE assets INCLUDING INDEXES, filler text);
  INSERT INTO huge SELECT n, ST_Point(0, 0, 4326), repeat('x', 4000) FROM generate_series(1, 10000) n;
  GRANT SELECT ON assets, slow, huge TO PUBLIC`;

export const features = (layer = "assets") => `/wfs?request=GetFeature&typeNames=${layer}&outputFormat=json`;
export const statusOf = async (client, path = features()) => (await client.request(path)).status;
export const times = (count: number, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));
export const withLimits = (limits, layers = {}) =>
  scratchDir({ "capabilities/service.yaml": JSON.stringify({ limits, layers }) });

export function tally(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

export const backends = (database, where = "true") =>
  database.sql(`SELECT pid FROM pg_stat_activity WHERE datname = current_database()
    AND application_name = 'sightline' AND backend_type = 'client backend' AND ${where}`);
export const sleepers = async (database) => (await backends(database, "wait_event = 'PgSleep'")).length;

export const childrenOf = (pid: number) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);

/** Resolves with the response unread, so that the download stands still. */
export function begin(url: string, login: string, { password = undefined, ...options } = {}) {
  const headers = { authorization: basic(login, password) };
  return new Promise((resolve, reject) =>
    request(url, { headers, agent: false, ...options }, (response) =>
      resolve(response.on("error", () => undefined)),
    )
      .on("error", reject)
      .end(),
  );
}

/** A cluster that this test file may stop, start again and fill up. */
export async function privateCluster(settings = {}) {
  const options = { dir: join(scratchDir(), "cluster"), settings: { fsync: "off", ...settings } };
  let cluster = await startCluster(options);
  afterAll(() => cluster.stop());
  const database = databaseAt(cluster.adminUrl("postgres"));
  await database.sql(`CREATE EXTENSION postgis; ${TABLES}`);
  return {
    database,
    logFile: openFolder(options.dir).logFile,
    stop: () => cluster.stop(),
    async start() {
      await cluster.exited;
      cluster = await startCluster({ ...options, port: cluster.port });
    },
    /** To the postmaster and each of its children. */
    signal(name: string) {
      const postmaster = Number.parseInt(readFileSync(join(cluster.dataDir, "postmaster.pid"), "utf8"), 10);
      process.kill(postmaster, "SIGSTOP");
      for (const pid of [...childrenOf(postmaster), postmaster]) process.kill(pid, name);
    },
  };
}
