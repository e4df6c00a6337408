import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { eventually, ownCluster } from "../deployment/support.ts";
import { databaseAt } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { sightline } from "../support/programs.ts";
import { startServer } from "../support/server.ts";
import { int32, message, startProxy } from "./proxy.ts";
import { statusOf, TABLES } from "./support.ts";

let [database, login, proxy, server] = [];
let intercept = () => undefined;

beforeAll(async () => {
  const hba = ["host all kerberos 127.0.0.1/32 gss", "host all directory 127.0.0.1/32 password"];
  const cluster = await ownCluster(join(scratchDir(), "cluster"), { hba });
  database = databaseAt(cluster.adminUrl("postgres"));
  await database.sql(`CREATE EXTENSION postgis; ${TABLES}; CREATE ROLE directory LOGIN PASSWORD 'demo'`);
  login = await database.createLogin("plain");
  proxy = await startProxy(database, { intercept: (text) => intercept(text) });
  server = await startServer(proxy);
}, 120_000);

async function answering(sign: string, answer, check) {
  intercept = (text) => (text.includes(sign) ? answer : undefined);
  try {
    await check();
  } finally {
    intercept = () => undefined;
  }
  expect(await statusOf(server.as(login))).toBe(200);
  expect(server.log()).not.toContain("unhandled rejection");
}

const error = (severity: string, state: string, text: string) =>
  message("E", `S${severity}\0C${state}\0M${text}\0\0`);

test("a gss line in pg_hba.conf gives 401 and a line in the log, and a command says why", async () => {
  expect(await statusOf(server.as("kerberos"))).toBe(401);
  await eventually(() => expect(server.log()).toContain("gss, sspi and oauth"));
  expect(await statusOf(server.as(login))).toBe(200);
  const { stderr } = await sightline(["doctor", "--database-url", database.urlAs("kerberos")]);
  expect(stderr).toMatch(/^sightline: Cannot log in .*gss, sspi or oauth.*\n$/);
});

test.each([
  ["sspi", message("R", int32(9))],
  ["oauth", message("R", int32(10), "OAUTHBEARER\0\0")],
  ["an unknown method", message("R", int32(99))],
])("a demand for %s gives 401, and the database counts as ready", (_method, demand) =>
  answering("application_name", demand, async () => {
    expect(await statusOf(server.as("someone"))).toBe(401);
    expect((await (await startServer(proxy)).anonymous.get("/readyz")).status).toBe(200);
  }),
);

const NONSENSE = [
  ["a message of no known kind", message("?", "what")],
  ["a row description that is cut short", message("T", [0, 9])],
  ["a row with a negative number of fields", message("D", [255, 255])],
  ["an empty demand for a password", message("R")],
];

test.each(NONSENSE)("%s ends only that connection", async (_what, nonsense) => {
  await answering("application_name", nonsense, async () => {
    expect(await statusOf(server.as(await database.createLogin("new")))).toBe(503);
    const { stderr } = await sightline(["doctor", "--database-url", proxy.adminUrl]);
    expect(stderr).toMatch(/^sightline: Cannot log in .*\n$/);
  });
  for (const sign of ["BEGIN", "has_column_privilege", '"assets"']) {
    const client = server.as(await database.createLogin("new"));
    await answering(sign, nonsense, async () => expect(await statusOf(client)).toBe(503));
  }
});

test("nonsense in answer to the readiness probe makes the server unready", () =>
  answering("application_name", message("T", [0, 9]), async () => {
    expect((await (await startServer(proxy)).anonymous.get("/readyz")).status).toBe(503);
  }));

test("a host that refuses verifiers is explained, and is sent no plain password", async () => {
  const refusal = error("ERROR", "XX000", "Neon only supports being given plaintext passwords");
  let sent = "";
  intercept = (text) => {
    sent += text;
    return text.includes("SCRAM-SHA-256$") ? Buffer.concat([refusal, message("Z", "E")]) : undefined;
  };
  const response = await server.as(login).request("/api/me/password", {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ password: "a new password" }),
  });
  intercept = () => undefined;
  expect([response.status, response.json.message]).toEqual([
    400,
    expect.stringContaining("only plain passwords"),
  ]);
  expect(sent).not.toContain("a new password");
});

test("a pooler that wants role.project works with login_suffix, and the log says so without it", async () => {
  const pooler = await startProxy(database, {
    startup: (text) => text.replace(".project\0", "\0"),
    intercept: (text) =>
      text.includes("application_name") && !text.includes(".project\0")
        ? error("FATAL", "XX000", "Tenant or user not found")
        : undefined,
  });
  const suffixed = await startServer({ url: `${pooler.url}?login_suffix=.project` });
  expect(await statusOf(suffixed.as(login))).toBe(200);
  const plain = await startServer(pooler);
  expect(await statusOf(plain.as(login))).toBe(401);
  await eventually(() => expect(plain.log()).toContain("?login_suffix="));
  expect(await statusOf(plain.as(`${login}.project`))).toBe(401);
  await eventually(() => expect(plain.log()).toContain("a pooler ran it as"));
});

test("a method that takes the password in clear text, as LDAP does, works and is warned of", async () => {
  expect(await statusOf(server.as("directory"))).toBe(200);
  await eventually(() =>
    expect(server.log()).toContain("setting its password through Sightline changes nothing"),
  );
});
