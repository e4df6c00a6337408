import { inspect } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readCredentials } from "./basic-auth.ts";

const SEED = { seed: 1 };
const header = (text, encoding = "utf8") => `Basic ${Buffer.from(text, encoding).toString("base64")}`;
function read(authorization) {
  const credentials = readCredentials(authorization);
  return credentials && [credentials.login, credentials.revealPassword()];
}

test.each([
  ["utf8", fc.string({ unit: "grapheme" })],
  ["latin1", fc.string({ unit: fc.constantFrom(..."aZ9 :é£ÿßÃ") })],
])("any name and password in %s come back as they were sent", (encoding, text) => {
  const name = text.map((given) => `é-${given.replaceAll(":", "")}`);
  const property = fc.property(name, text, fc.mixedCase(fc.constant("basic")), (login, password, scheme) => {
    expect(read(header(`${login}:${password}`, encoding).replace("Basic", scheme))).toEqual([
      login,
      password,
    ]);
  });
  fc.assert(property, SEED);
});

test("a header of another scheme gives no credentials", () => {
  const property = fc.property(
    fc.constantFrom("", "Bearer ", "Basic", "xBasic "),
    fc.base64String(),
    (scheme, token) => {
      expect(read(scheme + token)).toBeUndefined();
    },
  );
  fc.assert(property, SEED);
});

test("a huge header is refused", () => {
  expect(read(`Basic ${"a".repeat(1_000_000)}!`)).toBeUndefined();
});

test("credentials cannot be printed", () => {
  const credentials = readCredentials(header("someone:s3cret"));
  expect(
    JSON.stringify(credentials) + inspect(credentials, { showHidden: true, getters: true }),
  ).not.toContain("s3cret");
});
