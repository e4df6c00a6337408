import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { distance, filtered, op, point, polygon, prop } from "../support/filters.ts";
import { serveTables } from "../support/tables.ts";

/** Where each table has its points, as west, south, east and north. */
const REGIONS = {
  4326: [-180, -90, 180, 90],
  3857: [-180, -85, 180, 85],
  32630: [-12, 30, 6, 70],
  32660: [170, -20, 186, 70],
  27700: [-8, 49, 2, 61],
  3035: [-25, 30, 45, 75],
  3413: [-180, 55, 180, 90],
};
const HUGE = [-1e8, -1e8, 1e8, 1e8];
const BOXES = [
  ["over Britain", 4326, [-5, 50, 1, 57]],
  ["across the antimeridian", 4326, [172, -30, -175, 80]],
  ["past 180°", 4326, [172, -30, 185, 80]],
  ["round the pole", 4326, [-180, 75, 180, 90]],
  ["over the far side of the world", 4326, [60, -80, 179, 20]],
  ["over a hemisphere", 4326, [-179, 0, 0, 89]],
  ["±1e8 wide", 4326, HUGE],
  ["over Britain", 3857, [-600e3, 6400e3, 100e3, 7800e3]],
  ["across the antimeridian", 3857, [19e6, -2e6, 21e6, 15e6]],
  ["±1e8 wide", 3857, HUGE],
  ["over Britain", 32630, [200e3, 5500e3, 800e3, 6400e3]],
  ["across the antimeridian", 32660, [300e3, 0, 1200e3, 7500e3]],
  ["over the pole", 32630, [-500e3, 7000e3, 1500e3, 11500e3]],
  ["over Britain", 27700, [0, 0, 700e3, 1300e3]],
  ["well beyond the grid", 27700, [-2000e3, -2000e3, 3000e3, 3000e3]],
  ["over Europe", 3035, [2500e3, 1500e3, 6000e3, 5000e3]],
  ["over the pole", 3035, [2000e3, 4000e3, 7000e3, 9000e3]],
  ["beyond the disc", 3035, [3500e3, 3000e3, 3e7, 3e7]],
  ["round the pole", 3413, [-2000e3, -1500e3, 1800e3, 2500e3]],
  ["beside the pole", 3413, [10e3, -3000e3, 3500e3, 3000e3]],
  ["across the antimeridian", 3413, [-3000e3, 500e3, -500e3, 3000e3]],
  // Not every row: this projection puts the far south beyond 1e8.
  ["±1e8 wide", 3413, HUGE],
  ["over half the plane", 3413, [0, -1e8, 1e8, 1e8]],
];

const tables = Object.entries(REGIONS).map(
  ([srid, [west, south, east, north]]) => `
    CREATE TABLE t.in${srid} (id int PRIMARY KEY, geom geometry(Point, ${srid}));
    INSERT INTO t.in${srid} SELECT i, ST_Transform(ST_Point(
      ${west} + ${east - west} * random(), ${south} + ${north - south} * random(), 4326), ${srid})
    FROM generate_series(1, ${east - west === 360 ? 1500 : 300}) i;
    CREATE INDEX ON t.in${srid} USING gist (geom)`,
);
const site = await serveTables(`SELECT setseed(0.3); ${tables.join(";")};
  CREATE TABLE t.globe (id int PRIMARY KEY, geom geography(Point, 4326));
  INSERT INTO t.globe SELECT id, geom FROM t.in4326;
  CREATE TABLE t.routes (id int PRIMARY KEY, geom geography(LineString, 4326));
  INSERT INTO t.routes VALUES (1, 'LINESTRING(-60 50, 60 50)'), (2, 'LINESTRING(178 10, -178 10)');
  CREATE FUNCTION projected(shape geometry, srid int) RETURNS geometry LANGUAGE plpgsql AS $$
  BEGIN RETURN ST_Transform(shape, srid); EXCEPTION WHEN internal_error THEN RETURN NULL; END $$`);

/** Projects every point, with no thought for an index. */
function inBox(srid, [minX, minY, maxX, maxY]) {
  const turn = { 4326: 360, 3857: 40075016.68557849 }[srid] ?? 0;
  return `(SELECT ST_Y(p) BETWEEN ${minY} AND ${maxY} AND (ST_X(p) BETWEEN ${minX} AND ${maxX < minX ? maxX + turn : maxX}
    OR ST_X(p) + ${turn} BETWEEN ${minX} AND ${maxX < minX ? maxX + turn : maxX}) FROM projected(geom::geometry, ${srid}) p)`;
}

describe.each([...Object.keys(REGIONS).map((srid) => `in${srid}`), "globe"])("data %s", (table) => {
  test.each(BOXES)("a box %s in EPSG:%i", async (_, srid, box) => {
    const keys = await site.keys(`t:${table}`, { bbox: `${box},EPSG:${srid}` });
    expect(keys).toEqual(await site.keysInSql(`t.${table}`, inBox(srid, box)));
  });

  test.each([32630, 27700, 3035])("a box ±1e8 wide in EPSG:%i gives every row", async (srid) => {
    const keys = await site.keys(`t:${table}`, { bbox: `${HUGE},EPSG:${srid}` });
    expect(keys).toEqual(await site.keysInSql(`t.${table}`, "true"));
  });
});

test("seeded random boxes give the rows that projecting every point gives", async () => {
  /** The middle of each CRS's domain, and how far from it a box may reach. */
  const frames = fc.constantFrom(
    [4326, 0, 0, 90],
    [3857, 0, 0, 2e7],
    [32630, 5e5, 6e6, 3e6],
    [27700, 4e5, 6e5, 3e6],
    [3035, 4e6, 3e6, 8e6],
    [3413, 0, 0, 1e7],
  );
  const share = fc.noBias(fc.integer({ min: -1000, max: 1000 })).map((value) => value / 1000);
  const tables = fc.constantFrom("globe", ...Object.keys(REGIONS).map((srid) => `in${srid}`));
  await fc.assert(
    fc.asyncProperty(
      tables,
      frames,
      fc.tuple(share, share, share, share),
      async (table, [srid, x, y, reach], [a, b, c, d]) => {
        const box = [
          x + reach * Math.min(a, c),
          y + reach * Math.min(b, d),
          x + reach * Math.max(a, c),
          y + reach * Math.max(b, d),
        ];
        const keys = await site.keys(`t:${table}`, { bbox: `${box},EPSG:${srid}` });
        expect(keys).toEqual(await site.keysInSql(`t.${table}`, inBox(srid, box)));
      },
    ),
    { seed: 3, numRuns: 100, endOnFailure: true },
  );
});

describe.each(["in4326", "in3857", "in3413"])("polygons against data %s", (table) => {
  test.each([
    ["±1e8 wide", 3857, HUGE],
    ["round the pole", 3413, [-2000e3, -1500e3, 1800e3, 2500e3]],
    ["across the antimeridian", 32660, [300e3, 0, 1200e3, 7500e3]],
  ])("one %s", async (_, srid, box) => {
    const [a, b, c, d] = box;
    const shape = polygon(`${a} ${b} ${c} ${b} ${c} ${d} ${a} ${d} ${a} ${b}`, srid);
    const keys = await site.keys(`t:${table}`, filtered(op("Within", prop("geom"), shape)));
    expect(keys.length).toBeGreaterThan(0);
    expect(keys).toEqual(await site.keysInSql(`t.${table}`, inBox(srid, box)));
  });
});

test.each([
  ["where the great circle runs", "-1,66,1,68", [1]],
  ["on the parallel that it leaves", "-1,49,1,51", []],
  ["at the antimeridian", "179,9,-179,11", [2]],
  ["on the long way round", "-100,5,100,15", []],
  ["over the world", "-180,-90,180,90", [1, 2]],
])("the edges of a geography are great circles: a box %s", async (_, box, keys) => {
  expect(await site.keys("t:routes", { bbox: `${box},EPSG:4326` })).toEqual(keys);
});

describe.each(["in4326", "in3857", "globe"])("distances on the ground in %s", (table) => {
  test.each([
    [179.5, 20, 1500, "km", 1500e3],
    [10, 88, 900, "mi", 900 * 1609.344],
    [-40, -60, 800, "nmi", 800 * 1852],
    [0, 0, 4e6, "ft", 4e6 * 0.3048],
    [100, 45, 12e6, "urn:ogc:def:uom:EPSG::9001", 12e6],
  ])("from %d %d within %d %s", async (lon, lat, amount, unit, metres) => {
    const operands = [prop("geom"), point(lon, lat), distance(amount, unit)];
    const apart = `ST_Distance(ST_Transform(geom::geometry, 4326)::geography, ST_Point(${lon}, ${lat})::geography)`;
    const near = await site.keys(`t:${table}`, filtered(op("DWithin", ...operands)));
    expect(near.length).toBeGreaterThan(0);
    expect(near).toEqual(await site.keysInSql(`t.${table}`, `${apart} <= ${metres}`));
    const far = await site.keys(`t:${table}`, filtered(op("Beyond", ...operands)));
    expect(far).toEqual(await site.keysInSql(`t.${table}`, `${apart} > ${metres}`));
  });
});

test.each([
  ["in27700", point(400e3, 400e3, 27700), 100, "mi", "ST_Point(400e3, 400e3, 27700)", 160934.4],
  ["in27700", point(-2, 54), 200, "km", "ST_Transform(ST_Point(-2, 54, 4326), 27700)", 200e3],
  ["in3413", point(0, 90), 500e3, "m", "ST_Point(0, 0, 3413)", 500e3],
  ["in4326", point(10, 60), 15, "deg", "ST_Point(10, 60, 4326)", 15],
])("distances on the grid of %s", async (table, from, amount, unit, fromInSql, units) => {
  for (const [name, comparison] of Object.entries({ DWithin: "<=", Beyond: ">" })) {
    const keys = await site.keys(
      `t:${table}`,
      filtered(op(name, prop("geom"), from, distance(amount, unit))),
    );
    expect(keys.length).toBeGreaterThan(0);
    expect(keys).toEqual(
      await site.keysInSql(`t.${table}`, `ST_Distance(geom, ${fromInSql}) ${comparison} ${units}`),
    );
  }
});
