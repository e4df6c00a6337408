/** Values on their way into SQL: columns, literals, and the conversions between their types. */

import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import { parseNumber } from "../../base/numbers.ts";
import { identifier, literal, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Column, ValueColumn, ValueKind } from "../catalog/layer.ts";
import type { Literal } from "../filter/tree.ts";
import { decodedSql, isAscii, mayBeInvalid } from "./encoding.ts";
import {
  type DateTime,
  isUuid,
  parseBoolean,
  parseDateTime,
  parseDecimal,
  parseTime,
} from "./parse-value.ts";

export type ValueType = "number" | "text" | "boolean" | "date" | "time" | "timestamp" | "timestamptz";

export interface Operand {
  sql: Sql;
  type: ValueType;
  /** Set where the operand is a bare column, whose own type then decides how a literal is bound. */
  column?: ValueColumn;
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
};

const NUMBER_PATTERN = String.raw`^\s*([+-]?(?:[0-9]{1,100}(?:\.[0-9]{0,100})?|\.[0-9]{1,100})(?:[eE][+-]?[0-9]{1,2})?)\s*$`;

const MAX_PIECES = 100_000;

/** Some functions repeat an argument in SQL, so a short but deeply nested expression could fill the memory. */
export function checkSize(pieces: number): void {
  if (pieces > MAX_PIECES) throw new ServiceError("LimitExceeded", "An expression is too complex.");
}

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
    case "number": {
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

/**
 * An enum or uuid column, uncast, if all the texts are values of its type. That keeps its order and its
 * index. So does a text column that would need decoding, if the texts read the same either way.
 */
export function nativeComparison(column: ValueColumn | undefined, texts: readonly string[]): Sql | undefined {
  if (!column) return undefined;
  const fits = (text: string): boolean => {
    if (mayBeInvalid(column) && !isAscii(text)) return false;
    if (column.kind === "text") return mayBeInvalid(column) && !text.includes("\0");
    return column.kind === "uuid" ? isUuid(text) : !!column.labels?.includes(text);
  };
  return texts.every(fits) ? withoutDomain(column, identifier(column.name)) : undefined;
}

/** PostgreSQL has no operators for a domain over an enum. A CASE takes the domain off, and is planned away. */
export function withoutDomain({ labels }: ValueColumn, value: Sql): Sql {
  return labels ? sql`CASE WHEN true THEN ${value} END` : value;
}

/** Times without a zone count as UTC. Text that is no number becomes NULL, so one odd row fails nothing. */
export function convert(operand: Operand, target: ValueType): Operand {
  const { sql: value, type } = operand;
  const as = (converted: Sql): Operand => ({ sql: converted, type: target });
  if (type === target) return operand;
  if (isTemporal(type) && isTemporal(target)) {
    const utc = type === "timestamptz" ? sql`(${value} AT TIME ZONE 'UTC')` : sql`${value}::timestamp`;
    if (target === "timestamptz") return as(sql`(${utc} AT TIME ZONE 'UTC')`);
    return as(target === "date" ? sql`${utc}::date` : utc);
  }
  if (target === "text") {
    if (type !== "timestamp" && type !== "timestamptz") return as(sql`${value}::text`);
    // In ISO 8601, as responses show it.
    const iso = sql`replace(${convert(operand, "timestamp").sql}::text, ' ', 'T')`;
    return as(type === "timestamp" ? iso : sql`(${iso} || 'Z')`);
  }
  if (target === "number" && type === "text") {
    return as(sql`substring(${value}::text, ${NUMBER_PATTERN}::text)::numeric`);
  }
  if (target === "number" && type === "boolean") return as(sql`${value}::int`);
  const subject = operand.column ? quoted(operand.column.name) : "The value";
  throw invalid("filter", `${subject} cannot be used as ${EXPECTED[target]}.`);
}
