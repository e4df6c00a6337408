import { beforeAll, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { MAIN, PYTHON } from "../support/programs.ts";
import { basic, clientOf, startServer } from "../support/server.ts";
import { CAPABILITIES, download, entriesOf, entryOf, eventually, freePort, startDaemon } from "./support.ts";

const HITS = "/wfs?request=GetFeature&typeNames=traffic:signals&resultType=hits";
let database;

beforeAll(async () => {
  database = await createDatabase("demo");
});

test("each request is one line of JSON, with no password and no refused name", async () => {
  const server = await startServer(database);
  const logged = async (client) => entryOf(server, (await client.get(HITS)).headers.get("x-request-id"));
  expect(await logged(server.as("alameda1"))).toMatchObject({
    level: "info",
    time: expect.stringMatching(/^\d{4}-.*Z$/),
    login: "alameda1",
    operation: expect.stringContaining("GetFeature"),
    layers: ["traffic:signals"],
    status: 200,
    ms: expect.any(Number),
  });
  expect(await logged(server.as("secret_name", "secret_word"))).toMatchObject({ status: 401 });
  expect(server.log()).not.toMatch(/secret_|Basic /);
  expect(entriesOf(server)).toHaveLength(2);
});

test("on a terminal, the log is plain lines", async () => {
  const port = await freePort();
  // The server ends with the terminal, when this wrapper is stopped.
  const onTerminal = ["-c", "import pty, sys; pty.spawn(sys.argv[1:])", process.execPath, MAIN];
  const server = await startDaemon(port, PYTHON, [
    ...onTerminal,
    "serve",
    "--port",
    `${port}`,
    "--database-url",
    database.url,
  ]);
  await clientOf(`http://127.0.0.1:${port}`, basic("alameda1")).get(HITS);
  await eventually(() =>
    expect(server.output()).toMatch(/^\d\d:\d\d:\d\d info {2}request id=.* status=200 .*login="alameda1"/m),
  );
});

test.each([1, 2])(
  "metrics count all requests of %i worker(s), on their own port, and name no one",
  async (workers) => {
    const server = await startServer(database, { args: ["--metrics-port", "0", "--workers", `${workers}`] });
    const url = await eventually(() => /Metrics are at ([^"]+)/.exec(server.log())[1]);
    // Each login has a home worker, so it takes several to reach them all.
    const logins = ["alameda1", "oakland1", "oakland_viewer", "oakland_editor"];
    let sent = 0;
    await eventually(async () => {
      await download(server.url + HITS, {
        headers: { authorization: basic(logins[sent++ % logins.length]) },
      });
      expect(new Set(entriesOf(server).flatMap(({ id, pid }) => (id ? pid : []))).size).toBe(workers);
    });
    for (const path of ["/wfs", "/wms"]) await server.as("alameda1").get(path, { request: "made_up" });
    await eventually(async () => {
      const { text } = await download(url);
      expect(text).toMatch(
        new RegExp(`^sightline_request_duration_seconds_count.*GetFeature",status="200"} ${sent}$`, "m"),
      );
      expect(text).toMatch(/^sightline_database_connections{database="primary",state="open"} [1-9]/m);
      expect(text).toContain("process_resident_memory_bytes");
      expect(text).not.toMatch(/alameda|traffic|made_up/);
    });
    expect((await server.anonymous.get("/metrics")).status).toBe(404);
    await server.stop();
    expect(await server.exited).toEqual([0, null]);
  },
);

test("without its database a server starts, warns, and is alive but not ready", async () => {
  const absent = `postgres://127.0.0.1:${await freePort()}/gis`;
  const server = await startServer({ url: absent }, { args: ["--replica-urls", absent] });
  await eventually(() => expect(server.log()).toMatch(/Cannot reach .*ECONNREFUSED.*--database-url/));
  await eventually(() => expect(server.log()).toMatch(/Cannot reach .*--replica-urls/));
  expect((await server.anonymous.get("/healthz")).status).toBe(200);
  expect((await server.anonymous.get("/readyz")).status).toBe(503);
});

test("a misnamed database is warned of at start-up if there is a public login, and logged for each caller", async () => {
  const server = await startServer({ url: `${database.url}_misspelt` }, { publicLogin: "demo_public" });
  await eventually(() => expect(server.log()).toMatch(/cannot use .*does not exist.*--database-url/));
  const { headers } = await server.as("alameda1").get(CAPABILITIES);
  expect(await entryOf(server, headers.get("x-request-id"))).toMatchObject({
    status: 503,
    cause: expect.stringContaining("does not exist"),
  });
});
