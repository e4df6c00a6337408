/** A value that is sent back is taken for unchanged, and one that was really changed never is. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { compareValue } from "./same-value.ts";

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 15, numRuns: 1000 });
const column = (kind: string, sqlType = kind, timeZone = undefined) => ({ kind, sqlType, timeZone });
const doubles = fc.double({ noNaN: true, noDefaultInfinity: true });

test("a whole number is the same only if it is equal", () => {
  const bigints = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
  check(bigints, fc.bigInt({ min: -2000n, max: 2000n }), (stored, change) => {
    const likeness = compareValue(column("bigint"), String(stored), String(stored + change));
    expect(likeness === "same").toBe(change === 0n);
    // Only JavaScript's rounding is similar.
    if (likeness === "similar") expect(Number(stored + change)).toBe(Number(stored));
  });
});

test("a double is the same only if it is that double, however it is printed", () => {
  check(doubles, fc.integer({ min: -20, max: 20 }), (stored, steps) => {
    const sent = stored * (1 + steps * Number.EPSILON);
    fc.pre(Number.isFinite(sent));
    for (const text of [String(sent), sent.toPrecision(17), sent.toExponential()]) {
      expect(compareValue(column("decimal", "double precision"), String(stored), text) === "same").toBe(
        sent === stored,
      );
    }
  });
});

test("a change to any digit of a numeric counts, unless the result is its rounding to a double", () => {
  check(
    fc.stringMatching(/^-?[1-9]\d{0,15}\.\d{1,15}$/),
    fc.nat(),
    fc.integer({ min: 1, max: 9 }),
    (stored, choice, by) => {
      const digits = [...stored.matchAll(/\d/g)];
      const { 0: digit, index } = digits[choice % digits.length];
      const sent = stored.slice(0, index) + ((Number(digit) + by) % 10) + stored.slice(index + 1);
      const likeness = compareValue(column("decimal", "numeric"), stored, sent);
      if (likeness === "same") expect(Number(sent)).toBe(Number(stored));
      if (digits.length <= 15) expect(likeness).toBe("different");
    },
  );
});

test("a number may be written with a sign, leading zeros or trailing zeros", () => {
  check(
    fc.nat(),
    fc.constantFrom("", "+", "0", "+00"),
    fc.constantFrom("", ".", ".00", "e0"),
    (stored, before, after) => {
      const type = column("decimal", "numeric");
      expect(compareValue(type, String(stored), before + stored + after)).toBe("same");
      expect(compareValue(type, String(stored + 1), before + stored + after)).toBe("different");
    },
  );
});

test.each([
  ["timestamptz", undefined, 0],
  ["timestamptz", "Asia/Kolkata", 0],
  ["timestamp", undefined, 0],
  ["timestamp", "Asia/Kolkata", 330],
])("a %s in %s is unchanged only within its rounding", (kind, timeZone, offsetMinutes) => {
  const instants = fc.integer({ min: 0, max: 4e12 });
  const changes = fc.oneof(
    fc.integer({ min: -2000, max: 2000 }),
    fc.integer({ min: -60, max: 60 }).map((quarters) => quarters * 900_000),
  );
  check(instants, fc.nat(999), changes, (ms, microseconds, changeMs) => {
    const local = new Date(ms + offsetMinutes * 60_000).toISOString();
    const stored = local.replace("T", " ").replace("Z", String(microseconds).padStart(3, "0"));
    const likeness = compareValue(
      column(kind, kind, timeZone),
      stored,
      new Date(ms + changeMs).toISOString(),
    );
    expect(likeness === "same").toBe(changeMs === 0 || (changeMs === 1 && microseconds >= 500));
    if (likeness === "similar")
      expect([(ms + changeMs) % 1000, Math.abs(changeMs) < 1000]).toEqual([0, true]);
  });
});

test("text is the same only if it is equal, or lacks just what XML cannot carry", () => {
  const texts = fc.string({ unit: fc.constantFrom(..."aA0 \t\n\ré", "e\u0301"), maxLength: 3 });
  check(texts, texts, (stored, sent) => {
    expect(compareValue(column("text"), stored, sent)).toBe(stored === sent ? "same" : "different");
    expect(compareValue(column("text", "bpchar"), stored, sent) === "same").toBe(
      stored.replace(/ +$/, "") === sent.replace(/ +$/, ""),
    );
  });
});

test("JSON is unchanged only if it means the same", () => {
  const leaves = fc.constantFrom(null, 0, 1, "1", "", false, [], {});
  const members = (item) =>
    fc
      .array(fc.tuple(fc.constantFrom("a", "b", "__proto__"), item), { maxLength: 2 })
      .map(Object.fromEntries);
  const values = fc.oneof(leaves, fc.array(leaves, { maxLength: 2 }), members(leaves));
  const sorted = (value) =>
    JSON.stringify(value?.constructor === Object ? { members: Object.entries(value).sort() } : value);
  check(values, values, (stored, sent) => {
    const likeness = compareValue(column("json"), JSON.stringify(stored), JSON.stringify(sent, null, 1));
    expect(likeness !== "different").toBe(sorted(stored) === sorted(sent));
  });
});

test("any text at all can be compared with any kind of value", () => {
  const stored = {
    integer: "1",
    decimal: "0",
    boolean: "t",
    time: "10:30:00",
    date: "2024-01-02",
    timestamp: "infinity",
    json: "[0]",
    array: "[1]",
  };
  const units = fc.constantFrom(..."019.-+eE:TZ[] ", "2024-01-02", "infinity", "NaN", "e999999999");
  check(fc.string({ unit: units, maxLength: 6 }), (sent) => {
    for (const [kind, value] of Object.entries(stored))
      expect(compareValue(column(kind), value, sent)).toMatch(/same|similar|different/);
  });
});
