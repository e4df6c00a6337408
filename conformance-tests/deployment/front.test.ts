import { beforeAll, describe, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { basic, startServer } from "../support/server.ts";
import { advertisedIn, CAPABILITIES, download, entryOf, eventually, makeCertificate } from "./support.ts";

const APP = "https://app.example.org";
const FORWARDED = {
  "x-forwarded-for": "203.0.113.7",
  "x-forwarded-proto": "https",
  "x-forwarded-host": "maps.example.org",
  "x-forwarded-prefix": "/gis/",
};
let [database, login, certificate, proxied, direct, secure] = [];

beforeAll(async () => {
  database = await createDatabase("empty");
  login = await database.createLogin("front");
  certificate = await makeCertificate();
  [proxied, direct, secure] = await Promise.all(
    [
      ["--trusted-proxies", "10.0.0.0/8,127.0.0.1", "--trusted-proxies", "::1", "--cors-origins", `${APP}/`],
      ["--trusted-proxies", "10.0.0.0/8"],
      ["--tls-cert", certificate.cert, "--tls-key", certificate.key],
    ].map((args) => startServer(database, { args })),
  );
});

/** What the server made of a request with these headers. */
async function seenBy(server, headers = {}) {
  const options = { ca: certificate.ca, headers: { authorization: basic(login), ...headers } };
  const response = await download(server.url + CAPABILITIES, options);
  const { client } = await entryOf(server, response.headers["x-request-id"]);
  return { url: advertisedIn(response.text), client };
}

describe("TLS", () => {
  test("serves and advertises HTTPS, without a warning, and no plain HTTP", async () => {
    expect(secure.url).toMatch(/^https:/);
    expect((await seenBy(secure)).url).toBe(`${secure.url}/wfs`);
    expect(secure.log()).not.toContain('"warn"');
    await expect(download(`${secure.url.replace("https", "http")}/healthz`)).rejects.toThrow();
  });

  test("start-up warns of a plain public address, which no header then changes", async () => {
    const args = ["--public-url", "http://maps.example.org/a/", "--trusted-proxies", "127.0.0.1"];
    const server = await startServer(database, { args });
    expect((await seenBy(server, FORWARDED)).url).toBe("http://maps.example.org/a/wfs");
    expect(server.log()).toContain("Passwords will cross the network unencrypted");
  });

  test("a password that came unencrypted from another machine is warned of", async () => {
    await seenBy(proxied, FORWARDED);
    await seenBy(proxied);
    expect(proxied.log()).not.toContain("unencrypted");
    await seenBy(proxied, { ...FORWARDED, "x-forwarded-proto": "http" });
    await eventually(() => expect(proxied.log()).toContain("A password arrived unencrypted"));
  });
});

describe("forwarded headers", () => {
  test("count for nothing from a stranger, and nor does Host", async () => {
    const seen = await seenBy(direct, { ...FORWARDED, host: "other.example" });
    expect(seen).toEqual({ url: `${direct.url}/wfs`, client: "127.0.0.1" });
  });

  test.each([
    ["localhost:9000", true],
    ["localhost.other.example", false],
    ["localhost@other.example", false],
  ])("Host %s is believed: %s", async (host, believed) => {
    expect((await seenBy(direct, { host })).url).toBe(`${believed ? `http://${host}` : direct.url}/wfs`);
  });

  test.each([
    ["host", "maps.example.org:443", "https://maps.example.org/gis/wfs"],
    ["host", "other.example, maps.example.org:8443", "https://maps.example.org:8443/gis/wfs"],
    ["proto", "javascript", "http://maps.example.org/gis/wfs"],
    ["prefix", "@other.example", "https://maps.example.org/wfs"],
    ["prefix", '/a"><b', "https://maps.example.org/wfs"],
  ])("from a proxy, %s %s advertises %s", async (name, value, url) => {
    expect((await seenBy(proxied, { ...FORWARDED, [`x-forwarded-${name}`]: value })).url).toBe(url);
  });

  test.each([
    ["198.51.100.1, 203.0.113.7, 10.1.2.3", "203.0.113.7"],
    ["203.0.113.7:4711", "203.0.113.7"],
    ["[2001:db8::1]:4711", "2001:db8::1"],
    ["203.0.113.7, nonsense", "127.0.0.1"],
  ])("from a proxy, the client of %s is %s", async (chain, client) => {
    expect((await seenBy(proxied, { "x-forwarded-for": chain })).client).toBe(client);
  });
});

describe("CORS", () => {
  const preflight = (server, origin) =>
    server.anonymous.request("/wfs", {
      method: "OPTIONS",
      headers: {
        origin,
        "access-control-request-method": "POST",
        "access-control-request-headers": "authorization",
      },
    });

  test("a configured origin's preflight needs no login, and allows no cached credentials", async () => {
    const { status, headers } = await preflight(proxied, APP);
    expect(status).toBe(204);
    expect(headers.get("access-control-allow-origin")).toBe(APP);
    expect(headers.get("access-control-allow-headers")).toContain("Authorization");
    expect(headers.has("access-control-allow-credentials")).toBe(false);
  });

  test.each([
    ["demo", 200],
    ["wrong", 401],
  ])("its page can read the answer to the password %s", async (password, status) => {
    const response = await proxied.as(login, password).request(CAPABILITIES, { headers: { origin: APP } });
    expect([response.status, response.headers.get("access-control-allow-origin")]).toEqual([status, APP]);
    expect(response.headers.get("vary")).toContain("Origin");
  });

  test.each([`${APP}.other.example`, "http://app.example.org", "null"])(
    "%s is not allowed",
    async (origin) => {
      expect((await preflight(proxied, origin)).headers.has("access-control-allow-origin")).toBe(false);
    },
  );

  test("no origin is allowed by default", async () => {
    expect((await preflight(direct, APP)).headers.has("access-control-allow-origin")).toBe(false);
  });
});
