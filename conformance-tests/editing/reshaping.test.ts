/** A client that is sent less than is stored (no heights, no measures, straightened arcs) changes a shape. */
import { expect, test } from "vitest";
import { byId, remove, serveEditable, transaction, update } from "../support/editing.ts";

const { database, client, save, refusal } = await serveEditable(
  `CREATE TABLE t.shapes (id serial PRIMARY KEY, geom geometry CHECK (ST_SRID(geom) = 25832));
   INSERT INTO t.shapes (geom) VALUES ('SRID=25832;POINT(0 0)')`,
);
const add = async (wkt: string) =>
  (await database.sql("INSERT INTO t.shapes (geom) VALUES ($1) RETURNING id", [`SRID=25832;${wkt}`]))[0].id;
const storedAs = async (id: number) =>
  (await database.sql("SELECT ST_AsText(geom, 6) AS wkt FROM t.shapes WHERE id = $1", [id]))[0].wkt;
/** An update with the 2D, straight shape that an SQL expression makes of `shown`. */
async function reshaped(id: number, expression: string) {
  const [{ gml }] = await database.sql(
    `SELECT ST_AsGML(3, ST_SetSRID(ST_ForceSFS(${expression}), 25832), 17) AS gml
     FROM t.shapes, ST_Force2D(ST_CurveToLine(geom)) AS shown WHERE id = $1`,
    [id],
  );
  return update("shapes", { geom: gml }, byId(`shapes.${id}`));
}

const ARC = "COMPOUNDCURVE((0 0,10 0),CIRCULARSTRING(10 0,20 10,30 0))";
const SQUARE = "POLYGON Z ((0 0 1,100 0 2,100 100 3,0 100 4,0 0 1))";

test.each([
  ["POINT Z (0 0 12)", "ST_Point(5, 6)", "POINT Z (5 6 12)"],
  ["POINT M (0 0 12)", "ST_Point(5, 6)", "POINT M (5 6 12)"],
  [
    "LINESTRING ZM (0 0 1 7,10 0 2 8)",
    "ST_SetPoint(shown, 1, ST_Point(10, 5))",
    "LINESTRING ZM (0 0 1 7,10 5 2 8)",
  ],
  ["LINESTRING Z (0 0 1,10 0 2)", "ST_Translate(shown, 5, 0)", "LINESTRING Z (5 0 1,15 0 2)"],
  [SQUARE, "ST_Scale(shown, -1, -1)", "POLYGON Z ((0 0 1,-100 0 2,-100 -100 3,0 -100 4,0 0 1))"],
  [
    ARC,
    "ST_SetPoint(shown, 0, ST_Point(-1, 3))",
    "COMPOUNDCURVE((-1 3,10 0),CIRCULARSTRING(10 0,20 10,30 0))",
  ],
  [ARC, "ST_Translate(shown, 1, 2)", "COMPOUNDCURVE((1 2,11 2),CIRCULARSTRING(11 2,21 12,31 2))"],
  [ARC, "ST_Affine(shown, 0, -1, 1, 0, 1, 1)", "COMPOUNDCURVE((1 1,1 11),CIRCULARSTRING(1 11,-9 21,1 31))"],
  ["TRIANGLE((0 0,4 0,0 3,0 0))", "ST_Translate(shown, 9, 9)", "TRIANGLE((9 9,13 9,9 12,9 9))"],
])("%s keeps what the client lacks under %s", async (wkt, expression, expected) => {
  const id = await add(wkt);
  await save(await reshaped(id, expression));
  expect((await storedAs(id)).replaceAll("-0 ", "0 ")).toBe(expected);
});

test.each([
  [ARC, "ST_SetPoint(shown, 5, ST_Point(1, 30))", "arcs"],
  [ARC, "ST_SetPoint(shown, 1, ST_Point(9, 1))", "arcs"],
  ["LINESTRING Z (0 0 1,10 0 2)", "ST_AddPoint(shown, ST_Point(20, 5))", "Z values"],
  ["LINESTRING M (0 0 1,10 0 2)", "ST_Reverse(shown)", "M values"],
  // The parts change places, and their heights would not.
  ["MULTIPOINT Z ((0 0 1),(5 5 2))", "ST_Collect(ST_Point(5, 5), ST_Point(0, 0))", "Z values"],
  // Halves of a split, with as many vertices as the whole.
  ["LINESTRING Z (0 0 1,10 0 2)", "ST_LineSubstring(shown, 0, 0.5)", "Z values"],
  [SQUARE, "ST_MakeEnvelope(0, 0, 50, 100)", "Z values"],
])("%s refuses %s", async (wkt, expression, lost) => {
  const id = await add(wkt);
  expect(await refusal(await reshaped(id, expression))).toContain(`has ${lost}, which this edit would drop`);
  expect(await storedAs(id)).toBe(wkt);
});

test("one shape for several features drops nobody's heights", async () => {
  const ids = [await add("POINT(1 1)"), await add("POINT Z (1 1 1)")].map((id) => `shapes.${id}`);
  const geom = '<gml:Point srsName="EPSG:25832"><gml:pos>5 6</gml:pos></gml:Point>';
  expect(await refusal(update("shapes", { geom }, byId(...ids)))).toContain("would drop");
});

test("vertices that were not moved keep their exact place through another CRS", async () => {
  const id = await add("LINESTRING(500000.1 5000000.2,500100.3 5000000.4)");
  const url = `/ogc/collections/t:shapes/items/${id}`;
  const { geometry } = (await client.get(url)).json;
  geometry.coordinates.push([9.01, 45.2]);
  const headers = { "content-type": "application/merge-patch+json" };
  expect(
    (await client.request(url, { method: "PATCH", body: JSON.stringify({ geometry }), headers })).status,
  ).toBe(204);
  const [{ points }] = await database.sql(
    "SELECT ARRAY(SELECT ARRAY[ST_X(p.geom), ST_Y(p.geom)] FROM ST_DumpPoints(geom) p) AS points FROM t.shapes WHERE id = $1",
    [id],
  );
  expect(points).toEqual([
    [500000.1, 5000000.2],
    [500100.3, 5000000.4],
    [expect.closeTo(500785, 0), expect.any(Number)],
  ]);
});

test("an older QGIS cannot begin a merge that would lose heights", async () => {
  const deleteAs = async (userAgent: string, wkt: string) => {
    const body = transaction(remove("shapes", byId(`shapes.${await add(wkt)}`, `shapes.${await add(wkt)}`)));
    const headers = { "content-type": "text/xml", "user-agent": userAgent };
    return (await client.request("/wfs", { method: "POST", body, headers })).text;
  };
  expect(await deleteAs("QGIS/32216", SQUARE)).toContain("a merge would drop");
  expect(await deleteAs("QGIS/32216", "LINESTRING(0 0,1 1)")).toContain("totalDeleted>2<");
  expect(await deleteAs("QGIS/33400", SQUARE)).toContain("totalDeleted>2<");
});

test("QGIS can enlarge a shape over a curved one, unless that is a merge", async () => {
  await database.sql("TRUNCATE t.shapes");
  const id = await add("POLYGON((0 0,10 0,10 10,0 10,0 0))");
  const disc = await add("CURVEPOLYGON(CIRCULARSTRING(8 5,14 5,8 5))");
  const reshapeAsQgis = async (expression: string) => {
    const headers = { "content-type": "text/xml", "user-agent": "QGIS/34000" };
    return (
      await client.request("/wfs", {
        method: "POST",
        body: transaction(await reshaped(id, expression)),
        headers,
      })
    ).text;
  };
  const merged = `ST_Union(shown, (SELECT ST_CurveToLine(geom) FROM t.shapes WHERE id = ${disc}))`;
  expect(await reshapeAsQgis(merged)).toContain("being merged into this one");
  expect(await reshapeAsQgis("ST_Expand(shown, 5)")).toContain("totalUpdated>1<");
});
