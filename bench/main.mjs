// Usage: npm run bench [-- --only NAME,NAME] [--dir DIR] [--runs N] [--seconds N] [--turns N] [--write]
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError } from "commander";
import { between } from "../dist/cli/flags.js";
import { paging, scale, security, startindex, unmarked } from "./sections/costs.mjs";
import { capabilities, crowd, fairness, login, memory } from "./sections/load.mjs";
import { SINGLE_CASES } from "./sections/single.mjs";
import { SUSTAINED_CASES } from "./sections/sustained.mjs";
import { openBench } from "./setup/bench.mjs";
import { user } from "./setup/data.mjs";
import { mapServerVersion } from "./setup/mapserver.mjs";
import { WORKERS } from "./setup/sightline.mjs";
import { publish } from "./support/publish.mjs";
import { machine } from "./support/report.mjs";
import { allTables } from "./support/tables.mjs";

const CASES = { ...SINGLE_CASES, ...SUSTAINED_CASES };
const MEASURES = {
  scale,
  unmarked,
  paging,
  startindex,
  fairness,
  memory,
  security,
  capabilities,
  login,
  crowd,
};
/** Scripts beside this one, with their arguments. Each makes its own cluster and prints its own table. */
const SCRIPTS = { policies: ["--runs", "3"], inserts: [] };

const scriptPath = (name) => fileURLToPath(new URL(`${name}.mjs`, import.meta.url));
const NAMES = [
  ...Object.keys({ ...CASES, ...MEASURES }),
  ...Object.keys(SCRIPTS).filter((name) => existsSync(scriptPath(name))),
];

function sectionNames(text) {
  const names = text.split(",");
  if (names.every((name) => NAMES.includes(name))) return names;
  throw new InvalidArgumentError(`Choose from ${NAMES.join(", ")}.`);
}

async function describeSetting(bench) {
  const { rows } = await (await bench.connect(user(1), "maps")).query(
    "SELECT split_part(version(), ' ', 2) AS postgres, postgis_lib_version() AS postgis",
  );
  const versions = `PostgreSQL ${rows[0].postgres}, PostGIS ${rows[0].postgis}, MapServer ${mapServerVersion()}`;
  return `Measured on ${machine()}, ${versions}, with ${WORKERS} processes for each server.`;
}

const options = new Command("npm run bench --")
  .option("--only <names>", "sections to run, separated by commas", sectionNames, NAMES)
  .option("--dir <dir>", "keep the database and the pictures here, and reuse the database")
  .option("--runs <count>", "timed runs of each case", between(1, 10_000))
  .option("--seconds <count>", "how long each sustained load lasts", between(1, 3600), 40)
  .option("--turns <count>", "how many turns each server takes in that time", between(1, 100), 4)
  .option("--write", "save bench/results.json, and the tables and chart of docs/performance.md")
  .parse()
  .opts();

const dir = options.dir ? resolve(options.dir) : mkdtempSync(join(tmpdir(), "sightline-bench-"));
const bench = openBench(dir, options);
const results = { cases: {}, measures: {} };
// Exiting, unlike dying of the signal, stops the servers.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

try {
  for (const name of options.only.filter((name) => !SCRIPTS[name])) {
    results.setting ??= await describeSetting(bench);
    const start = performance.now();
    try {
      if (CASES[name]) {
        const inKeyOrder = await CASES[name](bench, name, "maps");
        await bench.endSection();
        results.cases[name] = { ...inKeyOrder, clustered: await CASES[name](bench, name, "clustered") };
      } else results.measures[name] = await MEASURES[name](bench);
    } catch (error) {
      bench.check(false, `${name}: ${error.stack}`);
    }
    await bench.endSection();
    console.error(`${name}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
  }
} finally {
  await bench.close();
  if (!options.dir) rmSync(dir, { recursive: true, force: true });
}
if (results.setting) console.log(`\n${allTables(results)}\n\n${results.setting}`);

for (const name of options.only.filter((name) => SCRIPTS[name])) {
  console.log(`\n${name}:`);
  const { status } = spawnSync(process.execPath, [scriptPath(name), ...SCRIPTS[name]], { stdio: "inherit" });
  bench.check(status === 0, `${name}.mjs ended with an error`);
}

for (const failure of bench.failures) console.error(`FAILED ${failure}`);
if (bench.failures.size > 0) {
  if (options.write) console.error("Nothing was written, because a check failed.");
  process.exitCode = 1;
} else if (options.write && results.setting) publish(results);
