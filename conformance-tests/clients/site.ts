/** A server with no configuration, and a table with every type of column, for the sweep of clients. */
import { SAMPLE_TYPES } from "../editing/samples.ts";
import { createDatabase, PASSWORD } from "../support/database.ts";
import { startServer } from "../support/server.ts";

/** Each column's type, its value in SQL, its text in GML, and its value in GeoJSON if that is not the text. */
// biome-ignore format: one column a line
const COLUMNS = {
  small: ["smallint", "-32768", "-32768", -32768],
  big: ["bigint", "5000000000", "5000000000", 5_000_000_000],
  exact: ["numeric", "12.50", "12.50", 12.5],
  whole: ["real", "2", "2", 2],
  tenth: ["real", "0.1", "0.1", 0.1],
  double: ["float8", "1e-7", "1e-07", 1e-7],
  price: ["money", "12.5", "$12.50"],
  flag: ["boolean", "true", "true", true],
  day: ["date", "2024-02-29", "2024-02-29"],
  clock: ["time", "23:59:01", "23:59:01"],
  zoned_clock: ["timetz", "03:04:05+02", "03:04:05+02"],
  local: ["timestamp", "2024-03-10 02:30", "2024-03-10T02:30:00"],
  instant: ["timestamptz", "2024-11-03 01:30-08", "2024-11-03T09:30:00Z"],
  span: ["interval", "1 year -2 days", "1 year -2 days"],
  name: ["text", "Peña & <Søn> 🚦", "Peña & <Søn> 🚦"],
  zip: ["varchar(5)", "00501", "00501"],
  code: ["char(4)", "1e10", "1e10"],
  "Street Name": ["text", "High St", "High St"],
  mood: ["t.mood", "so so", "so so"],
  positive: ["t.positive", "3", "3", 3],
  uuid: ["uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
  doc: ["jsonb", '{"a": 1}', '{"a": 1}', { a: 1 }],
  list: ["real[]", "{1,2}", "[1,2]", [1, 2]],
  bytes: ["bytea", "\\x00ff10", "AP8Q"],
  host: ["inet", "10.0.0.1", "10.0.0.1"],
  range: ["int4range", "[1,5)", "[1,5)"],
  bits: ["varbit", "0101", "0101"],
  words: ["tsvector", "a:1 b", "'a':1 'b'"],
  markup: ["xml", "<a>b</a>", "<a>b</a>"],
  pair: ["t.pair", '(1,"a b")', '(1,"a b")'],
};
const columns = Object.entries(COLUMNS);
export const xmlName = (name: string) => name.replace(" ", "_x0020_");

/** The first feature of `t:things`, which lies at `PLACE`. The second has only NULLs, and lies at 11° E, 51° N. */
export const AS_TEXT = { id: "1", ...Object.fromEntries(columns.map(([name, [, , text]]) => [name, text])) };
export const AS_GML = Object.fromEntries(
  Object.entries(AS_TEXT).map(([name, text]) => [xmlName(name), text]),
);
export const AS_JSON = {
  id: 1,
  ...Object.fromEntries(columns.map(([name, [, , text, value = text]]) => [name, value])),
};
/** A tile has no nested values. */
export const AS_TILE = { ...AS_JSON, doc: AS_TEXT.doc, list: AS_TEXT.list };
export const PLACE = [10.5, 50.25];
/** West, south, east and north of a box whose middle is `PLACE`. */
export const AROUND = [10.25, 50, 10.75, 50.5];

/** One table for each, named by the key. */
export const SHAPES = {
  line: "LINESTRING (10 50,11 51)",
  lines: "MULTILINESTRING ((10 50,11 51),(12 52,13 53))",
  area: "POLYGON ((10 50,11 50,11 51,10 51,10 50))",
  areas: "MULTIPOLYGON (((10 50,11 50,11 51,10 50)),((12 52,13 52,13 53,12 52)))",
  points: "MULTIPOINT ((10 50),(11 51))",
  slope: "LINESTRING Z (10 50 1,11 51 2)",
};

export async function serveEveryType(moreSql = "") {
  const database = await createDatabase("empty");
  const login = await database.createLogin("client");
  const shapes = Object.entries(SHAPES).map(
    ([
      table,
      wkt,
    ]) => `CREATE TABLE t.${table} (id int PRIMARY KEY, geom geometry(${wkt.split("(")[0].replaceAll(" ", "")}, 4326));
      INSERT INTO t.${table} VALUES (1, '${wkt}');`,
  );
  await database.sql(`CREATE SCHEMA t; ${SAMPLE_TYPES}; ${shapes.join("")}
    CREATE TABLE t.things (id int PRIMARY KEY, ${columns.map(([name, [type]]) => `"${name}" ${type}`)}, geom geometry(Point, 4326));
    INSERT INTO t.things VALUES (1, ${columns.map(([, [, value]]) => `'${value}'`)}, 'POINT(${PLACE.join(" ")})');
    INSERT INTO t.things (id, geom) VALUES (2, 'POINT(11 51)');
    ${moreSql};
    GRANT USAGE ON SCHEMA t TO ${login}; GRANT ALL ON ALL TABLES IN SCHEMA t TO ${login}`);
  const server = await startServer(database);
  const given = { url: server.url, login, password: PASSWORD, around: AROUND, shapes: Object.keys(SHAPES) };
  return { database, server, login, client: server.as(login), given };
}
