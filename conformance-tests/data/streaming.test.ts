import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { basic } from "../support/server.ts";
import { serveTables } from "../support/tables.ts";

const site = await serveTables(
  `CREATE UNLOGGED TABLE t.million AS
     SELECT i AS id, 'Feature ' || i AS name, ST_Point(i / 1e4, 1, 4326)::geometry(Point, 4326) AS geom
     FROM generate_series(1, 1000000) i;
   ALTER TABLE t.million ADD PRIMARY KEY (id);
   ANALYZE t.million;
   CREATE VIEW t.sleepy AS SELECT 1 AS id, pg_sleep(25)::text AS nap;
   CREATE TABLE t.places (id int PRIMARY KEY, geom geometry(Point, 4326));
   INSERT INTO t.places SELECT i, ST_Point(0, CASE WHEN i < 20000 THEN 0 ELSE 100 END, 4326) FROM generate_series(1, 20000) i`,
  { layers: { "t:sleepy": { key: "id" } } },
);

function ask(parameters) {
  const query = new URLSearchParams({
    service: "WFS",
    version: "2.0.0",
    request: "GetFeature",
    ...parameters,
  });
  return get(`${site.server.url}/wfs?${query}`, {
    headers: { authorization: basic(site.login) },
    agent: false,
  });
}

async function busyConnections() {
  const busy = "SELECT count(*)::int FROM pg_stat_activity WHERE usename = $1 AND state <> 'idle'";
  return (await site.database.sql(busy, [site.login]))[0].count;
}

test.runIf(existsSync("/proc/self/status")).each([
  ["GML to a reader that stalls", "gml32", 4000, "</wfs:FeatureCollection>\n", 3],
  ["GeoJSON at full speed", "json", 0, '"totalFeatures":1000000,"links":[]}\n', 2],
])(
  "1,000,000 features as %s keep the server under 300 MB",
  { timeout: 120_000 },
  async (_, outputFormat, stallMs, ending, otherLines) => {
    const [response] = await once(ask({ typeName: "t:million", outputFormat }), "response");
    await sleep(stallMs);
    let [lines, tail] = [0, ""];
    for await (const chunk of response) {
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
      tail = (tail + chunk.subarray(-100)).slice(-100);
    }
    expect(tail.slice(-ending.length)).toBe(ending);
    expect(lines).toBe(1_000_000 + otherLines);
    const [, peakKb] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${site.server.child.pid}/status`, "utf8"));
    expect(peakKb * 1024).toBeLessThan(300e6);
  },
);

test.each([
  ["before the first row", "t:sleepy"],
  ["in mid-stream", "t:million"],
])("a client that goes away %s ends its query", async (_, typeName) => {
  const request = ask({ typeName, outputFormat: "csv" }).on("error", () => undefined);
  if (typeName === "t:million") await once(request, "response");
  await expect.poll(busyConnections, { timeout: 10_000 }).toBe(1);
  request.destroy();
  await expect.poll(busyConnections, { timeout: 10_000 }).toBe(0);
});

test.each(["gml32", "gml2", "json", "csv"])("a failure in mid-stream aborts %s", async (outputFormat) => {
  // The last row has a latitude that cannot be projected.
  const request = ask({ typeName: "t:places", srsName: "EPSG:3857", outputFormat }).on(
    "error",
    () => undefined,
  );
  const [response] = await once(request, "response");
  let text = "";
  const read = async () => {
    for await (const chunk of response) text += chunk;
  };
  expect(response.statusCode).toBe(200);
  await expect(read()).rejects.toThrow();
  expect(response.complete).toBe(false);
  expect(text).not.toMatch(/<\/wfs:FeatureCollection>|numberReturned":/);
  expect(await site.keys("t:places", { count: 1 })).toEqual([1]);
});
