/** Values on their way into SQL: columns, literals, and the conversions between their types. */

import { invalid, quoted } from "../../base/errors.ts";
import { parseNumber } from "../../base/numbers.ts";
import { identifier, literal, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Column, ValueColumn, ValueKind } from "../catalog/layer.ts";
import type { Literal } from "../filter/tree.ts";
import { decodedSql } from "./encoding.ts";
import { once } from "./once.ts";
import {
  type DateTime,
  parseBoolean,
  parseDateTime,
  parseDecimal,
  parseInterval,
  parseTime,
} from "./parse-value.ts";

export type ValueType =
  "number" | "text" | "boolean" | "date" | "time" | "timestamp" | "timestamptz" | "interval";

export interface Operand {
  sql: Sql;
  type: ValueType;
  /** Set where the operand is a bare column, whose own type then decides how a literal is bound. */
  column?: ValueColumn;
  /** For a `timestamp`: the zone whose local time it is, if that is not UTC. */
  timeZone?: string;
}

const TYPE_BY_KIND: Readonly<Partial<Record<ValueKind, ValueType>>> = {
  integer: "number",
  bigint: "number",
  decimal: "number",
  boolean: "boolean",
  date: "date",
  time: "time",
  timestamp: "timestamp",
  timestamptz: "timestamptz",
};

const EXPECTED: Readonly<Record<ValueType, string>> = {
  number: "a number",
  text: "text",
  boolean: "true or false",
  date: "a date such as 2024-12-31",
  time: "a time such as 23:59:00",
  timestamp: "a time such as 2024-12-31T23:59:00",
  timestamptz: "a time such as 2024-12-31T23:59:00Z",
  interval: "an interval such as P1DT12H or 36 hours",
};

const NUMBER_PATTERN = String.raw`^\s*([+-]?(?:[0-9]{1,100}(?:\.[0-9]{0,100})?|\.[0-9]{1,100})(?:[eE][+-]?[0-9]{1,2})?)\s*$`;

/** Types that travel as text, but are numbers to a filter. */
const NUMBER_CASTS: ReadonlyMap<string, string> = new Map([
  ["money", "numeric"],
  ["oid", "bigint"],
]);
/** A date can lie beyond the last timestamp. */
const LAST_TIMESTAMP_DAY = "date '294276-01-01'";

export function isTemporal(type: ValueType): boolean {
  return type === "date" || type === "timestamp" || type === "timestamptz";
}

/** The column in the form that responses carry, whatever the session's time zone or output settings. */
export function outputSql(column: ValueColumn): Sql {
  return decodedSql(column, shownSql(column));
}

function shownSql(column: ValueColumn): Sql {
  const name = identifier(column.name);
  switch (column.kind) {
    case "timestamptz":
      return sql`(${name} AT TIME ZONE 'UTC')`;
    case "array":
      return sql`to_json(${name})::text`;
    case "binary":
      return sql`translate(encode(${name}, 'base64'), chr(10), '')`;
    case "other":
      // Unlike a cast, this gives what psql shows.
      return sql`CASE WHEN num_nulls(${name}) = 0 THEN format('%s', ${name}) END`;
    default:
      return name;
  }
}

/** Whatever is neither number, boolean nor time is compared as the text that the caller sees. */
export function columnOperand(column: Column): Operand {
  if (column.kind === "geometry") {
    throw invalid("filter", `${quoted(column.name)} is a geometry, which only a spatial operator can test.`);
  }
  const type = TYPE_BY_KIND[column.kind];
  if (type) return { sql: identifier(column.name), type, column };
  if (column.kind === "text") return { sql: outputSql(column), type: "text", column };
  return { sql: sql`${outputSql(column)}::text`, type: "text", column };
}

/** A column in an expression. It turns back into the caller's text wherever text is wanted. */
export function propertyOperand(column: Column): Operand {
  const operand = columnOperand(column);
  const [name, cast] = [identifier(column.name), NUMBER_CASTS.get(column.sqlType)];
  if (cast) return { ...operand, sql: sql`${name}::${trusted(cast)}`, type: "number" };
  if (column.sqlType === "interval") return { ...operand, sql: name, type: "interval" };
  return operand.type === "timestamp" ? { ...operand, timeZone: operand.column?.timeZone } : operand;
}

export function nullOperand(type: ValueType): Operand {
  return { sql: sql`NULL::${trusted(type === "number" ? "numeric" : type)}`, type };
}

/** The type of a literal where its context gives none. */
export function naturalType({ type, value }: Literal): ValueType {
  return type ?? (parseNumber(value) === undefined ? "text" : "number");
}

/** Undefined if the text is not a value of the type. */
export function tryLiteral(text: string, type: ValueType, column?: ValueColumn): Operand | undefined {
  if (text.includes("\0")) return undefined;
  const bound = (value: string | boolean | undefined, cast: string): Operand | undefined =>
    value === undefined ? undefined : { sql: sql`${value}::${trusted(cast)}`, type };
  switch (type) {
    case "text":
      // The column's own type keeps the rules of citext and char(n).
      return bound(text, column?.kind === "text" ? column.sqlType : "text");
    case "boolean":
      return bound(parseBoolean(text), "boolean");
    case "time":
      return bound(parseTime(text), "time");
    case "interval":
      // Against a column, PostgreSQL reads the text, so that whatever a response shows can be asked for.
      return bound(parseInterval(text) ?? (column && text), "interval");
    case "number": {
      // An amount as responses show it, such as $1,234.50.
      if (column?.sqlType === "money" && !parseDecimal(text)) return bound(text, "money::numeric");
      if (column?.kind === "decimal") return bound(parseDecimal(text), column.sqlType);
      // As bigint, a whole number can use the index of an integer column.
      return bound(parseDecimal(text), /^\s*[+-]?\d{1,18}\s*$/.test(text) ? "bigint" : "numeric");
    }
    default: {
      const dateTime = parseDateTime(text);
      if (type === "date" && !dateTime?.time) return bound(dateTime?.date, "date");
      if (type === "timestamp" && dateTime) return { sql: localTimeSql(dateTime, column), type };
      const instant = dateTime && sql`${dateTime.instant}::timestamptz`;
      return instant && convert({ sql: instant, type: "timestamptz" }, type === "date" ? "timestamp" : type);
    }
  }
}

/** For a `timestamp` column. A time with a zone becomes the local time of the column's zone. */
export function localTimeSql({ instant, offsetMinutes }: DateTime, column: ValueColumn | undefined): Sql {
  const zone = (offsetMinutes !== undefined && column?.timeZone) || "UTC";
  return sql`(${instant}::timestamptz AT TIME ZONE ${literal(zone)})`;
}

export function literalOperand(text: string, type: ValueType, column?: ValueColumn): Operand {
  const operand = tryLiteral(text, type, column);
  if (operand) return operand;
  const subject = column ? `, as ${quoted(column.name)} needs` : "";
  const problem = text.includes("\0") ? "holds a NUL character" : `is not ${EXPECTED[type]}${subject}`;
  throw invalid("filter", `${quoted(text.replaceAll("\0", ""))} ${problem}.`);
}

/** PostgreSQL has no operators for a domain over an enum. A CASE takes the domain off, and is planned away. */
export function withoutDomain({ labels }: ValueColumn, value: Sql): Sql {
  return labels ? sql`CASE WHEN true THEN ${value} END` : value;
}

/** What the clocks of the zone, or of UTC, show at a time. A time that has no zone is what they show. */
export function clockTime({ sql: value, type }: Operand, zone: string | undefined): Sql {
  if (type === "timestamptz") return sql`(${value} AT TIME ZONE ${literal(zone ?? "UTC")})`;
  if (type !== "date") return value;
  return once(
    [value],
    (day) =>
      sql`CASE WHEN ${day} < ${trusted(LAST_TIMESTAMP_DAY)} OR NOT isfinite(${day}) THEN ${day}::timestamp END`,
  );
}

/** Times without a zone count as UTC. Text that is no number becomes NULL, so one odd row fails nothing. */
export function convert(operand: Operand, target: ValueType): Operand {
  const { sql: value, type } = operand;
  const as = (converted: Sql): Operand => ({ sql: converted, type: target });
  if (type === target) return operand;
  if (isTemporal(type) && isTemporal(target)) {
    const clock = clockTime(operand, undefined);
    if (target !== "timestamptz") return as(target === "date" ? sql`${clock}::date` : clock);
    return as(sql`(${clock} AT TIME ZONE ${literal(operand.timeZone ?? "UTC")})`);
  }
  if (target === "text") {
    if (operand.column?.kind === "other") return columnOperand(operand.column);
    if (type !== "timestamp" && type !== "timestamptz") return as(sql`${value}::text`);
    // In ISO 8601, as responses show it.
    const iso = sql`replace(${convert(operand, "timestamp").sql}::text, ' ', 'T')`;
    return as(type === "timestamp" ? iso : sql`(${iso} || 'Z')`);
  }
  if (target === "number" && type === "text") {
    return as(sql`substring(${value}::text COLLATE "default", ${NUMBER_PATTERN}::text)::numeric`);
  }
  if (target === "number" && type === "boolean") return as(sql`${value}::int`);
  const subject = operand.column ? quoted(operand.column.name) : "The value";
  throw invalid("filter", `${subject} cannot be used as ${EXPECTED[target]}.`);
}
