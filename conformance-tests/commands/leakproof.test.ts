/** The claims of docs/security.md about &&, against the installed PostGIS. */
import { beforeAll, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";

let database: Awaited<ReturnType<typeof createDatabase>>;
beforeAll(async () => {
  database = await createDatabase("demo");
});

test("&& on geometry raises nothing, however odd its operands", async () => {
  const shapes = [
    "POINT EMPTY",
    "POINT(NaN NaN)",
    "POINT(1e308 1e308)",
    "SRID=3857;POINT(1 1)",
    "SRID=4326;LINESTRING(0 0,180 0)",
    "POLYGON((0 0,2 2,2 0,0 2,0 0))",
    "CIRCULARSTRING(0 0,1 1,2 0)",
    "GEOMETRYCOLLECTION(POINT EMPTY,POINT(1 1))",
  ];
  const pairs = "SELECT a::geometry && b::geometry FROM unnest($1::text[]) a, unnest($1::text[]) b";
  expect(await database.sql(pairs, [shapes])).toHaveLength(shapes.length ** 2);
});

test("&& on geography can raise, on a row that a GiST index would refuse", async () => {
  await database.sql("CREATE TABLE edges AS SELECT 'LINESTRING(0 0,180 0)'::geography AS edge");
  await expect(database.sql("SELECT edge && 'POINT(1 1)'::geography FROM edges")).rejects.toThrow(
    "Antipodal",
  );
  await expect(database.sql("CREATE INDEX ON edges USING gist (edge)")).rejects.toThrow("Antipodal");
});

test("with the mark, EXPLAIN ANALYZE counts the hidden rows in a box", async () => {
  await database.sql("ALTER FUNCTION geometry_overlaps(geometry, geometry) LEAKPROOF");
  const [{ geom, count }] =
    await database.sql(`SELECT geom, (SELECT count(*)::int FROM traffic.signals b WHERE b.geom && a.geom)
    FROM traffic.signals a WHERE agency = 'oakland' LIMIT 1`);
  const plan = await database.sqlAs(
    "alameda1",
    `EXPLAIN ANALYZE SELECT FROM traffic.signals WHERE geom && '${geom}'::geometry`,
  );
  expect(JSON.stringify(plan)).toContain(`Rows Removed by Filter: ${count}"`);
});
