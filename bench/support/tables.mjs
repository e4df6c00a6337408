import { markdownTable } from "./report.mjs";

export const figure = (value) =>
  value.toLocaleString(
    "en-US",
    value < 100 ? { minimumFractionDigits: 1, maximumFractionDigits: 1 } : { maximumFractionDigits: 0 },
  );
export const times = (ratio) => `${ratio.toFixed(2)}×`;
export const speedUp = ({ ours, peer }) => peer / ours;

const verdict = (isMet) => (isMet ? "met" : "missed");
const againstTarget = (result) => `${times(speedUp(result))}, ${verdict(speedUp(result) >= result.target)}`;

export function singlesTable(cases) {
  return markdownTable(
    cases.map((result) => ({
      Case: result.title,
      MapServer: `${figure(result.peer)} ms`,
      Sightline: `${figure(result.ours)} ms`,
      "Floor (fetch + encode)": `${figure(result.floor)} ms (${figure(result.fetch)} + ${figure(result.encoding)})`,
      Target: `${result.target}×`,
      "Times faster": againstTarget(result),
      "The same, clustered": againstTarget(result.clustered),
    })),
  );
}

export function sustainedTable(cases) {
  const rate = (ms, { slowest, fastest }) =>
    `${figure(1000 / ms)} (${figure(slowest)} to ${figure(fastest)})`;
  const cost = ({ databaseMs, serverMs }) => `${figure(databaseMs)} + ${figure(serverMs)}`;
  return markdownTable(
    cases.flatMap((both) =>
      [both, both.clustered].map((result) => ({
        Load: result === both ? result.title : "The same, clustered",
        "MapServer, requests/s": rate(result.peer, result.loads.peer),
        "Sightline, requests/s": rate(result.ours, result.loads.ours),
        "MapServer, ms (PostgreSQL + server)": cost(result.loads.peer),
        "Sightline, ms (PostgreSQL + server)": cost(result.loads.ours),
        Target: `${result.target}×`,
        "Times faster": againstTarget(result),
      })),
    ),
  );
}

export function answersTable(cases) {
  return markdownTable(
    cases.map(({ title, rows, bytes, peerBytes, difference }) => ({
      Case: title,
      Rows: rows.toLocaleString("en-US"),
      "MapServer, kB": figure(peerBytes / 1000),
      "Sightline, kB": figure(bytes / 1000),
      "Size ratio": times(bytes / peerBytes),
      "Picture difference": difference === undefined ? "" : `${figure(difference * 100)}%`,
    })),
  );
}

export function measuresTable(measures) {
  const show = (value, unit) => (unit === "×" ? times(value) : `${figure(value)} ${unit}`);
  return markdownTable(
    measures.map(({ title, value, unit, most }) => ({
      Measurement: title,
      Result: show(value, unit),
      Target: most ? `at most ${most}${unit === "×" ? "" : " "}${unit}, ${verdict(value <= most)}` : "",
    })),
  );
}

/** `cases` and `measures` are keyed by the names that --only takes. */
export function allTables({ cases, measures }) {
  const [compared, measured] = [Object.values(cases), Object.values(measures).flat()];
  const [sustained, singles] = [
    compared.filter(({ loads }) => loads),
    compared.filter(({ loads }) => !loads),
  ];
  return [
    sustained.length > 0 && sustainedTable(sustained),
    singles.length > 0 && singlesTable(singles),
    singles.length > 0 && answersTable(singles),
    measured.length > 0 && measuresTable(measured),
  ]
    .filter(Boolean)
    .join("\n\n");
}
