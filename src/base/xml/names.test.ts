import fc from "fast-check";
import { expect, test } from "vitest";
import { fromXmlName, toXmlName } from "./names.ts";
import { readXml } from "./read.ts";

test.each([
  ["signals", "signals"],
  ["Straße", "Straße"],
  ["Bike Lanes", "Bike_x0020_Lanes"],
  ["2020", "_x0032_020"],
  ["a.b:c", "a_x002E_b_x003A_c"],
  ["_x0020_", "_x005F_x0020_"],
])("%s is %s", (identifier, name) => expect(toXmlName(identifier)).toBe(name));

test("any identifier becomes a name without prefix or dot, and comes back", () => {
  const nearEscapes = fc.constantFrom("_", "x", "_x", "0020", "005F", " ", "-", "1", ".");
  const identifier = fc.oneof(...["binary", nearEscapes].map((unit) => fc.string({ unit, minLength: 1 })));
  const check = (text) => {
    const name = toXmlName(text);
    expect(name).toMatch(/^[\p{L}_][\p{L}\d_-]*$/u);
    expect(fromXmlName(readXml(`<${name}/>`).name)).toBe(text);
  };
  fc.assert(fc.property(identifier, check), { seed: 7, numRuns: 1000 });
});
