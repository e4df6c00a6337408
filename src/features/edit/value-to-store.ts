/** Plain values on their way into a column. Whatever would be lost or guessed is refused instead. */
import { quoted } from "../../base/errors.ts";
import { type Sql, sql, trusted } from "../../db/sql.ts";
import type { Column, ValueColumn } from "../catalog/layer.ts";
import { localTimeSql } from "../query/operand.ts";
import { type DateTime, parseBoolean, parseDateTime, parseDecimal, parseTime } from "../query/parse-value.ts";
import { badValue } from "./edit.ts";

/** What to write to each column. */
export type Assignments = Map<Column, Sql>;

export const DEFAULT: Sql = sql`DEFAULT`;

/** Types besides text for which no characters at all are a value. */
const MAY_BE_EMPTY = /(^|\.)(bytea|bit varying|tsvector|tsquery|xml|hstore|ltree)$/;

/** For a type that cannot be empty, blank text is how a client says NULL. */
export function meansNull(column: Column, text: string): boolean {
  if (text.trim() !== "" || column.kind === "text" || MAY_BE_EMPTY.test(column.sqlType)) return false;
  return !(column.kind === "enum" && column.labels?.includes(text));
}

/** Bound without a cast, so that the column's own type, length and domain judge it, as in SQL. */
export function storedValue(column: ValueColumn, text: string | null): Sql {
  if (text === null) return sql`NULL`;
  const checked = (value: string | boolean | undefined, expected: string): Sql => {
    if (value === undefined) throw badValue(column, `takes ${expected}, not ${quoted(text)}`);
    return sql`${value}`;
  };
  switch (column.kind) {
    case "integer":
    case "bigint":
      return checked(/^([+-]?\d+)(\.0*)?$/.exec(text.trim())?.[1], "a whole number");
    case "decimal":
      return checked(parseDecimal(text), "a number with a decimal point");
    case "boolean":
      return checked(parseBoolean(text), "true or false");
    case "time":
      return checked(parseTime(text), "a time such as 23:59:00");
    case "date": {
      const dateTime = storedDateTime(text);
      return checked(
        /[1-9]/.test(dateTime?.time ?? "") ? undefined : dateTime?.date,
        "a date with the year first, such as 2024-12-31",
      );
    }
    case "timestamp":
    case "timestamptz": {
      const dateTime = storedDateTime(text);
      const instant = checked(dateTime?.instant, "a time with the year first, such as 2024-12-31T23:59:00Z");
      return column.kind === "timestamp" && dateTime ? localTimeSql(dateTime, column) : instant;
    }
    case "binary": {
      const base64 = text.replace(/\s/g, "");
      const isValid = base64.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(base64);
      return checked(isValid ? `\\x${Buffer.from(base64, "base64").toString("hex")}` : undefined, "base64");
    }
    case "array":
      if (/^jsonb?\[\]$/.test(column.sqlType) && text.trimStart().startsWith("[")) {
        const elements = sql`SELECT CASE WHEN json_typeof(item) <> 'null' THEN item END FROM json_array_elements(${text}::json) AS item`;
        return sql`ARRAY(${elements})::${trusted(column.sqlType)}`;
      }
      return checked(
        text.trimStart().startsWith("{") ? text : arrayLiteral(text),
        'a JSON array such as ["a","b"]',
      );
    default:
      refuseLongText(column, text);
      return sql`${text}`;
  }
}

/** PostgreSQL would refuse it too, but without naming the column. Like PostgreSQL, this allows trailing spaces. */
function refuseLongText(column: ValueColumn, text: string): void {
  const { maxLength } = column;
  if (maxLength === undefined || text.length <= maxLength) return;
  // A character is at most two UTF-16 units, so the rest of a huge text need not be counted.
  const start = text.trimEnd().slice(0, 2 * (maxLength + 1));
  if ([...start].length > maxLength)
    throw badValue(column, `takes at most ${maxLength} characters, and ${quoted(text)} is too long`);
}

/** Also takes the years that responses can hold: before the common era, and of five or more digits. */
function storedDateTime(text: string): DateTime | undefined {
  const [, minus, year, rest] = /^(-?)(\d{4,7})(-.*)$/.exec(text.trim()) ?? [];
  if (!year || (!minus && year.length === 4)) return parseDateTime(text);
  // A leap year stands in, and PostgreSQL then judges the day.
  const dateTime = parseDateTime(`2000${rest}`);
  const restored = (value: string): string => `${year}${value.slice(4)}${minus ? " BC" : ""}`;
  return dateTime && { ...dateTime, date: restored(dateTime.date), instant: restored(dateTime.instant) };
}

/** From the JSON that responses carry to PostgreSQL's own form, token by token so that no digit is lost. */
function arrayLiteral(json: string): string | undefined {
  try {
    if (!Array.isArray(JSON.parse(json))) return undefined;
  } catch {
    return undefined;
  }
  let hasObject = false;
  const literal = json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{]/g, (token): string => {
    hasObject ||= token === "{";
    if (token.length === 1) return token === "[" ? "{" : "}";
    return `"${(JSON.parse(token) as string).replace(/["\\]/g, "\\$&")}"`;
  });
  return hasObject ? undefined : literal;
}
