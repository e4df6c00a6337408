import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { z } from "zod";
import { readYamlFile } from "./yaml-file.ts";

const folder = mkdtempSync(join(tmpdir(), "yaml-"));
afterAll(() => rmSync(folder, { recursive: true }));
const schema = z.strictObject({ text: z.string().optional(), numbers: z.array(z.number()).optional() });
function read(content, neverBlank = []) {
  writeFileSync(join(folder, "a.yaml"), content);
  return readYamlFile(join(folder, "a.yaml"), schema, neverBlank);
}

test.each(["0117496", "+441174960", "1.10", "1e3"])("%s stays as written where text is wanted", (text) => {
  expect(read(`text: ${text}\nnumbers: [${text}, 2]`)).toEqual({ text, numbers: [Number(text), 2] });
});

test("a blank value is absent, unless it must not be", () => {
  expect(read("text:")).toEqual({});
  expect(() => read("numbers: []\ntext:", ["text"])).toThrow("line 2: text");
});

test.each(["text:\u00a0a", "\u00a0\u00a0- 1"])("a no-break space is named in %j", (line) => {
  expect(() => read(`numbers:\n${line}`)).toThrow("line 2: A no-break space");
});

test("a file from Windows is read", () => {
  expect(read(Buffer.from("\ufefftext: Peña\r\n", "utf16le"))).toEqual({ text: "Peña" });
});
