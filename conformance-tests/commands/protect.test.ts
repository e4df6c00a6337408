import { beforeAll, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { command, countAs, postgresTool, psql, refusal, succeed } from "./support.ts";

let database: Awaited<ReturnType<typeof createDatabase>>;
beforeAll(async () => {
  database = await createDatabase("demo");
});

const create = (table: string, type: string, owners: string, on = database) =>
  on.sql(`CREATE TABLE ${table} (id serial PRIMARY KEY, "Owner" ${type}, geom geometry(Point, 4326));
    INSERT INTO ${table} ("Owner") SELECT unnest(ARRAY[${owners}])`);
const words = (table: string, ...flags: string[]) => ["protect", table, "--owner-column", "Owner", ...flags];
const protect = (table: string, ...flags: string[]) => succeed(database.adminUrl, words(table, ...flags));
const seen = (table: string) =>
  Promise.all(["alameda1", "oakland1"].map((login) => countAs(database, login, table)));
const CODES = "'alameda', 'oakland', 'oakland'";

test.each([
  ["public.by_id", "public.by_id", "bigint", "1, 3, 3"],
  ["public.padded", "PUBLIC.Padded", "char(12)", CODES],
  ["public.layer", "public:layer", "varchar(20)", CODES],
  ['public."Street Lamps"', "public.Street Lamps", "text", CODES],
  [`public."it's; ""50%s"" $1.é"`, `public."it's; ""50%s"" $1.é"`, "text", CODES],
])("protects %s, typed as %s, with an owner of type %s", async (table, typed, type, owners) => {
  await create(table, type, owners);
  await protect(typed);
  await database.sqlAs("oakland_editor", `INSERT INTO ${table} DEFAULT VALUES`);
  expect(await seen(table)).toEqual([1, 3]);
});

test("a partitioned table is protected, and its partitions stay closed", async () => {
  await database.sql(`CREATE TABLE parts (id int, "Owner" text, geom geometry) PARTITION BY LIST ("Owner");
    CREATE TABLE parts_a PARTITION OF parts FOR VALUES IN ('alameda');
    CREATE TABLE parts_rest PARTITION OF parts DEFAULT;
    INSERT INTO parts ("Owner") SELECT unnest(ARRAY[${CODES}])`);
  await protect("public.parts");
  await protect("public.parts");
  expect(await seen("parts")).toEqual([1, 2]);
  await expect(countAs(database, "alameda1", "parts_rest")).rejects.toThrow("permission denied");
});

test("a repeat keeps shares and the sensitive mark, until that is lifted", async () => {
  await create("secrets", "text", CODES);
  await protect("public.secrets", "--sensitive");
  await database.sqlAs("oakland1", "SELECT sightline.share(login => 'alameda1', data_set => 'secrets')");
  await protect("public.secrets");
  expect(await seen("secrets")).toEqual([3, 2]);
  expect(await countAs(database, "alamedacnty1", "secrets")).toBe(0);
  await expect(countAs(database, "demo_public", "secrets")).rejects.toThrow("permission denied");
  await protect("public.secrets", "--no-sensitive");
  expect(await countAs(database, "alamedacnty1", "secrets")).toBe(2);
  // The ordinary index and the search index, once each.
  expect(
    await database.sql("SELECT FROM pg_indexes WHERE tablename = 'secrets' AND indexdef ~ 'gist'"),
  ).toHaveLength(2);
});

test("owners without an agency are reported, or created with their ids", async () => {
  await create("strangers", "int", "1, 70, NULL");
  expect((await command(database.adminUrl, words("public.strangers"))).stderr).toContain('is "70", null');
  expect((await command(database.adminUrl, words("public.strangers", "--create-agencies"))).stderr).toContain(
    "is null:",
  );
  expect(await database.sql("SELECT code FROM sightline.agencies WHERE id = 70")).toEqual([{ code: "70" }]);
});

test("--create-agencies lists what it made, and points out codes that look alike", async () => {
  await create("spellings", "text", "'City of Oakland', 'city of oakland'");
  const { stdout, stderr } = await command(database.adminUrl, words("public.spellings", "--create-agencies"));
  for (const code of ['"City of Oakland"', '"city of oakland"']) {
    expect(stdout).toMatch(new RegExp(`Created the agencies .*${code}`));
    expect(stderr).toMatch(new RegExp(`${code}.* look like one agency`));
  }
});

test("--dry-run changes nothing, and psql makes of its SQL what protect makes", async () => {
  const [direct, scripted] = [await createDatabase("empty"), await createDatabase("empty")];
  const dump = async ({ adminUrl, sql }) => [
    (await postgresTool("pg_dump", ["--schema-only", adminUrl]))
      .replace(/^\\(un)?restrict.*/gm, "")
      .replace(/[0-9a-f]{8}-[0-9a-f-]{27}/g, "UUID"),
    await sql("TABLE sightline.agencies"),
    await sql("SELECT relation::text, sensitive FROM sightline.data_sets"),
  ];
  for (const each of [direct, scripted]) {
    await create("lamps", "text", "'north', 'o''hare', 'a\\b :c'", each);
    await succeed(each.adminUrl, "migrate");
  }
  const before = await dump(scripted);
  const script = await succeed(scripted.adminUrl, words("public.lamps", "--create-agencies", "--dry-run"));
  expect(await dump(scripted)).toEqual(before);
  await psql(scripted.adminUrl, script);
  await succeed(direct.adminUrl, words("public.lamps", "--create-agencies"));
  const after = await dump(direct);
  expect(after[1]).toHaveLength(3);
  expect(await dump(scripted)).toEqual(after);
});

test.each([
  ["traffic.nothing --owner-column agency", "write it as SCHEMA.TABLE"],
  ["traffic.signals --owner-column nothing", "has no column 'nothing'"],
  ["traffic.signals --owner-column geom", "must hold agency ids"],
  ["traffic.signal_details --owner-column agency", "is not a table. Protect the tables behind a view"],
])("protect %s is refused", async (rest, message) => {
  expect(await refusal(database.adminUrl, `protect ${rest}`)).toContain(message);
});

test("an agency's admin is sent to the DBA", async () => {
  const message = await refusal(database.urlAs("oakland1"), "protect traffic.signals --owner-column agency");
  expect(message).toContain("Log in as the DBA");
});
