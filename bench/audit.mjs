// How long an admin's search of a large audit takes, for each filter alone and in every mix.
// Usage: npm run build && node bench/audit.mjs [--entries 5000000] [--plans]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { withDatabase } from "../dist/db/dba.js";
import { trusted } from "../dist/db/sql.js";
import { migrate } from "../dist/kit/migrate.js";
import { withCluster } from "./support/cluster.mjs";
import { median } from "./support/measure.mjs";
import { machine, markdownTable } from "./support/report.mjs";

const { values } = parseArgs({
  options: { entries: { type: "string", default: "5000000" }, plans: { type: "boolean", default: false } },
});
const ENTRIES = Number(values.entries);
const RUNS = 3;
const TARGET_MS = 250;

const SET_UP = `
  SELECT sightline.create_agency(code, code) FROM unnest('{city,town}'::text[]) code;
  CREATE ROLE admin LOGIN PASSWORD 'bench';
  SELECT sightline.enrol('admin', 'city', 'admin')`;

// Three years, nine tenths of them the admin's. Every other run of 50,000 entries is one import into
// gis.t0, and between the imports 100 logins edit single records of 9 other tables.
const FILL = `
  INSERT INTO sightline.audit (at, agency_id, login, action, data_set, subject, transaction, after)
  SELECT '2021-01-01Z'::timestamptz + interval '1095 days' * (first::float8 / ${ENTRIES}),
    CASE WHEN first / 50000 % 10 = 9 THEN 2 ELSE 1 END,
    CASE WHEN n = 7 THEN 'once' WHEN bulk THEN 'loader' ELSE 'user' || mixed % 100 END,
    CASE WHEN n = 7 THEN 'share' WHEN bulk THEN 'insert' ELSE (ARRAY['update', 'update', 'update', 'delete'])[mixed / 100 % 4 + 1] END,
    CASE WHEN n = 7 THEN 'gis.rare' WHEN bulk THEN 'gis.t0' ELSE 'gis.t' || mixed / 400 % 9 + 1 END,
    CASE WHEN bulk THEN n WHEN n % 50 = 0 THEN 1 ELSE mixed % 100000 END, first,
    jsonb_build_object('id', n, 'name', md5(n::text), 'notes', repeat('x', 100), 'geom', 'SRID=4326;POINT(-122.2 37.7)')
  FROM generate_series(0, ${ENTRIES - 1}) n,
    LATERAL (SELECT n / 50000 % 2 = 0 AS bulk, hashint4(n) & 2147483647 AS mixed) kind,
    LATERAL (SELECT CASE WHEN bulk THEN n - n % 50000 ELSE n END AS first) statement`;

/** Values that are common alone but never occur together are the hard case, and so are old and rare ones. */
const FILTERS = {
  data_set: ["gis.t0", "gis.t5", "gis.rare"],
  subject: ["1", "7"],
  login: ["loader", "user5", "once"],
  action: ["insert", "update", "share"],
  period: [
    { since: "2023-12-01Z" },
    { until: "2021-02-01Z" },
    { since: "2021-02-01Z", until: "2023-06-01Z" },
    { since: "2022-06-01 10:00Z", until: "2022-06-01 11:00Z" },
  ],
};

/** Every mix of one value or none from each filter. */
const searches = Object.entries(FILTERS).reduce(
  (mixes, [name, choices]) =>
    mixes.flatMap((mix) => [
      mix,
      ...choices.map((choice) => ({
        filters: [...mix.filters, name],
        given: { ...mix.given, ...(name === "period" ? choice : { [name]: choice }) },
      })),
    ]),
  [{ filters: [], given: {} }],
);
searches.push({ filters: ["transaction"], given: { transaction: 0 } });

const callOf = ({ given }) =>
  `sightline.search_audit(${Object.entries(given).map(([name, value]) => `${name} => '${value}'`)})`;

async function measure(admin, search) {
  const runs = [];
  for (let run = 0; run < RUNS; run++) {
    const explain = `EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) SELECT json_agg(e) FROM ${callOf(search)} e`;
    runs.push((await admin.json(trusted(explain)))[0]);
  }
  const { Plan } = runs.at(-1);
  return {
    ...search,
    ms: median(runs.map((run) => run["Execution Time"])),
    buffers: Plan["Shared Hit Blocks"] + Plan["Shared Read Blocks"],
  };
}

/** The indexes are built afterwards, as in an upgrade. Gives the seconds that they took. */
async function fill(dba) {
  const indexes = await dba.rows(
    trusted(
      "SELECT indexname, indexdef FROM pg_indexes WHERE schemaname = 'sightline' AND indexname ~ '^audit_(by|keys|undos)'",
    ),
  );
  for (const [name] of indexes) await dba.run(trusted(`DROP INDEX sightline.${name}`));
  await dba.run(trusted(FILL));
  const start = performance.now();
  for (const [, definition] of indexes) await dba.run(trusted(definition));
  const seconds = (performance.now() - start) / 1000;
  await dba.run(trusted("VACUUM ANALYZE sightline.audit"));
  return seconds;
}

/** The plans inside the function, which auto_explain sends as notices. */
async function printPlans(url, slowest) {
  const { default: pg } = await import("pg");
  const client = new pg.Client(url).on("notice", ({ message }) => {
    if (/Scan.* on audit/.test(message)) console.log(message.replace(/Query Text:.*?\n(?=\S)/s, ""));
  });
  await client.connect();
  await client.query(`LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;
    SET auto_explain.log_nested_statements = on; SET auto_explain.log_analyze = on; SET auto_explain.log_buffers = on;
    SET ROLE admin`);
  for (const search of slowest) {
    console.log(`\n${callOf(search)}`);
    await client.query(`SELECT FROM ${callOf(search)}`);
  }
  await client.end();
}

await withCluster(async (cluster) => {
  const dbaUrl = cluster.adminUrl("postgres");
  const indexSeconds = await withDatabase(dbaUrl, async (dba) => {
    await migrate(dba);
    await dba.run(trusted(SET_UP));
    return fill(dba);
  });
  const adminUrl = Object.assign(new URL(dbaUrl), { username: "admin", password: "bench" }).href;
  const results = await withDatabase(adminUrl, async (admin) => {
    assert.equal(
      await admin.value(trusted("SELECT count(*) FROM sightline.search_audit(login => 'once')")),
      "1",
    );
    const measured = [];
    for (const search of searches) measured.push(await measure(admin, search));
    return measured;
  });

  const groups = {};
  for (const result of results) {
    const { length, 0: first = "none" } = result.filters;
    const label = length > 1 ? `${length} filters` : first;
    groups[label] = [...(groups[label] ?? []), result];
  }
  const most = (group, figure) => group.reduce((one, other) => (other[figure] > one[figure] ? other : one));
  console.log(
    `${ENTRIES} entries, 100 to a page; ${machine()}. The indexes took ${indexSeconds.toFixed(0)} s to build.`,
  );
  console.log(
    markdownTable(
      Object.entries(groups).map(([label, group]) => ({
        Filter: label,
        Searches: group.length,
        "Median, ms": median(group.map(({ ms }) => ms)).toFixed(1),
        "Slowest, ms": most(group, "ms").ms.toFixed(1),
        "Most buffers": most(group, "buffers").buffers,
      })),
    ),
  );
  if (values.plans) await printPlans(dbaUrl, new Set([most(results, "ms"), most(results, "buffers")]));
  const slowest = most(results, "ms");
  assert(slowest.ms < TARGET_MS, `${callOf(slowest)} took longer than ${TARGET_MS} ms.`);
});
