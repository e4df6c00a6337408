// Undo on every shape of table and value. undo.test.ts has who may do it.
import { beforeAll, describe, expect, test } from "vitest";
import { loggedIn } from "./kits.ts";
import { createSite, history, restore, trigger, undo } from "./undoing.ts";
import { column, createWorld, onEachPostgres } from "./world.ts";

/** Values that JSON, or PostgreSQL's usual text, would lose something of. */
const VALUES = {
  bigint: ["9223372036854775807"],
  numeric: ["1.0", "1.00", "NaN", "12345678901234567890.123456789000"],
  real: ["-0", "0", "0.1", "-Infinity"],
  float8: ["0", "-0", "5e-324", "0.30000000000000004"],
  money: ["-92233720368547758.08"],
  boolean: ["false"],
  date: ["0044-03-15 BC", "infinity"],
  time: ["24:00"],
  timetz: ["03:04:05+02:30:15"],
  timestamp: ["0044-03-15 12:00:00.000001 BC"],
  timestamptz: ["1800-11-03 01:30-08", "-infinity"],
  interval: ["1 mon -2 days 00:00:00.000001", "1 day", "24 hours"],
  text: ["", "null", " 007\r\n"],
  "char(4)": ["a"],
  "bit(3)": ["010"],
  uuid: ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
  json: ['{"b": 1,  "b": "\\u0000"}', "null", '"x"'],
  jsonb: ["null", '"null"', '{"json_value": null}', '[1.10, "x"]'],
  bytea: ["\\x00ff10", "\\x"],
  inet: ["10.0.0.1", "10.0.0.1/8"],
  point: ["(-0,0.30000000000000004)"],
  int4range: ["[1,5)", "empty"],
  tsvector: ["a:1 b", ""],
  xml: ['<?xml version="1.0"?><a>b</a>', "text"],
  "@.mood": [""],
  "@.document": ['"x"', "null"],
  "@.pair": ["(,)", '(-0,"a b")'],
  "int[]": ["[0:1]={1,2}", "{1,2}", "{{1,2},{3,NULL}}", "{}"],
  "float8[]": ["{-0,NaN}", "{1e308}"],
  "text[]": ['{"NULL",NULL,"\\\\\\"",""}'],
  "jsonb[]": ['{"[1]","[2]"}', '{"null",NULL}'],
  "@.mood[]": ['{""}'],
};
const SHAPES = {
  geometry: [
    "SRID=4326;POINT ZM (0.30000000000000004 1.2345678901234567e-8 1e300 -122.12345678901234)",
    "COMPOUNDCURVE M (CIRCULARSTRING M (0 0 1,1 1 2,2 0 3),(2 0 3,3 0 4))",
    // POINT(-0 1), and a line of one point.
    "01010000000000000000000080000000000000F03F",
    "010200000001000000000000000000F03F000000000000F03F",
  ],
  geography: ["POINT(0.1234567890123456789 1)", "POLYGON EMPTY"],
  "geometry(MultiPointZ, 3857)": ["SRID=3857;MULTIPOINT Z (1 2 0.1000000000000001)"],
};
const ODD_SETTINGS = `SET extra_float_digits = -3; SET DateStyle = 'SQL, DMY'; SET IntervalStyle = sql_standard;
  SET TimeZone = 'America/Los_Angeles'; SET array_nulls = off; SET xmloption = document; SET bytea_output = escape`;

const LAMPS = `CREATE TABLE @.lamps (id int PRIMARY KEY, owner text, code text UNIQUE, level numeric);
  INSERT INTO @.lamps VALUES (1, 'north', 'a', 1.25), (2, 'north', 'b', NULL)`;
const bulbs = (action: string) => `${LAMPS};
  CREATE TABLE @.bulbs (lamp int PRIMARY KEY REFERENCES @.lamps ${action}, owner text, note text);
  INSERT INTO @.bulbs VALUES (1, 'north', 'one'), (2, 'north', 'two')`;
const CASCADE = bulbs("ON DELETE CASCADE ON UPDATE CASCADE");
const COUNTS = `CREATE TABLE @.counts (site text, year int, owner int, total int, PRIMARY KEY (site, year)) PARTITION BY LIST (year);
  CREATE TABLE @.early PARTITION OF @.counts FOR VALUES IN (1); CREATE TABLE @.late PARTITION OF @.counts DEFAULT;
  INSERT INTO @.counts VALUES ('a', 1, 1, 0), ('b', 1, 1, 0), ('c', 2, 1, 0)`;
const GENERATED = `CREATE TABLE @.lamps (code text PRIMARY KEY, owner text, serial int GENERATED ALWAYS AS IDENTITY,
  loud text GENERATED ALWAYS AS (upper(code)) STORED); INSERT INTO @.lamps VALUES ('a', 'north'), ('b', 'north')`;
const swap = (name: string, [one, other, spare]) =>
  [
    [one, spare],
    [other, one],
    [spare, other],
  ]
    .map(([from, to]) => `UPDATE @.lamps SET ${name} = '${to}' WHERE ${name} = '${from}'`)
    .join(";");

// biome-ignore format: a table
const UNDONE = [
  ["a cascade, and a new key that cascades", CASCADE, "DELETE FROM @.lamps WHERE id = 1; UPDATE @.lamps SET id = 5"],
  ["a reload under the same keys", CASCADE, "DELETE FROM @.lamps; INSERT INTO @.lamps (id, code) VALUES (1, 'b'), (3, 'a')"],
  ["keys that swap and cascade", CASCADE, swap("id", [1, 2, 9])],
  ["keys that shift and cascade", CASCADE, "UPDATE @.lamps SET id = id - 1"],
  ["unique values that swap", LAMPS, swap("code", ["a", "b", "c"])],
  ["children before parents", bulbs("ON DELETE RESTRICT"), "DELETE FROM @.bulbs; DELETE FROM @.lamps; INSERT INTO @.lamps (id) VALUES (3); INSERT INTO @.bulbs VALUES (3)"],
  ["records that refer to each other", `${LAMPS}; ALTER TABLE @.lamps ADD twin int REFERENCES @.lamps ON DELETE SET NULL; UPDATE @.lamps SET twin = 3 - id`, "DELETE FROM @.lamps WHERE id = 1; DELETE FROM @.lamps"],
  ["partitions", COUNTS, "UPDATE @.counts SET year = 3 WHERE site = 'a'; DELETE FROM @.counts WHERE site = 'b'; UPDATE @.counts SET total = 1 WHERE site = 'c'; INSERT INTO @.counts VALUES ('d', 1)"],
  ["identity and generated columns", GENERATED, "DELETE FROM @.lamps WHERE code = 'a'; UPDATE @.lamps SET serial = DEFAULT"],
  ["a unique index for a key, and odd names", `CREATE TABLE @."a %s" (image text NOT NULL UNIQUE, owner text, "c1 %I" int, ordinality int); INSERT INTO @."a %s" VALUES ('a', 'north', 1, 1), ('b', 'north', 2, 2)`, `UPDATE @."a %s" SET "c1 %I" = 5, ordinality = 6; DELETE FROM @."a %s" WHERE image = 'a'`],
  ["keys with the same subject", "CREATE TABLE @.lamps (a text, b text, owner text, PRIMARY KEY (a, b)); INSERT INTO @.lamps VALUES ('1.1', '1', 'north'), ('1', '1.1', 'north')", "DELETE FROM @.lamps"],
  ["a trigger that edits the new record", `${LAMPS}; ${trigger("number", "AFTER INSERT ON @.lamps", "UPDATE @.lamps SET level = 7 WHERE id = NEW.id")}`, "DELETE FROM @.lamps WHERE id = 1; INSERT INTO @.lamps (id) VALUES (3)"],
  ["a trigger that stamps new records", `${LAMPS}; ${trigger("born", "BEFORE INSERT ON @.lamps", "NEW.level := random()")}`, "DELETE FROM @.lamps"],
  ["a trigger that keeps count", `${CASCADE}; ${trigger("count", "AFTER INSERT OR DELETE ON @.bulbs", "UPDATE @.lamps SET level = level + 1 WHERE id = 1")}`, "DELETE FROM @.bulbs"],
  ["a table with a rule", `${LAMPS}; CREATE RULE tell AS ON DELETE TO @.lamps DO ALSO NOTIFY lamps`, "DELETE FROM @.lamps WHERE id = 1; INSERT INTO @.lamps (id) VALUES (3)"],
  ["a policy that looks at the parent", `${CASCADE}; CREATE POLICY parent ON @.bulbs AS RESTRICTIVE FOR INSERT WITH CHECK (lamp IN (SELECT id FROM @.lamps))`, "DELETE FROM @.lamps"],
];

const DELETE = "DELETE FROM @.lamps WHERE id = 1";
const INSERT = "INSERT INTO @.lamps (id) VALUES (3)";
// biome-ignore format: a table
const REFUSED = [
  [DELETE, "ALTER TABLE @.lamps DROP level", "Values would be lost", "no longer has the column level"],
  ["UPDATE @.lamps SET level = 2", "ALTER TABLE @.lamps RENAME level TO height", "Values would be lost", "no longer has the column level"],
  [DELETE, "ALTER TABLE @.lamps ALTER level TYPE numeric(5, 1)", "The column level"],
  [DELETE, "ALTER TABLE @.lamps ALTER level TYPE int", "can no longer hold the earlier value"],
  [DELETE, "ALTER TABLE @.lamps ADD CHECK (id > 1)", "does not accept the records"],
  [DELETE, "ALTER TABLE @.lamps DROP CONSTRAINT lamps_pkey", "There is no transaction", "has no key"],
  [DELETE, "CREATE TABLE @.tall () INHERITS (@.lamps); SELECT sightline.repair('@.lamps')", "has child tables"],
  [DELETE, "ALTER TABLE @.lamps DISABLE TRIGGER sightline_audit_insert", "has been disabled"],
  [INSERT, "ALTER TABLE @.lamps ADD height int; UPDATE @.lamps SET height = 1", "Record 3"],
  [INSERT, "CREATE TABLE @.log (lamp int REFERENCES @.lamps ON DELETE CASCADE); INSERT INTO @.log VALUES (3)", "not protected"],
  [INSERT, "ALTER TABLE @.lamps ADD twin int REFERENCES @.lamps ON DELETE SET NULL; UPDATE @.lamps SET twin = 3 WHERE id = 1", "Other records refer"],
];

onEachPostgres((postgres) => {
  let world;
  let nora;
  let ned;
  beforeAll(async () => {
    world = await createWorld(postgres);
    [nora, ned] = [await loggedIn(world, "north", "admin"), await loggedIn(world, "north", "editor")];
  });

  test("every value comes back byte for byte, whatever the editor's settings", async () => {
    const samples = Object.entries({ ...VALUES, ...(postgres.hasPostgis && SHAPES) });
    const names = samples.map((_, at) => `c${at}`);
    const row = (n) => samples.map(([, values]) => (n in values ? `$v$${values[n]}$v$` : "NULL"));
    const site = await createSite(
      world,
      `CREATE TYPE @.mood AS ENUM (''); CREATE DOMAIN @.document AS jsonb; CREATE TYPE @.pair AS (n real, s text);
       CREATE TABLE @.typed (id int PRIMARY KEY, owner text, ${samples.map(([type], at) => `c${at} ${type}`)});
       INSERT INTO @.typed VALUES ${[0, 1, 2, 3, 4].map((n) => `(${n}, 'north', ${row(n)})`)}`,
    );
    const bytes = () =>
      site.dba(
        `SELECT record_send(t), c${samples.findIndex(([type]) => type === "xml")}::text FROM @.typed t ORDER BY id`,
      );
    const before = await bytes();
    const editor = await loggedIn(world, "north", "editor");
    await editor(ODD_SETTINGS);
    for (const mistake of [
      "DELETE FROM @.typed",
      `UPDATE @.typed t SET (${names}) = (SELECT ${names} FROM @.typed next WHERE next.id = (t.id + 1) % 5)`,
    ]) {
      await undo(editor, await site.edit(editor, mistake));
      expect(await bytes()).toEqual(before);
    }
    // Each alone, since values that differ this little could be taken for the same.
    for (const name of ["c1", "c2", "c3"]) {
      await undo(
        editor,
        await site.edit(
          editor,
          `UPDATE @.typed SET ${name} = (SELECT ${name} FROM @.typed WHERE id = 1) WHERE id = 0`,
        ),
      );
    }
    expect(await bytes()).toEqual(before);
    expect(editor.warnings).toEqual([]);
  });

  test.each(UNDONE)("undoes %s", async (_, definitions, mistake) => {
    const site = await createSite(world, definitions);
    const before = await site.rows();
    const transaction = await site.edit(ned, mistake);
    expect(await site.rows()).not.toEqual(before);
    await undo(ned, transaction);
    expect(await site.rows()).toEqual(before);
  });

  // Only the last two, which are about cascades, depend on PostgreSQL's version.
  test.each(postgres.hasPostgis ? REFUSED : REFUSED.slice(-2))(
    "refuses to undo %s after %s",
    async (mistake, change, toEditor, toAdmin = toEditor) => {
      const site = await createSite(world, LAMPS);
      const transaction = await site.edit(ned, mistake);
      await site.dba(change);
      await site.expectRefusal(() => undo(ned, transaction), toEditor);
      await site.expectRefusal(() => undo(nora, transaction), toAdmin);
    },
  );

  test("columns that were added, widened or dropped while empty are no obstacle", async () => {
    const site = await createSite(world, LAMPS);
    const transaction = await site.edit(
      ned,
      `DELETE FROM @.lamps WHERE id = 2; UPDATE @.lamps SET code = 'x'; ${INSERT}`,
    );
    await site.dba(
      "ALTER TABLE @.lamps DROP level, ALTER id TYPE numeric, ADD height int NOT NULL DEFAULT 5",
    );
    await undo(ned, transaction);
    expect(await site.rows()).toEqual(
      ["1,north,a,5", "2,north,b,5"].map((row) => site.named(`@.lamps (${row})`)),
    );
  });

  describe("with a trigger that stamps each change", () => {
    let site;
    beforeAll(async () => {
      site = await createSite(
        world,
        `${LAMPS}; CREATE FUNCTION @.next(numeric) RETURNS numeric RETURN coalesce($1, 0) + 1;
         ${trigger("stamp", "BEFORE UPDATE ON @.lamps", "NEW.level := next(OLD.level)")}`,
      );
      await site.dba(
        "REVOKE UPDATE ON @.lamps FROM sightline_editor; GRANT UPDATE (code) ON @.lamps TO sightline_editor",
      );
      await ned(site.named("SET search_path = @"));
    });

    test("the stamp moves on with a warning, and edits can be undone one after another", async () => {
      const edits = [];
      for (const text of [
        INSERT,
        ...["x", "y"].map((code) => `UPDATE @.lamps SET code = '${code}' WHERE id = 3`),
      ]) {
        edits.push(await site.edit(ned, text));
      }
      await expect(undo(ned, edits[1])).rejects.toThrow("has changed since");
      await undo(ned, edits[2]);
      expect(ned.warnings).toEqual([
        site.named("A trigger of @.lamps gave these columns new values: level."),
      ]);
      await expect(undo(ned, edits[2])).rejects.toThrow("has changed since");
      await expect(undo(ned, edits[0])).rejects.toThrow("has changed since");
      await restore(ned, (await history(ned, site.named("@.lamps"), 3)).at(-2).id);
      expect(await site.rows()).toContain(site.named("@.lamps (3,north,,4)"));
      expect(await undo(ned, edits[0])).toEqual([{ added: 0, changed: 0, removed: 1 }]);
    });
  });

  test("a history tells apart two keys with the same subject, and takes a key too long for an index", async () => {
    const site = await createSite(
      world,
      "CREATE TABLE @.lamps (a text, b bytea, owner text, PRIMARY KEY (a, b))",
    );
    const long = "(SELECT string_agg(sha512(n::text::bytea), '') FROM generate_series(1, 40) n)";
    await undo(ned, await site.edit(ned, `INSERT INTO @.lamps VALUES ('long', ${long})`));
    await site.dba("ALTER TABLE @.lamps ALTER b TYPE text");
    await site.edit(ned, "INSERT INTO @.lamps VALUES ('1.1', '1'), ('1', '1.1')");
    const table = site.named("@.lamps");
    expect(await history(ned, table, "1", "1.1")).toMatchObject([{ after: { a: "1", b: "1.1" } }]);
    expect(column(await nora("SELECT subject FROM sightline.history($1, '1.1.1')", [table]))).toEqual([
      "1.1.1",
      "1.1.1",
    ]);
  });
});
