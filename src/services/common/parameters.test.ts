import fc from "fast-check";
import { expect, test } from "vitest";
import { ServiceError } from "../../base/errors.ts";
import { escapeXml } from "../../base/xml/write.ts";
import { bracketedList, Parameters, queryString, readBbox, wholeNumber } from "./parameters.ts";

const SEEDED = { seed: 7, numRuns: 300 };
const anyText = fc.string({ unit: "binary", minLength: 1 });
const madeOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });

test("a value survives a form, a URL and a link of our own", () => {
  const value = fc.oneof(anyText, madeOf(" ", "+", "%", "%20", "&", "=", "é").filter(Boolean));
  const check = (text) => {
    for (const query of [
      `${new URLSearchParams({ v: text })}`,
      `v=${encodeURIComponent(text)}`,
      queryString({ v: text }),
    ]) {
      expect(Parameters.parse(query).get("V")).toBe(text);
    }
  };
  fc.assert(fc.property(value, check), SEEDED);
});

test.each([
  ["v=a%20+%20b", "a + b"],
  ["v=a+%2B+b", "a + b"],
  ["v=caf%E9", "café"],
  ["v=100%", "100%"],
  ["v=&V=x", "x"],
  ["v", undefined],
])("%s is %j", (query, value) => expect(Parameters.parse(query).get("v")).toBe(value));

test("brackets divide filters, and never the text inside one", () => {
  const text = madeOf("(", ")", ")(", ",", " ", "<", ">", "/>", '"', "'", "a");
  const filter = fc.oneof(
    fc.constant(""),
    text.map((value) => `<F><L>${escapeXml(value)}</L></F>`),
    text.map((value) => `<F a="${value.replace(/[<"]/g, "")}"/>`),
    text.map((value) => `<F><![CDATA[${value}]]><!--${value}--></F>`),
  );
  const check = (filters) => {
    expect(bracketedList(filters.map((each) => `(${each})`).join(""))).toEqual(filters);
  };
  fc.assert(fc.property(fc.array(filter, { minLength: 1 }), check), SEEDED);
});

test("a box keeps its numbers, even with the plus of an exponent unescaped", () => {
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const check = (box) => {
    const written = Parameters.parse(`bbox=${box},EPSG:4326`).require("bbox");
    expect(readBbox(written, "bbox")).toEqual({ box, srsName: "EPSG:4326" });
  };
  fc.assert(fc.property(fc.tuple(number, number, number, number), check), SEEDED);
});

test("any text gives finite numbers or an error for the caller", () => {
  const check = (text) => {
    for (const read of [() => readBbox(text, "bbox").box, () => [wholeNumber(text, "count")]]) {
      let outcome: unknown;
      try {
        outcome = read().every(Number.isFinite);
      } catch (error) {
        outcome = error instanceof ServiceError;
      }
      expect(outcome).toBe(true);
    }
  };
  fc.assert(fc.property(madeOf("1", "1,", ",", "-", ".", "e999", " ", "x"), check), SEEDED);
});
