import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { get as getHttp } from "node:http";
import { get as getHttps } from "node:https";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, expect, vi } from "vitest";
import { startCluster } from "../../src/cli/cluster/cluster.ts";
import { featuresOf } from "../support/counts.ts";
import { scratchDir } from "../support/files.ts";
import { environment, outputOf } from "../support/programs.ts";
import { basic, clientOf } from "../support/server.ts";
import { wfsBody } from "../support/wfs.ts";
import { pixelsOf } from "../support/wms.ts";

const cleanUps = [];
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

export const CAPABILITIES = "/wfs?service=WFS&request=GetCapabilities";
export const SIGNALS_MAP = {
  request: "GetMap",
  layers: "traffic:signals",
  styles: "",
  crs: "CRS:84",
  bbox: "-122.35,37.7,-122.1,37.9",
  width: 256,
  height: 256,
  format: "image/png",
  transparent: true,
};

export const eventually = (check) => vi.waitFor(check, { timeout: 40_000, interval: 50 });

/** The whole lines that a server has logged so far. Each must be JSON. */
export const entriesOf = (server) =>
  server
    .log()
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export const entryOf = (server, id: string) =>
  eventually(() => entriesOf(server).find((entry) => entry.id === id) ?? expect.fail(`${id} is not logged`));

export const advertisedIn = (capabilities: string) => /<ows:Get [^>]*href="([^"?]+)/.exec(capabilities)?.[1];

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/** A self-signed certificate, which is thus its own CA. */
export async function makeCertificate(names = "IP:127.0.0.1") {
  const dir = scratchDir();
  const [cert, key] = [join(dir, "cert.pem"), join(dir, "key.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test";
  await outputOf("openssl", [
    ...request.split(" "),
    "-addext",
    `subjectAltName=${names}`,
    "-out",
    cert,
    "-keyout",
    key,
  ]);
  return { cert, key, ca: readFileSync(cert) };
}

/** Unlike fetch, it can choose its Host header and its CA. Resolves once the headers are in. */
export async function open(url: string, options = {}) {
  const get = url.startsWith("https:") ? getHttps : getHttp;
  const [response] = await once(get(url, { agent: false, servername: "", ...options }), "response");
  return response;
}

export async function download(url: string, options = {}) {
  const response = await open(url, options);
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

/** For programs that refuse to run as root, and so need files that another account can read. */
export function readableDir(files: Record<string, string>) {
  const dir = mkdtempSync(join(tmpdir(), "sightline-test-"));
  chmodSync(dir, 0o755);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content);
  cleanUps.push(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Runs a program until the test file ends. Resolves once it listens on that port. */
export async function startDaemon(
  port: number,
  program: string,
  args: string[],
  { env = {}, cwd = undefined } = {},
) {
  const child = spawn(program, args, {
    cwd,
    env: environment({ PATH: `${process.env.PATH}:/usr/sbin`, ...env }),
  });
  const closed = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (piece) => {
      output += piece;
    });
  }
  const stop = () => child.kill() && closed;
  cleanUps.push(stop);
  const listening = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(socket.destroy()));
      socket.on("error", () => resolve(child.exitCode !== null));
    });
  await vi.waitUntil(listening, { timeout: 180_000, interval: 50 });
  if (child.exitCode !== null) throw new Error(`${program} ended:\n${output}`);
  return { output: () => output, stop };
}

/** A cluster of the test file's own. */
export async function ownCluster(dir: string, options = {}) {
  const cluster = await startCluster({ dir, ...options, settings: { fsync: "off", ...options.settings } });
  cleanUps.push(() => cluster.stop());
  return cluster;
}

export const rename = (client, typeName: string, id: string, name: string) =>
  client.post(
    "/wfs",
    wfsBody(
      "2.0.0",
      "Transaction",
      "",
      `<Update typeName="${typeName}"><Property><ValueReference>name</ValueReference><Value>${name}</Value></Property>
       <f:Filter><f:ResourceId rid="${id}"/></f:Filter></Update>`,
    ),
  );

/** Touches each kind of file that an installation needs: SQL, styles, fonts and the web app. */
export async function expectWorkingDemo(url: string) {
  const client = clientOf(url, basic("alameda1"));
  expect(await featuresOf(client, "traffic:signals")).toHaveLength(58);
  expect((await client.wms({ request: "GetCapabilities" })).text).toContain("<Name>ownership</Name>");
  expect((await client.wms(SIGNALS_MAP)).type).toBe("image/png");
  const words = await client.wms({
    ...SIGNALS_MAP,
    layers: "missing",
    exceptions: "INIMAGE",
    transparent: false,
  });
  expect((await pixelsOf(words)).ink().length).toBeGreaterThan(100);
  expect((await client.get("/")).text).toContain("assets/app.js");
  expect((await client.get("/assets/app.js")).status).toBe(200);
  expect((await clientOf(url).get(`/public${CAPABILITIES}`)).text).toContain("reference:");
}
