// The server under strain: a huge map, many layers, many logins.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { CATALOG_LOGIN, LAYERS, LOGINS, SEES_ALL, user } from "../setup/data.mjs";
import { WORKERS } from "../setup/sightline.mjs";
import { bodyOf, shareOut } from "../support/http.mjs";
import { median } from "../support/measure.mjs";
import { getMap, place, tileView, WHOLE_REGION } from "../support/requests.mjs";
import { readAll } from "./costs.mjs";

const [TILE, DENSE_MAP] = [tileView(), WHOLE_REGION].map((view) => getMap("dots", view).ours);

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function timesOf(count, work) {
  const times = [];
  for (let n = 0; n < count; n++) times.push(await timed(() => work(n)));
  return times;
}

/** Connections are dealt to the workers in turn, so this many requests at once reach them all. */
const onEveryWorker = (work) => Promise.all(Array.from({ length: WORKERS }, work));

export async function fairness(bench) {
  const server = await bench.server();
  const [heavy, light] = [server.as(user(1)), server.as(user(2))];
  await timesOf(10, () => onEveryWorker(() => light(TILE)));
  const times = [];
  let isDrawing = true;
  const drawing = timesOf(bench.runs ?? 3, () => heavy(DENSE_MAP)).finally(() => {
    isDrawing = false;
  });
  const asking = async () => {
    // The slowest of each round is the one that shared a worker with the map.
    for (; isDrawing; await sleep(20)) times.push(await timed(() => onEveryWorker(() => light(TILE))));
  };
  await Promise.all([drawing, asking()]);
  const title = "Another login's tile during a 500,000-point map";
  return [
    { title: `${title}, median`, value: median(times), unit: "ms" },
    { title: `${title}, slowest`, value: Math.max(...times), unit: "ms", most: 100 },
  ];
}

/** Peaks since the server started, so in a full run they cover every section before this one. */
export async function memory(bench) {
  const { pid, as } = await bench.server();
  const get = as(SEES_ALL);
  await onEveryWorker(() => get(DENSE_MAP));
  await readAll(bench, get, {});
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g);
  return (children ?? [pid]).map((worker, n) => ({
    title: `Peak memory of worker ${n + 1}`,
    value: (/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${worker}/status`, "utf8"))[1] * 1024) / 1e6,
    unit: "MB",
    most: 400,
  }));
}

/** Cold is the first request to a new server. */
export async function capabilities(bench) {
  const measures = [];
  for (const service of ["WFS", "WMS"]) {
    const get = (await bench.freshServer("catalog")).as(CATALOG_LOGIN);
    const ask = () => get(`/ows?SERVICE=${service}&REQUEST=GetCapabilities`);
    const cold = await timed(ask);
    const listed = new Set(String(await bodyOf(ask())).match(/>bench:layer_\d+</g)).size;
    bench.check(listed === LAYERS, `${service} capabilities list ${listed} of ${LAYERS} layers`);
    const warm = median(await timesOf(bench.runs ?? 15, ask));
    const title = `${service} GetCapabilities, ${LAYERS} layers`;
    measures.push(
      { title: `${title}, cold`, value: cold, unit: "ms" },
      { title: `${title}, warm`, value: warm, unit: "ms", most: 300 },
    );
  }
  return measures;
}

async function warmServer(bench) {
  const server = await bench.freshServer("maps", ["--max-connections", "40"]);
  const get = server.as(SEES_ALL);
  await timesOf(20, () => onEveryWorker(() => get(TILE)));
  return server;
}

export async function login(bench) {
  const server = await warmServer(bench);
  const times = await timesOf(Math.min(bench.runs ?? 15, LOGINS), (n) => server.as(user(n + 1))(TILE));
  return [{ title: "A login's first request, a tile", value: median(times), unit: "ms" }];
}

/** The worst case for the pools: no login returns before its connection has gone to another. */
export async function crowd(bench) {
  const server = await warmServer(bench);
  const visits = Array.from({ length: LOGINS }, (_, n) => ({
    get: server.as(user(n + 1)),
    path: getMap("dots", tileView(place(n))).ours,
  }));
  const ms = await timed(() => shareOut(visits, Array.from({ length: 64 }), (_, { get, path }) => get(path)));
  const title = "1,000 logins over 40 connections, one tile each, 64 at a time";
  return [{ title, value: (LOGINS * 1000) / ms, unit: "requests/s" }];
}
