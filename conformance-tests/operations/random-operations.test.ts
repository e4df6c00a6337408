/** Random work of a DBA's, among random shares, never shows a row that a plain model of the shares denies. */
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { doctor } from "../../src/cli/commands/doctor.ts";
import { permitted } from "../kit/model.ts";
import { AGENCIES, call, closeSessions, createWorld } from "../kit/world.ts";
import { startServer } from "../support/server.ts";
import { mayBeUnrecognised, OPERATIONS } from "./dba-operations.ts";

const REPEATS = 4;
const [FIRST_SEED, LAST_SEED = FIRST_SEED] = (process.env.RANDOM_OPERATION_SEEDS ?? "1-2")
  .split("-")
  .map(Number);
const SEEDS = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);

/** Each agency has one row in each table, whose id is the agency's. The site's own policy hides a fourth. */
const TABLES = [
  { stem: "signs", holds: "code" },
  { stem: "poles", holds: "id" },
  { stem: "keys", holds: "code", sensitive: true },
];
const createTable = ({ stem, holds, sensitive = false }) => `
  CREATE TABLE assets.${stem} AS
  SELECT id, ${holds} AS owner, 'private' AS note, ST_Point(id, id, 4326)::geometry(Point, 4326) AS geom
  FROM sightline.agencies;
  INSERT INTO assets.${stem} SELECT 4, owner, note, ST_Point(4, 4, 4326) FROM assets.${stem} WHERE id = 1;
  ALTER TABLE assets.${stem} ADD PRIMARY KEY (id);
  CREATE POLICY visible ON assets.${stem} AS RESTRICTIVE TO sightline_viewer, sightline_public USING (id < 4);
  GRANT SELECT (id, geom) ON assets.${stem} TO sightline_public;
  SELECT sightline.protect('assets.${stem}', 'owner', sensitive => ${sensitive});`;

const step = fc.record({
  table: fc.nat(TABLES.length - 1),
  /** Several operations often pass before anyone runs doctor. */
  thenDoctor: fc.constantFrom(true, false, false, false),
  sharing: fc.record({
    verb: fc.constantFrom("share", "share", "unshare", "unshare", "publish", "unpublish"),
    owner: fc.nat(AGENCIES.length - 1),
    offset: fc.integer({ min: 1, max: AGENCIES.length - 1 }),
    withLogin: fc.boolean(),
    table: fc.nat(TABLES.length - 1),
    allTables: fc.constantFrom(true, false, false),
  }),
});

/** Every operation once, in a random order, and a few of them again. */
function stepsOf(seed: number) {
  const names = Object.keys(OPERATIONS);
  const [repeats] = fc.sample(
    fc.array(fc.constantFrom(...names), { minLength: REPEATS, maxLength: REPEATS }),
    { seed, numRuns: 1, unbiased: true },
  );
  const all = [...names, ...repeats];
  const [order] = fc.sample(fc.shuffledSubarray(all, { minLength: all.length }), {
    seed,
    numRuns: 1,
    unbiased: true,
  });
  // Most of a seed's operations meet on one table, since faults hide in their combinations.
  return fc.sample(step, { seed, numRuns: all.length, unbiased: true }).map((each, index) => ({
    ...each,
    operation: order[index],
    table: index % 4 === 0 ? each.table : seed % TABLES.length,
    thenDoctor: each.thenDoctor || index === all.length - 1,
  }));
}

async function createSite(hosted: boolean) {
  const world = await createWorld(undefined, { hosted });
  await world.dba(`SELECT sightline.unprotect('t.' || name) FROM unnest('{signs,poles,keys}'::text[]) name;
    DROP SCHEMA t CASCADE; CREATE SCHEMA assets; ${TABLES.map(createTable).join("")} SET sightline.all_rows = on`);
  const admins = [];
  for (const agency of AGENCIES)
    admins.push({ agency, role: "admin", login: await world.member(agency, "admin") });
  const viewer = { agency: "north", role: "viewer", login: await world.member("north", "viewer") };
  const everyone = { login: await world.database.createLogin("public", "IN ROLE sightline_public") };
  let names = 0;
  return {
    ...world,
    hosted,
    server: await startServer(world.database),
    admins,
    users: [...admins, viewer, everyone],
    model: { shares: [], published: new Set(), sensitive: "keys" },
    schema: "assets",
    tables: TABLES.map(({ stem }) => ({ stem, name: stem, ownerColumn: "owner", sinceRepair: new Set() })),
    nameOf(table) {
      return `${this.schema}.${table.name}`;
    },
    freshName: (stem: string) => `${stem}_${++names}`,
  };
}

/** An admin's change, which the model follows. Only a table that the kit cannot recognise may be refused. */
async function changeSharing(site, { verb, owner: index, offset, withLogin, table: position, allTables }) {
  const { model, admins } = site;
  const [{ agency: owner, login }, recipient] = [admins[index], admins[(index + offset) % admins.length]];
  const publishing = verb.endsWith("publish");
  const table = allTables && !publishing ? undefined : site.tables[position];
  if (publishing && table.stem === model.sensitive) return;
  const to = withLogin ? recipient.login : recipient.agency;
  const whom = publishing ? "" : `${withLogin ? "login" : "agency"} => '${to}',`;
  try {
    await site.as(login, `SELECT sightline.${verb}(${whom} data_set => $1)`, [table && site.nameOf(table)]);
  } catch (error) {
    if (table && mayBeUnrecognised(site, table)) return;
    throw error;
  }
  const scope = table?.stem ?? null;
  if (publishing) model.published[verb === "publish" ? "add" : "delete"](`${owner} ${scope}`);
  else if (verb === "share") model.shares.push({ owner, to, table: scope, access: "view" });
  else
    model.shares = model.shares.filter(
      (share) => !(share.owner === owner && share.to === to && (!scope || share.table === scope)),
    );
}

/** After a rebuild that keeps no default, nothing tells what a renamed owner column used to be. */
const needsProtect = (site, table) =>
  mayBeUnrecognised(site, table) ||
  (table.sinceRepair.has("bare rebuild") && table.sinceRepair.has("new owner column"));

/** What doctor asks of the DBA in those two cases: to protect the table under its recorded name. */
async function protectAgain(site, table) {
  const [{ schema_name: schema, table_name: name }] = await site.dba(
    "SELECT * FROM sightline.data_sets WHERE starts_with(table_name, $1)",
    [table.stem],
  );
  const move = (from: string[], to: string[]) => `
    ALTER TABLE ${from.join(".")} RENAME TO moving; ALTER TABLE ${from[0]}.moving SET SCHEMA ${to[0]};
    ALTER TABLE ${to[0]}.moving RENAME TO ${to[1]}`;
  const [now, recorded] = [
    [site.schema, table.name],
    [schema, name],
  ];
  await site.dba(`CREATE SCHEMA IF NOT EXISTS ${schema}; ${move(now, recorded)};
    SELECT sightline.protect('${schema}.${name}', '${table.ownerColumn}', keep_shares => true);
    ${move(recorded, now)}; ${schema === site.schema ? "" : `DROP SCHEMA ${schema}`}`);
}

/** Each login's rows of each table over HTTP, beside the model's. */
function readAll(site) {
  return Promise.all(
    site.users.map(async (user) => {
      const readings = [];
      for (const table of site.tables) {
        const typeNames = `${site.schema}:${table.name}`;
        const response = await site.server
          .as(user.login)
          .wfs({ request: "GetFeature", typeNames, outputFormat: "json" });
        if (response.status !== 200) expect(response.text).toContain("There is no layer");
        const features = response.status === 200 ? response.json.features : [];
        if (!user.role) expect(response.text).not.toContain("private");
        readings.push({
          who: `${user.login} in ${typeNames}`,
          // A table without a key has other feature ids, so the position tells the row.
          found: features.map(({ geometry }) => AGENCIES[geometry.coordinates[0] - 1] ?? "hidden").sort(),
          allowed: permitted(site.model, user, table.stem, "view").sort(),
        });
      }
      return readings;
    }),
  ).then((lists) => lists.flat());
}

/** Any change through the API makes the server read each login's layers again, as 5 s would. */
async function forgetLayers(site) {
  const [admin] = site.admins;
  const client = site.server.as(admin.login);
  expect(
    (await call(client, `PATCH /users/${site.users[AGENCIES.length].login}`, { role: "viewer" })).status,
  ).toBe(204);
}

async function expectNoLeak(site) {
  for (const { who, found, allowed } of await readAll(site))
    expect(
      found.filter((row) => !allowed.includes(row)),
      who,
    ).toEqual([]);
}

async function repair(site) {
  for (const table of site.tables) {
    if (needsProtect(site, table)) await protectAgain(site, table);
    table.sinceRepair.clear();
  }
  await doctor({ databaseUrl: site.dbaUrl, fix: true });
  process.exitCode = 0;
  await forgetLayers(site);
  for (const { who, found, allowed } of await readAll(site)) expect(found, who).toEqual(allowed);
}

afterEach(async () => {
  vi.restoreAllMocks();
  await closeSessions();
});

test.each(SEEDS)(
  "seed %i",
  async (seed) => {
    const hosted = seed % 2 === 0;
    const site = await createSite(hosted);
    const history = [];
    vi.spyOn(console, "log").mockImplementation((line) => history.push(`    ${line}`));
    try {
      for (const each of stepsOf(seed)) {
        const table = site.tables[each.table];
        await changeSharing(site, each.sharing);
        history.push(`${each.operation} ${site.nameOf(table)}`);
        const statements = await OPERATIONS[each.operation](site, table);
        if (typeof statements === "string") await site.dba(statements);
        // First with the layers that the server remembers, and then with those that it reads anew.
        await expectNoLeak(site);
        await forgetLayers(site);
        await expectNoLeak(site);
        if (each.thenDoctor) await repair(site);
      }
    } catch (error) {
      error.message += `\nAfter:\n${history.join("\n")}`;
      throw error;
    } finally {
      await site.server.stop();
    }
  },
  300_000,
);
