import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import pg from "pg";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { SetupError } from "../../src/base/errors.ts";
import { type Cluster, type ClusterOptions, startCluster } from "../../src/cli/cluster/cluster.ts";
import { startTimeOf } from "../../src/cli/cluster/processes.ts";

vi.setConfig({ testTimeout: 60_000, hookTimeout: 60_000 });

const repository = fileURLToPath(new URL("../..", import.meta.url));
// Mode 700: when the tests run as root, PostgreSQL's account cannot enter it.
const parent = mkdtempSync(join(tmpdir(), "sightline-cluster-"));
const dir = join(parent, "kept data");
const pidFile = join(dir, "postgres", "data", "postmaster.pid");
const compiled = join(parent, "compiled");
const settings = { fsync: "off" };

const clusters: Cluster[] = [];
const children: ChildProcess[] = [];

async function start(options: Partial<ClusterOptions> = {}): Promise<Cluster> {
  const cluster = await startCluster({ dir, settings, ...options });
  clusters.push(cluster);
  return cluster;
}

/** Starts the cluster from a Node process that a test can kill. It prints a line when ready. */
function startElsewhere(folder: string) {
  const module = pathToFileURL(join(compiled, "cli", "cluster", "cluster.js")).href;
  const program = `const { startCluster } = await import(${JSON.stringify(module)});
    await startCluster(${JSON.stringify({ dir: folder, settings })});
    console.log("ready");`;
  const node = spawn(process.execPath, ["--input-type=module", "-e", program], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  children.push(node);
  return node;
}

async function killHard(child: ChildProcess): Promise<void> {
  child.kill("SIGKILL");
  await once(child, "exit");
}

async function firstRow(url: string, sql: string): Promise<Record<string, unknown> | undefined> {
  const client = new pg.Client(url);
  client.on("error", () => {}); // A lost connection also rejects the query.
  await client.connect();
  try {
    return (await client.query(sql)).rows[0];
  } finally {
    await client.end();
  }
}

const ask = (cluster: Cluster, sql: string) => firstRow(cluster.adminUrl("postgres"), sql);
const serverPid = () => Number.parseInt(readFileSync(pidFile, "utf8"), 10);

async function expectDataOnRestart(): Promise<void> {
  expect(await ask(await start(), "SELECT answer FROM kept")).toEqual({ answer: 42 });
}

beforeAll(async () => {
  // Node 20 cannot run TypeScript, and dist/ may be out of date.
  const flags = ["--ignoreConfig", "--noCheck", "--module", "nodenext", "--rewriteRelativeImportExtensions"];
  const paths = ["--rootDir", "src", "--outDir", compiled, "src/cli/cluster/cluster.ts"];
  execFileSync(join(repository, "node_modules", ".bin", "tsc"), [...flags, ...paths], { cwd: repository });
  writeFileSync(join(compiled, "package.json"), '{ "type": "module" }');

  const cluster = await start();
  await ask(cluster, "CREATE TABLE kept AS SELECT 42 AS answer");
  await cluster.stop();
});

afterEach(async () => {
  vi.unstubAllEnvs();
  for (const child of children.splice(0)) child.kill("SIGKILL");
  await Promise.all(clusters.splice(0).map((cluster) => cluster.stop()));
});

afterAll(() => rmSync(parent, { recursive: true, force: true, maxRetries: 10 }));

describe("a private cluster", () => {
  test("keeps its data below a mode-700 parent, and loosens nothing", async () => {
    await expectDataOnRestart();
    const modes = [parent, dir, join(dir, "cluster.json")].map((path) => statSync(path).mode & 0o777);
    expect(modes).toEqual([0o700, 0o700, 0o600]);
  });

  test("has PostGIS, knows Unicode, sorts by code point and listens on loopback only", async () => {
    const cluster = await start();
    await ask(cluster, "CREATE EXTENSION postgis");
    const facts = await ask(
      cluster,
      `SELECT ST_AsText(ST_Point(1, 2)) AS point, lower('É') AS lower, 'Z' < 'a' AS code_point_order,
        current_setting('listen_addresses') AS address, current_setting('unix_socket_directories') AS sockets`,
    );
    expect(facts).toEqual({
      point: "POINT(1 2)",
      lower: "é",
      code_point_order: true,
      address: "127.0.0.1",
      sockets: "",
    });
  });

  test("asks for SCRAM and refuses a wrong password", async () => {
    const url = new URL((await start()).adminUrl("postgres"));
    url.password = "wrong";
    const client = new pg.Client(url.href);
    const challenge = once(client.connection, "authenticationSASL");
    await expect(client.connect()).rejects.toMatchObject({ code: "28P01" });
    expect(await challenge).toMatchObject([{ mechanisms: ["SCRAM-SHA-256"] }]);
  });

  test("applies extra rules and settings to one run only", async () => {
    const sql = `SELECT current_setting('work_mem') AS work_mem,
      (SELECT array_agg(auth_method ORDER BY line_number) FROM pg_hba_file_rules) AS methods`;
    const tuned = await start({ hba: ["host all guest 127.0.0.1/32 trust"], settings: { work_mem: "7MB" } });
    expect(await ask(tuned, sql)).toEqual({ work_mem: "7MB", methods: ["trust", "scram-sha-256"] });
    await tuned.stop();
    expect(await ask(await start(), sql)).toEqual({ work_mem: "4MB", methods: ["scram-sha-256"] });
  });

  test("keeps the password of a failed statement out of its log", async () => {
    await expect(ask(await start(), "CREATE ROLE postgres PASSWORD 'hush'")).rejects.toThrow(
      "already exists",
    );
    expect(readFileSync(join(dir, "postgres.log"), "utf8")).not.toContain("hush");
  });
});

describe("after kill -9", () => {
  test("of Node, the orphaned server is replaced; until then the folder is refused", async () => {
    const node = startElsewhere(dir);
    await once(node.stdout, "data");
    const orphan = serverPid();
    await expect(start()).rejects.toThrow(`in use by Sightline (process ${node.pid})`);
    await killHard(node);
    expect(startTimeOf(orphan)).toBeDefined();
    await expectDataOnRestart();
    expect(startTimeOf(orphan)).toBeUndefined();
  });

  test("of PostgreSQL, a backend that is still busy does not block the next start", async () => {
    const cluster = await start();
    const busy = ask(cluster, "DO $$ BEGIN LOOP END LOOP; END $$").catch(() => "ended");
    await expect
      .poll(() => ask(cluster, "SELECT true AS busy FROM pg_stat_activity WHERE query LIKE 'DO %'"), {
        timeout: 10_000,
      })
      .toEqual({ busy: true });
    process.kill(serverPid(), "SIGKILL");
    await cluster.exited;
    await expectDataOnRestart();
    expect(await busy).toBe("ended");
  });

  test("of both, a stranger that got the server's process id is left alone", async () => {
    const node = startElsewhere(dir);
    await once(node.stdout, "data");
    const server = serverPid();
    await killHard(node);
    process.kill(server, "SIGKILL");
    const stranger = spawn("sleep", ["60"]);
    children.push(stranger);
    writeFileSync(pidFile, readFileSync(pidFile, "utf8").replace(/^\d+/, String(stranger.pid)));
    await expectDataOnRestart();
    expect(startTimeOf(Number(stranger.pid))).toBeDefined();
  });

  test("during initdb, the next start makes a whole cluster", async () => {
    const fresh = join(parent, "interrupted");
    const home = join(fresh, "postgres");
    const node = startElsewhere(fresh);
    await vi.waitUntil(
      () => existsSync(home) && readdirSync(home).some((name) => existsSync(join(home, name, "PG_VERSION"))),
      { timeout: 30_000, interval: 10 },
    );
    await killHard(node);
    expect(await ask(await start({ dir: fresh }), "SELECT 1 AS one")).toEqual({ one: 1 });
  });
});

describe("a start is refused with advice", () => {
  test("while the folder is in use, without harm to the first", async () => {
    const first = await start();
    await expect(start()).rejects.toThrow(SetupError);
    await expect(start()).rejects.toThrow("choose another --dir");
    expect(await ask(first, "SELECT answer FROM kept")).toEqual({ answer: 42 });
  });

  test("for a setting that PostgreSQL rejects", async () => {
    await expect(start({ settings: { no_such_setting: "1" } })).rejects.toThrow(
      /did not start.*no_such_setting/,
    );
  });

  test("without the PostgreSQL version that made the data", async () => {
    vi.stubEnv("SIGHTLINE_PG_BIN", parent);
    await expect(start()).rejects.toThrow(/made by PostgreSQL \d+, which was not found/);
  });

  test("for a folder in another format", async () => {
    const future = join(parent, "future");
    mkdirSync(future);
    writeFileSync(join(future, "cluster.json"), '{ "format": 999 }');
    await expect(start({ dir: future })).rejects.toThrow("has format 999");
  });
});
