import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { chart } from "./chart.mjs";
import { allTables } from "./tables.mjs";

const [RESULTS, PAGE, CHART] = [
  "../results.json",
  "../../docs/performance.md",
  "../../docs/images/performance.svg",
].map((path) => new URL(path, import.meta.url));
const [START, END] = ["<!-- bench:start -->", "<!-- bench:end -->"];

const rounded = (_, value) => (typeof value === "number" ? Math.round(value * 1000) / 1000 : value);

/** Saves the results and rewrites the manual's tables and chart. Sections that did not run keep their figures. */
export function publish(fresh) {
  const saved = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, "utf8")) : {};
  const results = {
    setting: fresh.setting ?? saved.setting,
    cases: { ...saved.cases, ...fresh.cases },
    measures: { ...saved.measures, ...fresh.measures },
  };
  writeFileSync(RESULTS, `${JSON.stringify(results, rounded, 2)}\n`);
  const cases = Object.values(results.cases);
  if (cases.length > 0) writeFileSync(CHART, chart(cases));

  const page = existsSync(PAGE) ? readFileSync(PAGE, "utf8") : `# Performance\n\n${START}\n${END}\n`;
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`Put ${START} and ${END} in docs/performance.md.`);
  writeFileSync(
    PAGE,
    `${page.slice(0, start)}${START}\n\n${allTables(results)}\n\n${results.setting}\n\n${page.slice(end)}`,
  );
}
