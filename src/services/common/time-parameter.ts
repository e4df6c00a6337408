/** What OGC API's `datetime` and WMS's TIME share. */
import { invalid, quoted } from "../../base/errors.ts";
import type { Layer, ValueColumn } from "../../features/catalog/layer.ts";
import type { Period } from "../../features/filter/temporal.ts";
import { type Expression, literal } from "../../features/filter/tree.ts";
import { parseDateTime } from "../../features/query/parse-value.ts";

const DAY_MS = 86_400_000;

/** The column that service.yaml names, else the first date or timestamp. */
export function timeColumnOf({ columns, config }: Layer): ValueColumn | undefined {
  const temporals = columns.filter((column): column is ValueColumn => /^(date|timestamp)/.test(column.kind));
  return config?.time ? temporals.find(({ name }) => name === config.time) : temporals[0];
}

/** One time, or two with "/" between, as the bounds to compare the column with. */
export function readPeriod(text: string, column: ValueColumn | undefined, name: string): Period {
  // GDAL ends a plain date with the "T" that would stand before its time.
  const [start = "", end = start, extra] = text
    .split("/", 3)
    .map((written) => written.replace(/(?<=\d)T$/, ""));
  const bound = (written: string, isEnd: boolean): Expression => {
    if (text.includes("/") && (written === "" || written === ".."))
      return literal(isEnd ? "infinity" : "-infinity");
    const moment = extra === undefined ? parseDateTime(written) : undefined;
    if (!moment)
      throw invalid(
        name,
        `${name} must be a time such as 2024-12-31T23:59:00Z, or two with "/" between, not ${quoted(text)}.`,
      );
    // A date stands for its whole day, on either side of the comparison.
    if (column?.kind === "date") return literal(moment.date);
    return literal(
      isEnd && !moment.time && !moment.date.endsWith("infinity")
        ? `${moment.date}T23:59:59.999999Z`
        : written,
    );
  };
  const period = { start: bound(start, false), end: bound(end, true) };
  const [from = "", to = ""] = [start, end].map((written) => parseDateTime(written)?.instant);
  if (Date.parse(from) > Date.parse(to) + (parseDateTime(end)?.time ? 0 : DAY_MS - 1))
    throw invalid(name, `${name} ends before it starts: ${quoted(text)}.`);
  return period;
}
