import fc from "fast-check";
import { expect, test } from "vitest";
import { ServiceError } from "../base/errors.ts";
import { ROLES } from "./users.ts";
import { readUsersCsv } from "./users-csv.ts";

const SEEDED = { seed: 5, numRuns: 300 };
const PLAIN = "login,password,role\nana,contraseña€,admin\nbob,0012345678,viewer\n";
const read = (text: string | Buffer, encoding?: string) => readUsersCsv(Buffer.from(text), encoding);

test.each([
  ["UTF-8 with a mark", `\uFEFF${PLAIN}`],
  ["Excel's Unicode text", Buffer.from(`\uFEFF${PLAIN.replaceAll(",", "\t")}`, "utf16le")],
  ["a sep= line", `sep=;\n${PLAIN.replaceAll(",", ";")}`],
  ["a title and empty rows", `New users,,\n,,\n${PLAIN},,\n\n`],
  ["a title that could be a heading", `User,,\n${PLAIN}`],
  ["a space after each separator", PLAIN.replaceAll(",", ", ")],
  ["old Mac line ends", PLAIN.replaceAll("\n", "\r")],
  ["a DOS end-of-file mark", `${PLAIN}\u001a`],
  [
    "other headings and columns",
    "Name,Role,User name,PASSWORD\nA,Admin ,Ana,contraseña€\nB,viewer,bob,0012345678",
  ],
  ["a named code page", Buffer.from(PLAIN.replace("€", "\u0080"), "latin1"), "windows-1252"],
])("reads %s", (_, text, encoding) => {
  expect(read(text, encoding)).toMatchObject({
    problems: [],
    users: [
      { login: "ana", password: "contraseña€", role: "admin" },
      { login: "bob", password: "0012345678", role: "viewer" },
    ],
  });
});

test.each([
  [Buffer.from(PLAIN, "latin1"), "Line 2 is not valid UTF-8"],
  ["PK\u0003\u0004", "workbook"],
  ["ana,password1,admin", "needs a header"],
  ["login,role\nana,admin", "lacks the column password"],
  ["login,user,password,role\na,b,c,d", "two columns for the login"],
  [`${PLAIN}cy,"open,viewer`, "Line 4: A quotation mark"],
])("refuses a file that it cannot be sure of (%#)", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test.each([
  ["cy,pass,word123,viewer", "more cells"],
  ["cy, password1,viewer", "space"],
  ["cy,1.23457E+11,viewer", "spreadsheet"],
  ["cy,password1,boss", "The role"],
])("refuses the line %s", (line, message) => {
  expect(read(PLAIN + line).problems).toEqual([{ line: 4, message: expect.stringContaining(message) }]);
});

test("what a spreadsheet writes is read back, with its line numbers", () => {
  const characters = (alphabet: string, minLength = 0) =>
    fc.string({ unit: fc.constantFrom(...alphabet), minLength });
  const user = fc.record({
    password: characters(`ab1 ,;|"'\\é字`, 6).map((middle) => `"${middle}x`),
    role: fc.constantFrom(...ROLES),
    note: characters('a,"\n'),
  });
  const form = fc.record({
    users: fc.array(user, { minLength: 1 }),
    columns: fc.shuffledSubarray(["login", "password", "role", "note"], { minLength: 4 }),
    separator: fc.constantFrom(",", ";", "\t", "|"),
    newline: fc.constantFrom("\n", "\r\n", "\r"),
    encoding: fc.constantFrom("utf8", "utf16le"),
    quoteAll: fc.boolean(),
  });
  fc.assert(
    fc.property(form, ({ users, columns, separator, newline, encoding, quoteAll }) => {
      const cell = (text) => (quoteAll || /[",;|\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
      let text = `\uFEFF${columns.map(cell).join(separator)}\n`;
      const wanted = users.map(({ note, ...rest }, at) => {
        const made = { ...rest, login: `u${at}`, line: text.split("\n").length };
        text += `${columns.map((name) => cell({ ...made, note }[name])).join(separator)}\n`;
        return made;
      });
      expect(read(Buffer.from(text.replaceAll("\n", newline), encoding))).toEqual({
        users: wanted,
        problems: [],
      });
    }),
    SEEDED,
  );
});

test("any text gives users or a clear refusal, and no message quotes a cell", () => {
  const unit = fc.constantFrom("hunter2hunter2", "viewer", ",", '"', "\n", " ", "\0", ";");
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 30 }), (body) => {
      let said: string;
      try {
        said = JSON.stringify(read(`login,password,role\n${body}`).problems);
      } catch (error) {
        expect(error).toBeInstanceOf(ServiceError);
        said = error.message;
      }
      expect(said).not.toContain("hunter2");
    }),
    SEEDED,
  );
});
