import { beforeAll, describe, expect, test } from "vitest";
import { column, createWorld, session } from "../kit/world.ts";
import { createDatabase } from "../support/database.ts";
import { command, onTerminal, refusal, succeed } from "./support.ts";

// One story, told to a DBA who is no superuser.
let world;
let [nora, sam, eve] = [];
beforeAll(async () => {
  world = await createWorld(undefined, { hosted: true });
  nora = await world.member("north", "admin");
  sam = await world.member("south", "admin");
  eve = await world.member("east", "admin");
  await world.as(
    nora,
    `SELECT sightline.share('${eve}', NULL, 't.keys', 'edit', '2999-01-01Z'), sightline.publish('t.signs')`,
  );
  await world.as(sam, "SELECT sightline.share(agency => 'east'), sightline.publish('t.poles')");
  await world.as(
    eve,
    "SELECT sightline.share(agency => 'north', data_set => 't.poles'), sightline.share(agency => 'south')",
  );
  await world.database.sql(`INSERT INTO t.signs VALUES (4, 'south'), (5, 'nowhere');
    INSERT INTO sightline.audit (at, agency_id, action) VALUES ('2001-01-31 23:59Z', 1, 'old'), ('2001-02-01Z', 1, 'kept')`);
});

const linesOf = (text: string) =>
  text
    .trim()
    .split("\n")
    .map((line) => line.trim().replace(/ {2,}/g, " | "));
const state = () =>
  world.database.sql(
    `SELECT ${["audit", "agencies", "members", "shares", "data_sets"].map((name) => `(SELECT count(*) FROM sightline.${name}) AS ${name}`)}`,
  );

/** What the command says before it asks. Without a yes it must change nothing. */
async function declined(words: string, input: string) {
  const before = await state();
  const { code, stdout, stderr } = await command(world.dbaUrl, words, input);
  expect([code, stderr]).toEqual([1, expect.stringContaining("Nothing was changed")]);
  expect(await state()).toEqual(before);
  return linesOf(stdout);
}

test("status shows each table's rows by agency, the publications and the shares", async () => {
  expect(
    linesOf(await succeed(world.dbaUrl, "status")).join("\n"),
  ).toBe(`t.keys (owner column owner; sensitive)
AGENCY | ROWS | PUBLISHED
east | 1 | no
north | 1 | no
south | 1 | no

t.poles (owner column owner)
AGENCY | ROWS | PUBLISHED
east | 1 | no
north | 1 | no
south | 1 | yes

t.signs (owner column owner)
AGENCY | ROWS | PUBLISHED
east | 1 | no
north | 1 | yes
"nowhere" (no agency) | 1 | no
south | 2 | no

SHARED BY | WITH | TABLE | TO | UNTIL
east | the agency north | t.poles | view
east | the agency south | all tables that are not sensitive | view
north | ${eve} | t.keys | edit | 2999-01-01 00:00 UTC
south | the agency east | all tables that are not sensitive | view`);
});

test.each([
  ["an admin", "status", "Log in as the DBA"],
  ["the DBA", "agency merge north NORTH --yes", "two different agencies"],
  ["the DBA", "agency remove east --yes", "east still has records (1 in t.keys, 1 in t.poles, 1 in t.signs)"],
  ["the DBA", "unprotect t.nothing --yes", "t.nothing is not a protected table"],
])("%s is refused: %s", async (who, words, message) => {
  expect(await refusal(who === "the DBA" ? world.dbaUrl : world.database.urlAs(nora), words)).toContain(
    message,
  );
});

test("audit prune refuses a day that does not exist", async () => {
  expect(await command(world.dbaUrl, "audit prune --before 2001-02-30 --yes")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: .*2001-02-30.*no such day.*\n$/),
  });
});

test("audit prune counts first, and takes its answer from a terminal", async () => {
  const words = "audit prune --before 2001-02-01";
  const old = async () =>
    column(await world.dba("SELECT action FROM sightline.audit WHERE at < '2002-01-01' ORDER BY id"));
  const refused = await onTerminal(world.dbaUrl, words, "");
  expect(refused.screen).toMatch(
    /1 entry from before 2001-02-01T00:00Z will be deleted.*\s+Go ahead\? \[y\/N\]/,
  );
  expect([refused.code, await old()]).toEqual([1, ["old", "kept"]]);
  expect([(await onTerminal(world.dbaUrl, words, "Y")).code, await old()]).toEqual([0, ["kept"]]);
});

test("agency merge says who will newly see what", async () => {
  expect(await declined("agency merge south north", "no\n")).toEqual([
    "These records of south go to north, with their audit: 1 in t.keys, 1 in t.poles, 2 in t.signs.",
    `These users join north and keep their roles: ${sam} (admin).`,
    "They will newly see the records of north: 1 in t.keys, 1 in t.poles, 1 in t.signs.",
    `The users of north will newly see the records of south: ${nora} (admin).`,
    `Through a share by north, ${eve} will edit the records of south: 1 in t.keys.`,
    "As north publishes them, the public will see the records of south: 2 in t.signs.",
    "This will also reach the users of south: east shares t.poles with the agency north to view.",
    "This becomes a share with each present user of south: east shares all tables that are not sensitive with the agency south to view.",
    "This ends: south shares all tables that are not sensitive with the agency east to view.",
    "This ends: south publishes t.poles.",
    "The agency south is then removed.",
  ]);
  await succeed(world.dbaUrl, "agency merge south north", "yes\r\n");
  expect(column(await world.as(eve, "SELECT id FROM t.keys ORDER BY id"))).toEqual([1, 2, 3]);
});

test("unprotect names the shares that end, and leaves the table closed", async () => {
  expect(await declined("unprotect t.signs", "")).toContain("This ends: north publishes.");
  await succeed(world.dbaUrl, "unprotect t.signs --yes");
  const visitor = await world.database.createLogin("visitor", "IN ROLE sightline_public");
  for (const login of [nora, visitor])
    await expect(world.as(login, "TABLE t.signs")).rejects.toThrow("permission denied");
  expect(await world.dba("TABLE t.signs")).toHaveLength(5);
});

test("agency remove says what goes with it", async () => {
  expect(await declined("agency remove east --delete-records", "")).toEqual([
    "These records are deleted: 1 in t.keys, 1 in t.poles.",
    `These users are removed: ${eve} (admin).`,
    "This ends: east shares t.poles with the agency north to view.",
    `This ends: east shares all tables that are not sensitive with ${sam} to view.`,
    `This ends: north shares t.keys with ${eve} to edit.`,
    "The agency east is then removed. Nobody will see more than before, and its audit is kept.",
  ]);
  await succeed(world.dbaUrl, "agency remove east --delete-records -y", "no\n");
  expect(column(await world.dba("SELECT code FROM sightline.agencies"))).toEqual(["north"]);
});

test("a password is typed twice on a terminal", async () => {
  const { code, screen } = await onTerminal(
    world.dbaUrl,
    `user password ${nora}`,
    "typed twice\ntyped twice",
  );
  expect([code, screen]).toEqual([0, expect.stringMatching(/New password for .*Again: /s)]);
  await session(world.database.urlAs(nora, "typed twice"));
});

describe("a login that another database uses", () => {
  let other;
  beforeAll(async () => {
    const database = await createDatabase("empty");
    await database.sql(`GRANT SELECT ON spatial_ref_sys TO ${sam}`);
    other = new URL(database.url).pathname.slice(1);
  });

  test("is changed only with --everywhere and a yes", async () => {
    const words = `user password ${sam}`;
    expect(await refusal(world.dbaUrl, words, "another one")).toMatch(
      new RegExp(`database ${other}.*--everywhere`),
    );
    expect(await declined(`${words} --everywhere`, "another one")).toEqual([
      `This also changes ${sam} in these databases: ${other}.`,
    ]);
    await succeed(world.dbaUrl, `${words} --everywhere`, "another one\ny\n");
    expect(
      await (await session(world.database.urlAs(sam, "another one")))("SELECT sightline.my_agency()"),
    ).toEqual([{ my_agency: "north" }]);
  });
});
