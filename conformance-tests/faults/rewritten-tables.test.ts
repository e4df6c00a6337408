import pg from "pg";
import { describe, expect, test } from "vitest";
import { createDatabase, uniqueName } from "../support/database.ts";
import { startServer } from "../support/server.ts";
import { backends, features, PATIENT } from "./support.ts";

const COLUMNS = "id int PRIMARY KEY, agency text, watts int, geom geometry(Point, 4326)";
const FILL = "INSERT INTO $t SELECT n, 'oakland', 60, ST_Point(n, n, 4326) FROM generate_series(1, 3) n";
const TABLE = `CREATE TABLE $t (${COLUMNS})`;
const PARTITIONED = `${TABLE} PARTITION BY RANGE (id); CREATE TABLE $t_all PARTITION OF $t DEFAULT`;
const VIEW =
  "CREATE VIEW $t_view WITH (security_invoker) AS TABLE $t; GRANT SELECT ON $t_view TO sightline_viewer";
const RETYPE = "DROP VIEW IF EXISTS $t_view; ALTER TABLE $t ALTER watts TYPE bigint";

const sites = await Promise.all(
  [
    ["the kit", "demo"],
    ["no kit", "empty"],
  ].map(async ([title, template]) => {
    const database = await createDatabase(template);
    const hasKit = template === "demo";
    const login = hasKit ? "oakland1" : await database.createLogin("reader");
    return { title, database, hasKit, login, client: (await startServer(database)).as(login) };
  }),
);

describe.each(sites)("with $title", ({ database, hasKit, login, client }) => {
  /** Gives a function that puts the table's name in place of $t. */
  async function create(definition) {
    const table = uniqueName("lamps");
    const named = (text) => text.replaceAll("$t", table);
    const access = hasKit ? "SELECT sightline.protect('$t', 'agency')" : `GRANT SELECT ON $t TO ${login}`;
    await database.sql(named(`${definition}; ${FILL}`));
    await database.sql(named(access));
    await database.sql(named(hasKit ? VIEW : VIEW.replace("sightline_viewer", login)));
    return named;
  }

  test.each([
    ["a reload", TABLE, `TRUNCATE $t; ${FILL}`, "$t"],
    ["a new type", TABLE, RETYPE, "$t"],
    ["a column with a random default", TABLE, "ALTER TABLE $t ADD tag uuid DEFAULT gen_random_uuid()", "$t"],
    ["a reload of its view's table", TABLE, `TRUNCATE $t; ${FILL}`, "$t_view"],
    ["a reload of a partitioned table", PARTITIONED, `TRUNCATE $t; ${FILL}`, "$t"],
    ["a reload of one partition", PARTITIONED, `TRUNCATE $t_all; ${FILL}`, "$t"],
  ])("a read that waits for %s gets every row", async (_what, definition, change, layer) => {
    const named = await create(definition);
    const map = `/ogc/collections/public:${named(layer)}/tiles/0/0/0.png`;
    for (const [path, contentOf] of [
      [features(named(layer)), ({ json }) => json.features.map(({ properties }) => properties.id).sort()],
      [map, ({ bytes }) => bytes],
    ]) {
      const before = await client.get(path);
      expect(before.status).toBe(200);
      const dba = new pg.Client(database.adminUrl);
      await dba.connect();
      await dba.query(named(`BEGIN; ${change}`));
      const during = client.get(path);
      await expect.poll(() => backends(database, "wait_event_type = 'Lock'"), PATIENT).toHaveLength(1);
      await dba.query(named("COMMIT"));
      expect(contentOf(await during)).toEqual(contentOf(before));
      await dba.query(named("ALTER TABLE $t DROP IF EXISTS tag"));
      if (change === RETYPE) await dba.query(named("ALTER TABLE $t ALTER watts TYPE int"));
      await dba.end();
    }
  });

  test("a number that has just become text is escaped as text", async () => {
    const named = await create(TABLE);
    const gml = () => client.wfs({ request: "GetFeature", typeNames: named("$t") });
    expect((await gml()).text).toContain("watts>60<");
    await database.sql(named("DROP VIEW $t_view; ALTER TABLE $t ALTER watts TYPE text USING '<a&b>'"));
    expect((await gml()).text).toContain("watts>&lt;a&amp;b&gt;<");
  });
});
