// What the kit's policies cost against a plain WHERE that selects the same rows.
// Usage: npm run build && node bench/policies.mjs [--rows 1000000] [--runs 21]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { withDatabase } from "../dist/db/dba.js";
import { trusted } from "../dist/db/sql.js";
import { migrate } from "../dist/kit/migrate.js";
import { withCluster } from "./support/cluster.mjs";
import { interleave } from "./support/measure.mjs";
import { machine, markdownTable } from "./support/report.mjs";

const { values } = parseArgs({
  options: { rows: { type: "string", default: "1000000" }, runs: { type: "string", default: "21" } },
});
const [ROWS, RUNS] = [Number(values.rows), Number(values.runs)];
const [AGENCIES, LOGINS, SHARES_PER_LOGIN] = [100, 10_000, 5];
const CALLER = "user_1";

const SET_UP = `
  CREATE EXTENSION postgis;
  ALTER FUNCTION geometry_overlaps(geometry, geometry) LEAKPROOF;
  SELECT sightline.create_agency('agency_' || n, 'Agency ' || n) FROM generate_series(1, ${AGENCIES}) n;
  DO $$ BEGIN
    FOR n IN 1..${LOGINS} LOOP EXECUTE format('CREATE ROLE user_%s LOGIN IN ROLE sightline_viewer', n); END LOOP;
  END $$;
  ALTER ROLE ${CALLER} PASSWORD 'bench';
  INSERT INTO sightline.members (login_oid, login, agency_id, role)
  SELECT ('user_' || n)::regrole, 'user_' || n, n % ${AGENCIES} + 1, 'viewer' FROM generate_series(1, ${LOGINS}) n;
  ANALYZE sightline.members;
  INSERT INTO sightline.shares (owner_id, to_member_id, access)
  SELECT (agency_id + n * 17) % ${AGENCIES} + 1, id, 'view'
  FROM sightline.members, generate_series(1, ${SHARES_PER_LOGIN}) n;

  SELECT setseed(0.5);
  CREATE TABLE points AS
  SELECT n AS key, n % ${AGENCIES} + 1 AS id, 'agency_' || n % ${AGENCIES} + 1 AS code,
    ST_Point(random(), random(), 4326) AS geom
  FROM generate_series(1, ${ROWS}) n;
  CREATE INDEX ON points USING gist (geom);
  GRANT SELECT ON points TO sightline_viewer`;

/** One table serves both sides, so that they read the same pages: "plain" is exempt from its policy. */
const PLAIN_LOGIN = "CREATE ROLE plain LOGIN BYPASSRLS PASSWORD 'bench' IN ROLE sightline_viewer";

const box = (side) => `geom && ST_MakeEnvelope(0.4, 0.4, ${0.4 + side}, ${0.4 + side}, 4326)`;
const QUERIES = [
  { name: "Full scan, count", select: "count(*)", where: "true", runs: RUNS },
  { name: "Full scan, fetch", select: "key, geom", where: "true", runs: RUNS },
  { name: "Box, 1% of the area", select: "key, geom", where: box(0.1), runs: RUNS * 5 },
  { name: "Box, 0.01% of the area", select: "key, geom", where: box(0.01), runs: RUNS * 20 },
];

async function measure(caller, plain, column, sight) {
  const owners = await caller.value(trusted(`SELECT array_agg(DISTINCT ${column}) FROM points`));
  const results = [];
  for (const { name, select, where, runs } of QUERIES) {
    const query = `SELECT ${select} FROM points WHERE ${where}`;
    const contenders = {
      policy: () => caller.rows(trusted(query)),
      where: () => plain.rows(trusted(`${query} AND ${column} = ANY ('${owners}')`)),
    };
    assert.deepEqual((await contenders.policy()).sort(), (await contenders.where()).sort());
    const ms = await interleave(contenders, { runs });
    results.push({
      Owner: column,
      "Caller sees": sight,
      Query: name,
      "WHERE, ms": ms.where.toFixed(2),
      "Policy, ms": ms.policy.toFixed(2),
      Difference: `${((ms.policy / ms.where - 1) * 100).toFixed(0)}%`,
    });
  }
  return results;
}

async function compare(cluster) {
  const adminUrl = cluster.adminUrl("postgres");
  const as = (username, work) =>
    withDatabase(Object.assign(new URL(adminUrl), { username, password: "bench" }).href, work);
  await withDatabase(adminUrl, async (dba) => {
    const run = (text) => dba.run(trusted(text));
    await migrate(dba);
    for (const text of [SET_UP, PLAIN_LOGIN, "VACUUM ANALYZE"]) await run(text);
    const results = [];
    for (const published of [0, AGENCIES / 2]) {
      for (const column of ["id", "code"]) {
        await run(`SELECT sightline.protect('points', '${column}');
          INSERT INTO sightline.publications SELECT d.id, n FROM sightline.data_sets d, generate_series(1, ${published}) n
          ON CONFLICT DO NOTHING`);
        const sight = published ? `also ${published} published` : `own and ${SHARES_PER_LOGIN} shared`;
        results.push(
          ...(await as(CALLER, (caller) => as("plain", (plain) => measure(caller, plain, column, sight)))),
        );
      }
    }
    const version = await dba.value(trusted("SHOW server_version"));
    console.log(
      `${ROWS} points, ${AGENCIES} agencies, ${LOGINS} logins, ${LOGINS * SHARES_PER_LOGIN} shares.`,
    );
    console.log(`PostgreSQL ${version}; ${machine()}.\n\n${markdownTable(results)}`);
  });
}

// Otherwise one side may get parallel workers and the other not, and starting them outweighs the policy.
await withCluster(compare, { max_parallel_workers_per_gather: "0" });
