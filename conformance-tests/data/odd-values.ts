/** A table with two columns of each type, whose rows hold every pair of that type's awkward values. */

// biome-ignore format: a line for each type
const VALUES = {
  whole: ["int", "0", "-1", "3", "2147483647", "-2147483648"],
  exact: ["numeric", "0", "-0.5", "1e-9000", "1e99999", "-1e299", "NaN", "Infinity"],
  real: ["float8", "0", "-2", "5e-324", "1e-299", "1.7e308", "9e299", "NaN", "-Infinity"],
  text: ['text COLLATE t.caseless', "", "a", "1e999", "99-99-99", "0000-00-00", "%\\", "é🚦"],
  flag: ["boolean", "true", "false"],
  day: ["date", "2024-01-01", "4713-01-01 BC", "5874897-12-31", "infinity"],
  clock: ["timestamp", "2024-01-01", "4713-01-01 BC", "294276-12-31 23:59", "-infinity"],
  instant: ["timestamptz", "2024-01-01Z", "4713-01-01 00:00Z BC", "294276-12-31 23:59Z", "infinity"],
  span: ["interval", "1 day", "178000000 years", "-178000000 years", "70000000 months -2100000000 days"],
  lines: ["geometry(MultiLineString, 27700)", "MULTILINESTRING(EMPTY, (0 0, 1 1))"],
  shape: ["geometry(Geometry, 27700)", "POINT EMPTY", "POINT(1 1)", "LINESTRING(0 0, 0 0)", "LINESTRING(0 0, NaN 1, 2 2)",
    "POLYGON((0 0, 2 2, 2 0, 0 2, 0 0))", "POLYGON((0 0, NaN 1, 2 0, 0 0))", "POLYGON((0 0, 1e300 0, 1e300 1e300, 0 0))",
    "GEOMETRYCOLLECTION(POLYGON((0 0, 3 0, 0 3, 0 0)), POLYGON((1 1, 4 0, 0 4, 1 1)), POINT EMPTY)", "MULTIPOLYGON EMPTY",
    "GEOMETRYCOLLECTION(POINT EMPTY)", "MULTIPOINT(EMPTY, 1 1)", "MULTILINESTRING(EMPTY, (0 0, 1 1))", "MULTIPOLYGON(EMPTY, ((0 0, 1 0, 0 1, 0 0)))",
    "CIRCULARSTRING(0 0, 1 1, 2 0)", "TIN(((0 0, 1 0, 0 1, 0 0)))", "POLYHEDRALSURFACE(((0 0, 1 0, 0 1, 0 0)))"],
};

/** One more than the longest list, so that each also has NULL. */
const SIDE = Math.max(...Object.values(VALUES).map((list) => list.length));
const columns = Object.entries(VALUES).flatMap(([name, [type, ...values]]) =>
  ["first", "second"].map(
    (index, at) => `(ARRAY[${values.map((value) => `'${value}'`)}])[${index}]::${type} AS ${name}${at}`,
  ),
);

export const ODD_TABLE = `
  CREATE COLLATION t.caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  CREATE TABLE t.odd AS SELECT first * ${SIDE} + second AS id, ${columns}
  FROM generate_series(1, ${SIDE}) first, generate_series(1, ${SIDE}) second;
  ALTER TABLE t.odd ADD PRIMARY KEY (id)`;

const NUMBERS = ["whole", "exact", "real"];
const TIMES = ["day", "clock", "instant"];

/** The columns that suit each type of argument. Each name is followed by 0 or 1. */
export const ODD_COLUMNS = {
  text: ["text"],
  boolean: ["flag"],
  geometry: ["shape"],
  shape: ["shape"],
  any: NUMBERS,
  ...Object.fromEntries(["number", "double", "integer"].map((type) => [type, NUMBERS])),
  ...Object.fromEntries(["timestamp", "timestamptz"].map((type) => [type, TIMES])),
};
