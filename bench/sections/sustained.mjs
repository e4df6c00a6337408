// Loads that keep both cores busy for long enough to include the costs that recur.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { LINES, user } from "../setup/data.mjs";
import { bothBodies, checkIds, checkPictures } from "../support/checks.mjs";
import { newAgent } from "../support/http.mjs";
import { processorMs } from "../support/processes.mjs";
import { getFeature, getMap, place, tileView, viewWith } from "../support/requests.mjs";

const CLIENTS = 16;
const [CROWD, TILES_PER_VISIT] = [400, 12];
const PLACES = 500;
const CHECKED_REQUESTS = 20;
const WARM_UP_SECONDS = 4;
/** The spread is between the slowest and the fastest of this many parts of a run. */
const PARTS = 8;

const tileRequest = (n) => getMap("dots", tileView(place(n)));

/** Of every ten requests: six tiles of points, two of lines, one labelled map, and 1,000 features. */
function mixedRequest(n) {
  const centre = place(n);
  if (n % 10 === 4) return getMap("classes", viewWith(500, { centre }));
  if (n % 10 === 9) return getFeature(n % 20 === 9 ? "gml" : "geojson", viewWith(1000, { centre }));
  if (n % 5 === 2) return getMap("roads", viewWith(200, { size: [256, 256], centre, visible: LINES / 2 }));
  return tileRequest(n);
}

/** Each client asks again as soon as it has its answer. Gives the requests a second in each part of the run. */
async function keepAsking(seconds, ask) {
  const [started, answered] = [performance.now(), Array(PARTS).fill(0)];
  const partNow = () => Math.floor(((performance.now() - started) / 1000 / seconds) * PARTS);
  let asked = 0;
  const client = async (_, number) => {
    for (let part = 0; part < PARTS; ) {
      await ask(asked++, number);
      part = partNow();
      if (part < PARTS) answered[part]++;
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return { asked, rates: answered.map((count) => (count * PARTS) / seconds) };
}

async function measure(bench, pid, ask) {
  const { dataDir } = await bench.cluster();
  const postmaster = Number.parseInt(readFileSync(join(dataDir, "postmaster.pid"), "utf8"), 10);
  const warmUp = await keepAsking(Math.min(WARM_UP_SECONDS, bench.seconds), ask);
  const [databaseBefore, serverBefore] = [postmaster, pid].map(processorMs);
  const { asked, rates } = await keepAsking(bench.seconds, (n, client) => ask(warmUp.asked + n, client));
  return {
    rate: rates.reduce((sum, rate) => sum + rate) / PARTS,
    slowest: Math.min(...rates),
    fastest: Math.max(...rates),
    databaseMs: (processorMs(postmaster) - databaseBefore) / asked,
    serverMs: (processorMs(pid) - serverBefore) / asked,
  };
}

function sustained(title, target, requestOf, loginOf) {
  return async (bench, _name, database) => {
    const server = await bench.freshServer(database, ["--max-connections", "40"]);
    const peer = await bench.peer(database);
    const requests = Array.from({ length: PLACES }, (_, n) => requestOf(n));
    // Logins share the HTTP connections, as they do behind a proxy.
    const agent = newAgent();
    for (const request of requests.slice(0, CHECKED_REQUESTS)) {
      const bodies = await bothBodies(server.as(user(1), agent), peer, request);
      if (request.format === "png") await checkPictures(bench, title, request, bodies);
      else checkIds(bench, title, request, bodies);
    }
    const ours = await measure(bench, server.pid, (n, client) =>
      server.as(loginOf(n, client), agent)(requests[n % PLACES].ours),
    );
    const theirs = await measure(bench, peer.pid, (n) => peer.get(requests[n % PLACES].peer));
    return { title, target, ours: 1000 / ours.rate, peer: 1000 / theirs.rate, loads: { ours, peer: theirs } };
  };
}

const ownLogin = (_n, client) => user(client + 1);
const loginInTurn = (n) => user((Math.floor(n / TILES_PER_VISIT) % CROWD) + 1);

export const SUSTAINED_CASES = {
  tiles: sustained(`Tiles, ${CLIENTS} logins`, 2, tileRequest, ownLogin),
  mixed: sustained(`Mixed load, ${CLIENTS} logins`, 2, mixedRequest, ownLogin),
  visitors: sustained(
    `${CROWD} logins in turn, ${TILES_PER_VISIT} tiles each`,
    1.2,
    tileRequest,
    loginInTurn,
  ),
};
