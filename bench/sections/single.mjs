// The cases against MapServer. Each gives one row of the main table.
import { isDeepStrictEqual } from "node:util";
import { LINES, user } from "../setup/data.mjs";
import { encoderFor, fetchRows } from "../support/floor.mjs";
import { bodyOf, shareOut } from "../support/http.mjs";
import { featureIds, pictureDifference, sideBySide } from "../support/likeness.mjs";
import { interleave } from "../support/measure.mjs";
import { writeFiles } from "../support/processes.mjs";
import { getFeature, getMap, place, tileView, viewOf, viewWith, WHOLE_REGION } from "../support/requests.mjs";

const MAX_PNG_RATIO = 1.25;
/**
 * MapServer puts symbols about half a pixel from ours, which alone makes a tile differ by a tenth. Where
 * labels collide the two keep different ones, so that style is compared in larger blocks.
 */
const LIKENESS = { plain: { block: 4, most: 0.15 }, labelled: { block: 16, most: 0.2 } };
const CLIENTS = 16;

const bothBodies = async (get, peer, request) => [
  await bodyOf(get(request.ours)),
  await bodyOf(peer.get(request.peer)),
];

function checkIds(bench, title, { format }, bodies) {
  const [ours, theirs] = bodies.map((body) => featureIds(format, body));
  const same = ours.length > 0 && isDeepStrictEqual(ours, theirs);
  bench.check(same, `${title}: the features differ (${ours.length} here, ${theirs.length} from MapServer)`);
}

async function checkPictures(bench, title, { style, view }, bodies) {
  const { block, most } = style === "classes" ? LIKENESS.labelled : LIKENESS.plain;
  const difference = await pictureDifference(bodies, view, block);
  bench.check(difference <= most, `${title}: the pictures differ by ${difference.toFixed(3)}, above ${most}`);
  return difference;
}

function single(title, target, request, { runs = 15, warmUps = 4, listsIds = true } = {}) {
  return async (bench, name) => {
    const [get, peer, client] = [
      (await bench.server()).as(user(1)),
      await bench.peer(),
      await bench.connect(user(1)),
    ];
    const bodies = await bothBodies(get, peer, request);
    const [bytes, peerBytes] = bodies.map(({ length }) => length);
    let difference;
    if (request.format === "png") {
      writeFiles(bench.dir, { [`pictures/${name}.png`]: await sideBySide(bodies, request.view) });
      difference = await checkPictures(bench, title, request, bodies);
      const ratio = bytes / peerBytes;
      bench.check(
        ratio <= MAX_PNG_RATIO,
        `${title}: our PNG is ${ratio.toFixed(2)} times the size of theirs`,
      );
      const listing = getFeature("gml", request.view, request.style);
      if (listsIds) checkIds(bench, title, listing, await bothBodies(get, peer, listing));
    } else checkIds(bench, title, request, bodies);

    const [rows, encode] = [await fetchRows(client, request), await encoderFor(request, bodies[0])];
    const options = { runs: bench.runs ?? runs, warmUps };
    const ms = await interleave(
      { ours: () => get(request.ours), peer: () => peer.get(request.peer) },
      options,
    );
    // Apart from the servers, so that collecting its garbage does not fall into their times.
    const { fetch, encoding } = await interleave(
      { fetch: () => fetchRows(client, request), encoding: () => encode(rows) },
      { runs: Math.ceil(options.runs / 2), warmUps: 1 },
    );
    const floor = fetch + encoding;
    return { title, target, ...ms, floor, fetch, encoding, rows: rows.length, bytes, peerBytes, difference };
  };
}

/** Of every ten requests: six tiles of points, two of lines, one labelled map, and 1,000 features. */
function mixedRequest(n) {
  const centre = place(n);
  if (n % 10 === 4) return getMap("classes", viewWith(500, { centre }));
  if (n % 10 === 9) return getFeature(n % 20 === 9 ? "gml" : "geojson", viewWith(1000, { centre }));
  if (n % 5 === 2) return getMap("roads", viewWith(200, { size: [256, 256], centre, visible: LINES / 2 }));
  return getMap("dots", tileView(centre));
}

async function mixed(bench) {
  const title = `Mixed load, ${CLIENTS} clients as ${CLIENTS} logins`;
  const [server, peer] = [await bench.server(), await bench.peer()];
  const logins = Array.from({ length: CLIENTS }, (_, n) => user(n + 1));
  const callers = logins.map(server.as);
  const requests = Array.from({ length: 160 }, (_, n) => mixedRequest(n));
  await shareOut(requests, callers, async (get, request) => {
    const bodies = await bothBodies(get, peer, request);
    if (request.format === "png") await checkPictures(bench, title, request, bodies);
    else checkIds(bench, title, request, bodies);
    request.encode = await encoderFor(request, bodies[0]);
  });
  const clients = await Promise.all(logins.map(bench.connect));
  const ms = await interleave(
    {
      ours: () => shareOut(requests, callers, (get, request) => get(request.ours)),
      peer: () => shareOut(requests, callers, (_, request) => peer.get(request.peer)),
      floor: () =>
        shareOut(requests, clients, async (client, request) =>
          request.encode(await fetchRows(client, request)),
        ),
    },
    { runs: bench.runs ?? 5, warmUps: 1 },
  );
  const perRequest = Object.entries(ms).map(([side, total]) => [side, total / requests.length]);
  return { title, target: 2, isRate: true, ...Object.fromEntries(perRequest) };
}

export const CASES = {
  tile: single("256 px tile, 200 points", 2, getMap("dots", tileView()), { runs: 101, warmUps: 50 }),
  points: single("1024×768, 10,000 points", 3, getMap("dots", viewWith(10_000))),
  dense: single("1024×768, 500,000 points", 3, getMap("dots", WHOLE_REGION), {
    runs: 3,
    warmUps: 0,
    listsIds: false,
  }),
  lines: single("1024×768, 9,000 lines", 2, getMap("roads", viewWith(8750, { visible: LINES / 2 }))),
  polygons: single("1024×768, 3,100 polygons", 1.4, getMap("areas", viewOf(60, undefined, [-96, 38]))),
  labels: single("2,000 points with five rules and labels", 1.5, getMap("classes", viewWith(2000))),
  gml: single("GetFeature, 10,000 features, GML", 3, getFeature("gml", viewWith(10_000))),
  geojson: single("GetFeature, 10,000 features, GeoJSON", 3, getFeature("geojson", viewWith(10_000))),
  mixed,
};
