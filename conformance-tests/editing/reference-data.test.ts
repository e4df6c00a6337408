import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PASSWORD } from "../support/database.ts";
import { serveEditable } from "../support/editing.ts";
import { describeWithReference, reference } from "../support/files.ts";
import { outputOf, sightline } from "../support/programs.ts";
import { startDemo } from "../support/server.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";
import { parseXml } from "../support/xml.ts";

describeWithReference("other people's data", () => {
  test("ogr2ogr appends Oakland's bikeways to a protected table, in each version", async () => {
    const file = reference("bay-area-bikeways", "oakland.geojson");
    const { features } = JSON.parse(readFileSync(file, "utf8"));
    const columns = Object.keys(features[0].properties).map((name) => {
      const isNumber = features.some(({ properties }) => typeof properties[name] === "number");
      return `"${name}" ${isNumber ? "float8" : "text"}`;
    });
    const { database, server } = await startDemo();
    await database.sql(`CREATE TABLE traffic.bikeways (key int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
      agency text NOT NULL, ${columns}, geom geometry(MultiLineString, 4326))`);
    const protection = await sightline([
      "protect",
      "traffic.bikeways",
      "--owner-column",
      "agency",
      "--database-url",
      database.adminUrl,
    ]);
    expect(protection.code, protection.stderr).toBe(0);
    // GDAL writes 15 digits of a coordinate, and 16 of any other number.
    const rounded = (value, digits) =>
      JSON.parse(JSON.stringify(value), (_key, item) =>
        typeof item === "number" ? Number(item.toPrecision(digits)) : item,
      );
    const comparable = ({ properties, geometry }) => [
      rounded(properties, 12),
      rounded(geometry?.coordinates ?? null, 15),
    ];
    for (const version of WFS_VERSIONS) {
      await database.sql("TRUNCATE traffic.bikeways");
      await outputOf(
        "ogr2ogr",
        ["-append", "-nln", "traffic:bikeways", `WFS:${server.url}/wfs?VERSION=${version}`, file],
        {
          env: { GDAL_HTTP_USERPWD: `oakland_editor:${PASSWORD}` },
        },
      );
      const rows = await database.sql(`SELECT to_jsonb(b) - 'key' - 'agency' - 'geom' AS properties,
        ST_AsGeoJSON(geom, 17)::json AS geometry FROM traffic.bikeways b WHERE agency = 'oakland' ORDER BY key`);
      expect(rows.length, version).toBe(features.length);
      for (const [at, row] of rows.entries())
        expect(comparable(row), version).toEqual(comparable(features[at]));
    }
  }, 120_000);

  test("the flat features of the OGC's test data round-trip", async () => {
    const common = "id serial PRIMARY KEY, description text, name text";
    const shapes = (...names) => names.map(([name, type]) => `"${name}Property" geometry(${type}, 4326)`);
    const { client, getFeature } = await serveEditable(`
      CREATE TABLE t."PrimitiveGeoFeature" (${common}, ${shapes(["surface", "Polygon"], ["point", "Point"], ["curve", "LineString"])},
        "intProperty" bigint, "uriProperty" text, measurand float8, "dateTimeProperty" timestamptz,
        "dateProperty" date, "decimalProperty" numeric);
      CREATE TABLE t."AggregateGeoFeature" (${common}, ${shapes(["multiPoint", "MultiPoint"], ["multiCurve", "MultiLineString"], ["multiSurface", "MultiPolygon"])},
        "doubleProperty" float8, "strProperty" text, "featureCode" varchar(5));
      CREATE TABLE t."EntitéGénérique" (${common}, "attribut.Géométrie" geometry(Geometry, 4326),
        "boolProperty" boolean, "str4Property" varchar(4), "featureRef" text)`);
    // A link to another feature has no place in a flat table.
    const body = readFileSync(reference("cite-wfs", "dataset-sf0-insert.xml"), "utf8")
      .replace(/xmlns:sf="[^"]+"/, 'xmlns:sf="urn:sightline:t"')
      .replace(/<sf:relatedFeature[^>]*>/g, "");
    const reply = await client.post("/wfs", body);
    const ids = parseXml(reply.text)
      .all("FeatureId")
      .map(({ attributes }) => attributes.fid);
    expect(ids, reply.text).toHaveLength(16);
    function meaning(property) {
      const { name, text, children } = property;
      if (children.length > 0) {
        const words = [...property.texts("pos"), ...property.texts("posList")].join(" ");
        // Segments of a curve share an end, which the stored line has once.
        return words
          .trim()
          .split(/\s+/)
          .map(Number)
          .join(" ")
          .replace(/(?<=^| )(\S+ \S+) \1(?= |$)/g, "$1");
      }
      if (/^date/.test(name)) return Date.parse(text.replace(/^([\d-]+)Z$/, "$1"));
      if (/^bool/.test(name)) return /1|true/.test(text);
      return /^(measurand|double)/.test(name) ? Number(text) : text;
    }
    const contentOf = ({ children }) =>
      Object.fromEntries(
        children
          .filter(({ name }) => !["id", "boundedBy"].includes(name))
          .map((property) => [property.name.replace("_x002E_", "."), meaning(property)]),
      );
    const sent = parseXml(body)
      .all("Insert")
      .flatMap(({ children }) => children);
    for (const [at, feature] of sent.entries()) {
      const { text } = await getFeature(`t:${feature.name}`, { version: "1.1.0", featureId: ids[at] });
      expect(contentOf(parseXml(text).first(feature.name))).toEqual(contentOf(feature));
    }
  });
});
