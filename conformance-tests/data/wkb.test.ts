import fc from "fast-check";
import { expect, test } from "vitest";
import { readWkb } from "../../src/base/geo/wkb.ts";
import { writeWkt } from "../../src/base/geo/wkt.ts";
import { writeEwkb } from "../../src/base/geo/write-ewkb.ts";
import { createDatabase } from "../support/database.ts";
import { geometries } from "../support/shapes.ts";

test("any geometry comes back from PostGIS unchanged, in either byte order", async () => {
  const database = await createDatabase("empty");
  const sent = fc.sample(geometries({ withM: true }), { seed: 3, numRuns: 300 });
  const rows = await database.sql(
    `SELECT ST_AsHEXEWKB(wkt::geometry, 'XDR') AS big, ST_SetSRID(wkt::geometry, 4326) AS little
     FROM unnest($1::text[]) AS wkt`,
    [sent.map(writeWkt)],
  );
  expect(rows.map(({ big }) => readWkb(big))).toEqual(sent);
  expect(rows.map(({ little }) => readWkb(little))).toEqual(sent);
  expect(sent.map((geometry) => writeEwkb(geometry, 4326).toUpperCase())).toEqual(
    rows.map(({ little }) => little),
  );
});
