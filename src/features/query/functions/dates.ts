/** Functions of dates and times. They read a time as responses show it: in UTC, if it has a zone. */

import { invalid, quoted } from "../../../base/errors.ts";
import { type Sql, sql, trusted } from "../../../db/sql.ts";
import { type Expression, nothing } from "../../filter/tree.ts";
import { once } from "../once.ts";
import { convert, literalOperand, type Operand } from "../operand.ts";
import { isOrdinaryTime } from "../time-sql.ts";
import { type Compiler, constantText, type Definition, define, defineGeneric } from "./definition.ts";
import {
  type DatePattern,
  formatDate,
  readJavaPattern,
  readQtPattern,
  showsZone,
} from "./patterns/date-format.ts";
import { parseDate } from "./patterns/date-parse.ts";

const SECONDS_IN: ReadonlyMap<string, number> = new Map([
  ["ms", 0.001],
  ["s", 1],
  ["m", 60],
  ["h", 3600],
  ["d", 86_400],
]);

// biome-ignore format: one function a line
export const DATE_FUNCTIONS: readonly Definition[] = [
  define("now", [], "timestamptz", () => sql`now()`),
  define("current_date", [], "date", () => sql`(now() AT TIME ZONE 'UTC')::date`),
  ...["year", "month", "day", "hour", "minute", "second"].map((part) =>
    define(part, ["timestamp"], "number", (time) => sql`CASE WHEN isfinite(${time}) THEN floor(extract(${trusted(part)} FROM ${time})) END`)),
  define("dateDifference", ["timestamptz", "timestamptz", "constant?"], "number", difference),
  defineGeneric("dateFormat", ["constant", "timestamp"], "text",
    ([pattern = nothing, time = nothing], compiler) => formatted(readJavaPattern(constantText(pattern, "dateFormat")), time, compiler)),
  defineGeneric("format_date", ["timestamp", "constant"], "text",
    ([time = nothing, pattern = nothing], compiler) => formatted(readQtPattern(constantText(pattern, "format_date")), time, compiler)),
  define("dateParse", ["constant", "text"], "timestamptz", (pattern, text) => parseDate(readJavaPattern(pattern), text)),
  defineGeneric("to_date", ["any"], "date", ([value = nothing], compiler) => toDate(value, compiler)),
  define("to_interval", ["constant"], "interval", (text) => literalOperand(text, "interval").sql),
];

/** In whole units, counted towards zero. */
function difference(later: Sql, earlier: Sql, unit: string = "ms"): Sql {
  const seconds = SECONDS_IN.get(unit.toLowerCase());
  if (!seconds)
    throw invalid("filter", `The unit of dateDifference is ms, s, m, h or d, not ${quoted(unit)}.`);
  return sql`CASE WHEN isfinite(${later}) AND isfinite(${earlier})
    THEN div(extract(epoch FROM ${later}) - extract(epoch FROM ${earlier}), ${trusted(seconds)}) END`;
}

function formatted(pattern: DatePattern, time: Expression, compiler: Compiler): Operand {
  const { sql: clock } = convert(
    compiler.value(time, showsZone(pattern) ? "timestamptz" : "timestamp"),
    "timestamp",
  );
  return {
    sql: once(
      [clock],
      (value) => sql`CASE WHEN ${isOrdinaryTime(value)} THEN ${formatDate(pattern, value)} END`,
    ),
    type: "text",
  };
}

/** Text must start with a day that exists, as in 2024-12-31. */
function toDate(value: Expression, compiler: Compiler): Operand {
  const given = compiler.value(value);
  if (given.type !== "text") return convert(given, "date");
  const date = once([sql`left(${given.sql}::text COLLATE "default", 10)`], (text) => {
    const read = sql`(${parseDate(readJavaPattern("yyyy-MM-dd"), text)} AT TIME ZONE 'UTC')::date`;
    // Parsing alone would take the 30th of February for a day in March.
    return once([read], (day) => sql`CASE WHEN ${day}::text = ${text} THEN ${day} END`);
  });
  return { sql: date, type: "date" };
}
