import { markdownTable } from "./report.mjs";

export const figure = (value) =>
  value.toLocaleString(
    "en-US",
    value < 100 ? { minimumFractionDigits: 1, maximumFractionDigits: 1 } : { maximumFractionDigits: 0 },
  );
export const times = (ratio) => `${ratio.toFixed(2)}×`;
export const speedUp = ({ ours, peer }) => peer / ours;

const verdict = (isMet) => (isMet ? "met" : "missed");
const amount = ({ isRate }, ms) => (isRate ? `${figure(1000 / ms)} requests/s` : `${figure(ms)} ms`);

export function casesTable(cases) {
  return markdownTable(
    cases.map((result) => ({
      Case: result.title,
      MapServer: amount(result, result.peer),
      Sightline: amount(result, result.ours),
      "Times faster": times(speedUp(result)),
      Target: `${result.target}×, ${verdict(speedUp(result) >= result.target)}`,
      "Floor (fetch + encode)":
        amount(result, result.floor) +
        (result.fetch ? ` (${figure(result.fetch)} + ${figure(result.encoding)})` : ""),
      "Over the floor": times(result.ours / result.floor),
    })),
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
  const answers = compared.filter(({ bytes }) => bytes);
  return [
    compared.length > 0 && casesTable(compared),
    answers.length > 0 && answersTable(answers),
    measured.length > 0 && measuresTable(measured),
  ]
    .filter(Boolean)
    .join("\n\n");
}
