// What the server remembers: for how long, and that one login cannot plant anything in it for another.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { startServer } from "../support/server.ts";

async function siteWithLamps() {
  const database = await createDatabase("empty");
  const reader = await database.createLogin("reader");
  await database.sql(`
    CREATE TYPE state AS ENUM ('on', 'dim', 'off');
    CREATE DOMAIN lamp_state AS state;
    CREATE TABLE lamps (id int PRIMARY KEY, state lamp_state, geom geometry(Point, 4326));
    INSERT INTO lamps VALUES (1, 'off', 'POINT(10 50)'), (2, 'on', 'POINT(11 51)'), (3, 'dim', 'POINT(12 52)');
    GRANT SELECT ON lamps TO ${reader}`);
  return { database, reader, server: await startServer(database) };
}

const LAMPS = { request: "GetFeature", typeNames: "lamps" };

test("a layer leaves the capabilities within 5 s of its REVOKE, and its rows at once", async () => {
  const { database, reader, server } = await siteWithLamps();
  const capabilities = async () => (await server.as(reader).wfs({ request: "GetCapabilities" })).text;
  expect(await capabilities()).toContain("public:lamps");
  await database.sql(`REVOKE SELECT ON lamps FROM ${reader}`);
  expect((await server.as(reader).wfs(LAMPS)).text).toContain("ExceptionReport");
  await sleep(5000);
  expect(await capabilities()).not.toContain("public:lamps");
});

test("a login's own spatial_ref_sys does not become everyone's", async () => {
  const { database, reader, server } = await siteWithLamps();
  const owner = await database.createLogin("owner");
  await database.sql(`
    CREATE SCHEMA AUTHORIZATION ${owner};
    CREATE TABLE ${owner}.spatial_ref_sys AS SELECT srid, auth_name, auth_srid, '' AS srtext, proj4text FROM spatial_ref_sys;
    ALTER TABLE ${owner}.spatial_ref_sys OWNER TO ${owner}`);
  expect((await server.as(owner).wfs({ request: "GetCapabilities" })).status).toBe(200);
  expect((await server.as(reader).wfs(LAMPS)).text).toContain("<gml:pos>50 10</gml:pos>");
});

test("a page on another site cannot embed what a login sees", async () => {
  const { reader, server } = await siteWithLamps();
  expect((await server.as(reader).wfs(LAMPS)).headers.get("cross-origin-resource-policy")).toBe(
    "same-origin",
  );
});

test("a domain over an enum filters and pages in the enum's order", async () => {
  const { reader, server } = await siteWithLamps();
  const client = server.as(reader);
  const states = [];
  for (let href = "/ogc/collections/lamps/items?limit=1&sortby=state&filter=state<>'dim'"; href; ) {
    const { features, links } = (await client.request(href)).json;
    states.push(...features.map(({ properties }) => properties.state));
    href = links.find(({ rel }) => rel === "next")?.href;
  }
  expect(states).toEqual(["on", "off"]);
});
