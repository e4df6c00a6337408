import fc from "fast-check";
import { expect, test } from "vitest";
import { mergePatch, parseJson, writeJson } from "./json.ts";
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

const RUNS = { seed: 15, numRuns: 500 };
/** Names that mean something to JavaScript or to the parser. */
const names = fc.oneof(
  fc.constantFrom("a", "b", "__proto__", "constructor", "isLosslessNumber", "value", "toJSON"),
  fc.string(),
);
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.jsonValue({ maxDepth: 0, stringUnit: "binary" }),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.array(fc.tuple(names, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
  ),
}));
const texts = values.map((value) => JSON.stringify(value));

test("any JSON is written as it was read", () => {
  fc.assert(
    fc.property(texts, (text) => void expect(writeJson(parseJson(text))).toBe(text)),
    RUNS,
  );
});

test("a number keeps every digit", () => {
  const numbers = fc.stringMatching(/^-?(0|[1-9]\d{0,40})(\.\d{1,40})?([eE][+-]?\d{1,4})?$/);
  fc.assert(
    fc.property(numbers, (text) => void expect(writeJson(parseJson(`[${text}]`))).toBe(`[${text}]`)),
    RUNS,
  );
});

test("a merge patch sets what it names, removes what it makes null, and keeps the rest", () => {
  const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
  const member = (value, name) => (isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined);
  function check(target, patch, merged) {
    if (!isObject(patch)) return expect(JSON.stringify(merged)).toBe(JSON.stringify(patch));
    for (const name of [target, patch, merged].filter(isObject).flatMap(Object.keys)) {
      const [old, wanted, found] = [target, patch, merged].map((each) => member(each, name));
      if (wanted === undefined) expect(JSON.stringify(found)).toBe(JSON.stringify(old));
      else if (wanted === null) expect(found).toBeUndefined();
      else check(old, wanted, found);
    }
  }
  fc.assert(
    fc.property(texts, texts, (target, patch) => {
      const merged = writeJson(mergePatch(parseJson(target), parseJson(patch)));
      check(...[target, patch, merged].map((text) => JSON.parse(text)));
    }),
    RUNS,
  );
});
