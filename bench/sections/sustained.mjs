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
/** Node compiles the busiest code to machine code as it runs, which takes some thousands of requests. */
const WARM_UP_SECONDS = { ours: 30, peer: 4 };

const tileRequest = (n) => getMap("dots", tileView(place(n)));

/** Of every ten requests: six tiles of points, two of lines, one labelled map, and 1,000 features. */
function mixedRequest(n) {
  const centre = place(n);
  if (n % 10 === 4) return getMap("classes", viewWith(500, { centre }));
  if (n % 10 === 9) return getFeature(n % 20 === 9 ? "gml" : "geojson", viewWith(1000, { centre }));
  if (n % 5 === 2) return getMap("roads", viewWith(200, { size: [256, 256], centre, visible: LINES / 2 }));
  return tileRequest(n);
}

/** One server's load. Each client asks again as soon as it has its answer. */
function loadOn(serverPid, databasePid, ask) {
  let asked = 0;
  return async (seconds) => {
    const [started, before, pids] = [performance.now(), asked, [databasePid, serverPid]];
    const used = pids.map(processorMs);
    const client = async (_, number) => {
      while (performance.now() - started < seconds * 1000) await ask(asked++, number);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    const [databaseMs, serverMs] = pids.map((pid, at) => processorMs(pid) - used[at]);
    return { requests: asked - before, seconds: (performance.now() - started) / 1000, databaseMs, serverMs };
  };
}

function summary(turns) {
  const total = (name) => turns.reduce((sum, turn) => sum + turn[name], 0);
  const rates = turns.map(({ requests, seconds }) => requests / seconds);
  return {
    rate: total("requests") / total("seconds"),
    slowest: Math.min(...rates),
    fastest: Math.max(...rates),
    databaseMs: total("databaseMs") / total("requests"),
    serverMs: total("serverMs") / total("requests"),
  };
}

/**
 * The servers take turns, so that a change in the machine's speed falls on both alike. Sightline's caches and
 * proofs of passwords run out by the clock, so it renews them at least as often as in an unbroken run.
 */
async function compare(bench, loads) {
  for (const side of ["peer", "ours"]) await loads[side](Math.min(WARM_UP_SECONDS[side], bench.seconds));
  const turns = { ours: [], peer: [] };
  for (let turn = 0; turn < bench.turns; turn++) {
    for (const side of ["ours", "peer"]) turns[side].push(await loads[side](bench.seconds / bench.turns));
  }
  return { ours: summary(turns.ours), peer: summary(turns.peer) };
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
    const { dataDir } = await bench.cluster();
    const postmaster = Number.parseInt(readFileSync(join(dataDir, "postmaster.pid"), "utf8"), 10);
    const loads = await compare(bench, {
      ours: loadOn(server.pid, postmaster, (n, client) =>
        server.as(loginOf(n, client), agent)(requests[n % PLACES].ours),
      ),
      peer: loadOn(peer.pid, postmaster, (n) => peer.get(requests[n % PLACES].peer)),
    });
    return { title, target, ours: 1000 / loads.ours.rate, peer: 1000 / loads.peer.rate, loads };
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
