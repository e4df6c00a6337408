import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll } from "vitest";
import { createDatabase, PASSWORD } from "./database.ts";
import { repository } from "./files.ts";
import { environment, MAIN } from "./programs.ts";

const running = new Set();
afterAll(() => Promise.all([...running].map((server) => server.stop())));

export const basic = (login: string, password = PASSWORD) =>
  `Basic ${Buffer.from(`${login}:${password}`).toString("base64")}`;

/** Requests as one caller. Each resolves to the whole response. */
export function clientOf(baseUrl: string, authorization?: string) {
  async function request(path: string, init = {}) {
    const headers = { ...(authorization && { authorization }), ...init.headers };
    const response = await fetch(path.startsWith("http") ? path : baseUrl + path, { ...init, headers });
    const bytes = Buffer.from(await response.arrayBuffer());
    return {
      status: response.status,
      headers: response.headers,
      type: response.headers.get("content-type"),
      bytes,
      get text() {
        return bytes.toString();
      },
      get json() {
        return JSON.parse(bytes.toString());
      },
    };
  }
  const get = (path: string, parameters = {}) => {
    const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
    return request(given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path);
  };
  return {
    request,
    get,
    wfs: (parameters) => get("/wfs", { service: "WFS", version: "2.0.0", ...parameters }),
    wms: (parameters) => get("/wms", { service: "WMS", version: "1.3.0", ...parameters }),
    post: (path: string, body, type = "text/xml") =>
      request(path, { method: "POST", body, headers: { "content-type": type } }),
  };
}

/** Runs the built `sightline serve` on a free port, until `stop` or the end of the test file. */
export async function startServer(
  database,
  { config = undefined, args = [], env = {}, publicLogin = undefined } = {},
) {
  const flags = [
    "--database-url",
    database.url,
    "--port",
    "0",
    ...(config ? ["--config", config] : []),
    ...args,
  ];
  const credentials = publicLogin && {
    SIGHTLINE_PUBLIC_LOGIN: publicLogin,
    SIGHTLINE_PUBLIC_PASSWORD: PASSWORD,
  };
  const child = spawn(process.execPath, [MAIN, "serve", ...flags], {
    env: environment({ ...credentials, ...env }),
  });
  const exited = once(child, "exit");
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text) => {
    log += text;
  });
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.setEncoding("utf8").on("data", (text) => resolve(/ at (http\S+)/.exec(text)?.[1]));
    child.once("close", () => reject(new Error(`The server did not start:\n${log}`)));
  });
  const server = {
    url,
    child,
    exited,
    log: () => log,
    as: (login: string, password = PASSWORD) => clientOf(url, basic(login, password)),
    anonymous: clientOf(url),
    public: clientOf(`${url}/public`),
    async stop() {
      running.delete(server);
      child.kill();
      await exited;
    },
  };
  running.add(server);
  return server;
}

/** The demo as `npm start` serves it, on a private copy of its database. */
export async function startDemo(options = {}) {
  const database = await createDatabase("demo");
  const server = await startServer(database, { config: repository, publicLogin: "demo_public", ...options });
  return { database, server };
}
