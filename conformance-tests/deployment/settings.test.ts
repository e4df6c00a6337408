import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, test } from "vitest";
import { databaseAt } from "../support/database.ts";
import { repository, scratchDir } from "../support/files.ts";
import { sightline } from "../support/programs.ts";
import { startServer } from "../support/server.ts";

const { url } = databaseAt(inject("cluster").adminUrl);
const takenPort = new URL(url).port;
const dir = scratchDir({ "capabilities/service.yaml": "titel: Signals\n", "junk.pem": "junk" });
const junk = join(dir, "junk.pem");

test.each([
  [{ DATABASE_URL: "" }, /Name the database/],
  [{ DATABASE_URL: "host=127.0.0.1" }, /write it as postgres:/],
  [{ DATABASE_URL: url.replace("//", "//dba:secret@") }, /Take the user and password out/],
  [{ DATABASE_URL: `${url}?password=secret` }, /Remove "password"/],
  [{ DATABASE_URL: `${url}?sslmode=yes` }, /sslmode must be one of/],
  [{ DATABASE_URL: `${url}?sslmode=require&sslrootcert=system` }, /use sslmode=verify-full/],
  [{ DATABASE_URL: `${url}?sslmode=verify-ca&sslrootcert=${junk}` }, /set sslrootcert to a PEM/],
  [{ DATABASE_URL: `${url}?sslmode=verify-ca&sslrootcert=${junk}.absent` }, /No root certificate/],
  [{ REPLICA_URLS: url.replace("//", "//dba:secret@") }, /out of --replica-urls/],
  [{ PORT: "http" }, /SIGHTLINE_PORT.*0 to 65535/],
  [{ HOST: " " }, /Use an address/],
  [{ LOG_LEVEL: "loud" }, /debug, info/],
  [{ SERVER_TIMING: "maybe" }, /true or false/],
  [{ PUBLIC_URL: "maps.example.org" }, /Write --public-url as/],
  [{ PUBLIC_PASSWORD: "secret" }, /Set both/],
  [{ CORS_ORIGINS: "*" }, /--cors-origins/],
  [{ TLS_CERT: junk }, /both --tls-cert and --tls-key/],
  [{ TLS_CERT: junk, TLS_KEY: junk }, /a PEM certificate/],
  [{ CONFIG: join(junk, "absent") }, /sightline init/],
  [{ WORKERS: "4", MAX_CONNECTIONS: "6" }, /--max-connections to 8/],
  ...["1", "2"].flatMap((WORKERS) => [
    [{ WORKERS, PORT: takenPort }, /in use.* --port/],
    [{ WORKERS, METRICS_PORT: takenPort }, /in use.* --metrics-port/],
    [{ WORKERS, TRUSTED_PROXIES: "10.0.0.0/33" }, /--trusted-proxies/],
    [{ WORKERS, CONFIG: dir }, /service\.yaml.*titel/],
  ]),
])("%j stops start-up with one line: %s", async (given, advice) => {
  const variables = Object.entries({ DATABASE_URL: url, PORT: "0", ...given });
  const env = Object.fromEntries(variables.map(([name, value]) => [`SIGHTLINE_${name}`, value]));
  const { code, stdout, stderr } = await sightline(["serve"], { env });
  expect([code, stdout, stderr.trimEnd().split("\n")]).toEqual([1, "", [expect.stringMatching(advice)]]);
  expect(stderr).not.toContain("secret");
});

test("an empty variable counts as unset, and a flag beats its variable", async () => {
  const env = { SIGHTLINE_HOST: "", SIGHTLINE_METRICS_PORT: "", SIGHTLINE_PORT: takenPort };
  const server = await startServer({ url }, { env });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect((await server.anonymous.get("/readyz")).status).toBe(200);
});

test("--help and the manual name the same flags, each with its variable", async () => {
  const pages = await Promise.all(["serve", "demo"].map((command) => sightline([command, "--help"])));
  const help = pages.map(({ stdout }) => stdout).join("");
  const flagsIn = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))].sort();
  const flags = flagsIn(help, /^ {2}--([a-z-]+)/gm);
  expect(
    flagsIn(readFileSync(join(repository, "docs/operator/serving.md"), "utf8"), /^\| `--([a-z-]+)/gm),
  ).toEqual(flags);
  for (const flag of [...flags, "public-login", "public-password"]) {
    expect(help).toContain(`SIGHTLINE_${flag.toUpperCase().replaceAll("-", "_")}`);
  }
});
