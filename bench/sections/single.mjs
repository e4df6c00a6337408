// Single requests against MapServer. Each case gives one row of the main table.
import { LINES, user } from "../setup/data.mjs";
import { bothBodies, checkIds, checkPictures } from "../support/checks.mjs";
import { encoderFor, fetchRows } from "../support/floor.mjs";
import { sideBySide } from "../support/likeness.mjs";
import { interleave } from "../support/measure.mjs";
import { writeFiles } from "../support/processes.mjs";
import { getFeature, getMap, tileView, viewOf, viewWith, WHOLE_REGION } from "../support/requests.mjs";

const MAX_PNG_RATIO = 1.25;

function single(title, target, request, { runs = 21, warmUps = 10, listsIds = true } = {}) {
  return async (bench, name, database) => {
    const [get, peer, client] = [
      (await bench.server(database)).as(user(1)),
      await bench.peer(database),
      await bench.connect(user(1), database),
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
    // Node compiles the busiest code to machine code as it runs.
    for (let run = 0; run < warmUps; run++) await get(request.ours);
    const options = { runs: bench.runs ?? runs, warmUps: Math.min(warmUps, 3) };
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

export const SINGLE_CASES = {
  tile: single("256 px tile, 200 points", 2, getMap("dots", tileView()), { runs: 501, warmUps: 5000 }),
  points: single("1024×768, 10,000 points", 3, getMap("dots", viewWith(10_000))),
  dense: single("1024×768, 500,000 points", 3, getMap("dots", WHOLE_REGION), {
    runs: 3,
    warmUps: 0,
    listsIds: false,
  }),
  lines: single("1024×768, 9,000 lines", 2, getMap("roads", viewWith(8750, { visible: LINES / 2 }))),
  polygons: single("1024×768, 3,100 polygons", 1.5, getMap("areas", viewOf(60, undefined, [-96, 38]))),
  labels: single("2,000 points with five rules and labels", 1.5, getMap("classes", viewWith(2000))),
  gml: single("GetFeature, 10,000 features, GML", 2.5, getFeature("gml", viewWith(10_000))),
  geojson: single("GetFeature, 10,000 features, GeoJSON", 2.5, getFeature("geojson", viewWith(10_000))),
};
