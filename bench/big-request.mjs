// How long another login's tiles wait, and how much memory a worker takes, while it handles the largest bodies.
// Usage: npm run build && node bench/big-request.mjs [--only TEXT] [--profile FOLDER]
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { startCluster } from "../dist/cli/cluster/cluster.js";
import { withDatabase } from "../dist/db/dba.js";
import { trusted } from "../dist/db/sql.js";
import { BODIES } from "./big-bodies.mjs";

const { values } = parseArgs({
  options: { only: { type: "string", default: "" }, profile: { type: "string" } },
});
const TARGET = { tileMs: 150, megabytes: 512 };
const SLOWEST = "slowest tile, ms";
const PAUSE_BETWEEN_TILES_MS = 10;
const MAIN = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const TILE = "/ogc/collections/public:signs/tiles/0/0/0.png";

const SET_UP = `
  CREATE EXTENSION postgis;
  CREATE ROLE sender LOGIN PASSWORD 'bench';
  CREATE ROLE viewer LOGIN PASSWORD 'bench';
  CREATE TABLE signs (id serial PRIMARY KEY, name text, geom geometry(Point, 4326));
  INSERT INTO signs (geom) SELECT ST_Point(n, n / 4.0, 4326) FROM generate_series(-100, 99) n;
  CREATE TABLE shapes (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text, notes json,
    geom geometry(Geometry, 4326));
  CREATE TABLE posts (id int PRIMARY KEY, name text, geom geometry(Point, 4326));
  INSERT INTO posts (id) SELECT generate_series(1, 250000);
  GRANT SELECT ON signs TO sender, viewer;
  GRANT ALL ON shapes, posts TO sender`;

async function send(url, login, { body, type, method = body ? "POST" : "GET" } = {}) {
  const headers = type ? { "content-type": type } : {};
  const sent = request(url, { method, auth: `${login}:bench`, headers }).end(body);
  const [response] = await once(sent, "response");
  return { status: response.statusCode, text: await text(response) };
}

/** The processor time of the worker's event loop. Other programs on the machine barely change it. */
const loopMs = (pid) => Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/schedstat`, "utf8"), 10) / 1e6;

/** Asks for one tile after another until `work` settles. Gives the longest wait, and the most work in one. */
async function tilesDuring(url, pid, work) {
  let [slowest, busiest, isDone] = [0, 0, false];
  const finished = work.finally(() => {
    isDone = true;
  });
  while (!isDone) {
    const [started, worked] = [performance.now(), loopMs(pid)];
    assert.equal((await send(url + TILE, "viewer")).status, 200);
    slowest = Math.max(slowest, performance.now() - started);
    busiest = Math.max(busiest, loopMs(pid) - worked);
    await setTimeout(PAUSE_BETWEEN_TILES_MS);
  }
  await finished;
  return { [SLOWEST]: Math.round(slowest), "loop busy in a tile, ms": Math.round(busiest) };
}

/** One worker takes every body in turn, so the peak includes what earlier ones have left behind. */
async function measure(url, pid) {
  await send(url + TILE, "sender");
  await tilesDuring(url, pid, setTimeout(500));
  const rows = { "Nothing else": await tilesDuring(url, pid, setTimeout(1000)) };
  for (const { name, path, type, method, status, write } of BODIES.filter(({ name }) =>
    name.match(values.only),
  )) {
    const body = Buffer.from(write());
    const started = performance.now();
    const reply = send(url + path, "sender", { body, type, method });
    const tiles = await tilesDuring(url, pid, reply);
    assert.equal((await reply).status, status, `${name}: ${(await reply).text.slice(0, 1000)}`);
    const megabytes = Math.round(
      /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024,
    );
    const isMet = tiles[SLOWEST] < TARGET.tileMs && megabytes < TARGET.megabytes;
    rows[name] = {
      "body, MB": Number((body.length / 2 ** 20).toFixed(1)),
      "answer, ms": Math.round(performance.now() - started),
      ...tiles,
      "peak so far, MB": megabytes,
      met: isMet,
    };
    if (!isMet) process.exitCode = 1;
  }
  console.table(rows);
  console.log(`The targets are ${TARGET.tileMs} ms and ${TARGET.megabytes} MB.`);
}

const dir = mkdtempSync(join(tmpdir(), "sightline-bench-"));
const cluster = await startCluster({ dir, settings: { fsync: "off" } });
try {
  await withDatabase(cluster.adminUrl("postgres"), (dba) => dba.run(trusted(SET_UP)));
  const profiling = values.profile ? ["--cpu-prof", `--cpu-prof-dir=${values.profile}`] : [];
  const flags = ["--database-url", `postgres://127.0.0.1:${cluster.port}/postgres`, "--port", "0"];
  const server = spawn(process.execPath, [...profiling, MAIN, "serve", ...flags, "--workers", "1"], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const exited = once(server, "exit");
  try {
    const [greeting] = await once(server.stdout, "data", { signal: AbortSignal.timeout(60_000) });
    await measure(/ at (http\S+)/.exec(greeting)[1], server.pid);
  } finally {
    server.kill();
    await exited;
  }
} finally {
  await cluster.stop();
  rmSync(dir, { recursive: true, force: true });
}
