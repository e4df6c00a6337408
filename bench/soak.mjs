// Mixed traffic on the demo at a fixed rate, to show whether memory or connections leak. Linux only.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import pg from "pg";
import { startCluster } from "../dist/cli/cluster/cluster.js";
import { DEMO_LOGINS, DEMO_PASSWORD, ensureDemo } from "../dist/cli/demo/load.js";
import { stopper } from "./support/processes.mjs";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const SAMPLES = 20;
/** Between the second quarter of the run and the last. The first is warm-up. */
const ALLOWED_GROWTH = 1.15;

const { values } = parseArgs({
  options: { minutes: { type: "string", default: "10" }, rate: { type: "string", default: "10" } },
});
const [minutes, rate] = [Number(values.minutes), Number(values.rate)];
if (!(minutes * 60 * rate >= SAMPLES))
  throw new Error("Give --minutes and --rate (requests a second) above zero.");

const box = (n) => [-122.3, 37.76, -122.27, 37.79].map((edge) => edge + (n % 47) / 1000);
const map = (size) => (n) =>
  `/wms?request=GetMap&version=1.3.0&layers=basemap,traffic:signals&crs=CRS:84&bbox=${box(n)}&width=${size}&height=${size}&format=image/png`;
const features =
  (layer, rest = "") =>
  () =>
    `/wfs?request=GetFeature&typeNames=${layer}${rest}`;
const QUERY = '<GetFeature service="WFS" version="2.0.0"><Query typeNames="traffic:corridors"/></GetFeature>';
const MIX = [
  ...Array(3).fill({ name: "tile", path: map(256) }),
  { name: "map", path: map(800) },
  { name: "GML", path: features("traffic:signals") },
  { name: "GeoJSON", path: features("traffic:signals", "&outputFormat=json") },
  { name: "XML query", path: () => "/wfs", body: QUERY },
  { name: "capabilities", path: () => "/wms?request=GetCapabilities" },
  { name: "mistake", path: features("nothing"), expected: [400] },
  { name: "aborted download", path: features("reference:streets"), abort: true },
  { name: "wrong password", path: features("traffic:signals"), wrong: true, expected: [401, 429] },
];

function send(url, { path, body, abort, wrong }, n) {
  const auth = `${DEMO_LOGINS[n % DEMO_LOGINS.length].login}:${wrong ? `guess${n}` : DEMO_PASSWORD}`;
  const options = { auth, method: body ? "POST" : "GET", localAddress: wrong ? "127.0.0.2" : undefined };
  return new Promise((resolve) => {
    const fail = (error) => resolve(error.code);
    const read = (response) => {
      const done = () =>
        resolve(
          response.headers["content-type"].includes("xml") && path(n).includes("GetMap")
            ? "exception"
            : response.statusCode,
        );
      response.on("error", fail).on("end", done).resume();
      if (abort) response.once("data", () => response.destroy(done()));
    };
    request(url + path(n), options, read)
      .on("error", fail)
      .end(body);
  });
}

async function soak(url, pid, admin) {
  const connections = async () =>
    (await admin.query("SELECT FROM pg_stat_activity WHERE application_name = 'sightline'")).rowCount;
  const [started, total] = [performance.now(), Math.round(minutes * 60 * rate)];
  const [samples, pending, unexpected] = [[], new Set(), {}];
  console.log("| Seconds | RSS (MB) | Open files | Connections | In flight |\n|---|---|---|---|---|");
  for (let n = 1; n <= total; n++) {
    await sleep(Math.max(0, started + (n * 1000) / rate - performance.now()));
    const kind = MIX[n % MIX.length];
    const answer = send(url, kind, n).then((status) => {
      pending.delete(answer);
      const key = `${kind.name}: ${status}`;
      if (!(kind.expected ?? [200]).includes(status)) unexpected[key] = (unexpected[key] ?? 0) + 1;
    });
    pending.add(answer);
    if (n < (total * (samples.length + 1)) / SAMPLES) continue;
    const rss = Math.round(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024);
    samples.push(rss);
    const row = [
      Math.round(n / rate),
      rss,
      readdirSync(`/proc/${pid}/fd`).length,
      await connections(),
      pending.size,
    ];
    console.log(`| ${row.join(" | ")} |`);
  }
  await Promise.all(pending);
  // Idle connections close after five minutes, so any that is left after that has leaked.
  for (let waited = 0; waited < 305 && (await connections()) > 0; waited++) await sleep(1000);
  const left = await connections();
  const median = (quarter) =>
    samples.slice((quarter * SAMPLES) / 4, ((quarter + 1) * SAMPLES) / 4).sort((a, b) => a - b)[
      Math.floor(SAMPLES / 8)
    ];
  console.log(
    `\n${total} requests. Unexpected answers: ${JSON.stringify(unexpected)}. Connections left: ${left}.`,
  );
  console.log(`Median RSS: ${median(1)} MB in the second quarter, ${median(3)} MB in the last.`);
  return left === 0 && Object.keys(unexpected).length === 0 && median(3) <= median(1) * ALLOWED_GROWTH;
}

const dir = mkdtempSync(join(tmpdir(), "sightline-soak-"));
const stops = [() => rmSync(dir, { recursive: true, force: true })];
try {
  const cluster = await startCluster({ dir: join(dir, "cluster"), settings: { fsync: "off" } });
  stops.push(cluster.stop);
  await ensureDemo(cluster.adminUrl, "demo");
  const flags = [
    "--database-url",
    `postgres://127.0.0.1:${cluster.port}/demo`,
    "--config",
    ROOT,
    "--port",
    "0",
    "--log-level",
    "warn",
  ];
  const child = spawn(process.execPath, [join(ROOT, "dist/cli/main.js"), "serve", ...flags], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  stops.push(stopper(child));
  const [greeting] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
  const url = / at (http\S+)/.exec(greeting)?.[1];
  if (!url) throw new Error("The server did not start.");
  const admin = new pg.Client(cluster.adminUrl("demo"));
  await admin.connect();
  stops.push(() => admin.end());
  process.exitCode = (await soak(url, child.pid, admin)) ? 0 : 1;
} finally {
  for (const stop of stops.reverse()) await stop();
}
