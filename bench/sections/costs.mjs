// What a larger table, row security and paging cost, all through our own server.
import { isDeepStrictEqual } from "node:util";
import { PLAIN_LOGIN, POINTS, SEES_ALL, user } from "../setup/data.mjs";
import { bodyOf } from "../support/http.mjs";
import { featureIds } from "../support/likeness.mjs";
import { interleave } from "../support/measure.mjs";
import { getFeature, getMap, pageOfPoints, tileView, viewWith } from "../support/requests.mjs";

const PAGE = 10_000;

async function tenTimesTheRows(bench, database, title) {
  const get = (await bench.server(database)).as(user(1));
  const tileOf = (table) => () => get(getMap("dots", tileView(), table).ours);
  const [large, small] = [tileOf("points"), tileOf("points_small")];
  bench.check((await bodyOf(large())).equals(await bodyOf(small())), "The two tables give different tiles");
  const ms = await interleave({ large, small }, { runs: bench.runs ?? 101, warmUps: 20 });
  return [
    { title: `${title} on 100,000 rows`, value: ms.small, unit: "ms" },
    { title: `${title} on 1,000,000 rows against that`, value: ms.large / ms.small, unit: "×", most: 1.5 },
  ];
}

export const scale = (bench) => tenTimesTheRows(bench, "maps", "Tile");
export const unmarked = (bench) => tenTimesTheRows(bench, "unmarked", "No superuser: tile");

/** The other side is a login that bypasses row security, on a view with the plain WHERE. */
export async function security(bench) {
  const server = await bench.freshServer("maps", ["--allow-privileged-logins"]);
  const [restricted, plain] = [server.as(user(1)), server.as(PLAIN_LOGIN)];
  const measures = [];
  for (const [title, runs, requestFor] of [
    ["tile", 151, (table) => getMap("dots", tileView(), table)],
    ["map of 10,000 points", 15, (table) => getMap("dots", viewWith(10_000), table)],
    ["10,000 features", 15, (table) => getFeature("geojson", viewWith(10_000), "dots", table)],
  ]) {
    const [guarded, filtered] = [requestFor("points"), requestFor("points_plain")];
    const sides = { policy: () => restricted(guarded.ours), where: () => plain(filtered.ours) };
    const content = async (side) =>
      guarded.format === "png" ? bodyOf(side()) : featureIds(guarded.format, await bodyOf(side()));
    const isSame = isDeepStrictEqual(await content(sides.policy), await content(sides.where));
    bench.check(isSame, `Row security and the plain WHERE give different answers: ${title}`);
    const ms = await interleave(sides, { runs: bench.runs ?? runs, warmUps: Math.ceil(runs / 5) });
    measures.push({
      title: `Row security against a plain WHERE: ${title}`,
      value: ms.policy / ms.where,
      unit: "×",
      most: 1.1,
    });
  }
  return measures;
}

/** Follows `next` links to the end. It parses only what follows the features, to keep the client's time out. */
export async function readAll(bench, get, parameters) {
  let total = 0;
  for (let path = pageOfPoints(parameters); path; ) {
    const end = String(await bodyOf(get(path, { onlyEnd: true })));
    const { numberReturned, links } = JSON.parse(`{${end.slice(end.lastIndexOf("\n],") + 3)}`);
    total += numberReturned;
    path = links?.find(({ rel }) => rel === "next")?.href;
  }
  bench.check(total === POINTS, `Reading every point with ${JSON.stringify(parameters)} gave ${total}`);
}

export async function paging(bench) {
  const get = (await bench.server()).as(SEES_ALL);
  await get(pageOfPoints({ COUNT: PAGE }));
  const ms = await interleave(
    { stream: () => readAll(bench, get, {}), pages: () => readAll(bench, get, { COUNT: PAGE }) },
    { runs: bench.runs ?? 1, warmUps: 0 },
  );
  return [
    { title: "1,000,000 features in one GeoJSON response", value: ms.stream / 1000, unit: "s" },
    { title: "The same by `next` links, 10,000 a page", value: ms.pages / ms.stream, unit: "×", most: 2 },
  ];
}

/** In GML, as QGIS and GDAL ask. */
export async function startindex(bench) {
  const get = (await bench.server()).as(SEES_ALL);
  const pages = {};
  for (const depth of [0, 100_000, 500_000, POINTS - PAGE]) {
    const path = pageOfPoints({ OUTPUTFORMAT: "gml32", COUNT: PAGE, STARTINDEX: depth });
    const ids = featureIds("gml", await bodyOf(get(path)));
    bench.check(ids.length === PAGE && ids[0] === depth + 1, `The page at STARTINDEX ${depth} is wrong`);
    pages[`A GML page of 10,000 at STARTINDEX ${depth.toLocaleString("en-US")}`] = () => get(path);
  }
  const ms = await interleave(pages, { runs: bench.runs ?? 3, warmUps: 0 });
  return Object.entries(ms).map(([title, value]) => ({ title, value, unit: "ms" }));
}
