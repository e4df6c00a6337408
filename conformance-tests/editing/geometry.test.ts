import { expect, test } from "vitest";
import { insert, point, serveEditable } from "../support/editing.ts";
import { WFS_VERSIONS } from "../support/wfs.ts";

const URN = "urn:ogc:def:crs:EPSG::4326";
const { database, getFeature, save, refusal } = await serveEditable(
  `CREATE TABLE t.shapes (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, pt geometry(Point, 4326), loose geometry,
     pts geometry(MultiPoint, 4326), lines geometry(MultiLineString, 4326), areas geometry(MultiPolygon, 4326),
     curves geometry(MultiCurve, 4326), high geometry(PointZ, 4326), measured geometry(PointM, 4326),
     mercator geometry(Point, 3857), globe geography(Point))`,
);
const stored = async (column, id) =>
  (
    await database.sql(`SELECT ST_AsEWKT(${column}::geometry, 5) AS wkt FROM t.shapes WHERE id = $1`, [
      id.split(".")[1],
    ])
  )[0].wkt;
const gml = (name, content, attributes = "") => `<gml:${name} ${attributes}>${content}</gml:${name}>`;
const line = gml("LineString", gml("posList", "1 2 3 4"));
const ring = gml("LinearRing", gml("posList", "0 0 0 1 1 1 0 0"));

test.each([
  ["1.0.0", "pt", point("10 50", URN), "4326;POINT(10 50)"],
  ["1.0.0", "pt", gml("Point", gml("coordinates", "10,50")), "4326;POINT(10 50)"],
  ["1.0.0", "pt", gml("Point", gml("coord", gml("X", 10) + gml("Y", 50))), "4326;POINT(10 50)"],
  ["1.1.0", "pt", point("50 10", URN), "4326;POINT(10 50)"],
  ["1.1.0", "pt", point("10 50"), "4326;POINT(10 50)"],
  ["2.0.0", "pt", gml("Point", gml("pos", "50 10")), "4326;POINT(10 50)"],
  ["2.0.0", "pt", point("50 10", "http://www.opengis.net/def/crs/EPSG/0/4326"), "4326;POINT(10 50)"],
  ["2.0.0", "pt", point("10 50", "urn:ogc:def:crs:OGC:1.3:CRS84"), "4326;POINT(10 50)"],
  ["2.0.0", "pt", point("1113194.908 0", "urn:ogc:def:crs:EPSG::3857"), "4326;POINT(10 0)"],
  ["2.0.0", "pt", point("3210000 4321000", "urn:ogc:def:crs:EPSG::3035"), "4326;POINT(10 52)"],
  ["2.0.0", "mercator", point("0 10", URN), "3857;POINT(1113194.90793 0)"],
  // With no srsName it is in the layer's CRS, which is that of the first geometry column.
  ["2.0.0", "mercator", gml("Point", gml("pos", "0 10")), "3857;POINT(1113194.90793 0)"],
  ["2.0.0", "globe", point("50 10", URN), "4326;POINT(10 50)"],
  ["2.0.0", "high", point("50 10 7", URN), "4326;POINT(10 50 7)"],
  ["2.0.0", "pts", point("10 50"), "4326;MULTIPOINT(10 50)"],
  ["2.0.0", "pt", gml("MultiPoint", gml("pointMember", point("10 50"))), "4326;POINT(10 50)"],
  ["2.0.0", "lines", line, "4326;MULTILINESTRING((2 1,4 3))"],
  ["2.0.0", "curves", line, "4326;MULTICURVE((2 1,4 3))"],
  [
    "2.0.0",
    "areas",
    gml("Surface", gml("patches", gml("PolygonPatch", gml("exterior", ring)))),
    "4326;MULTIPOLYGON(((0 0,1 0,1 1,0 0)))",
  ],
])("%s stores in %s: %s", async (version, column, geom, expected) => {
  const [id] = await save(insert("shapes", { [column]: geom }), version);
  expect(await stored(column, id)).toBe(`SRID=${expected}`);
});

test.each([
  ["pt", line, "takes a Point, not a LineString"],
  ["pt", gml("MultiPoint", gml("pointMembers", point("1 2") + point("3 4"))), "not a MultiPoint"],
  ["pt", point("1 2 3"), "Z values would be lost"],
  ["high", point("1 2"), "no Z values"],
  ["measured", point("1 2"), "M values"],
  ["pt", point("37 -122"), "order of the axes"],
  ["pt", point("1 2", "EPSG:999999"), "999999"],
  ["pt", point("1 x"), "not a coordinate"],
  ["pt", "POINT(1 2)", "not text"],
  ["loose", gml("Envelope", gml("lowerCorner", "0 0 1") + gml("upperCorner", "1 1 2")), "not an envelope"],
  ["lines", gml("Curve", gml("segments", gml("Arc", gml("posList", "0 0 1 1 2 0")))), "not supported"],
])("%s refuses %s", async (column, geom, reason) => {
  expect(await refusal(insert("shapes", { [column]: geom }))).toContain(reason);
});

test.each(WFS_VERSIONS)("every form is read and sent back unchanged in %s", async (version) => {
  const forms = [
    "POINT(-122.12345678901234 37.1)",
    "LINESTRING Z (1 2 3,4 5 6)",
    "POLYGON((0 0,9 0,9 8,0 0),(5 1,7 1,7 2,5 1))",
    "MULTIPOINT Z (1 2 3,4 5 6)",
    "MULTILINESTRING((1 2,3 4),(5 6,7 8))",
    "MULTIPOLYGON Z (((0 0 1,1 0 1,1 2 1,0 0 1)))",
    "GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(1 2,3 4))",
  ];
  await database.sql("TRUNCATE t.shapes");
  await database.sql("INSERT INTO t.shapes (loose) SELECT ST_GeomFromText(unnest($1::text[]), 4326)", [
    forms,
  ]);
  const { text } = await getFeature("t:shapes", { version, srsName: "EPSG:4326" });
  const read = [...text.matchAll(/<t:loose>(.*?)<\/t:loose>/gs)].map(([, loose]) => ({ loose }));
  await save(insert("shapes", ...read), version);
  const rows = await database.sql("SELECT loose FROM t.shapes ORDER BY id");
  expect(rows.slice(forms.length)).toEqual(rows.slice(0, forms.length));
});
