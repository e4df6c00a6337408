/** Arithmetic with times and intervals. It is done without a zone, so the session's own never counts. */

import { invalid } from "../../base/errors.ts";
import { join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { ArithmeticOperator } from "../filter/tree.ts";
import { asDouble } from "./number-sql.ts";
import { once } from "./once.ts";
import { convert, isTemporal, type Operand } from "./operand.ts";

/** A thousand years in each of an interval's three parts, which PostgreSQL adds one by one. */
const MAX_SPAN = { year: 1000, day: 366_000, hour: 8_784_000 } as const;

/** Whether a timestamp lies in the years 1 to 9999. No sum with such a one overflows. */
export function isOrdinaryTime(time: Sql): Sql {
  return sql`${time} >= timestamp '0001-01-01' AND ${time} < timestamp '10000-01-01'`;
}

function ordinaryTime(time: Sql): Sql {
  return once([time], (value) => sql`CASE WHEN ${isOrdinaryTime(value)} THEN ${value} END`);
}

/** A number counts days. */
function ordinarySpan(span: Operand): Sql {
  if (span.type === "number") {
    return once(
      [asDouble(span.sql)],
      (days) => sql`CASE WHEN abs(${days}) <= ${trusted(MAX_SPAN.day)} THEN ${days} * interval '1 day' END`,
    );
  }
  return once([convert(span, "interval").sql], (value) => {
    const tests = Object.entries(MAX_SPAN).map(
      ([part, most]) => sql`abs(extract(${trusted(part)} FROM ${value})) <= ${trusted(most)}`,
    );
    return sql`CASE WHEN ${join(tests, " AND ")} THEN ${value} END`;
  });
}

function inUtc(time: Operand): Sql {
  return ordinaryTime(convert(convert(time, "timestamptz"), "timestamp").sql);
}

export function isTimeOrSpan({ type }: Operand): boolean {
  return isTemporal(type) || type === "interval";
}

export function timeArithmetic(operator: ArithmeticOperator, left: Operand, right: Operand): Operand {
  const [leftIsTime, rightIsTime] = [isTemporal(left.type), isTemporal(right.type)];
  if (operator === "+" && rightIsTime && !leftIsTime) return timeArithmetic(operator, right, left);
  if (operator === "-" && leftIsTime && rightIsTime)
    return { sql: sql`(${inUtc(left)} - ${inUtc(right)})`, type: "interval" };
  if ((operator !== "+" && operator !== "-") || rightIsTime)
    throw invalid("filter", `The operator ${operator} cannot be used with these times or intervals.`);

  const shifted = (start: Sql): Sql => sql`(${start} ${trusted(operator)} ${ordinarySpan(right)})`;
  if (!leftIsTime) return { sql: shifted(ordinarySpan(left)), type: "interval" };
  const sum: Operand = {
    sql: shifted(ordinaryTime(convert(left, "timestamp").sql)),
    type: "timestamp",
    timeZone: left.timeZone,
  };
  return left.type === "timestamptz" ? convert(sum, "timestamptz") : sum;
}
