/** OpenLayers reads a feature, changes one value, and writes all of it into a Transaction. */
import "./dom.ts";
import GeoJSON from "ol/format/GeoJSON.js";
import WFS from "ol/format/WFS.js";
import { expect, test } from "vitest";
import { serveEditable } from "../support/editing.ts";

const { database, client, getFeature } = await serveEditable(`
  CREATE TABLE t.typed (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text, blank text, absent int, ratio float8,
    amount numeric, big bigint, flag boolean, day date, local timestamp, instant timestamptz, doc jsonb, tags text[],
    twice bigint GENERATED ALWAYS AS (id * 2) STORED, geom geometry(MultiPolygon, 4326));
  INSERT INTO t.typed VALUES (DEFAULT, 'first', '', NULL, 0.1::float8 + 0.2, 12345678901234567890.1234, 9007199254740993,
    true, '2024-02-29', '2024-07-01 10:30:00.123456', '2024-07-01 10:30:00.654321Z', '[1.10]', '{a,b}', DEFAULT,
    'MULTIPOLYGON(((10.123456789012345 50.1, 11 51.987654321098765, 12 50, 10.123456789012345 50.1)))')`);

const NAMES = { featureNS: "urn:sightline:t", featurePrefix: "t", featureType: "typed", srsName: "CRS:84" };

async function sendBack(version: string, outputFormat: string, action: string, name: string) {
  const wfs = new WFS({ version });
  const parameters = { version, featureId: "typed.1", ...(outputFormat === "json" && { outputFormat }) };
  const reader = outputFormat === "json" ? new GeoJSON({ geometryName: "geom" }) : wfs;
  const features = reader.readFeatures((await getFeature("t:typed", parameters)).text);
  features[0].set("name", name);
  const [inserts, updates] = action === "insert" ? [features, []] : [[], features];
  const body = wfs.writeTransaction(inserts, updates, [], { ...NAMES, version });
  return (await client.post("/wfs", new XMLSerializer().serializeToString(body))).text;
}

const rows = () =>
  database.sql(`SELECT name, (to_jsonb(typed) - '{id, name, twice, geom}'::text[])::text AS rest, geom
    FROM t.typed ORDER BY id`);
const [first] = await rows();

test.each([
  ["1.1.0", "json"],
  ["1.1.0", "GML"],
  ["2.0.0", "json"],
  ["2.0.0", "GML"],
])("in %s, from %s, an update changes one value and an insert makes a true copy", async (version, format) => {
  for (const [action, at] of [
    ["update", 0],
    ["insert", -1],
  ]) {
    const name = `${action} ${version} ${format}`;
    expect(await sendBack(version, format, action, name)).toContain("TransactionResponse");
    expect((await rows()).at(at)).toEqual({ ...first, name });
  }
});

test('an object from GeoJSON is refused, since OpenLayers writes any as "[object Object]"', async () => {
  await database.sql(`UPDATE t.typed SET doc = '{"a": 1}'`);
  expect(await sendBack("1.1.0", "json", "update", "refused")).toMatch(
    /Nothing in this request was saved.*json/,
  );
});
