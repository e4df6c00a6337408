import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createDatabase, uniqueName } from "../support/database.ts";
import { scratchDir } from "../support/files.ts";
import { startServer } from "../support/server.ts";
import { BLUE, column, GREEN, identifying, MAP, pixelsOf, RED, sld, square, where } from "../support/wms.ts";

const database = await createDatabase("empty");
const [staff, team] = [uniqueName("staff"), uniqueName("team")];
await database.sql(`CREATE ROLE ${staff}; CREATE ROLE ${team} IN ROLE ${staff}`);
const member = await database.createLogin("member", `IN ROLE ${team}`);
const aloof = await database.createLogin("aloof", `NOINHERIT IN ROLE ${team}`);
const guest = await database.createLogin("guest");
await database.sql(`
  CREATE SCHEMA t; GRANT USAGE ON SCHEMA t TO PUBLIC;
  CREATE TABLE t.sites (id int PRIMARY KEY, danger text, payload int, geom geometry(Point, 4326));
  INSERT INTO t.sites VALUES (1, 'high', 40, 'POINT(0.5 0.5)');
  CREATE TABLE t.stops AS SELECT id, geom FROM t.sites;
  CREATE TABLE t.saved AS TABLE t.stops; CREATE TABLE t.garbled AS TABLE t.stops; CREATE TABLE t.live AS TABLE t.stops;
  GRANT SELECT ON t.stops, t.saved, t.garbled, t.live TO PUBLIC;
  GRANT SELECT (id, geom) ON t.sites TO PUBLIC; GRANT SELECT ON t.sites TO ${staff};

  CREATE TABLE layer_styles (id serial PRIMARY KEY, f_table_schema varchar, f_table_name varchar, stylesld xml,
    useasdefault boolean, owner varchar(63), update_time timestamp DEFAULT now());
  INSERT INTO layer_styles (f_table_schema, f_table_name, stylesld, useasdefault, owner) VALUES
    ('t', 'saved', '${sld(square(GREEN))}', true, '${member}'), ('t', 'saved', '${sld(square(RED))}', false, '${member}'),
    ('t', 'stops', '${sld(square(GREEN))}', true, '${member}'), ('t', 'garbled', '<other/>', true, '${member}');
  ALTER TABLE layer_styles ENABLE ROW LEVEL SECURITY;
  CREATE POLICY own ON layer_styles USING (owner = current_user);
  GRANT SELECT ON layer_styles TO ${member}, ${aloof}`);

const ROLES = `layers:
  "t:stops":
    - { role: ${staff}, styles: [red, blue] }
    - { role: PUBLIC, styles: [blue] }
  "t:sites": [{ styles: [risk] }]
  "t:live": [{ styles: [live] }]
`;
const config = scratchDir({
  "styles/roles.yaml": ROLES,
  "styles/red.sld": sld(square(RED)),
  "styles/blue.sld": sld(square(BLUE)),
  "styles/live.sld": sld(square(RED)),
  "styles/risk.sld": sld(
    `<Name>danger</Name>${where("danger", "high")}${square(RED)}`,
    `<Name>other</Name><ElseFilter/>${square(BLUE, column("payload"))}<TextSymbolizer><Label>${column("danger")}</Label></TextSymbolizer>`,
  ),
});
const server = await startServer(database, { config });
const colour = async (login, layers) =>
  (await pixelsOf(await server.as(login).wms({ ...MAP, layers }))).at(50, 50);
const save = (name, text) => writeFileSync(join(config, "styles", name), text);
const SOON = { timeout: 20_000 };

test("a role counts when it is inherited", async () => {
  expect([
    await colour(member, "t:stops"),
    await colour(aloof, "t:stops"),
    await colour(guest, "t:stops"),
  ]).toEqual([RED, BLUE, BLUE]);
});

test("a style neither leaks a column that the caller lacks nor fails for want of it", async () => {
  const asked = [
    { ...MAP, layers: "t:sites" },
    { request: "GetLegendGraphic", layer: "t:sites" },
    identifying("t:sites", 50, 50),
    identifying("t:sites", 65, 65),
    { request: "GetCapabilities" },
  ];
  const answers = () => Promise.all(asked.map((parameters) => server.as(guest).wms(parameters)));
  const before = await answers();
  expect([await colour(member, "t:sites"), await colour(guest, "t:sites")]).toEqual([RED, BLUE]);
  expect((await pixelsOf(before[1])).colours()).not.toContain(RED);
  expect(before[2].json.features).toHaveLength(1);
  for (const { text } of before.slice(2)) expect(text).not.toMatch(/danger|payload/);
  const ruled = async (rule) => (await server.as(guest).wms({ ...asked[1], rule })).text.replace(rule, "");
  expect(await ruled("danger")).toBe(await ruled("nothing"));

  await database.sql("UPDATE t.sites SET danger = 'low', payload = 20");
  expect((await answers()).map(({ bytes }) => bytes)).toEqual(before.map(({ bytes }) => bytes));
});

test("the default that QGIS saved is read as the caller", async () => {
  expect(await colour(member, "t:saved")).toBe(GREEN);
  const builtIn = await colour(guest, "t:saved");
  expect(builtIn).not.toBe(GREEN);
  expect(await colour(aloof, "t:saved")).toBe(builtIn);
  expect(await colour(member, "t:garbled")).toBe(await colour(guest, "t:garbled"));
  await expect.poll(server.log, SOON).toContain("layer_styles for t:garbled");
});

test("changed files are picked up, and a broken one leaves the last good one in use", async () => {
  save("live.sld", sld(square(GREEN)));
  await expect.poll(() => colour(guest, "t:live"), SOON).toBe(GREEN);

  save("live.sld", sld(square(BLUE)).replace("</Graphic>", ""));
  // Read as no role at all, this would hand the staff's style to everyone.
  save("roles.yaml", ROLES.replace(staff, ""));
  await expect.poll(server.log, SOON).toMatch(/live\.sld.*line 3/i);
  await expect.poll(server.log, SOON).toMatch(/roles\.yaml, line 3/);
  expect([await colour(guest, "t:live"), await colour(guest, "t:stops")]).toEqual([GREEN, BLUE]);

  save("roles.yaml", "");
  await expect.poll(server.log, SOON).toContain("roles.yaml is empty");
  expect(await colour(member, "t:stops")).toBe(RED);

  save("roles.yaml", ROLES.replace("[live]", "[blue]"));
  await expect.poll(() => colour(guest, "t:live"), SOON).toBe(BLUE);
});
