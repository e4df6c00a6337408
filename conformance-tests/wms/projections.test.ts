import { beforeAll, describe, expect, test } from "vitest";
import { describeWithReference, reference } from "../support/files.ts";
import {
  area,
  centreOfInk,
  GREEN,
  identifying,
  load,
  RED,
  serveMaps,
  sld,
  square,
  WHITE,
} from "../support/wms.ts";

/** The SRID, a place in its area, the size of a pixel in its units, and whether north comes first. */
const SYSTEMS = [
  [3857, -122.27, 37.8, 0.25],
  [27700, -0.1276, 51.5072, 0.25],
  [31467, 9.18, 48.78, 0.25, true],
  [2227, -122.27, 37.8, 1],
  [3035, 2.35, 48.86, 0.25, true],
  [26910, -122.27, 37.8, 0.25],
  [2056, 7.45, 46.95, 0.25],
  [28992, 4.9, 52.37, 0.25],
  [2193, 174.78, -41.29, 0.25, true],
  [3413, -51.7, 64.18, 0.25],
  [3832, -171.76, -13.83, 0.25],
  [27572, 2.35, 48.86, 0.25],
  [5514, 14.42, 50.09, 0.25],
  [4267, -122.27, 37.8, 2e-6, true],
  [4277, -3.19, 55.95, 2e-6, true],
];

describe("a point lands where ST_Transform puts it", async () => {
  const tables = SYSTEMS.map(
    ([srid, lon, lat]) => `
    CREATE TABLE t.wgs_${srid} AS SELECT ST_Point(${lon}, ${lat}, 4326)::geometry(Point, 4326) AS geom;
    CREATE TABLE t.own_${srid} AS SELECT ST_Transform(geom, ${srid})::geometry(Point, ${srid}) AS geom FROM t.wgs_${srid}`,
  );
  const dot = { dot: sld(square(RED, 4)) };
  const styles = SYSTEMS.flatMap(([srid]) => [
    [`wgs_${srid}`, dot],
    [`own_${srid}`, dot],
  ]);
  const { database, client, draw } = await serveMaps(tables.join(";"), Object.fromEntries(styles));

  async function expectInPlace(table, srid, pixel, northFirst) {
    const [{ x, y }] = await database.sql(
      `SELECT ST_X(p) x, ST_Y(p) y FROM t.${table}, ST_Transform(geom, ${srid}) p`,
    );
    const [west, south, east, north] = [x - 20 * pixel, y - 30 * pixel, x + 80 * pixel, y + 70 * pixel];
    const asked = { layers: `t:${table}`, crs: `EPSG:${srid}`, bbox: [west, south, east, north] };
    const current = { ...asked, ...(northFirst && { bbox: [south, west, north, east] }) };
    for (const parameters of [current, { ...asked, version: "1.1.1" }]) {
      const [column, row] = centreOfInk((await draw(parameters)).ink());
      expect(Math.hypot(column - 20, row - 70), `${table} in ${srid}`).toBeLessThan(1);
    }
    expect((await client.wms(identifying(asked.layers, 20, 70, current))).json.features).toHaveLength(1);
  }

  test.each(SYSTEMS)("to and from EPSG:%i", async (srid, _lon, _lat, pixel, northFirst) => {
    await expectInPlace(`wgs_${srid}`, srid, pixel, northFirst);
    await expectInPlace(`own_${srid}`, 4326, 2e-6, true);
    await expectInPlace(`own_${srid}`, 3857, 0.25, false);
  });
});

describeWithReference("maps of the world", () => {
  let served: Awaited<ReturnType<typeof serveMaps>>;
  const PLACES = {
    land: [
      [-100, 40],
      [20, 10],
      [100, 60],
      [135, -25],
      [-55, -10],
      [-42, 73],
      [90, -78],
      [15, 51],
      [2.5, 47],
    ],
    sea: [
      [-40, 30],
      [-150, 10],
      [80, -30],
      [-20, -30],
      [170, 30],
      [0, 86],
      [-120, -50],
      [-15, 47],
      [-30, 10],
      [-140, -20],
      [-8, 46],
      [-167, -25],
    ],
  };
  beforeAll(async () => {
    const land = { land: sld(area(GREEN)) };
    served = await serveMaps(
      async (database) => {
        const file = reference("cql2", "data", "ne110m4cql2.gpkg");
        await load(database, file, "ne_110m_admin_0_countries", "-nln", "t.countries", "-a_srs", "EPSG:4326");
        await database.sql(
          `CREATE TABLE t.mercator AS SELECT ST_Transform(ST_ClipByBox2D(geom, ST_MakeEnvelope(-180, -85, 180, 85)), 3857)::geometry(Geometry, 3857) AS geom FROM t.countries`,
        );
      },
      { countries: land, mercator: land },
    );
  });

  const around = (x, y, reach) => [x - reach, y - reach, x + reach, y + reach];
  const WORLDS = [
    [4326, [0, -90, 360, 90]],
    [4269, [0, -90, 360, 90]],
    [3857, around(2e7, 0, 2e7)],
    [3832, around(0, 0, 2.1e7)],
    [3413, around(0, 0, 1.5e7)],
    [3031, around(0, 0, 1.5e7)],
    [32633, around(5e5, 0, 2.1e7)],
    [27700, around(0, 0, 1.5e7)],
    [3035, around(4.3e6, 3.2e6, 1.3e7)],
    [2227, around(6e6, 2e6, 6e7)],
    [27572, around(6e5, 2.2e6, 1.5e6)],
    [54030, around(0, 0, 1.8e7)],
    [8859, around(0, 0, 1.8e7)],
    [31282, around(0, 5.2e6, 2.5e6)],
  ];
  const frame = (layers, srid, bbox) => ({
    version: "1.1.1",
    layers,
    crs: `EPSG:${srid}`,
    bbox,
    width: 400,
    height: 400,
  });

  test.each(WORLDS)("EPSG:%i has land and sea where they belong", async (srid, bbox) => {
    const [west, south, east, north] = bbox;
    const places = await served.database.sql(`
      CREATE FUNCTION pg_temp.landing(p geometry) RETURNS geometry LANGUAGE plpgsql AS
        'BEGIN RETURN ST_Transform(p, ${srid}); EXCEPTION WHEN OTHERS THEN RETURN NULL; END';
      SELECT key, place, ST_X(p) x, ST_Y(p) y FROM json_each('${JSON.stringify(PLACES)}'), json_array_elements(value) place,
        pg_temp.landing(ST_Point((place->>0)::float, (place->>1)::float, 4326)) p WHERE p IS NOT NULL`);
    for (const layers of ["t:countries", "t:mercator"]) {
      const picture = await served.draw(frame(layers, srid, bbox));
      const seen = places.flatMap(({ key, place, x, y }) => {
        const wrapped = west === 0 && x < 0 ? x + east : x;
        const at = [(wrapped - west) / (east - west), (north - y) / (north - south)].map((share) =>
          Math.floor(share * 400),
        );
        return at.every((pixel) => pixel >= 0 && pixel < 400)
          ? [{ key, place, isSea: picture.at(...at) === WHITE }]
          : [];
      });
      expect(seen.length).toBeGreaterThan(1);
      expect(
        seen.filter(({ key, isSea }) => isSea !== (key === "sea")),
        layers,
      ).toEqual([]);
    }
  });

  test.each([
    [32633, 1e9],
    [3035, 1e8],
    [27572, 1e9],
    [3857, 1e9],
  ])("a box far outside EPSG:%i is blank", async (srid, far) => {
    expect((await served.draw(frame("t:countries", srid, around(far, far, 1000)))).colours()).toEqual([
      WHITE,
    ]);
  });

  test.each([
    [4326, around(260, 40, 1)],
    [3413, around(0, -2e6, 1e5)],
    [32633, around(5e5, 9.5e5, 1e4)],
    [32633, around(2.3e6, 7e6, 1e4)],
    [32610, around(5e5, 4.5e6, 1e4)],
    [3031, around(0, 1e5, 1e4)],
  ])("a country is identified in EPSG:%i at %j", async (srid, bbox) => {
    const response = await served.client.wms(
      identifying("t:countries", 200, 200, frame("t:countries", srid, bbox)),
    );
    expect(response.text).toContain('"id":"countries.');
  });
});

describeWithReference("tables loaded by ogr2ogr", () => {
  test("draw and are identified with no configuration", async () => {
    const agencies = ["marin", "napa", "oakland"];
    const { database, client, draw } = await serveMaps(async (target) => {
      for (const agency of agencies) {
        await load(
          target,
          reference("bay-area-bikeways", `${agency}.geojson`),
          "-nln",
          `t.${agency}`,
          "-lco",
          "LAUNDER=NO",
        );
      }
    });
    for (const agency of agencies) {
      const [{ x, y }] = await database.sql(`SELECT ST_X(p) x, ST_Y(p) y
        FROM t.${agency}, ST_Transform(ST_PointOnSurface(wkb_geometry), 3857) p WHERE p IS NOT NULL LIMIT 1`);
      const asked = { layers: `t:${agency}`, crs: "EPSG:3857", bbox: [x - 505, y - 495, x + 495, y + 505] };
      expect((await draw(asked)).at(50, 50)).not.toBe(WHITE);
      expect((await client.wms(identifying(asked.layers, 50, 50, asked))).json.features).toHaveLength(1);
    }
  });
});
