import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  call,
  distance,
  envelope,
  equal,
  filtered,
  like,
  line,
  lit,
  op,
  point,
  polygon,
  prop,
  resourceId,
  VERSIONS,
} from "../support/filters.ts";
import { serveTables } from "../support/tables.ts";

const WORDS = [
  "Oak",
  "oak",
  "Elm St",
  "50%",
  "a_b",
  "a*b",
  "it's",
  "Émile",
  " pad ",
  "back\\slash",
  "",
  "<&>",
];
const text = (word) => `'${word.replaceAll("'", "''")}'`;
const sometimes = (value) => `CASE WHEN random() > 0.1 THEN ${value} END`;

const site = await serveTables(`
  SELECT setseed(0.5);
  CREATE TYPE t.size AS ENUM ('small', 'medium', 'large');
  CREATE TABLE t.things (id int PRIMARY KEY, n int, x numeric, word text, flag bool, size t.size, day date,
    at timestamptz, geom geometry(Geometry, 4326));
  INSERT INTO t.things SELECT i, ${sometimes("i % 21 - 10")}, ${sometimes("(i * 7 % 41 - 20) / 4.0")},
    ${sometimes(`(ARRAY[${WORDS.map(text)}])[i % ${WORDS.length} + 1]`)}, ${sometimes("random() > 0.5")},
    ${sometimes("(enum_range(NULL::t.size))[i % 3 + 1]")}, ${sometimes("date '2024-01-01' + i % 20")},
    ${sometimes("timestamptz '2024-01-01 00:00Z' + i % 24 * interval '1 hour'")},
    CASE i % 7 WHEN 0 THEN NULL WHEN 1 THEN ST_Point(a, b, 4326) WHEN 2 THEN ST_Point(b, a, 4326)
      WHEN 3 THEN ST_MakeLine(ST_Point(a, b, 4326), ST_Point(a + 3, b + 2, 4326))
      ELSE ST_MakeEnvelope(a, b, a + 2 + i % 2, b + 3, 4326) END
  FROM generate_series(1, 300) i, LATERAL (SELECT i % 10 AS a, i / 10 % 10 AS b) place`);

const [n, x, word, at, geom] = ["n", "x", "word", "at", "geom"].map(prop);
const COMPARISONS = {
  EqualTo: "=",
  NotEqualTo: "<>",
  LessThan: "<",
  GreaterThan: ">",
  LessThanOrEqualTo: "<=",
  GreaterThanOrEqualTo: ">=",
};
const between = (value, low, high) =>
  op("PropertyIsBetween", value, op("LowerBoundary", lit(low)), op("UpperBoundary", lit(high)));
const square = [polygon("4 2 6 2 6 5 4 5 4 2"), "ST_MakeEnvelope(4, 2, 6, 5, 4326)"];
const hour = (value) => `2024-01-01T${value}:00:00Z`;
const period = `<gml:TimePeriod><gml:beginPosition>${hour("05")}</gml:beginPosition><gml:endPosition>${hour("09")}</gml:endPosition></gml:TimePeriod>`;
const instant = `<gml:TimeInstant><gml:timePosition>2024-01-01T07:00:00+02:00</gml:timePosition></gml:TimeInstant>`;

// biome-ignore format: one case a line
const OPERATORS = [
  ...Object.entries(COMPARISONS).map(([name, sign]) => [op(`PropertyIs${name}`, n, lit(3)), `n ${sign} 3`]),
  [op("PropertyIsLessThan", lit(2.5), n), "n >= 3"],
  [op("PropertyIsLessThan", n, x), "n < x"],
  [op("PropertyIsLessThan", prop("size"), lit("large")), "size IN ('small', 'medium')"],
  [op('PropertyIsEqualTo matchCase="false"', word, lit("OAK")), "word IN ('Oak', 'oak')"],
  [equal(word, lit("")), "word = ''"],
  [equal(prop("flag"), lit("true")), "flag"],
  [equal(prop("day"), lit("2024-01-05")), "day = '2024-01-05'"],
  [equal(at, lit("2024-01-01T05:00:00")), "at = '2024-01-01 05:00Z'"],
  [like(at, "2024-01-01T05*"), "at = '2024-01-01 05:00Z'"],
  [like(word, "O*"), "word = 'Oak'"],
  [like(word, "O.K", 'matchCase="false"'), "word IN ('Oak', 'oak')"],
  [like(word, "*%"), "word = '50%'"],
  [like(word, "a_b"), "word = 'a_b'"],
  [like(word, "a!*b"), "word = 'a*b'"],
  [like(word, "*\\*"), "word = 'back\\slash'"],
  [like(n, "-*"), "n < 0"],
  [between(x, -1, 1.5), "x >= -1 AND x <= 1.5"],
  [op("PropertyIsNull", word), "word IS NULL"],
  [op("PropertyIsNil", geom), "geom IS NULL"],
  [op("And", equal(n, lit(1)), op("Not", equal(word, lit("Oak")))), "n = 1 AND word <> 'Oak'"],
  [op("Or", equal(n, lit(1)), equal(n, lit(2.0)), equal(word, lit("oak"))), "n IN (1, 2) OR word = 'oak'"],
  [resourceId("things.7") + resourceId("things.9") + resourceId("other.3"), "id IN (7, 9)"],
  [equal(op("Add", n, lit(1)), lit(3)), "n = 2"],
  [equal(op("Sub", lit(1), n), lit(3)), "n = -2"],
  [equal(op("Mul", n, lit(2147483647)), lit(4294967294)), "n = 2"],
  [equal(op("Div", lit(7), n), lit(3.5)), "n = 2"],
  [equal(op("Add", call("left", word, lit(2)), lit(1)), lit(51)), "word = '50%'"],
  [op("BBOX", geom, envelope([4, 2, 6, 5])), `ST_Intersects(geom, ${square[1]})`],
  [op("BBOX", envelope([4, 2, 4, 2])), "ST_Intersects(geom, ST_Point(4, 2, 4326))"],
  ...["Equals", "Disjoint", "Touches", "Within", "Overlaps", "Crosses", "Intersects"].map((name) => [op(name, geom, square[0]), `ST_${name}(geom, ${square[1]})`]),
  [op("Contains", geom, point(4.5, 4.5)), "ST_Contains(geom, ST_Point(4.5, 4.5, 4326))"],
  [op("Contains", square[0], geom), `ST_Within(geom, ${square[1]})`],
  [op("Crosses", geom, line("0 9 9 0")), "ST_Crosses(geom, 'SRID=4326;LINESTRING(0 9, 9 0)')"],
  [op("DWithin", geom, point(5, 5), distance(150, "km")), "ST_Distance(geom::geography, ST_Point(5, 5)::geography) <= 150000"],
  [op("Beyond", geom, point(5, 5), distance(150, "km")), "ST_Distance(geom::geography, ST_Point(5, 5)::geography) > 150000"],
  [op("After", at, period), `at > '${hour("09")}'`],
  [op("Before", at, period), `at < '${hour("05")}'`],
  [op("During", at, period), `at > '${hour("05")}' AND at < '${hour("09")}'`],
  [op("TContains", period, at), `at > '${hour("05")}' AND at < '${hour("09")}'`],
  [op("AnyInteracts", at, period), `at BETWEEN '${hour("05")}' AND '${hour("09")}'`],
  ...[op("TEquals", at, instant), op("Begins", at, period), op("BegunBy", period, at), op("Meets", at, period)].map((xml) => [xml, `at = '${hour("05")}'`]),
  ...[op("Ends", at, period), op("EndedBy", period, at), op("MetBy", at, period)].map((xml) => [xml, `at = '${hour("09")}'`]),
  [op("Not", op("Or", op("TOverlaps", at, period), op("OverlappedBy", at, period))), "at IS NOT NULL"],
];

// biome-ignore format: one case a line
const FUNCTIONS = [
  ["lower", [word], "oak", "word IN ('Oak', 'oak')"],
  ["upper", [word], "ELM ST", "word = 'Elm St'"],
  ["title", [word], "Oak", "word IN ('Oak', 'oak')"],
  ["trim", [word], "pad", "word = ' pad '"],
  ["length", [word], 5, "word IN ('Émile', ' pad ')"],
  ["accenti", [word], "Emile", "word = 'Émile'"],
  ["replace", [word, lit("_"), lit("-")], "a-b", "word = 'a_b'"],
  ["left", [word, lit(2)], "El", "word = 'Elm St'"],
  ["right", [word, lit(2)], "ak", "word IN ('Oak', 'oak')"],
  ["strSubstring", [word, lit(1), lit(3)], "lm", "word = 'Elm St'"],
  ["strConcat", [word, lit("!")], "Oak!", "word = 'Oak'"],
  ["abs", [n], 3, "n IN (3, -3)"],
  ["floor", [x], -1, "x >= -1 AND x < 0"],
  ["ceil", [x], 1, "x > 0 AND x <= 1"],
  ["round", [x], 2, "x >= 1.5 AND x < 2.5"],
  ["sqrt", [x], 2, "x = 4"],
  ["min", [n, lit(3)], 3, "n >= 3"],
  ["max", [n, lit(3)], 3, "n <= 3"],
  ["area", [geom], 6, "id % 7 > 3 AND id % 2 = 0"],
  ["geomLength", [geom], 0, "id % 7 IN (1, 2)"],
  ["dimension", [geom], 1, "id % 7 = 3"],
  ["geometryType", [geom], "Point", "id % 7 IN (1, 2)"],
  ["concat", [word, lit("-"), lit("z")], "oak-z", "word = 'oak'"],
  ["coalesce", [n, lit(3)], 3, "n = 3 OR n IS NULL"],
  ["in", [n, lit(1), lit(2)], true, "n IN (1, 2)"],
  ["isNull", [n], true, "n IS NULL"],
  ["if_then_else", [prop("flag"), lit("a"), lit("b")], "a", "flag"],
  ["Recode", [n, lit(1), lit("a"), lit(2), lit("b")], "b", "n = 2"],
  ["Categorize", [n, lit("low"), lit(5), lit("high")], "high", "n >= 5"],
  ["Interpolate", [n, lit(0), lit(0), lit(10), lit(100)], 30, "n = 3"],
];

describe.each(VERSIONS)("WFS %s", (version) => {
  const calls = FUNCTIONS.map(([name, args, result, where]) => [
    equal(call(name, ...args), lit(result)),
    where,
  ]);
  test.each([...OPERATORS, ...calls])("case %#: %s", async (xml, where) => {
    const expected = await site.keysInSql("t.things", where);
    expect(expected.length).toBeGreaterThan(0);
    expect(await site.keys("t:things", filtered(xml, version))).toEqual(expected);
  });

  test.each([
    [op("PropertyIsSimilar", n, lit(1)), "PropertyIsSimilar"],
    [equal(prop("nothing"), lit(1)), "nothing"],
    [equal(call("pg_sleep", lit(1)), lit(1)), "pg_sleep"],
    [equal(n, lit("three")), "three"],
    [equal(prop("day"), lit("2024-02-30")), "2024-02-30"],
    [op("DWithin", geom, point(1, 1), distance(1, "cubits")), "cubits"],
    [op("Intersects", geom, polygon("0 0 1 1 0 1 2 2")), "ring"],
    ['<x:PropertyIsNull xmlns:x="urn:other"/>', "urn:other"],
  ])("refuses %s", async (xml, cause) => {
    const { text: answer } = await site.getFeature("t:things", filtered(xml, version));
    expect(answer).toContain("ExceptionReport");
    expect(answer).toContain(cause);
  });
});

test.each([
  ["Recode", (inner) => call("Recode", inner, lit(1), lit(1), lit(2), lit(2))],
  ["Categorize", (inner) => call("Categorize", inner, lit(0), lit(1), lit(1))],
])("%s nested until its SQL would fill the memory is refused", async (_, wrap) => {
  const nested = Array.from({ length: 40 }).reduce(wrap, n);
  const { text: answer } = await site.getFeature("t:things", filtered(equal(nested, lit(1))));
  expect(answer).toContain("too complex");
});

test("an argument that a function uses twice is computed once, however deep", async () => {
  const nested = Array.from({ length: 40 }).reduce((inner) => call("sqrt", inner), n);
  expect(await site.keys("t:things", filtered(equal(nested, lit(0))))).toEqual(
    await site.keysInSql("t.things", "n = 0"),
  );
});

test("seeded random filters give the ids that SQL gives", async () => {
  const small = fc.integer({ min: -10, max: 10 });
  const place = fc.integer({ min: 0, max: 10 });
  const sign = fc.constantFrom(...Object.entries(COMPARISONS));
  const operands = fc.oneof(
    small.map((value) => ["n", value, value]),
    small.map((value) => ["x", value / 4, value / 4]),
    fc.constantFrom(...WORDS).map((value) => ["word", value, text(value)]),
    fc.constantFrom("small", "medium", "large").map((value) => ["size", value, text(value)]),
    place.map((value) => ["day", `2024-01-${value + 10}`, `'2024-01-${value + 10}'`]),
    place.map((value) => ["at", hour(value + 10), text(hour(value + 10))]),
  );
  const leaf = fc.oneof(
    fc
      .tuple(sign, operands)
      .map(([[name, symbol], [column, value, inSql]]) => [
        op(`PropertyIs${name}`, prop(column), lit(value)),
        `${column} ${symbol} ${inSql}`,
      ]),
    operands.map(([column, value, inSql]) => [equal(prop(column), lit(value)), `${column} = ${inSql}`]),
    fc
      .constantFrom("n", "word", "geom")
      .map((column) => [op("PropertyIsNull", prop(column)), `${column} IS NULL`]),
    fc
      .tuple(small, small)
      .map(([low, high]) => [between(op("Add", n, x), low, high), `n + x BETWEEN ${low} AND ${high}`]),
    fc
      .constantFrom("a", "k", "%", "_", "\\")
      .map((part) => [like(word, `*${part}*`), `strpos(word, ${text(part)}) > 0`]),
    place.map((id) => [resourceId(`things.${id}`), `id = ${id}`]),
    fc
      .tuple(fc.constantFrom("Intersects", "Disjoint", "Within", "Touches", "Overlaps"), place, place)
      .map(([name, a, b]) => [
        op(name, geom, envelope([a, b, a + 4, b + 4])),
        `ST_${name}(geom, ST_MakeEnvelope(${a}, ${b}, ${a + 4}, ${b + 4}, 4326))`,
      ]),
  );
  const over = (inner) =>
    fc.oneof(
      inner,
      inner.map(([xml, where]) => [op("Not", xml), `NOT (${where})`]),
      fc
        .tuple(fc.constantFrom("And", "Or"), fc.array(inner, { minLength: 2, maxLength: 3 }))
        .map(([name, terms]) => [
          op(name, ...terms.map(([xml]) => xml)),
          terms.map(([, where]) => `(${where})`).join(` ${name} `),
        ]),
    );
  await fc.assert(
    fc.asyncProperty(over(over(over(leaf))), fc.constantFrom(...VERSIONS), async ([xml, where], version) => {
      expect(await site.keys("t:things", filtered(xml, version))).toEqual(
        await site.keysInSql("t.things", where),
      );
    }),
    { seed: 3, numRuns: 200 },
  );
});
