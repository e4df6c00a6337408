import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { readXml } from "../../src/base/xml/read.ts";
import { countWithOgrinfo, featuresOf } from "../support/counts.ts";
import { createDatabase } from "../support/database.ts";
import { describeWithReference, reference } from "../support/files.ts";
import { outputOf } from "../support/programs.ts";
import { type clientOf, startServer } from "../support/server.ts";

test.each(["gis", `"Geo Data"`])(
  "PostGIS may be in the schema %s, outside the search_path",
  async (schema) => {
    const database = await createDatabase("empty");
    const login = await database.createLogin("reader");
    await database.sql(`
    DROP EXTENSION postgis;
    CREATE SCHEMA ${schema};
    CREATE EXTENSION postgis SCHEMA ${schema};
    CREATE TABLE wells (id int PRIMARY KEY, geom ${schema}.geometry(Point, 4326));
    INSERT INTO wells VALUES (1, 'SRID=4326;POINT(1 2)'), (2, 'SRID=4326;POINT(50 60)');
    GRANT USAGE ON SCHEMA ${schema} TO ${login};
    GRANT SELECT ON wells TO ${login}`);
    const server = await startServer(database);
    expect(await countWithOgrinfo(server, login, "public:wells")).toBe(2);
    const features = await featuresOf(server.as(login), "wells", { bbox: "0,0,5,5", srsName: "EPSG:3857" });
    expect(features.map(({ geometry }) => geometry.coordinates.map(Math.round))).toEqual([[111319, 222684]]);
  },
);

describeWithReference("tables loaded by ogr2ogr", () => {
  const TABLES = ["marin", "napa", "oakland"].flatMap((agency) => [
    [agency, "YES"],
    [agency, "NO"],
  ]);
  const fileOf = (agency) => reference("bay-area-bikeways", `${agency}.geojson`);
  const tableOf = (agency, launder) => `${agency}_${launder.toLowerCase()}`;
  let database: Awaited<ReturnType<typeof createDatabase>>;
  let client: ReturnType<typeof clientOf>;

  beforeAll(async () => {
    database = await createDatabase("empty");
    const login = await database.createLogin("cyclist");
    for (const [agency, launder] of TABLES) {
      const options = ["-nln", tableOf(agency, launder), "-lco", `LAUNDER=${launder}`];
      await outputOf("ogr2ogr", [
        "-f",
        "PostgreSQL",
        database.adminUrl.replace("postgres:", "postgresql:"),
        fileOf(agency),
        ...options,
      ]);
    }
    await database.sql(`GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${login}`);
    client = (await startServer(database)).as(login);
  });

  /** Coordinates from the file. Values from the table, because ogr2ogr rounds numbers to 15 digits on the way in. */
  async function source(agency, launder) {
    const rows = await database.sql(
      `SELECT to_json(t) AS stored FROM ${tableOf(agency, launder)} t ORDER BY ogc_fid`,
    );
    return JSON.parse(readFileSync(fileOf(agency), "utf8")).features.map(
      ({ properties, geometry }, index) => ({
        geometry,
        values: Object.keys(properties)
          .map((name) => (launder === "YES" ? name.toLowerCase() : name))
          .map((name) => [name, rows[index].stored[name]]),
      }),
    );
  }

  /** The same instant can be written in several ways. */
  const comparable = (value) => (/^\d{4}-\d\d-\d\dT/.test(value) ? Date.parse(value) : value);
  const descendants = (element) => element.children.flatMap((child) => [child, ...descendants(child)]);

  test.each(TABLES)("%s with LAUNDER=%s comes back whole as GeoJSON", async (agency, launder) => {
    const expected = await source(agency, launder);
    const features = await featuresOf(client, tableOf(agency, launder));
    expect(features).toHaveLength(expected.length);
    for (const [index, { geometry, values }] of expected.entries()) {
      const { properties, geometry: served } = features[index];
      expect(JSON.stringify(served)).toBe(JSON.stringify(geometry));
      expect(values.map(([name]) => [name, comparable(properties[name])])).toEqual(
        values.map(([name, value]) => [name, comparable(value)]),
      );
    }
  });

  test.each(TABLES)("%s with LAUNDER=%s comes back whole as GML", async (agency, launder) => {
    const expected = await source(agency, launder);
    const { text } = await client.wfs({ request: "GetFeature", typeNames: tableOf(agency, launder) });
    const members = readXml(text).children.filter(({ name }) => name === "member");
    expect(members).toHaveLength(expected.length);
    for (const [index, { geometry, values }] of expected.entries()) {
      const [feature] = members[index].children;
      const lines = descendants(feature).filter(({ name }) => name === "posList");
      const northFirst = (geometry?.coordinates ?? []).map((line) => line.flatMap(([x, y]) => [y, x]));
      expect(lines.map((line) => line.text.split(" ").map(Number)).join(";")).toBe(northFirst.join(";"));
      const served = values.map(([name, value]) => {
        const element = feature.children.find((child) => child.name === name);
        if (!element || element.attribute("nil")) return [name, null];
        return [name, typeof value === "number" ? Number(element.text) : comparable(element.text)];
      });
      expect(served).toEqual(values.map(([name, value]) => [name, comparable(value)]));
    }
  });
});
