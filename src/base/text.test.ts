import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText, decodeUtf8OrLatin1, EncodingError } from "./text.ts";

const SEED = { seed: 1 };
const document = fc.string({ unit: "binary" }).map((text) => `<a${text}`);
const label = fc.constantFrom(undefined, "utf-8", "UTF-16", "ISO-8859-1", "windows-1252", "nonsense");

test.each([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-16LE", (text) => Buffer.from(text, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(text, "utf16le").swap16()],
])("%s is read without a mark, and with one whatever the label says", (_name, encode) => {
  const property = fc.property(document, label, (text, declared) => {
    expect(decodeText(encode(text))).toBe(text);
    expect(decodeText(encode(`\uFEFF${text}`), declared)).toBe(text);
  });
  fc.assert(property, SEED);
});

test("any bytes give well-formed text or an EncodingError", () => {
  const property = fc.property(fc.uint8Array(), label, (bytes, declared) => {
    try {
      return decodeText(bytes, declared).isWellFormed();
    } catch (error) {
      return error instanceof EncodingError;
    }
  });
  expect(fc.check(property, { ...SEED, numRuns: 1000 }).counterexample).toBeNull();
});

test.each(["windows-1252", "cp1252", "ISO-8859-1", "latin1"])(
  "%s has the euro sign and curly quotes",
  (name) => {
    expect(decodeText(Buffer.from([0x80, 0x93, 0xe9, 0x94]), name)).toBe("€“é”");
  },
);

test("a bad byte is reported with its line", () => {
  expect(() => decodeText(Buffer.from("a\nb\né", "latin1"))).toThrow("Line 3 is not valid UTF-8");
});

test("unlabelled bytes are UTF-8 if they can be, else Latin-1, and none is lost", () => {
  const bytes = fc.oneof(
    fc.uint8Array(),
    document.map((text) => Buffer.from(`${text}\uFFFD`)),
  );
  const property = fc.property(bytes, (given) => {
    const buffer = Buffer.from(given);
    expect(Buffer.from(decodeUtf8OrLatin1(buffer), isUtf8(buffer) ? "utf8" : "latin1")).toEqual(buffer);
  });
  fc.assert(property, SEED);
});
