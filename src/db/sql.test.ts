import fc from "fast-check";
import { expect, test } from "vitest";
import { identifier, join, sql } from "./sql.ts";

const SEED = { seed: 1 };
const awkward = fc.string({ unit: fc.constantFrom("'", '"', "\\", "$1", ".", ";", "--", "a", "é", " ") });
const value = fc.oneof(awkward, fc.double(), fc.boolean(), fc.constant(null), fc.array(awkward));

test("values are bound in order and never reach the text, however fragments nest", () => {
  const property = fc.property(fc.array(fc.array(value)), (groups) => {
    const statement = join(groups.map((group) => sql`(${join(group.map((item) => sql`${item}`))})`));
    let position = 0;
    const text = groups.map((group) => `(${group.map(() => `$${++position}`).join(", ")})`).join(", ");
    expect(statement.compile()).toEqual({ text, values: groups.flat() });
  });
  fc.assert(property, SEED);
});

test("a fragment used twice binds once, and an equal value elsewhere binds again", () => {
  const property = fc.property(value, (item) => {
    const shared = sql`${item}`;
    expect(sql`${shared} ${item} ${shared}`.compile()).toEqual({ text: "$1 $2 $1", values: [item, item] });
  });
  fc.assert(property, SEED);
});

test("quoted identifiers read back as the names they were made of", () => {
  const property = fc.property(fc.array(awkward, { minLength: 1 }), (names) => {
    const { text } = identifier(...names).compile();
    const parts = [...text.matchAll(/"((?:[^"]|"")*)"(?:\.|$)/gy)];
    expect(parts.map(([whole]) => whole).join("")).toBe(text);
    expect(parts.map(([, name]) => name.replaceAll('""', '"'))).toEqual(names);
  });
  fc.assert(property, SEED);
});

test("more values than the protocol can count are refused", () => {
  const binding = (count) => join(Array.from({ length: count }, (_, n) => sql`${n}`));
  expect(binding(65_535).compile().values).toHaveLength(65_535);
  expect(() => binding(65_536).compile()).toThrow("too many values");
});
