import fc from "fast-check";
import { expect, test } from "vitest";
import { ServiceError } from "../../../base/errors.ts";
import { FilterBudget } from "../budget.ts";
import { readCqlJson } from "./json.ts";
import { readCqlText } from "./text.ts";

const RUNS = { seed: 21065, numRuns: 500 };
const budget = () => new FilterBudget({ filterDepth: 60, filterTerms: 5000, vertices: 100 });
const fromText = (text, dialect = "cql2") => readCqlText(text, dialect, budget())[0];
const fromJson = (text) => readCqlJson(text, budget());

/** Each arbitrary gives a term in both encodings. */
const words = fc.string({ unit: fc.constantFrom(..."ab '\"%;(),é🚦"), minLength: 1 });
const name = words.map((text) => [`"${text.replaceAll('"', '""')}"`, { property: text }]);
const string = words.map((text) => [`'${text.replaceAll("'", "''")}'`, text]);
const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => [String(n), n + 0]);
const infix = (operators, side) =>
  fc
    .tuple(fc.constantFrom(...operators), side, side)
    .map(([op, a, b]) => [`(${a[0]} ${op} ${b[0]})`, { op, args: [a[1], b[1]] }]);
const { filter } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    name,
    string,
    number,
    infix(["+", "-", "*", "/", "%", "^", "div"], tie("value")),
  ),
  filter: fc.oneof(
    { maxDepth: 3 },
    infix(["=", "<>", "<", "<=", ">", ">=", "like"], tie("value")),
    infix(["and", "or"], tie("filter")),
    tie("filter").map(([text, json]) => [`NOT ${text}`, { op: "not", args: [json] }]),
    name.map(([text, json]) => [`${text} IS NULL`, { op: "isNull", args: [json] }]),
    fc
      .tuple(name, fc.array(string, { minLength: 1 }))
      .map(([a, list]) => [
        `${a[0]} IN (${list.map(([text]) => text)})`,
        { op: "in", args: [a[1], list.map(([, json]) => json)] },
      ]),
  ),
}));

function readsOrRefuses(read) {
  try {
    expect(read()).toHaveProperty("kind");
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    expect(error.status).toBe(400);
  }
}

test("any filter reads the same as CQL2 text, as ECQL and as JSON", () => {
  const property = fc.property(filter, ([text, json]) => {
    expect(fromText(text)).toEqual(fromJson(JSON.stringify(json)));
    expect(fromText(text, "ecql")).toEqual(fromText(text));
  });
  fc.assert(property, RUNS);
});

test("square brackets group as round ones do", () => {
  const property = fc.property(filter, ([text]) => {
    expect(fromText(`[${text}] AND NOT [[${text}]]`, "ecql")).toEqual(
      fromText(`(${text}) AND NOT (${text})`),
    );
  });
  fc.assert(property, RUNS);
});

test("any duration is read whole, at either end of a period", () => {
  const amounts = (units) =>
    fc
      .tuple(fc.subarray([...units]), fc.nat(999))
      .map(([chosen, amount]) => chosen.map((unit) => amount + unit).join(""));
  const duration = fc
    .tuple(amounts("YMD"), amounts("HMS"))
    .map(([days, time]) => `P${days}${time && `T${time}`}`)
    .filter((text) => text !== "P");
  const property = fc.property(duration, (text) => {
    const right = { kind: "literal", type: "interval", value: text };
    expect(fromText(`a AFTER 2020-01-01T00:00:00Z/${text}`).filters[0].right).toMatchObject({
      operator: "+",
      right,
    });
    expect(fromText(`a BEFORE ${text}/2020-01-01T00:00:00Z`).filters[0].right).toMatchObject({
      operator: "-",
      right,
    });
  });
  fc.assert(property, RUNS);
});

test("any run of tokens is read or refused", () => {
  const tokens =
    `a 1 -1e999 'x' ' " ( ( ) ) , ; = < + - / AND OR NOT IN IS NULL LIKE BETWEEN BBOX( POINT( POLYGON((
    SRID=4326; EMPTY DWITHIN( INTERVAL( T_AFTER( DATE( DURING 2020-01-01 INCLUDE constructor( [ ] BEFORE AFTER P1D PT EXISTS
    DOES-NOT-EXIST RELATE( T*F**F*** \\ \0`.split(/\s+/);
  const soup = fc.array(fc.constantFrom(...tokens), { maxLength: 9 }).map((list) => list.join(" "));
  const property = fc.property(soup, fc.constantFrom("cql2", "ecql"), (text, dialect) =>
    readsOrRefuses(() => fromText(text, dialect)),
  );
  fc.assert(property, { ...RUNS, numRuns: 5000 });
});

test("any JSON is read or refused", () => {
  const operators =
    "and not = in between isNull s_within t_after bbox dwithin interval envelope __proto__".split(" ");
  const { term } = fc.letrec((tie) => ({
    term: fc.oneof(
      { maxDepth: 3 },
      fc.jsonValue({ maxDepth: 1 }),
      fc.record({ op: fc.constantFrom(...operators), args: fc.array(tie("term"), { maxLength: 4 }) }),
      fc.dictionary(fc.constantFrom("property", "bbox", "interval", "date"), tie("term"), { maxKeys: 1 }),
      fc.record({
        type: fc.constantFrom("Point", "MultiPolygon", "GeometryCollection"),
        coordinates: tie("term"),
      }),
    ),
  }));
  fc.assert(
    fc.property(term, (value) => readsOrRefuses(() => fromJson(JSON.stringify(value)))),
    { ...RUNS, numRuns: 3000 },
  );
});

test.each([
  ["name = ", "character 8: expected a property or a value, but found the end"],
  ["name == 'a'", "character 7: expected a property or a value"],
  ["name = 'a", "character 8: expected a closing '"],
  ["name 'a'", "character 6: expected a comparison"],
  ["a = 1 b = 2", "character 7: expected AND, OR or the end"],
  ["(a = 1", 'character 7: expected "," or ")"'],
  ["a BETWEEN 1 OR 2", "character 13: expected AND"],
  ["a IS 1", "character 6: expected NULL"],
  ["a = 1 && b = 2", "character 7: expected a name, a value or an operator"],
  ["S_WITHIN(geom, POINT(1))", "character 23: expected a coordinate"],
  ["a = 1 AND S_WITHIN(geom)", "takes 2 arguments, not 1"],
])("%s: %s", (text, message) => {
  expect(() => fromText(text)).toThrow(message);
});

test("an error in JSON names its path", () => {
  expect(() => fromJson('{"op":"and","args":[true,{"op":"=","args":[1,null]}]}')).toThrow(
    "at args[1].args[1]: expected",
  );
});

test.each(["(", "[", "IN(", "NOT ", "abs(", "1+", "GEOMETRYCOLLECTION("])(
  "%s repeated meets the limit, not the stack's end",
  (text) => {
    expect(() => fromText(text.repeat(50_000))).toThrow("nested more than");
  },
);
