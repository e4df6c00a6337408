import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, writeJson } from "./json.ts";
import { parseJsonSliced, parsePlainJsonSliced } from "./json-reader.ts";
import { atOnce } from "./slices.ts";

const outcome = (read) => {
  try {
    return JSON.stringify(read());
  } catch (error) {
    return error.name;
  }
};

test("a text, whole or damaged, is read or refused just as JSON.parse does it", () => {
  const splinter = fc.constantFrom("", ...'[]{},:"\\ \n-0.e', "null", '"__proto__":1,');
  const check = (value, position, removed, inserted) => {
    const whole = JSON.stringify(value, null, position % 2);
    const at = position % whole.length;
    for (const text of [whole, whole.slice(0, at) + inserted + whole.slice(at + removed)]) {
      const expected = outcome(() => JSON.parse(text));
      expect(outcome(() => atOnce(parsePlainJsonSliced(text)))).toBe(expected);
      expect(outcome(() => JSON.parse(writeJson(parseJson(text))))).toBe(expected);
    }
  };
  fc.assert(fc.property(fc.jsonValue(), fc.nat(), fc.nat(2), splinter, check), { seed: 7, numRuns: 1000 });
});

test("numbers keep their digits, and __proto__ is a member like any other", () => {
  const text = `{"__proto__":{"a":[${Array(3000).fill("1.10,12345678901234567890123")}]}}`;
  expect(writeJson(parseJson(text))).toBe(text);
});

test("the depth has a limit", () => {
  expect(atOnce(parseJsonSliced("[[]]", 2))).toEqual([[]]);
  expect(() => atOnce(parseJsonSliced("[[{}]]", 2))).toThrow(RangeError);
});
