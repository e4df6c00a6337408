/** Databases whose encoding is not UTF-8. */
import MVT from "ol/format/MVT.js";
import { describe, expect, test } from "vitest";
import { createDatabase, databaseAt, uniqueName } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { startServer } from "../support/server.ts";
import { column, identifying, MAP, pixelsOf, sld } from "../support/wms.ts";
import { parseXml } from "../support/xml.ts";

const cluster = await createDatabase("empty");
const login = await cluster.createLogin("reader");
const label = (text) => sld(`<TextSymbolizer><Label>${text}</Label></TextSymbolizer>`);

/** `stored` is `text` as SQL, in which \xe9 is one byte. */
async function serve(encoding: string, text: string, stored: string) {
  const name = uniqueName("legacy");
  await cluster.sql(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`);
  const database = databaseAt(Object.assign(new URL(cluster.adminUrl), { pathname: `/${name}` }).href);
  await database.sql(`CREATE EXTENSION postgis; CREATE TYPE kind AS ENUM ('bar', E'${stored}');
    CREATE TABLE "cafés" (name varchar(200) PRIMARY KEY, "tést" text, kind kind, doc json, list text[], n real, geom geometry(Point, 4326));
    INSERT INTO "cafés" VALUES (E'${stored}', E'${stored.repeat(40)}', E'${stored}', E'"${stored}"', E'{${stored}}', 1.5, 'POINT(0.5 0.5)');
    INSERT INTO "cafés" (name, kind) VALUES ('Bar', 'bar'), ('Zinc', NULL);
    GRANT SELECT, UPDATE ON "cafés" TO PUBLIC`);
  const config = scratchDir({
    "styles/stored.sld": label(column("name")),
    "styles/written.sld": label(text),
    "styles/roles.yaml": JSON.stringify({ layers: { "public:cafés": [{ styles: ["stored", "written"] }] } }),
  });
  return (await startServer(database, { config })).as(login);
}

describe.each([
  ["LATIN1", "Café", "Café"],
  ["WIN1252", "Café€", "Café€"],
  ["SQL_ASCII", "Café€", "Café€"],
  ["SQL_ASCII", "Café", String.raw`Caf\xe9`],
])("%s with %s stored as %s", async (encoding, text, stored) => {
  const client = await serve(encoding, text, stored);
  const values = { name: text, tést: text.repeat(40), kind: text, doc: text, list: [text], n: 1.5 };
  const asText = { ...values, doc: `"${text}"`, list: `["${text}"]` };
  const getFeature = (more) => client.wfs({ request: "GetFeature", typeName: "cafés", ...more });
  const ITEMS = "/ogc/collections/cafés/items";

  test("every format has the text", async () => {
    const { children } = parseXml((await getFeature({})).text).all("cafés")[1];
    expect(children.slice(0, -1).map((each) => each.text)).toEqual(Object.values(asText).map(String));
    expect((await getFeature({ outputFormat: "json" })).json.features[1].properties).toEqual(values);
    expect((await getFeature({ outputFormat: "csv" })).text).toContain(`,${text},"""${text}""",`);
    expect((await client.wms(identifying("cafés", 50, 50))).json.features[0].properties).toEqual(values);
    const tile = await client.get("/ogc/collections/cafés/tiles/0/0/0.mvt");
    expect(new MVT().readFeatures(tile.bytes)[0].getProperties()).toEqual({
      ...asText,
      layer: "public:cafés",
    });
  });

  test("a label has the text", async () => {
    const draw = async (styles) =>
      (await pixelsOf(await client.wms({ ...MAP, layers: "cafés", styles }))).ink();
    const ink = await draw("stored");
    expect(ink.length).toBeGreaterThan(20);
    expect(ink).toEqual(await draw("written"));
  });

  test("the text serves as a key, for pages, one feature and an edit", async () => {
    for (const sortby of ["name", "-kind", "doc"]) {
      const names = [];
      for (let href = `${ITEMS}?limit=1&sortby=${sortby}`; href; ) {
        const { features, links } = (await client.get(href)).json;
        names.push(features[0].properties.name);
        href = links.find(({ rel }) => rel === "next")?.href;
      }
      expect(names.sort(), sortby).toEqual(["Bar", text, "Zinc"]);
    }
    const item = `${ITEMS}/${(await client.get(ITEMS)).json.features[1].id}`;
    for (const n of [2.5, 1.5]) {
      const body = JSON.stringify({ properties: { ...values, n } });
      await client.request(item, { method: "PATCH", body, headers: { "content-type": "application/json" } });
      expect((await client.get(item)).json.properties).toEqual({ ...values, n });
    }
    expect((await client.get(`${ITEMS}/Ωμέγα`)).status).toBe(404);
  });

  test.each([
    [`name = '${text}'`, [text]],
    [`kind = '${text}'`, [text]],
    ["name = 'Bar'", ["Bar"]],
    ["name LIKE '%é%'", [text]],
    ["name = 'Ω'", []],
    ["'🚦' = name", []],
    ["name LIKE '%Ω%'", []],
    ["name IN ('Ω', 'Bar')", ["Bar"]],
    ["name = 'Ω' OR name = 'ω'", []],
    ["kind <> 'Ω'", ["Bar", text]],
    ["NOT kind = 'Ω'", ["Bar", text]],
  ])("the filter %s", async (filter, names) => {
    const { json } = await client.get(ITEMS, { filter });
    expect(json.features?.map(({ properties }) => properties.name) ?? json).toEqual(names);
  });
});
