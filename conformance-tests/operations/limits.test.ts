import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../src/base/config/limits.ts";
import { tally, times } from "../faults/support.ts";
import { repository } from "../support/files.ts";
import { startDemo } from "../support/server.ts";
import { equalTo, wfsBody } from "../support/wfs.ts";

const { server } = await startDemo();
const client = server.as("oakland1");
const { bodyBytes, imageSize, vertices } = DEFAULT_LIMITS;

/** What docs/reference/limits.md tells operators to allow a worker that serves the largest requests. */
const ALLOWANCE_MEGABYTES = 512;

const peakMegabytes = () =>
  /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.child.pid}/status`, "utf8"))[1] / 1024;
const query = (filter) =>
  wfsBody("2.0.0", "GetFeature", 'resultType="hits"', `<Query typeNames="traffic:signals">${filter}</Query>`);
const post = (filter) => client.post("/wfs", query(filter));
const map = (size, others = {}) =>
  client.wms({
    request: "GetMap",
    layers: "basemap,traffic:signals",
    crs: "CRS:84",
    bbox: "-122.3,37.74,-122.2,37.84",
    format: "image/png",
    width: size,
    height: size,
    ...others,
  });
const crossing = (count, position) =>
  `<f:Filter><f:Intersects><f:ValueReference>geom</f:ValueReference><gml:LineString><gml:posList>${position.repeat(count)}</gml:posList></gml:LineString></f:Intersects></f:Filter>`;
const chunked = () => ({
  method: "POST",
  duplex: "half",
  body: Readable.from(Array(17).fill(Buffer.alloc(2 ** 20, " "))),
});

test.each([
  ["a body", () => client.post("/wfs", Buffer.alloc(bodyBytes + 1)), 413, "larger than"],
  ["a body of no stated length", () => client.request("/wfs", chunked()), 413, "larger than"],
  ["a URL", () => client.wfs({ filter: "x".repeat(150_000) }), 431, ""],
  ["an image", () => map(imageSize + 1), 200, "WIDTH must be from 1 to 4096"],
  ["a list of layers", () => map(256, { layers: Array(51).fill("traffic:signals") }), 200, "50"],
  [
    "a filter's depth",
    () => post(`<f:Filter>${"<f:Not>".repeat(70)}${"</f:Not>".repeat(70)}</f:Filter>`),
    400,
    "64 levels",
  ],
  ["a geometry", () => post(crossing(vertices + 1, "1 2 ")), 400, "500000 vertices"],
  ["a document's depth", () => post("<a>".repeat(300) + "</a>".repeat(300)), 400, "200 levels"],
  ["a tag", () => post(`<a b="${"c".repeat(16_000_000)}"/>`), 400, "in one tag"],
  ["a number of elements", () => post("<a/>".repeat(1_000_000)), 400, "elements"],
])("%s over the limit is refused", async (_name, send, status, message) => {
  expect(await send()).toMatchObject({ status, text: expect.stringContaining(message) });
  expect(peakMegabytes()).toBeLessThan(400);
});

test("the largest pictures, many at once, stay within the memory budget, and a tile passes them", async () => {
  let finished = 0;
  const large = Array.from({ length: 6 }, async (_, n) => {
    const { type } = await map(imageSize, n % 2 ? { layers: "none", exceptions: "INIMAGE" } : {});
    finished++;
    return type;
  });
  await Promise.race(large);
  expect((await map(256)).type).toBe("image/png");
  expect(finished).toBeLessThan(6);
  expect(tally(await Promise.all(large))).toEqual({ "image/png": 6 });
  expect(peakMegabytes()).toBeLessThan(ALLOWANCE_MEGABYTES);
});

test.each([
  ["vertices", crossing(vertices, "37.123456789012 -122.12345678901 "), 200],
  ["text", equalTo("name", "x".repeat(bodyBytes - 1000)), 200],
  ["elements", `<a b="c">${"d".repeat(25)}</a>`.repeat(399_000), 400],
])(
  "the largest bodies of %s, several at once, stay within the memory budget",
  async (_name, filter, status) => {
    expect(tally(await times(3, async () => (await post(filter)).status))).toEqual({ [status]: 3 });
    expect(peakMegabytes()).toBeLessThan(ALLOWANCE_MEGABYTES);
  },
);

test.each([
  ["resourceId", "signals.1,".repeat(1_500_000)],
  ["propertyName", `(${")(".repeat(7_000_000)})`],
  ["format_options", ";".repeat(15_000_000)],
])("a form whose %s lists millions of items is refused", async (name, list) => {
  const form = `request=GetFeature&version=2.0.0&typeNames=traffic:signals&${name}=${list}`;
  const { status, text } = await client.post("/wfs", form, "application/x-www-form-urlencoded");
  expect([status, text.slice(0, 1000)]).toEqual([400, expect.stringContaining("more than 400000 items")]);
  expect(peakMegabytes()).toBeLessThan(ALLOWANCE_MEGABYTES);
});

test("a filter that is long enough to be read on a thread means the same, and is refused the same", async () => {
  const ask = async (cql, padding) => {
    const form = `request=GetFeature&typeNames=traffic:signals&resultType=hits&cql_filter=${cql}${"+".repeat(padding)}`;
    const { status, text } = await client.post("/wfs", form, "application/x-www-form-urlencoded");
    return [status, text.replace(/timeStamp="[^"]*"/, "")];
  };
  for (const [cql, status] of [
    ["INTERSECTS(geom,SRID=4326;POLYGON((-122.25+37,-122+37,-122+38,-122.25+38,-122.25+37)))", 200],
    ["name+=+=+1", 400],
  ]) {
    expect(await ask(cql, 200_000)).toEqual([status, (await ask(cql, 0))[1]]);
  }
});

test("docs/reference/limits.md lists every setting", () => {
  const page = readFileSync(`${repository}/docs/reference/limits.md`, "utf8");
  expect(Object.keys(DEFAULT_LIMITS).filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
