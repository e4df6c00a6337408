import { expect, test } from "vitest";
import { scratchDir } from "../support/files.ts";
import { startDemo } from "../support/server.ts";
import { BY_ID, equalTo, signalIds, WFS_VERSIONS, wfsBody } from "../support/wfs.ts";
import { featureIds, parseXml } from "../support/xml.ts";

const LOGIN = "alamedacnty1";
const SIGNALS = { request: "GetFeature", typeNames: "traffic:signals" };

const config = scratchDir({ "capabilities/service.yaml": "limits: { pageSize: 50 }" });
const demo = await startDemo({ config });
const database = demo.database;
const client = demo.server.as(LOGIN);
await database.sql("UPDATE traffic.signals SET notes = ')(' WHERE id % 50 = 0");
const namespace = /xmlns:traffic="([^"]+)"/.exec((await client.wfs({ ...SIGNALS, count: 0 })).text)[1];

/** Every page from this one on, in the direction of that link. */
async function follow(pending, direction = "next") {
  const { text } = await pending;
  const root = parseXml(text);
  const link = root.attributes[direction];
  return [
    { root, ids: featureIds(text), ...root.attributes },
    ...(link ? await follow(client.request(link), direction) : []),
  ];
}
const post = (operation, attributes, content) =>
  client.post("/wfs", wfsBody("2.0.0", operation, attributes, content));
const idsIn = (pages) => pages.flatMap(({ ids }) => ids);

test("next leads through full pages in a stable order, and previous leads back", async () => {
  const pages = await follow(
    client.wfs({ ...SIGNALS, count: 200, sortBy: "status DESC", propertyName: "status" }),
  );
  expect(idsIn(pages)).toEqual(await signalIds(database, LOGIN, "true", "status DESC, id"));
  expect(pages.map((page) => [page.numberMatched, page.numberReturned, "previous" in page])).toEqual([
    ["688", "200", false],
    ["688", "200", true],
    ["688", "200", true],
    ["688", "88", true],
  ]);
  const back = await follow(client.request(pages[3].previous), "previous");
  expect(idsIn(back.reverse())).toEqual(idsIn(pages.slice(0, 3)));
});

test.each([
  [{ startIndex: 344, count: 344 }, 344, false, true],
  [{ startIndex: 900, count: 10 }, 0, false, true],
  [{ startIndex: 680 }, 8, false, true],
  [{ count: 0 }, 0, false, false],
  [{ count: "9".repeat(30) }, 688, false, false],
  [{ count: 10, resultType: "hits" }, 0, true, false],
])("%j returns %i", async (parameters, returned, hasNext, hasPrevious) => {
  const { text } = await client.wfs({ ...SIGNALS, ...parameters });
  const { numberMatched, numberReturned, next, previous } = parseXml(text).attributes;
  expect([numberMatched, Number(numberReturned), featureIds(text).length]).toEqual([
    "688",
    returned,
    returned,
  ]);
  expect([Boolean(next), Boolean(previous)]).toEqual([hasNext, hasPrevious]);
});

test.each(WFS_VERSIONS)("%s pages by index, and never cuts at the advertised page size", async (version) => {
  const all = await signalIds(database, LOGIN);
  expect(featureIds((await client.wfs({ ...SIGNALS, version })).text)).toEqual(all);
  const { text } = await client.wfs({ ...SIGNALS, version, startIndex: 100, maxFeatures: 70 });
  expect(featureIds(text)).toEqual(all.slice(100, 170));
});

test("the links of an XML request keep its filter, sort, properties, CRS and prefixes", async () => {
  const sort =
    "<f:SortBy><f:SortProperty><f:ValueReference>t:id</f:ValueReference><f:SortOrder>DESC</f:SortOrder></f:SortProperty></f:SortBy>";
  const content = `<PropertyName>t:geom</PropertyName>${equalTo("t:notes", ")(")}${sort}`;
  const query = `<Query typeNames="t:signals" srsName="EPSG:3857">${content}</Query>`;
  const pages = await follow(post("GetFeature", `count="5" xmlns:t="${namespace}"`, query));
  expect(pages).toHaveLength(3);
  expect(idsIn(pages)).toEqual(await signalIds(database, LOGIN, "notes = ')('", "id DESC"));
  const last = pages[2].root.first("signals");
  expect(last.children.map(({ name }) => name)).toEqual(["geom"]);
  expect(last.first("Point").attributes.srsName).toContain("3857");
});

test("pages run across several queries, each with its own filter and meaning of a prefix", async () => {
  const queries =
    `<Query xmlns:t="${namespace}" typeNames="t:signals">${equalTo("agency", "oakland")}</Query>` +
    `<Query xmlns:t="${namespace.replace("traffic", "reference")}" typeNames="t:places"/>`;
  const whole = idsIn(await follow(post("GetFeature", "", queries)));
  expect([whole[0], whole.at(-1)]).toEqual([
    expect.stringMatching(/^signals/),
    expect.stringMatching(/^places/),
  ]);
  expect(idsIn(await follow(post("GetFeature", 'count="305"', queries)))).toEqual(whole);
});

test("values page from an XML request", async () => {
  const attributes = `count="300" valueReference="t:id" xmlns:t="${namespace}"`;
  const pages = await follow(post("GetPropertyValue", attributes, '<Query typeNames="traffic:signals"/>'));
  const ids = pages.flatMap(({ root }) => root.texts("member")).map((id) => `signals.${id}`);
  expect(ids).toEqual(await signalIds(database, LOGIN));
});

test("a request that no URL can express gets true counts and no wrong link", async () => {
  const [id] = await signalIds(database, LOGIN);
  const stored = `<StoredQuery id="${BY_ID}"><Parameter name="id">${id}</Parameter></StoredQuery>`;
  const pages = await follow(
    post("GetFeature", 'count="2"', `${stored}<Query typeNames="traffic:signal_details"/>`),
  );
  expect(pages.map(({ numberMatched, ids }) => [numberMatched, ids.length])).toEqual([["689", 2]]);
});

test("GeoJSON has the same links", async () => {
  const first = (await client.wfs({ ...SIGNALS, count: 400, outputFormat: "json" })).json;
  const second = (await client.request(first.links.find(({ rel }) => rel === "next").href)).json;
  expect([...first.features, ...second.features].map(({ id }) => id)).toEqual(
    await signalIds(database, LOGIN),
  );
  expect([second.numberMatched, second.links.map(({ rel }) => rel)]).toEqual([688, ["previous"]]);
});
