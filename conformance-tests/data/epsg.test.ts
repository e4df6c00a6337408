import fc from "fast-check";
import { expect, test } from "vitest";
import { boxContains } from "../../src/base/geo/box.ts";
import { projectionOf } from "../../src/base/geo/projection.ts";
import { boxesFromLonLat, boxesInLonLat } from "../../src/base/geo/reproject-box.ts";
import { crsFromRow } from "../../src/base/geo/srtext.ts";
import { createDatabase } from "../support/database.ts";
import { outputOf, PYTHON } from "../support/programs.ts";

// PostGIS takes minutes to set up a transformation for every code, so covers are checked on a seeded
// sample. ALL_EPSG_CODES=1 checks them all. Axis order is always checked for all.
const SAMPLE = process.env.ALL_EPSG_CODES ? undefined : 80;

const ASK_GDAL = `
import json, sys
from osgeo import gdal, osr
gdal.PushErrorHandler("CPLQuietErrorHandler")
osr.SetPROJEnableNetwork(False)
gdal.SetConfigOption("OSR_USE_NON_DEPRECATED", "NO")
known = {}
for code in json.load(sys.stdin):
    crs = osr.SpatialReference()
    if crs.ImportFromEPSG(code) != 0 or not (crs.IsGeographic() or crs.IsProjected()):
        continue
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    area = crs.GetAreaOfUse()
    known[code] = {
        "northFirst": crs.GetDataAxisToSRSAxisMapping()[0] == 2,
        "area": area and [area.west_lon_degree, area.south_lat_degree, area.east_lon_degree, area.north_lat_degree],
    }
print(json.dumps(known))`;

const database = await createDatabase("empty");
const rows = await database.sql(`SELECT srid, auth_name AS authority, auth_srid AS code, srtext,
  coalesce(proj4text, '') AS proj4text FROM spatial_ref_sys WHERE auth_name = 'EPSG' ORDER BY srid`);
const input = JSON.stringify(rows.map(({ srid }) => srid));
const gdal = JSON.parse(await outputOf(PYTHON, ["-c", ASK_GDAL], { input }));
const systems = rows.filter(({ srid }) => gdal[srid]).map(crsFromRow);

test("axis order is GDAL's for every EPSG code", () => {
  expect(systems.length).toBeGreaterThan(5000);
  const wrong = systems.filter(({ srid, northFirst }) => northFirst !== gdal[srid].northFirst);
  expect(wrong.map(({ srid }) => srid).join()).toBe("");
});

function placesIn([west, south, east, north]) {
  const width = east >= west ? east - west : east - west + 360;
  const shares = [0.02, 0.5, 0.98];
  return shares.flatMap((x) =>
    shares.map((y) => [((west + x * width + 180) % 360) - 180, south + y * (north - south)]),
  );
}

test("a cover holds the place where PostGIS puts a point, both ways", { timeout: 1_800_000 }, async () => {
  const trusted = systems.filter((crs) => gdal[crs.srid].area && projectionOf(crs));
  const chosen = SAMPLE ? fc.sample(fc.constantFrom(...trusted), { seed: 3, numRuns: SAMPLE }) : trusted;
  await database.sql(`
    CREATE FUNCTION projected(lon float8, lat float8, srid int) RETURNS geometry LANGUAGE plpgsql AS $$
    BEGIN RETURN ST_Transform(ST_Point(lon, lat, 4326), srid);
    EXCEPTION WHEN internal_error THEN RETURN NULL; END $$`);
  const places = chosen.flatMap(({ srid }) =>
    placesIn(gdal[srid].area).map(([lon, lat]) => ({ srid, lon, lat })),
  );
  const rows = await database.sql(
    `SELECT srid, lon, lat, ST_X(point) AS x, ST_Y(point) AS y
     FROM json_to_recordset($1) AS place(srid int, lon float8, lat float8), projected(lon, lat, srid) AS point
     WHERE point IS NOT NULL`,
    [JSON.stringify(places)],
  );
  const bySrid = new Map(chosen.map((crs) => [crs.srid, crs]));
  const holds = (cover, position) => !cover || cover.some((box) => boxContains(box, position));
  const lost = rows.filter(
    ({ srid, lon, lat, x, y }) =>
      !holds(boxesFromLonLat([[lon, lat, lon, lat]], bySrid.get(srid)), [x, y]) ||
      !holds(boxesInLonLat([x, y, x, y], bySrid.get(srid)), [lon, lat]),
  );
  expect(rows.length).toBeGreaterThan(0.95 * places.length);
  expect([...new Set(lost.map(({ srid }) => srid))].join()).toBe("");
});
