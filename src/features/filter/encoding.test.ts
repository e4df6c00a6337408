import fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../base/config/limits.ts";
import { ServiceError } from "../../base/errors.ts";
import { readXml } from "../../base/xml/read.ts";
import { FilterBudget } from "./budget.ts";
import { readFilter } from "./encoding.ts";

const read = (content: string) =>
  readFilter(
    readXml(
      `<Filter xmlns="http://www.opengis.net/fes/2.0" xmlns:gml="http://www.opengis.net/gml/3.2">${content}</Filter>`,
    ),
    new FilterBudget(DEFAULT_LIMITS),
  );

const NAMES = `And Or Not PropertyIsEqualTo PropertyIsLike PropertyIsNull PropertyIsBetween LowerBoundary BBOX
  DWithin Distance During Function Add Literal ValueReference ResourceId constructor gml:Point gml:Polygon
  gml:Envelope gml:pos gml:coordinates gml:TimePeriod`.split(/\s+/);

test("any jumble of elements gives a filter or a clear refusal", () => {
  const around = (inner) =>
    fc
      .tuple(fc.constantFrom(...NAMES), fc.array(inner, { maxLength: 2 }))
      .map(([name, children]) => `<${name}>${children.join("")}</${name}>`);
  const leaf = fc.constantFrom("", "1 2", "<Literal>1</Literal>", "<ValueReference>a</ValueReference>");
  const level = (inner) => fc.oneof(leaf, around(inner));
  fc.assert(
    fc.property(around(level(level(leaf))), (xml) => {
      let outcome = "";
      try {
        outcome = read(xml).kind;
      } catch (error) {
        if (!(error instanceof ServiceError)) throw error;
        outcome = error.code;
      }
      expect(outcome).toMatch(/^(and|or|not|compare|like|null|spatial|near|Invalid\w+)$/);
    }),
    { seed: 3, numRuns: 2000 },
  );
});

test("escaped text in a pattern stands for itself", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."*.!%_\\a🚦") }), (text) => {
      const { pattern } = read(`<PropertyIsLike wildCard="*" singleChar="." escapeChar="!">
        <ValueReference>a</ValueReference><Literal>*${text.replace(/[*.!]/g, "!$&")}.</Literal></PropertyIsLike>`);
      expect(pattern.value).toBe(`%${text.replace(/[%_\\]/g, "\\$&")}_`);
    }),
    { seed: 3 },
  );
});

test("nesting is limited", () => {
  const nested = `${"<Not>".repeat(70)}<ResourceId rid="a.1"/>${"</Not>".repeat(70)}`;
  expect(() => read(nested)).toThrow("nested more than 64");
});
