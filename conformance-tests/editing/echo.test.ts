/** A feature that is read and sent back, whole or in part, changes no stored byte. */
import { expect, test } from "vitest";
import { byId, insert, serveEditable, update } from "../support/editing.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";
import { SAMPLE_TYPES, SAMPLES } from "./samples.ts";

/** Besides the samples, values that no response can show exactly. */
const VALUES = {
  ...SAMPLES,
  bigint: ["9007199254740993"],
  numeric: [...SAMPLES.numeric, "1.10"],
  date: ["infinity", "0044-03-15 BC"],
  timestamptz: ["-infinity", "2024-11-03 01:30:00.123456-08"],
  text: ["a\x01b\r\n", ""],
  json: ['{"n": 9007199254740993,  "a": null}', "null"],
  "t.pair[]": ['{"(1,a)"}'],
  "jsonb[]": ['{"null",NULL}'],
  "geometry(PointZM, 4326)": ["POINT(1.1 2.2 3 4)", "POINT ZM EMPTY"],
  "geometry(CompoundCurve, 25832)": [
    "COMPOUNDCURVE((5e5 5e6, 500010 5e6), CIRCULARSTRING(500010 5e6, 500020 5000010, 500030 5e6))",
  ],
  "geometry(TinZ, 4326)": ["TIN(((0 0 1, 4 0 2, 0 3 3, 0 0 1)))"],
  "geography(Polygon)": ["POLYGON((0 0, 0 1, 1 1, 0 0))"],
};
const types = Object.keys(VALUES);
const columnOf = (type) => `c${types.indexOf(type)}`;
const rows = [0, 1, 2, 3].map(
  (at) => `(${types.map((type) => (at in VALUES[type] ? `$v$${VALUES[type][at]}$v$` : "NULL"))})`,
);
const { database, server, client, getFeature, save, refusal } = await serveEditable(
  `${SAMPLE_TYPES};
   CREATE TABLE t.typed (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, ${types.map((type) => `${columnOf(type)} ${type}`)},
     label text DEFAULT 'unnamed', made timestamptz DEFAULT now(), twice int GENERATED ALWAYS AS (id * 2) STORED);
   INSERT INTO t.typed (${types.map(columnOf)}) VALUES ${rows};
   UPDATE t.typed SET label = NULL WHERE id = 4;
   CREATE TABLE t.cases (id serial PRIMARY KEY, n numeric, f float8, big bigint, at timestamptz, local timestamp, doc jsonb, geom geometry(Point, 4326));
   CREATE TABLE t.berlin (id serial PRIMARY KEY, local timestamp, geom geometry(Point, 4326));
   INSERT INTO t.berlin (local) VALUES ('2024-07-01 10:30'), ('2024-01-01 10:30'), ('2024-03-31 02:30')`,
  { layers: { "t:berlin": { timeZone: "Europe/Berlin" } } },
  (
    login,
  ) => `ALTER ROLE ${login} SET TimeZone = 'America/Los_Angeles'; ALTER ROLE ${login} SET DateStyle = 'SQL, DMY';
    REVOKE INSERT, UPDATE ON t.typed FROM ${login};
    GRANT INSERT (id, label, ${types.map(columnOf)}), UPDATE (label, ${types.map(columnOf)}) ON t.typed TO ${login}`,
);
/** The row's place in the table would change with any update at all. */
const everything = () => database.sql("SELECT ctid, typed::text FROM t.typed ORDER BY id");
const before = await everything();
const featuresIn = (gml: string) => gml.match(/<t:typed .*?<\/t:typed>/gs);
const NAMESPACE = 'xmlns:t="urn:sightline:t"';

test.each(WFS_VERSIONS)("WFS %s: Update and Replace with every value as it was read", async (version) => {
  const features = featuresIn((await getFeature("t:typed", { version, srsName: "EPSG:3857" })).text);
  expect(features).toHaveLength(4);
  const asUpdate = (feature, at) => {
    const properties = [...feature.matchAll(/<t:(c\d+|id|label|made|twice)>(.*?)<\/t:\1>/gs)];
    return update(
      "typed",
      Object.fromEntries(properties.map((match) => match.slice(1))),
      byId(`typed.${at + 1}`),
    );
  };
  await save(features.map(asUpdate).join(""), version);
  await save(
    features
      .map((feature, at) => `<Replace ${NAMESPACE}>${feature}${byId(`typed.${at + 1}`)}</Replace>`)
      .join(""),
    version,
  );
  expect(await everything()).toEqual(before);
});

test.each([
  ["PUT", "exactly", (text) => text],
  ["PATCH", "exactly", (text) => text],
  ["PUT", "through JavaScript's numbers", (text) => JSON.stringify(JSON.parse(text))],
  ["PATCH", "through JavaScript's numbers", (text) => JSON.stringify(JSON.parse(text))],
])("OGC API: %s of each item, %s", async (method, _, handled) => {
  for (const id of [1, 2, 3, 4]) {
    const url = `/ogc/collections/t:typed/items/${id}`;
    const read = await client.get(url);
    const sent = await client.request(url, {
      method,
      body: handled(read.text),
      headers: { "content-type": "application/geo+json" },
    });
    expect([sent.status, sent.text, sent.headers.get("etag")]).toEqual([204, "", read.headers.get("etag")]);
  }
  expect(await everything()).toEqual(before);
});

test("a duplicate gets a new key, and the original's values with all that GML could not carry", async () => {
  const [first] = featuresIn((await getFeature("t:typed")).text);
  const [id] = await save(`<Insert ${NAMESPACE}>${first}</Insert>`);
  const [original, copy] = await database.sql(
    `SELECT ${types.map((type) => `${columnOf(type)}::text`)}, twice = id * 2 AS computed FROM t.typed WHERE id IN (1, $1) ORDER BY id`,
    [id.split(".")[1]],
  );
  expect(id).toBe("typed.5");
  expect(copy).toEqual(original);
});

test.each([
  // The column, what it holds, what is sent, and what it holds after that alone and after an echo.
  ["n", "12345678901234567890.1234", "1.2345678901234567e+19", "same", "same"],
  ["n", "1.10", "1.1", "same", "same"],
  ["n", "0.1", "0.10000000000000001", "same", "same"],
  ["n", "0.1", "0.100000000000000000001", "sent", "sent"],
  ["f", "0.30000000000000004", "0.3", "sent", "same"],
  ["f", "0.30000000000000004", "0.31", "sent", "sent"],
  ["big", "9007199254740993", "9007199254740992", "sent", "same"],
  ["big", "9007199254740992", "9007199254740993", "sent", "sent"],
  ["at", "2024-01-02 03:04:05.123456Z", "2024-01-02T04:04:05.123+01:00", "same", "same"],
  ["at", "2024-01-02 03:04:05.123456Z", "2024-01-02T03:04:05Z", "sent", "same"],
  ["at", "2024-01-02 03:04:05.123456Z", "2024-01-02T03:04:05.122Z", "sent", "sent"],
  ["at", "2024-01-02 03:04:05Z", "2024-01-02T03:04:06Z", "sent", "sent"],
  ["local", "2024-01-02 03:04:05.9996", "2024-01-02T03:04:06.000Z", "same", "same"],
  ["doc", '{"n": 9007199254740992}', '{"n": 9007199254740993}', "sent", "sent"],
])("%s holding %s is sent %s", async (column, stored, sent, alone, inEcho) => {
  for (const [echoesKey, expected] of [
    [false, alone],
    [true, inEcho],
  ]) {
    const [{ id }] = await database.sql(`INSERT INTO t.cases (${column}) VALUES ($1) RETURNING id`, [stored]);
    await save(update("cases", { [column]: sent, ...(echoesKey && { id }) }, byId(`cases.${id}`)));
    const [{ id: wanted }] = await database.sql(`INSERT INTO t.cases (${column}) VALUES ($1) RETURNING id`, [
      expected === "same" ? stored : sent,
    ]);
    const [actual, reference] = await database.sql(
      `SELECT ${column}::text FROM t.cases WHERE id IN ($1, $2) ORDER BY id`,
      [id, wanted],
    );
    expect(actual).toEqual(reference);
  }
});

const timesFor = async (userAgent: string, layer: string) => {
  const url = `/wfs?service=WFS&request=GetFeature&typeNames=${layer}`;
  const { text } = await client.request(url, { headers: { "user-agent": userAgent } });
  return [...text.matchAll(/<t:local>(.*?)</g)].map(([, time]) => time);
};

test("with no timeZone, a QGIS that may edit has a timestamp as text", async () => {
  await database.sql("TRUNCATE t.cases; INSERT INTO t.cases (local) VALUES ('2024-07-01 10:30')");
  const typeFor = async (userAgent: string, caller = client) => {
    const url = "/wfs?service=WFS&request=DescribeFeatureType&typeNames=cases";
    const { text } = await caller.request(url, { headers: { "user-agent": userAgent } });
    return /name="local".*?type="xsd:(\w+)"/.exec(text)[1];
  };
  const QGIS = "Mozilla/5.0 QGIS/32216/Debian";
  expect([await typeFor(QGIS), await timesFor(QGIS, "cases")]).toEqual(["string", ["2024-07-01 10:30:00"]]);
  expect([await typeFor("GDAL"), await timesFor("GDAL", "cases")]).toEqual([
    "dateTime",
    ["2024-07-01T10:30:00"],
  ]);
  const viewer = await database.createLogin("viewer");
  await database.sql(`GRANT USAGE ON SCHEMA t TO ${viewer}; GRANT SELECT ON t.cases TO ${viewer}`);
  expect(await typeFor(QGIS, server.as(viewer))).toBe("dateTime");
});

test("timeZone says whose local time a timestamp holds", async () => {
  const shown = await timesFor("QGIS/33400", "berlin");
  expect(shown).toEqual([
    "2024-07-01T10:30:00+02:00",
    "2024-01-01T10:30:00+01:00",
    "2024-03-31T02:30:00+01:00",
  ]);
  // The form of a later QGIS keeps UTC, and mistakes any other offset for it.
  expect(await timesFor("QGIS/34000", "berlin")).toEqual(
    shown.map((time) => new Date(time).toISOString().replace(".000", "")),
  );
  // The last is a time that the clocks skipped, so it would not survive a conversion.
  await save(
    shown
      .map((time, at) => update("berlin", { local: new Date(time).toISOString() }, byId(`berlin.${at + 1}`)))
      .join(""),
  );
  await save(insert("berlin", { local: "2024-07-01T08:31:00Z" }, { local: "2024-07-01T08:31:00" }));
  expect((await timesFor("", "berlin")).map((time) => time.slice(11, 16))).toEqual([
    "10:30",
    "10:30",
    "02:30",
    "10:31",
    "08:31",
  ]);
  const found = await getFeature("t:berlin", {
    outputFormat: "json",
    cql_filter: "local = '2024-07-01T08:31:00Z'",
  });
  expect(found.json.features.map(({ id }) => id)).toEqual(["berlin.4"]);
});

test("a changed value in a column that the login may not update is still refused", async () => {
  expect(await refusal(update("typed", { id: 1, made: "2020-01-01T00:00:00Z" }, byId("typed.1")))).toContain(
    "permission denied",
  );
});

test("an empty Transaction is refused, since QGIS sends one in place of an edit", async () => {
  expect(await refusal("", "1.1.0")).toContain("Reload the layer");
});
