import { chownSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, inject, test } from "vitest";
import { withDatabase } from "../../src/db/dba.ts";
import { sql } from "../../src/db/sql.ts";
import { featuresOf } from "../support/counts.ts";
import { databaseAt } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { startServer } from "../support/server.ts";
import { CAPABILITIES, eventually, makeCertificate, ownCluster } from "./support.ts";

let database;
let cluster;
let roots;

async function transportOf(url: string) {
  const query = sql`SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;
  return (await withDatabase(url, (connection) => connection.value(query))) === "t" ? "TLS" : "plain";
}

beforeAll(async () => {
  const own = await makeCertificate("IP:127.0.0.1");
  roots = { own: own.cert, other: (await makeCertificate()).cert, system: "system" };
  cluster = await ownCluster(scratchDir(), {
    hba: ["hostnossl all tls_only 127.0.0.1/32 reject", "hostssl all plain_only 127.0.0.1/32 reject"],
  });
  const { uid, gid } = statSync(cluster.dataDir);
  for (const [name, source] of Object.entries({ "server.crt": own.cert, "server.key": own.key })) {
    writeFileSync(join(cluster.dataDir, name), readFileSync(source), { mode: 0o600 });
    chownSync(join(cluster.dataDir, name), uid, gid);
  }
  database = databaseAt(cluster.adminUrl("postgres"));
  await database.sql("ALTER SYSTEM SET ssl = on");
  await database.sql(`
    CREATE EXTENSION postgis;
    CREATE USER either PASSWORD 'demo'; CREATE USER tls_only PASSWORD 'demo'; CREATE USER plain_only PASSWORD 'demo';
    CREATE VIEW link AS SELECT pid, ssl, 'SRID=4326;POINT(0 0)'::geometry(Point, 4326) AS geom
      FROM pg_stat_ssl WHERE pid = pg_backend_pid();
    GRANT SELECT ON link TO PUBLIC;
    SELECT pg_reload_conf()`);
  await eventually(async () => expect(await transportOf(database.adminUrl)).toBe("TLS"));
}, 180_000);

// The certificate names 127.0.0.1 and not localhost.
test.each([
  ["disable", "either", "127.0.0.1", "", "plain"],
  ["disable", "tls_only", "127.0.0.1", "", /pg_hba/],
  ["allow", "either", "127.0.0.1", "", "plain"],
  ["allow", "tls_only", "127.0.0.1", "", "TLS"],
  ["prefer", "either", "127.0.0.1", "", "TLS"],
  ["prefer", "plain_only", "127.0.0.1", "", "plain"],
  ["prefer", "either", "127.0.0.1", "other", "plain"],
  ["require", "either", "127.0.0.1", "", "TLS"],
  ["require", "plain_only", "127.0.0.1", "", /pg_hba/],
  ["require", "either", "127.0.0.1", "other", /self.signed/],
  ["verify-ca", "either", "localhost", "own", "TLS"],
  ["verify-ca", "either", "127.0.0.1", "other", /self.signed/],
  ["verify-full", "either", "127.0.0.1", "own", "TLS"],
  ["verify-full", "either", "localhost", "own", /does not match/],
  ["verify-full", "either", "127.0.0.1", "other", /self.signed/],
  ["verify-full", "either", "127.0.0.1", "system", /self.signed/],
])("sslmode=%s as %s at %s with root '%s': %s", async (mode, login, host, root, expected) => {
  const url = `${database.urlAs(login).replace("127.0.0.1", host)}?sslmode=${mode}&sslrootcert=${roots[root] ?? ""}`;
  if (expected instanceof RegExp) await expect(transportOf(url)).rejects.toThrow(expected);
  else expect(await transportOf(url)).toBe(expected);
});

test("of a server without TLS, prefer falls back and require does not", async () => {
  const { adminUrl } = inject("cluster");
  expect(await transportOf(`${adminUrl}?sslmode=prefer`)).toBe("plain");
  await expect(transportOf(`${adminUrl}?sslmode=require`)).rejects.toThrow(/not support SSL/);
});

test("callers are served over a verified connection, and probes leave no error in PostgreSQL's log", async () => {
  const server = await startServer({ url: `${database.url}?sslmode=verify-full&sslrootcert=${roots.own}` });
  expect((await server.anonymous.get("/readyz")).status).toBe(200);
  expect((await featuresOf(server.as("either"), "link"))[0].properties.ssl).toBe(true);
  expect(readFileSync(join(dirname(cluster.dataDir), "../postgres.log"), "utf8")).not.toMatch(
    /SASL|readiness_probe/,
  );
  expect((await server.as("either", "wrong").get(CAPABILITIES)).status).toBe(401);
});

test("a database that fails verification is warned of, and serves nobody", async () => {
  const server = await startServer({ url: `${database.url}?sslmode=verify-full&sslrootcert=${roots.other}` });
  await eventually(() => expect(server.log()).toMatch(/Cannot reach .*self.signed/));
  expect((await server.as("either").get(CAPABILITIES)).status).toBe(503);
  expect((await server.anonymous.get("/readyz")).status).toBe(503);
});
