import { expect, test } from "vitest";
import { envelope, equal, filtered, lit, op, prop } from "../support/filters.ts";
import { serveTables } from "../support/tables.ts";
import { exceptionIn } from "../support/xml.ts";

/** A type, and then three of its values in rising order, which is not the order of their text. */
const TYPES = [
  ["money", "999", "1000", "1234.50"],
  ["t.price", "-5", "90", "100"],
  ["oid", "9", "10", "4000000000"],
  ["interval", "9 hours", "1 day", "P1M"],
  ["timetz", "11:00+05", "09:00", "08:00-05"],
  ["inet", "9.0.0.1", "10.0.0.2", "10.0.0.10"],
  ["t.network", "9.0.0.0/8", "10.2.0.0/16", "10.10.0.0/16"],
  ["int4range", "[9,20)", "[10,11)", "[100,101)"],
  ["t.floatrange", "[9,20)", "[10,11)", "[100,101)"],
  ["int4multirange", "{[9,20)}", "{[10,11)}", "{[100,101)}"],
  ["pg_lsn", "9/0", "10/0", "100/0"],
  ["citext", "a", "B", "c"],
  ["t.label", "a", "B", "c"],
  ["t.size", "small", "medium", "large"],
  ["t.fit", "small", "medium", "large"],
];
const columns = TYPES.flatMap(([type, ...values], at) => [
  `(ARRAY[${values.map((value) => `'${value}'`)}])[id]::${type} AS c${at}`,
  `'${values[1]}'::${type} AS middle${at}`,
]);

const site = await serveTables(
  `SET timezone = 'UTC'; CREATE EXTENSION citext;
  CREATE DOMAIN t.price AS money; CREATE DOMAIN t.network AS cidr; CREATE DOMAIN t.label AS citext;
  CREATE TYPE t.floatrange AS RANGE (subtype = float8);
  CREATE TYPE t.size AS ENUM ('small', 'medium', 'large'); CREATE DOMAIN t.fit AS t.size;
  CREATE TABLE t.things AS SELECT id, ${columns}, (ARRAY['Elm'])[id] AS name, 'secret' AS description,
    (ARRAY[NULL, ST_Point(1, 1), ST_Point(2, 2)])[id]::geometry(Point, 4326) AS geom FROM generate_series(1, 3) id;
  ALTER TABLE t.things ADD PRIMARY KEY (id)`,
  {},
  (login) => `ALTER ROLE ${login} SET timezone = 'Asia/Tokyo'; REVOKE SELECT ON t.things FROM ${login};
    GRANT SELECT (id, name, geom, ${TYPES.map((_, at) => `c${at}, middle${at}`)}) ON t.things TO ${login}`,
);
const keys = (cql_filter: string) => site.keys("t:things", { cql_filter });

test.each(TYPES.map((row, at) => [...row, at]))(
  "%s compares by its own order",
  async (_, low, middle, _high, at) => {
    expect(await keys(`c${at} > '${middle}' AND '${middle}' < c${at} AND c${at} > middle${at}`)).toEqual([3]);
    expect(await keys(`c${at} <= '${middle}' AND c${at} IN ('${low}', '${middle}')`)).toEqual([1, 2]);
  },
);

test.each([
  ["c0 > 1000", [3]],
  ["c0 > 1234.499 AND c0 * 2 = 2469", [3]],
  ["c0 = '$1,234.50' AND c0 LIKE '$1,2%'", [3]],
  ["c2 > -1 AND c2 < id * 5.5", [2]],
  ["c3 = '24:00:00'", [2]],
  ["c5 LIKE '10.%' AND c5 > c6", []],
  ["c11 = 'b'", [2]],
  ["c13 = 'huge'", []],
])("%s selects %j", async (filter, expected) => {
  expect(await keys(filter)).toEqual(expected);
});

test.each([
  ["c13 < 'huge'", "huge"],
  ["c5 < 'nonsense'", "nonsense"],
])("%s is refused", async (cql_filter, cause) => {
  const { status, text } = await site.getFeature("t:things", { cql_filter });
  expect([status, text]).toEqual([400, expect.stringContaining(cause)]);
});

test.each([
  [op("PropertyIsNull", prop("gml:name")), [2, 3]],
  [equal(prop("gml:name[1]"), lit("Elm")), [1]],
  [op("PropertyIsNull", prop("gml:identifier")), [1, 2, 3]],
  [op("PropertyIsLessThan", prop("gml:identifier"), prop("id")), []],
  // The caller may not read that column.
  [op("PropertyIsNull", prop("gml:description")), [1, 2, 3]],
  [equal(prop("gml:description"), lit("secret")), []],
  [op("PropertyIsNull", prop("gml:boundedBy")), [1]],
])("a property inherited from GML: %s", async (condition, expected) => {
  for (const version of ["1.1.0", "2.0.0"])
    expect(await site.keys("t:things", filtered(condition, version))).toEqual(expected);
});

test("gml:boundedBy cannot be compared", async () => {
  const sides = [op("Literal", envelope([0, 0, 1, 1])), prop("gml:boundedBy")];
  for (const order of [sides, sides.toReversed()]) {
    const { text } = await site.getFeature("t:things", filtered(op("PropertyIsLessThanOrEqualTo", ...order)));
    expect(exceptionIn(text).code).toBe("OperationProcessingFailed");
  }
});
