// Usage: npm run bench [-- --only NAME,NAME] [--dir DIR] [--runs N] [--write]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { CASES } from "./sections/mapserver.mjs";
import { openBench } from "./setup/bench.mjs";
import { allTables } from "./support/tables.mjs";

const { values } = parseArgs({
  options: { only: { type: "string" }, dir: { type: "string" }, runs: { type: "string" } },
});
const names = values.only?.split(",") ?? Object.keys(CASES);
const dir = values.dir ? resolve(values.dir) : mkdtempSync(join(tmpdir(), "sightline-bench-"));
const bench = openBench(dir, values.runs && Number(values.runs));
const results = { cases: {}, measures: {} };
try {
  for (const name of names) {
    console.error(`${name}...`);
    results.cases[name] = await CASES[name](bench, name);
    await bench.endSection();
  }
} finally {
  await bench.close();
  if (!values.dir) rmSync(dir, { recursive: true, force: true });
}
console.log(allTables(results));
for (const failure of bench.failures) console.error(`FAILED ${failure}`);
process.exitCode = bench.failures.size > 0 ? 1 : 0;
