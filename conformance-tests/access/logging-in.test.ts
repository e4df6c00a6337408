import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { startCluster } from "../../src/cli/cluster/cluster.ts";
import { featuresOf } from "../support/counts.ts";
import { createDatabase, databaseAt, PASSWORD, uniqueName } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { sightline } from "../support/programs.ts";
import { basic, clientOf, startServer } from "../support/server.ts";

const database = await createDatabase("empty");
await database.sql(`
    CREATE VIEW whoami AS SELECT 1 AS id, session_user::text AS login, ST_Point(0, 0, 4326)::geometry(Point, 4326) AS geom;
    GRANT SELECT ON whoami TO PUBLIC`);
const ordinary = await database.createLogin("ordinary");
const server = await startServer(database, {
  env: {
    PGUSER: ordinary,
    PGPASSWORD: PASSWORD,
    SIGHTLINE_ALLOW_PRIVILEGED_LOGINS: "false",
    SIGHTLINE_LOG_LEVEL: "debug",
  },
});

const ask = (client) => client.wfs({ request: "GetCapabilities" });
const whoIs = async (client) => (await featuresOf(client, "whoami"))[0].properties.login;

async function createRole(name, password = PASSWORD) {
  await database.sql(`CREATE ROLE "${name}" LOGIN PASSWORD '${password}'`);
  return name;
}

/** All that a caller can see of a response, less what differs between any two. */
function appearance({ status, headers, text }) {
  return { status, text, headers: [...headers].filter(([name]) => !/^(date|x-request-id)$/.test(name)) };
}

describe("a refusal", async () => {
  await whoIs(server.as(ordinary));
  const wrongPassword = await ask(server.as(ordinary, "wrong"));

  test("of a wrong password challenges, though the right one is pooled, and leaves that one working", async () => {
    expect(wrongPassword.status).toBe(401);
    expect(wrongPassword.headers.get("www-authenticate")).toMatch(/^Basic realm=/);
    expect(wrongPassword.text).toContain("ExceptionReport");
    expect(await whoIs(server.as(ordinary))).toBe(ordinary);
  });

  test.each([
    ["an unknown user", () => [uniqueName("nobody"), PASSWORD]],
    ["an empty user, with PGUSER set", () => ["", PASSWORD]],
    ["an empty password, with PGPASSWORD set", () => [ordinary, ""]],
    ["an empty user and password", () => ["", ""]],
    ["a NUL in the name", () => [`${ordinary}\0application_name\0other`, PASSWORD]],
    ["a NUL in the password", () => [ordinary, `${PASSWORD}\0`]],
    ["a name that PostgreSQL would cut", async () => [`${await createRole(uniqueName("n".repeat(54)))}x`]],
    ["an expired login", async () => [await database.createLogin("expired", "VALID UNTIL '2001-01-01'")]],
    [
      "a locked login",
      async () => {
        const login = await database.createLogin("locked");
        await database.sql(`ALTER ROLE ${login} NOLOGIN`);
        return [login];
      },
    ],
  ])("of %s is the same as that of a wrong password", async (_name, credentials) => {
    expect(appearance(await ask(server.as(...(await credentials()))))).toEqual(appearance(wrongPassword));
  });

  test("of a trusted login is the same too, and the log says why", async () => {
    await createRole("trusted_login");
    for (const password of [PASSWORD, "anything"]) {
      expect(appearance(await ask(server.as("trusted_login", password)))).toEqual(appearance(wrongPassword));
    }
    await expect.poll(server.log).toMatch(/trusted_login.*did not ask for its password.*pg_hba\.conf/);
  });

  test.each([undefined, "Basic", "Basic !!!", "Basic bm8gY29sb24=", "Bearer abc"])(
    "of the header %s challenges",
    async (header) => {
      const { status, headers } = await ask(clientOf(server.url, header));
      expect([status, headers.has("www-authenticate")]).toEqual([401, true]);
    },
  );
});

describe("credentials", () => {
  test.each([
    ["UTF-8", "pässwörd-密码-🚦", "utf8"],
    ["Latin-1", "pässwörd", "latin1"],
    ["colons and spaces", ": a:b :", "utf8"],
    ["characters that SASLprep changes", "e\u0301\u00a0\ufb01\u00ad", "utf8"],
  ])("in %s log in", async (_name, password, encoding) => {
    const login = await createRole(uniqueName("zoë"), password);
    const header = `Basic ${Buffer.from(`${login}:${password}`, encoding).toString("base64")}`;
    expect(await whoIs(clientOf(server.url, header))).toBe(login);
  });

  test("with capitals fold to lower case, each time", async () => {
    const typed = server.as(ordinary.replace("o", "O"));
    expect([await whoIs(typed), await whoIs(typed)]).toEqual([ordinary, ordinary]);
    expect((await ask(server.as(ordinary.toUpperCase(), "wrong"))).status).toBe(401);
  });

  test("of a login that has capitals reach that login, not its lower-case twin", async () => {
    const mixed = await createRole(uniqueName("Mixed"));
    const lower = await createRole(mixed.toLowerCase());
    expect([await whoIs(server.as(lower)), await whoIs(server.as(mixed))]).toEqual([lower, mixed]);
  });

  test.each(["someone:s3cret@127.0.0.1:1/db", "someone@127.0.0.1:1/db", "127.0.0.1:1/db?password=s3cret"])(
    "in the database URL stop the server from starting: %s",
    async (rest) => {
      const { code, stdout, stderr } = await sightline(["serve", "--database-url", `postgres://${rest}`]);
      expect(code).toBe(1);
      expect(stderr).toMatch(/password/);
      expect(stdout + stderr).not.toContain("s3cret");
    },
  );

  test("never reach the log, even when typed in the wrong field", async () => {
    const secret = uniqueName("secret");
    const login = await createRole(uniqueName("careful"), secret);
    await ask(server.as(login, secret));
    await ask(server.as(secret, login));
    const last = await ask(server.as(login, `${secret}x`));
    await expect.poll(server.log).toContain(last.headers.get("x-request-id"));
    expect(server.log()).toContain(login);
    expect(server.log()).not.toContain(secret);
    expect(server.log()).not.toContain(basic(login, secret).slice(6));
  });
});

test("superusers and BYPASSRLS logins are refused unless the setting allows them", async () => {
  const lenient = await startServer(database, { args: ["--allow-privileged-logins"] });
  for (const attribute of ["SUPERUSER", "BYPASSRLS"]) {
    const login = await database.createLogin("mighty", attribute);
    const refused = await ask(server.as(login));
    expect([refused.status, refused.text]).toEqual([403, expect.stringContaining("row security")]);
    expect((await ask(server.as(login, "wrong"))).status).toBe(401);
    expect(await whoIs(lenient.as(login))).toBe(login);
  }
});

test("a login that pg_hba.conf does not admit gets 401, and the log says why without naming it", async () => {
  const cluster = await startCluster({
    dir: join(scratchDir(), "cluster"),
    settings: { fsync: "off" },
    hba: ["host all outsider 127.0.0.1/32 reject"],
  });
  onTestFinished(cluster.stop);
  const strict = await startServer(databaseAt(cluster.adminUrl("postgres")));
  expect((await ask(strict.as("outsider"))).status).toBe(401);
  await expect.poll(strict.log).toContain("pg_hba.conf");
  expect(strict.log()).not.toContain("outsider");
});

test("a login that starts in a privileged role is refused", async () => {
  const mighty = await database.createLogin("mighty", "BYPASSRLS");
  const login = await database.createLogin("member", `IN ROLE ${mighty}`);
  await database.sql(`ALTER ROLE ${login} SET role = ${mighty}`);
  expect((await ask(server.as(login))).status).toBe(403);
});

test.each([
  ["GET", "/wfs?request=GetCapabilities", 200],
  ["GET", "/wfs?request=GetFeature&typeNames=whoami", 200],
  ["HEAD", "/wfs?request=GetFeature&typeNames=whoami", 200],
  ["GET", "/ows?service=WFS&request=DescribeFeatureType", 200],
  ["GET", "/wfs?request=%ff%", 400],
  ["PUT", "/wfs", 405],
  ["GET", "/public/wfs", 404],
  ["GET", "/no/such/page", 404],
  ["GET", "/healthz", 200],
])("%s %s answers %i with no-store", async (method, path, expected) => {
  const { status, headers } = await server.as(ordinary).request(path, { method });
  expect([status, headers.get("cache-control")]).toEqual([expected, "no-store"]);
});

test("a database that is down gives 503, and the server carries on when it is back", async () => {
  const { hostname, port } = new URL(database.url);
  const sockets = [];
  const relay = createServer((near) => {
    const far = connect(Number(port), hostname);
    sockets.push(near, far);
    for (const socket of [near, far]) socket.on("error", () => socket.destroy());
    near.pipe(far).pipe(near);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const relayPort = relay.address().port;
  const url = Object.assign(new URL(database.url), { port: relayPort }).href;
  const relayed = await startServer({ url }, { publicLogin: ordinary });
  expect(await whoIs(relayed.as(ordinary))).toBe(ordinary);

  relay.close();
  for (const socket of sockets) socket.destroy();
  for (const client of [relayed.as(ordinary), relayed.as(ordinary, "wrong"), relayed.public]) {
    const { status, headers } = await client.wfs({ request: "GetFeature", typeNames: "whoami" });
    expect([status, headers.get("cache-control"), headers.has("www-authenticate")]).toEqual([
      503,
      "no-store",
      false,
    ]);
  }
  expect((await relayed.anonymous.get("/readyz")).status).toBe(503);

  await once(relay.listen(relayPort, "127.0.0.1"), "listening");
  expect(await whoIs(relayed.as(ordinary))).toBe(ordinary);
  await relayed.stop();
  relay.close();
});
